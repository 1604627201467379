//! Where on the bus each monitor set plays.

use evenfield_preset::Preset;
use evenfield_preset::monitors::outputs_in_words;

use crate::program::{Bus, MAX_CHANNELS};

/// A bit for each of the first `count` channels.
pub fn first_channels(count: usize) -> u64 {
    u64::MAX.checked_shr((MAX_CHANNELS - count.min(MAX_CHANNELS)) as u32).unwrap_or(0)
}

/// How a bus lies on the sound card's outputs, which count from 0.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Patch {
    pub bus: Bus,
    /// The output at which the bus starts.
    pub first_output: usize,
    /// Set 1's first output, which a set that states none has too.
    pub usual_first: usize,
}

/// One preset on a bus.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Placement {
    /// It is the only one, and starts at the bus's first channel. The channels beyond it pass.
    Alone,
    /// Its outputs lie `shift` channels on. It leaves the rest of the `covered` channels silent.
    Among { shift: isize, covered: u64 },
    /// The bus does not reach its speakers, so the `covered` channels are silent.
    OutOfReach { covered: u64 },
}

impl Patch {
    fn channel_of(self, card_output: usize) -> Option<usize> {
        card_output.checked_sub(self.first_output).filter(|&channel| channel < self.bus.outputs)
    }

    /// The channels that no input may pass on, for a set's sake: those of its speakers, and those of its inputs.
    pub fn claimed_by(self, preset: &Preset) -> u64 {
        let channels =
            preset.card_outputs(self.usual_first).into_iter().filter_map(|output| self.channel_of(output));
        channels.fold(first_channels(preset.inputs.len()), |bits, channel| bits | 1 << channel)
    }

    /// `covered` are the channels that any set claims. The error says why the set is out of reach, and what to do.
    pub fn place(self, preset: &Preset, covered: u64) -> Result<Placement, String> {
        let outputs = preset.card_outputs(self.usual_first);
        let is_live = |&output: &usize| {
            self.channel_of(output).is_some_and(|channel| self.bus.dead >> channel & 1 == 0)
        };
        if outputs.iter().all(is_live) && preset.inputs.len() <= self.bus.inputs {
            let shift = preset.first_output.unwrap_or(self.usual_first) as isize - self.first_output as isize;
            return Ok(Placement::Among { shift, covered });
        }
        let live: Vec<usize> =
            (self.first_output..self.first_output + self.bus.outputs).filter(is_live).collect();
        let last = outputs.last().copied().unwrap_or(0);
        let width = (last + 1).saturating_sub(self.first_output).max(preset.inputs.len());
        let own_instance = format!(
            "give those outputs an instance of their own, and tell it that its bus starts at {}",
            outputs.first().unwrap_or(&0) + 1
        );
        let advice = match evenfield_preset::home::plugin_for(width) {
            _ if outputs.iter().any(|&output| output < self.first_output) => own_instance,
            _ if width <= self.bus.outputs && preset.inputs.len() <= self.bus.inputs => {
                "enable those outputs in the host, and send them to their speakers".into()
            }
            Some(plugin) if preset.inputs.len() <= 2 => {
                format!("use {plugin} or Evenfield Multi-Out, or {own_instance}")
            }
            Some(plugin) => format!("use {plugin}"),
            None => own_instance,
        };
        Err(format!(
            "{} is on outputs {}, and this bus reaches {}; {advice}",
            preset.name,
            outputs_in_words(&outputs),
            outputs_in_words(&live)
        ))
    }
}
