//! One monitor set.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use evenfield_playback::CardOutput;
use evenfield_preset::Preset;
use evenfield_preset::monitors::{self, COUNT, Device, LEAST_TRIM_DB};
use serde::{Deserialize, Serialize};

use super::freshness::{Freshness, RoomNow};
use super::origin::Origin;
use super::verified::Verified;

/// How a set's trim was arrived at.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Matching {
    /// From the presets' own loudness.
    Presets,
    /// From what a microphone heard.
    Microphone,
    /// The user has set it.
    #[serde(other)]
    Ear,
}

/// What a set's file holds.
#[derive(Debug, Clone)]
pub(super) enum Contents {
    Preset(Arc<Preset>),
    /// Why it cannot be read.
    Damaged(String),
}

/// The set's digest tells presets apart, which spares comparing their taps.
impl PartialEq for Contents {
    fn eq(&self, other: &Self) -> bool {
        std::mem::discriminant(self) == std::mem::discriminant(other)
    }
}

/// A set that is not empty.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct MonitorSet {
    /// Which set it is.
    pub index: usize,
    /// Its name in the plugin.
    pub name: String,
    /// The room that it was made from.
    pub room: Option<PathBuf>,
    /// Each of its speakers, with the sound card's output that it is on.
    pub speakers: Vec<(String, usize)>,
    /// The sound card's output at which its preset starts.
    pub first_output: usize,
    /// How far it is turned down.
    pub trim_db: f64,
    /// Its loudness against the input, with the trim, as far as its preset tells. None if its file is no preset.
    pub loudness_db: Option<f64>,
    #[doc(hidden)]
    pub device: Option<Device>,
    #[doc(hidden)]
    pub freshness: Freshness,
    /// None if the user has done nothing about its level.
    #[doc(hidden)]
    pub matched: Option<Matching>,
    /// Its last check with the microphone, unless its room has been measured again or refreshed since.
    #[doc(hidden)]
    pub verified: Option<Verified>,
    /// The digest of its file as that was last whole.
    pub(crate) digest: u64,
    /// None if it was put there by hand.
    pub(crate) origin: Option<Origin>,
    pub(super) contents: Contents,
    /// A file outside its room that went into it has changed since.
    pub(super) has_stale_input: bool,
    pub(super) has_failed_export: bool,
}

/// The sets by index, with None for an empty one.
pub(super) type Slots = [Option<MonitorSet>; COUNT];

/// A trim as it is stored.
pub(super) fn rounded_trim(db: f64) -> f64 {
    // Adding zero turns -0.0 into 0.0.
    (10.0 * db.clamp(LEAST_TRIM_DB, 0.0)).round() / 10.0 + 0.0
}

impl MonitorSet {
    /// A preset whose first output is `first`.
    pub(super) fn new(index: usize, preset: Arc<Preset>, first: CardOutput, origin: Option<Origin>) -> Self {
        let speaker = |output: usize| (preset.outputs[output].clone(), first.index + output);
        Self {
            index,
            name: preset.name.clone(),
            room: origin.as_ref().and_then(Origin::room_folder).map(Into::into),
            speakers: preset.used_outputs().map(speaker).collect(),
            first_output: first.index,
            trim_db: preset.trim_db,
            loudness_db: Some(preset.match_gain_db + preset.trim_db),
            device: first.device,
            freshness: Freshness::NoRoom,
            matched: None,
            verified: None,
            digest: 0,
            origin,
            contents: Contents::Preset(preset),
            has_stale_input: false,
            has_failed_export: false,
        }
    }

    /// Its outputs, as in `3-4`.
    pub fn outputs_in_words(&self) -> String {
        monitors::outputs_in_words(&self.outputs())
    }

    pub(super) fn outputs(&self) -> Vec<usize> {
        self.speakers.iter().map(|(_, output)| *output).collect()
    }

    pub(super) fn first(&self) -> CardOutput {
        CardOutput { device: self.device.clone(), index: self.first_output }
    }

    /// Whether both may be on one device.
    pub(crate) fn shares_device_with(&self, other: &Self) -> bool {
        Device::may_be_same(self.device.as_ref(), other.device.as_ref())
    }

    /// The room or the file that it was made from.
    pub(crate) fn source(&self) -> Option<&Path> {
        self.origin.as_ref().map(|origin| &*origin.source)
    }

    /// The flags of `design` that it was made with, apart from any refresh.
    #[doc(hidden)]
    pub fn flags_beside_a_refresh(&self) -> Vec<String> {
        let flags = self.origin.as_ref().and_then(|origin| origin.flags.clone()).unwrap_or_default();
        flags.into_iter().filter(|flag| !flag.starts_with("--refresh=")).collect()
    }

    /// Its filters as its file holds them. None if that is damaged.
    #[doc(hidden)]
    pub fn filters(&self) -> Option<&Arc<Preset>> {
        if let Contents::Preset(preset) = &self.contents { Some(preset) } else { None }
    }

    /// Its preset with its name, outputs, device and trim. None if its file is damaged.
    #[doc(hidden)]
    pub fn preset(&self) -> Option<Preset> {
        let mut preset = Preset::clone(self.filters()?);
        let goes_without_saying = self.index == 0 && self.first_output == 0 && preset.first_output.is_none();
        preset.name.clone_from(&self.name);
        preset.first_output = (!goes_without_saying).then_some(self.first_output);
        preset.device.clone_from(&self.device);
        preset.trim_db = self.trim_db;
        Some(preset)
    }

    pub(super) fn set_trim(&mut self, trim_db: f64) {
        self.trim_db = rounded_trim(trim_db);
        self.loudness_db = self.filters().map(|preset| preset.match_gain_db + self.trim_db);
    }

    pub(super) fn move_to(&mut self, first_output: usize) {
        for (_, output) in &mut self.speakers {
            *output = *output - self.first_output + first_output;
        }
        self.first_output = first_output;
    }

    /// Its freshness if its room's files are as given. A set with no room ignores them.
    pub(crate) fn freshness_with(&self, room: RoomNow) -> Freshness {
        let of_room = match self.origin.as_ref().filter(|_| self.room.is_some()) {
            _ if self.filters().is_none() => return Freshness::Damaged,
            Some(origin) => Freshness::of(origin, room),
            None => Freshness::NoRoom,
        };
        match of_room {
            Freshness::OtherChoices if self.has_stale_input => Freshness::OutOfDate,
            _ if of_room.is_up_to_date() && self.has_failed_export => Freshness::ExportFailed,
            _ => of_room,
        }
    }
}
