//! The channels that a route gives the engine.

/// A bus's channels fit in the bits of a `u64`.
pub const MAX_CHANNELS: usize = evenfield_preset::limits::OUTPUTS.max;

/// The first channels hold the input, and all of them get the output.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bus {
    pub inputs: usize,
    /// No fewer than the inputs.
    pub outputs: usize,
    pub rate: u32,
    /// The most frames in one call.
    pub block_frames: usize,
    /// A bit for each output that leads nowhere.
    pub dead: u64,
}

impl Bus {
    /// The inputs whose own output leads somewhere.
    pub fn width(self) -> usize {
        self.inputs.min(self.dead.trailing_zeros() as usize).max(1)
    }

    /// Whether it has this output, and that leads somewhere.
    pub fn is_live(self, output: usize) -> bool {
        output < self.outputs && !has_channel(self.dead, output)
    }
}

/// A bit for each of the first `count` channels.
pub(crate) fn first_channels(count: usize) -> u64 {
    u64::MAX.checked_shr((MAX_CHANNELS - count.min(MAX_CHANNELS)) as u32).unwrap_or(0)
}

pub(crate) fn has_channel(bits: u64, channel: usize) -> bool {
    bits >> channel & 1 == 1
}

pub(crate) fn bits_of(channels: impl IntoIterator<Item = usize>) -> u64 {
    channels.into_iter().fold(0, |bits, channel| bits | 1 << channel)
}

/// The channels whose bits are set, in rising order.
pub fn channels_in(bits: u64) -> impl Iterator<Item = usize> + Clone {
    (0..MAX_CHANNELS).filter(move |&channel| has_channel(bits, channel))
}
