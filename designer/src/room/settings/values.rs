//! What room.toml holds.

use std::collections::BTreeMap;
use std::path::PathBuf;

use evenfield_preset::{Wiring, atomic_write};
use serde::{Deserialize, Serialize};

use super::{DesignSettings, lists};

/// The version of the room folder's format that this release writes.
pub const ROOM_VERSION: u32 = 1;

/// A room.toml. Its channels count from 1.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Settings {
    #[serde(skip)]
    pub(in crate::room) path: PathBuf,
    #[serde(skip_serializing)]
    pub(super) version: u32,
    /// The speakers in bus order.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub order: Vec<String>,
    /// Each input's own speaker.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub mains: Vec<String>,
    /// The sound card's output at which the bus starts.
    pub first_output: Option<usize>,
    /// The id of the sound device that it was last measured on.
    pub device: Option<String>,
    /// The microphone's calibration, from the room's folder.
    pub mic_cal: Option<String>,
    /// For files that state none.
    pub rate: Option<u32>,
    /// Whether the speakers share a time base.
    pub timing: Option<bool>,
    /// The loudness that every preset is turned down to, in dB against the uncorrected sound, so that they compare fairly.
    pub loudness: Option<f64>,
    /// The check, in the room's `_checks`, from whose take the bass is designed.
    pub refresh: Option<String>,
    /// How the room is to be corrected.
    pub design: DesignSettings,
    /// Other ways, by name.
    pub variants: BTreeMap<String, DesignSettings>,
    /// By name.
    pub speakers: BTreeMap<String, SpeakerSettings>,
    /// By name.
    pub positions: BTreeMap<String, PositionSettings>,
    /// Each take's speaker and position, or nothing to leave it out.
    pub takes: BTreeMap<String, Vec<String>>,
}

/// What room.toml says of a speaker.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct SpeakerSettings {
    /// What it can play, in Hz.
    #[serde(default, deserialize_with = "lists::numbers")]
    pub band: Option<[f64; 2]>,
    /// Whether it is a subwoofer.
    pub subwoofer: Option<bool>,
    /// The channel of the bus that it plays.
    pub input: Option<usize>,
    /// The preset's output that it is on.
    pub channel: Option<usize>,
    /// Where it stands, in metres.
    #[serde(default, deserialize_with = "lists::numbers")]
    pub at: Option<[f64; 3]>,
}

/// What room.toml says of a position.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct PositionSettings {
    /// How much it counts.
    pub weight: Option<f64>,
    /// Where it is, in metres.
    #[serde(default, deserialize_with = "lists::numbers")]
    pub at: Option<[f64; 3]>,
    /// The calibration of the microphone that stood there.
    pub mic_cal: Option<String>,
    /// False if the speakers share no time base there.
    pub timing: Option<bool>,
}

/// The entry of this name in any letter case, which is made if need be.
fn entry<'a, T: Default>(entries: &'a mut BTreeMap<String, T>, name: &str) -> &'a mut T {
    let known = entries.keys().find(|known| known.to_lowercase() == name.to_lowercase());
    entries.entry(known.cloned().unwrap_or(name.into())).or_default()
}

impl Settings {
    /// False for the defaults that stand in where there is no room.toml.
    pub(crate) fn is_from_a_file(&self) -> bool {
        !self.path.as_os_str().is_empty()
    }

    /// A file that it names.
    pub fn beside(&self, name: &Option<String>) -> Option<PathBuf> {
        name.as_ref()
            .filter(|name| !name.is_empty())
            .map(|name| atomic_write::folder_of(&self.path).join(name.replace('\\', "/")))
    }

    pub(in crate::room) fn names_a_microphone(&self) -> bool {
        self.positions
            .values()
            .map(|position| &position.mic_cal)
            .chain([&self.mic_cal])
            .any(|name| self.beside(name).is_some())
    }

    /// What it says of a speaker, by its name in any letter case.
    pub fn of_speaker(&self, name: &str) -> SpeakerSettings {
        let found = self.speakers.iter().find(|(known, _)| known.to_lowercase() == name.to_lowercase());
        found.map(|(_, stated)| stated.clone()).unwrap_or_default()
    }

    /// A speaker's entry, by its name in any letter case. It is made if need be.
    pub fn speaker_mut(&mut self, name: &str) -> &mut SpeakerSettings {
        entry(&mut self.speakers, name)
    }

    /// A position's entry, by its name in any letter case. It is made if need be.
    pub fn position_mut(&mut self, name: &str) -> &mut PositionSettings {
        entry(&mut self.positions, name)
    }

    /// Stores each speaker's output, and its input if that does not go without saying.
    pub fn set_wiring(&mut self, wiring: &Wiring) {
        let inputs: Vec<usize> = wiring.wires().iter().filter_map(|wire| wire.input).collect();
        let follow_one_another = inputs.iter().copied().eq(0..inputs.len());
        self.order = wiring.speakers();
        self.set_outputs(wiring);
        for wire in wiring.wires() {
            self.speaker_mut(&wire.speaker).input =
                wire.input.filter(|_| !follow_one_another).map(|input| input + 1);
        }
    }

    /// Stores only the outputs, as when cables have moved.
    pub fn set_outputs(&mut self, wiring: &Wiring) {
        self.first_output = (wiring.first_output() > 0).then(|| wiring.first_output() + 1);
        for wire in wiring.wires() {
            self.speaker_mut(&wire.speaker).channel = Some(wire.output + 1);
        }
    }

    /// Notes whether the speakers share a time base at positions that were just measured, of all that the room has.
    pub fn set_timing(&mut self, measured: &[String], all: &[String], is_timed: bool) {
        let mut was_cause = all.iter().all(|name| measured.contains(name));
        for name in measured {
            was_cause |= std::mem::replace(&mut self.position_mut(name).timing, (!is_timed).then_some(false))
                .is_some();
        }
        if self.positions.values().any(|position| position.timing == Some(false)) {
            self.timing = Some(false);
        } else if was_cause && self.timing == Some(false) {
            self.timing = None;
        }
    }
}
