//! One position's responses as lines to draw.

use crate::dsp::{self, Grid};

/// Levels in sixths of an octave, against the loudest speaker's midrange.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Curves {
    /// The frequencies.
    pub hz: Vec<f32>,
    /// One line for each speaker.
    pub levels_db: Vec<Vec<f32>>,
}

impl Curves {
    /// The curves of one response for each speaker.
    pub fn of(responses: &[Vec<f32>], rate: u32) -> Self {
        let grid = Grid::for_rate(rate);
        let fourier = dsp::fourier_for(rate as usize);
        let levels = |response: &Vec<f32>| {
            let part =
                dsp::excerpt(response, dsp::onset(response) as isize - rate as isize / 10, fourier.size());
            grid.levels_db(&fourier.forward(&part), f64::from(rate) / fourier.size() as f64, 1.0 / 6.0)
        };
        let levels_db: Vec<Vec<f64>> = responses.iter().map(levels).collect();
        let zero = |levels_db: &Vec<f64>| {
            grid.mean_within(levels_db, [300.0, 3000.0])
                .max(grid.mean_within(levels_db, [40.0, 120.0]) - 10.0)
        };
        let zero_db = levels_db.iter().map(zero).fold(f64::MIN, f64::max);
        Self {
            hz: dsp::to_f32(&grid.hz),
            levels_db: levels_db
                .iter()
                .map(|line| line.iter().map(|db| (db - zero_db) as f32).collect())
                .collect(),
        }
    }
}
