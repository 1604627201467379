//! The picture of the bass's decay, which the report and the app both draw.

use serde::Serialize;

use super::spectrogram::DECAY_STEP_FRAMES;
use crate::dsp::Grid;

const BAND_HZ: [f64; 2] = [20.0, 302.0];

/// The level of the bass against frequency and time, as the mean power over the positions. 0 dB is the target.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DecayPicture {
    /// Whether it shows one signal on left and right together. If not, it shows the first input.
    pub is_centred: bool,
    /// Whether each position was heard through filters that were designed without it.
    pub is_left_out: bool,
    /// The frequencies, at equal steps in octaves.
    pub hz: Vec<f64>,
    /// The times after the direct sound, at equal steps.
    pub times_ms: Vec<f64>,
    /// As Compare plays it, indexed `[time][frequency]`.
    pub before_db: Vec<Vec<f64>>,
    /// With the correction.
    pub after_db: Vec<Vec<f64>>,
}

impl DecayPicture {
    /// What is further under the target than this is not drawn.
    #[doc(hidden)]
    pub const DEPTH_DB: f64 = 40.0;

    /// From levels before and after that are indexed `[time step][grid point]`.
    pub(super) fn new(
        levels_db: [&[Vec<f64>]; 2],
        target_db: &[f64],
        is_centred: bool,
        is_left_out: bool,
    ) -> Self {
        let grid = Grid::up_to(BAND_HZ[1]);
        let shown = grid.within(BAND_HZ);
        let tenths = |value: f64| (10.0 * value).round() / 10.0;
        let [before_db, after_db]: [Vec<Vec<f64>>; 2] = levels_db.map(|rows| {
            rows.iter().map(|row| shown.clone().map(|at| tenths(row[at] - target_db[at])).collect()).collect()
        });
        Self {
            is_centred,
            is_left_out,
            hz: grid.hz[shown].iter().copied().map(tenths).collect(),
            times_ms: (0..before_db.len()).map(|step| (step * DECAY_STEP_FRAMES) as f64).collect(),
            before_db,
            after_db,
        }
    }

    /// What it shows, in a sentence.
    #[doc(hidden)]
    pub fn caption(&self) -> String {
        let signal = if self.is_centred { "one signal on left and right" } else { "the first input" };
        let place = if self.is_left_out {
            "each heard through filters that were designed without it"
        } else {
            "which other seats will not match"
        };
        format!(
            "A tall streak is a note that keeps ringing. This is {signal}, down to {} dB under the target, as the mean of the measured positions, {place}.",
            Self::DEPTH_DB
        )
    }
}
