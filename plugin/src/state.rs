//! What a project stores beside the parameters: the file that is followed, and a copy of each monitor set.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use base64::prelude::{BASE64_STANDARD, Engine};
use evenfield_preset::{PresetFile, limits, monitors};
use serde::{Deserialize, Serialize};

/// Version 2 adds the further sets and the first output. A state that has neither is written as version 1.
const NEWEST_VERSION: u32 = 2;
/// A larger file is stored by its path alone.
pub const MAX_COPY_BYTES: usize = 16 << 20;

/// What is stored of one set.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Stored {
    /// The whole WAV file, in base64.
    copy: Option<String>,
    /// The user has insisted on playing that copy, although its gain is implausible.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub insisted: bool,
}

impl Stored {
    pub fn new(copy: Option<&[u8]>, insisted: bool) -> Self {
        Self { copy: copy.map(|bytes| BASE64_STANDARD.encode(bytes)), insisted }
    }

    pub fn copy(&self) -> Result<Option<Vec<u8>>, base64::DecodeError> {
        self.copy.as_ref().map(|copy| BASE64_STANDARD.decode(copy)).transpose()
    }

    fn is_sound(&self) -> bool {
        let is_readable = |bytes: Vec<u8>| PresetFile::from_wav_bytes(Path::new("copy"), &bytes).is_ok();
        self.copy().is_ok_and(|copy| copy.is_none_or(is_readable))
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Saved {
    version: u32,
    /// None while following the current preset, wherever this machine keeps it.
    pinned: Option<String>,
    /// Set 1, or the pinned file.
    #[serde(flatten)]
    first: Stored,
    /// By their numbers, 2 to 4.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    sets: BTreeMap<String, Stored>,
    /// The sound card's output at which the user has said that the bus starts, from 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    first_output: Option<usize>,
}

impl Saved {
    /// `first_output` counts from 0.
    pub fn new(
        pinned: Option<&Path>,
        stored: [Stored; monitors::COUNT],
        first_output: Option<usize>,
    ) -> Self {
        let [first, further @ ..] = stored;
        let numbered = (2..).map(|number: usize| number.to_string()).zip(further);
        let sets: BTreeMap<String, Stored> = numbered.filter(|(_, stored)| stored.copy.is_some()).collect();
        Self {
            version: if sets.is_empty() && first_output.is_none() { 1 } else { NEWEST_VERSION },
            pinned: pinned.map(|path| path.to_string_lossy().into()),
            first,
            sets,
            first_output: first_output.map(|output| output + 1),
        }
    }

    pub fn pinned(&self) -> Option<PathBuf> {
        self.pinned.as_ref().map(PathBuf::from)
    }

    /// Of a set, counted from 0.
    pub fn stored(&self, set: usize) -> Option<&Stored> {
        if set == 0 { Some(&self.first) } else { self.sets.get(&(set + 1).to_string()) }
    }

    /// From 0.
    pub fn first_output(&self) -> Option<usize> {
        self.first_output.map(|number| number.saturating_sub(1))
    }

    /// False if it is damaged, or from a newer release.
    pub fn is_sound(json: &str) -> bool {
        serde_json::from_str::<Self>(json).is_ok_and(|saved| {
            (1..=NEWEST_VERSION).contains(&saved.version)
                && saved.first_output.is_none_or(|number| (1..=limits::OUTPUTS.max).contains(&number))
                && saved.sets.values().chain([&saved.first]).all(Stored::is_sound)
        })
    }
}
