//! The smooth correction: undo what the positions agree on, and less of it the finer and higher it is.
//!
//! Each position's distance from the target is split into layers of detail. A layer's mean `m` over the
//! positions is shrunk by `1 - var(m) / m^2`, both taken over about an octave, as in James and Stein's
//! estimator: what only one seat hears is left alone.

use crate::dsp::{self, Grid};
use crate::goal::Goal;

struct Layer {
    /// The standard deviation of the blur that separates it from finer layers.
    octaves: f64,
    /// Above this, a step to the side changes such detail, however well close positions agree.
    trusted_hz: f64,
    /// What stands in for `trusted_hz` when there are too few positions to tell.
    cautious_hz: f64,
}

const LAYERS: [Layer; 4] = [
    Layer { octaves: 0.5, trusted_hz: 1e5, cautious_hz: 2e4 },
    Layer { octaves: 0.15, trusted_hz: 2e4, cautious_hz: 600.0 },
    Layer { octaves: 0.05, trusted_hz: 5000.0, cautious_hz: 120.0 },
    Layer { octaves: 0.0, trusted_hz: 1000.0, cautious_hz: 60.0 },
];
/// Above this, microphones and their aim differ more than speakers do.
const TREBLE_HZ: f64 = 14_000.0;

/// Holes and peaks count no deeper than this.
const MOST_DISTANCE_DB: f64 = 30.0;
/// The blur over which agreement is judged, and over which a house curve is held against the response.
const BROAD_OCTAVES: f64 = 0.5;
const CURVE_OCTAVES: f64 = 0.2;

/// How far each position is from the target.
pub(super) struct Distances<'a> {
    grid: &'a Grid,
    rows_db: Vec<Vec<f64>>,
    weights: Vec<f64>,
    /// The part of the house curve that is applied whatever the positions agree on.
    pub curve_db: Vec<f64>,
}

impl<'a> Distances<'a> {
    /// From the levels at each position. Those with no weight are not looked at.
    pub fn new(grid: &'a Grid, goal: &Goal, levels_db: &[&[f64]], weights: &[f64]) -> Self {
        let used = (0..weights.len()).filter(|&position| weights[position] > 0.0);
        let distance = |position: usize| -> Vec<f64> {
            let at = |at: usize| levels_db[position][at] - goal.offsets_db[position] - goal.target_db(at);
            (0..grid.hz.len()).map(|index| at(index).clamp(-MOST_DISTANCE_DB, MOST_DISTANCE_DB)).collect()
        };
        let rows_db: Vec<Vec<f64>> = used.clone().map(distance).collect();
        let weights: Vec<f64> = used.map(|position| weights[position]).collect();
        // The curve moves the response towards the target and never past it, so a roll-off that the speaker
        // has already is not applied again.
        let mean_db = Grid::blur(&dsp::mean_row(&rows_db, &weights), CURVE_OCTAVES);
        let towards = |(distance, shape): (&f64, &f64)| (-distance).clamp(shape.min(0.0), shape.max(0.0));
        Self { grid, curve_db: mean_db.iter().zip(&goal.shape_db).map(towards).collect(), rows_db, weights }
    }

    /// The gain that undoes what is left after the house curve, within a band. With few positions,
    /// `cautious` keeps to broader detail.
    pub fn correction_db(&self, [low_hz, high_hz]: [f64; 2], cautious: bool) -> Vec<f64> {
        let hz = &self.grid.hz;
        let in_band = |hz: f64| {
            dsp::ramp(2.0 * (hz / low_hz).log2()) * dsp::ramp(2.0 * (high_hz / hz).log2())
                / (1.0 + (hz / TREBLE_HZ).powi(4))
        };
        let remaining = |row: &Vec<f64>| {
            (0..hz.len()).map(|at| (row[at] + self.curve_db[at]) * in_band(hz[at])).collect()
        };
        let mut rest: Vec<Vec<f64>> = self.rows_db.iter().map(remaining).collect();
        let mut gains_db = vec![0.0; hz.len()];
        for layer in &LAYERS {
            let details: Vec<Vec<f64>> = rest.iter().map(|row| Grid::blur(row, layer.octaves)).collect();
            for (rest, detail) in rest.iter_mut().flatten().zip(details.iter().flatten()) {
                *rest -= detail;
            }
            let limit_hz = if cautious { layer.cautious_hz } else { layer.trusted_hz };
            for (at, agreed_db) in self.agreed_db(&details).into_iter().enumerate() {
                gains_db[at] -= agreed_db / (1.0 + (hz[at] / limit_hz).powi(2));
            }
        }
        gains_db
    }

    /// The mean of one layer, shrunk by how much the positions disagree on it.
    fn agreed_db(&self, details: &[Vec<f64>]) -> Vec<f64> {
        // As many equally weighted positions as would give the same certainty.
        let count = self.weights.iter().sum::<f64>().powi(2) / dsp::energy(&self.weights);
        let mean = dsp::mean_row(details, &self.weights);
        let squares = |row: &Vec<f64>| row.iter().zip(&mean).map(|(db, mean)| (db - mean).powi(2)).collect();
        let squares: Vec<Vec<f64>> = details.iter().map(squares).collect();
        let variance = Grid::blur(&dsp::mean_row(&squares, &self.weights), BROAD_OCTAVES);
        let power = Grid::blur(&mean.iter().map(|mean| mean * mean).collect::<Vec<f64>>(), BROAD_OCTAVES);
        let share = |at: usize| (1.0 - variance[at] / (count - 1.0).max(0.5) / (power[at] + 1e-9)).max(0.0);
        (0..mean.len()).map(|at| mean[at] * share(at)).collect()
    }
}
