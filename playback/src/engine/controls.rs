//! What a route tells the engine with each block.

use crate::tone::Tone;

/// What the listener has set.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Controls {
    /// The monitor set that is chosen.
    pub set: usize,
    pub bypass: bool,
    /// The uncorrected sound plays, matched in loudness and delay.
    pub compare: bool,
    pub gain_db: f32,
    pub tone: Tone,
}

/// Who gets a block.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Pace {
    /// A listener, so the level may rise only slowly.
    Live,
    /// A file, which is to have the correction in it.
    Offline,
    /// A file, which is to have the input as it is. If it `is_delayed`, that is as late as the latency.
    Bounce { is_delayed: bool },
}
