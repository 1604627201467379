//! Where on a bus a monitor set plays.

use evenfield_preset::Preset;

use crate::bus::{Bus, bits_of, first_channels};
use crate::refusal::{OutOfReach, Refusal};
use crate::set::{CardOutput, Set};

/// One set on a bus.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Placement {
    /// The channel of the preset's first output. It is negative if the bus starts after outputs that the set leaves unused.
    pub(crate) shift: isize,
    /// A bit for each channel that the set plays on or keeps silent. The input passes on the others.
    pub(crate) covered: u64,
    /// There is no other set, so the input may pass if the set cannot play.
    pub(crate) is_alone: bool,
}

/// A bus, and where it starts on a sound card.
#[derive(Clone, Copy)]
pub(crate) struct Patch<'a> {
    pub bus: Bus,
    pub start: &'a CardOutput,
}

impl Patch<'_> {
    /// The channel that leads to one of a set's outputs. `first` is where the set starts.
    fn channel_of(self, first: &CardOutput, output: usize) -> Option<usize> {
        let channel = (first.index + output).checked_sub(self.start.index)?;
        (channel < self.bus.outputs && first.shares_device_with(self.start)).then_some(channel)
    }

    /// The channels on which no input may pass, for a set's sake: those of its speakers, and those of its inputs.
    pub fn claimed_by(self, preset: &Preset, first: &CardOutput) -> u64 {
        let channels = preset.used_outputs().filter_map(|output| self.channel_of(first, output));
        first_channels(preset.inputs.len()) | bits_of(channels)
    }

    /// Places a set if the bus has its inputs and leads to each of the `needed` outputs.
    fn shift_for(
        self,
        set: &Set,
        first: &CardOutput,
        mut needed: impl Iterator<Item = usize>,
    ) -> Result<isize, Refusal> {
        let is_live =
            |output| self.channel_of(first, output).is_some_and(|channel| self.bus.is_live(channel));
        if needed.all(is_live) && set.preset.inputs.len() <= self.bus.inputs {
            return Ok(first.index as isize - self.start.index as isize);
        }
        let (preset, first, start) = (set.preset.clone(), first.clone(), self.start.clone());
        Err(Refusal::OutOfReach(Box::new(OutOfReach { preset, first, bus: self.bus, start })))
    }

    /// One of several sets. `covered` are the channels that any of them claims.
    pub fn among(self, set: &Set, first: &CardOutput, covered: u64) -> Result<Placement, Refusal> {
        let shift = self.shift_for(set, first, set.preset.used_outputs())?;
        Ok(Placement { shift, covered, is_alone: false })
    }

    /// The only set. The channels beyond it pass.
    pub fn alone(self, set: &Set, first: &CardOutput) -> Result<Placement, Refusal> {
        let preset = &set.preset;
        let shift = self.shift_for(set, first, preset.paths.iter().map(|path| path.output))?;
        let end = preset.outputs.len().saturating_add_signed(shift);
        if end > self.bus.outputs {
            self.shift_for(set, first, 0..preset.outputs.len())?;
        }
        Ok(Placement { shift, covered: first_channels(end.max(preset.inputs.len())), is_alone: true })
    }
}

impl Placement {
    /// From the bus's first channel, whatever outputs the preset states.
    pub fn at_first_channel(set: &Set, bus: Bus) -> Result<Self, Refusal> {
        let first = CardOutput::first_of(&set.preset);
        Patch { bus, start: &first }.alone(set, &first)
    }

    /// On a bus that is the outputs of the set's own device, from the first on.
    pub fn on_card(set: &Set, first: &CardOutput, bus: Bus) -> Result<Self, Refusal> {
        let start = CardOutput { device: first.device.clone(), index: 0 };
        Patch { bus, start: &start }.among(set, first, u64::MAX)
    }
}
