//! The smooth correction: undo what the positions agree on, and less of it the finer and higher it is.
//!
//! Each position's distance from the target is split into layers of detail. A layer's mean `m` over the
//! positions is shrunk by `1 - var(m) / m^2`, both taken over about an octave, as in James and Stein's
//! estimator: what only one seat hears is left alone.

use super::goal::{Goal, inside};
use crate::dsp::{self, Grid};

struct Layer {
    /// The standard deviation of the blur that separates it from finer layers.
    octaves: f64,
    /// Above this, a step to the side changes such detail, however well close positions agree.
    trusted_hz: f64,
    /// The same when there are too few positions to tell.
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

/// The gain to apply at each point of `grid`, given the levels at each position. `shared` says whether
/// other speakers help in the bass.
pub(super) fn equalise(
    grid: &Grid,
    goal: &Goal,
    levels_db: &[Vec<f64>],
    weights: &[f64],
    strength: f64,
    shared: bool,
) -> Vec<f64> {
    let [low_hz, high_hz] = goal.band_hz(shared);
    let in_band = |hz: f64| {
        dsp::ramp(2.0 * (hz / low_hz).log2()) * dsp::ramp(2.0 * (high_hz / hz).log2())
            / (1.0 + (hz / TREBLE_HZ).powi(4))
    };
    let distance = |(levels, offset_db): (&Vec<f64>, &f64)| -> Vec<f64> {
        grid.hz
            .iter()
            .enumerate()
            .map(|(at, &hz)| (levels[at] - offset_db - goal.target_db(at)).clamp(-30.0, 30.0) * in_band(hz))
            .collect()
    };
    let used = levels_db.iter().zip(&goal.offsets_db).zip(weights).filter(|(_, weight)| **weight > 0.0);
    let (mut rest, weights): (Vec<Vec<f64>>, Vec<f64>) =
        used.map(|(position, weight)| (distance(position), weight)).unzip();
    // As many equally weighted positions as would give the same certainty.
    let count = weights.iter().sum::<f64>().powi(2) / dsp::energy(&weights);
    let mut gains_db = vec![0.0; grid.hz.len()];
    for layer in &LAYERS {
        let details: Vec<Vec<f64>> =
            rest.iter().map(|distances| Grid::blur(distances, layer.octaves)).collect();
        rest.iter_mut().flatten().zip(details.iter().flatten()).for_each(|(rest, detail)| *rest -= detail);
        let mean = dsp::mean_row(&details, &weights);
        let squares: Vec<Vec<f64>> = details
            .iter()
            .map(|row| row.iter().zip(&mean).map(|(value, mean)| (value - mean).powi(2)).collect())
            .collect();
        let variance = Grid::blur(&dsp::mean_row(&squares, &weights), 0.5);
        let power = Grid::blur(&mean.iter().map(|mean| mean * mean).collect::<Vec<f64>>(), 0.5);
        let limit_hz = if goal.offsets_db.len() > 2 { layer.trusted_hz } else { layer.cautious_hz };
        for (at, hz) in grid.hz.iter().enumerate() {
            let agreed = (1.0 - variance[at] / (count - 1.0).max(0.5) / (power[at] + 1e-9)).max(0.0);
            gains_db[at] -= mean[at] * agreed / (1.0 + (hz / limit_hz).powi(2));
        }
    }
    let limited = |(db, &hz): (&f64, &f64)| {
        (strength * db * inside(goal.allowed_hz, hz)).min(1.5 * goal.ceiling_db(hz))
    };
    gains_db.iter().zip(&grid.hz).map(limited).collect()
}
