//! What each monitor set comes to on a bus, and the programs that play them.

use std::sync::Arc;

use evenfield_preset::Preset;
use evenfield_preset::instances::Cause;
use evenfield_preset::monitors::COUNT;

use super::source::Refusal;
use super::sources::Choice;
use crate::placement::{Patch, Placement};
use crate::program::{Bus, Program, Programs};

/// One set that is not empty.
pub struct Entry {
    pub choice: Choice,
    /// Of the file that its preset is from.
    pub hash: Option<u64>,
    pub placement: Placement,
    /// The sound card's outputs that it is on, from 0.
    pub outputs: Vec<usize>,
}

impl Entry {
    /// The preset, if it is heard.
    pub fn heard(&self) -> Option<&Arc<Preset>> {
        self.choice.preset.as_ref().filter(|_| !matches!(self.placement, Placement::OutOfReach { .. }))
    }
}

/// All that the programs depend on.
#[derive(Clone, Copy, PartialEq)]
pub struct Key {
    sets: [Option<(Option<u64>, Placement)>; COUNT],
    bus: Bus,
    report_delay: bool,
}

/// At least one set has an entry.
pub struct Lineup {
    pub entries: [Option<Entry>; COUNT],
    /// The sound card's output at which the bus starts. None for a lone preset, which plays wherever it is put.
    pub first_output: Option<usize>,
}

impl Lineup {
    /// One preset or none.
    pub fn alone(choice: Choice, hash: Option<u64>) -> Self {
        let mut entries: [Option<Entry>; COUNT] = Default::default();
        entries[0] = Some(Entry { choice, hash, placement: Placement::Alone, outputs: Vec::new() });
        Self { entries, first_output: None }
    }

    /// Each set on its own outputs. `first_output` is where the user has said that the bus starts.
    pub fn of_sets(
        choices: [Option<(Choice, Option<u64>)>; COUNT],
        bus: Bus,
        first_output: Option<usize>,
    ) -> Self {
        let presets = choices.each_ref().map(|set| set.as_ref()?.0.preset.clone());
        let usual_first = presets[0].as_ref().and_then(|preset| preset.first_output).unwrap_or(0);
        let patch = Patch { bus, first_output: first_output.unwrap_or(usual_first), usual_first };
        let covered = presets.iter().flatten().fold(0, |bits, preset| bits | patch.claimed_by(preset));
        let entry = |(mut choice, hash): (Choice, Option<u64>)| {
            let outputs =
                choice.preset.as_ref().map_or(Vec::new(), |preset| preset.card_outputs(usual_first));
            let placement = match choice.preset.as_ref().map(|preset| patch.place(preset, covered)) {
                Some(Ok(placement)) => placement,
                Some(Err(reason)) => {
                    choice.refusal = Some(Refusal { reason, cause: Cause::TooNarrow });
                    Placement::OutOfReach { covered }
                }
                // With no preset, it is not known which speakers are meant.
                None => Placement::OutOfReach { covered: u64::MAX },
            };
            Entry { choice, hash, placement, outputs }
        };
        Self { entries: choices.map(|set| set.map(entry)), first_output: Some(patch.first_output) }
    }

    pub fn key(&self, bus: Bus, report_delay: bool) -> Key {
        let sets =
            self.entries.each_ref().map(|entry| entry.as_ref().map(|entry| (entry.hash, entry.placement)));
        Key { sets, bus, report_delay }
    }

    /// With Report Delay, every set is made as late as the latest, so that no switch changes what the host was told.
    pub fn programs(&self, bus: Bus, report_delay: bool) -> Result<Programs, String> {
        let heard = self.entries.iter().flatten().filter_map(Entry::heard);
        let latency_frames =
            heard.map(|preset| preset.delay_frames).max().filter(|_| report_delay).unwrap_or(0);
        let mut programs = Programs::default();
        for (program, entry) in programs.iter_mut().zip(&self.entries) {
            if let Some(entry) = entry {
                *program =
                    Some(Program::new(entry.choice.preset.as_deref(), bus, entry.placement, latency_frames)?);
            }
        }
        Ok(programs)
    }
}
