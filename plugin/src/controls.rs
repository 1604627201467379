//! The parameters' values, as the audio thread and the editor take them.

use std::ops::RangeInclusive;

pub const GAIN_RANGE_DB: RangeInclusive<f32> = -36.0..=24.0;
pub const BASS_RANGE_DB: RangeInclusive<f32> = -6.0..=6.0;
pub const TREBLE_RANGE_DB: RangeInclusive<f32> = -4.0..=4.0;

/// The parameters' values.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Controls {
    /// The correction is off.
    pub bypass: bool,
    /// The uncorrected sound plays, matched in loudness and delay.
    pub compare: bool,
    /// The output gain.
    pub gain_db: f32,
    /// Offline bounces are corrected too.
    pub correct_renders: bool,
    /// The preset's delay is reported to the host.
    pub report_delay: bool,
}
