//! What the user asks to have measured.

use crate::measure::{Sweep, SweepSequence};

/// What the user asks for. Whatever is left empty is as the room has it, or else as is usual.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Request {
    /// The speakers.
    pub speakers: Vec<String>,
    /// The sound card's output for each, from 0.
    pub outputs: Vec<usize>,
    /// The channel of the bus that each plays, from 0, if any.
    pub inputs: Vec<Option<usize>>,
    /// The positions' names.
    pub positions: Vec<String>,
    /// The sweep, with the highest level that the check may rise to. Its rate is not used.
    pub sweep: Sweep,
    /// The sample rate.
    pub rate: Option<u32>,
    /// The speaker that plays the timing marks.
    pub reference: Option<String>,
    /// How often each speaker plays the sweep, if more than once.
    pub repeats: usize,
    /// Whether positions that the room has are measured again.
    pub replace: bool,
    /// Whether the user plays the take from another program or device.
    pub external: bool,
    /// The time to step aside before each sound.
    pub wait_s: f64,
}

impl Request {
    pub(super) fn take(&self, speakers: Vec<String>, channels: Vec<usize>, rate: u32) -> SweepSequence {
        let mut take = SweepSequence::new(Sweep { rate, ..self.sweep }, speakers);
        take.channels = channels;
        take.reference = self.reference.clone();
        take.repeats = self.repeats.max(1);
        take
    }
}
