//! What a project stores beside the parameters: the file that is pinned, a copy of each monitor set, and where the bus starts.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use base64::prelude::{BASE64_STANDARD, Engine};
use evenfield_playback::{BusFollower, BusStart, CardOutput, Followed, Source};
use evenfield_preset::monitors::{self, Device};
use evenfield_preset::{PresetFile, limits};
use serde::{Deserialize, Serialize};

/// Version 2 adds the further sets and the first output. A state that has neither is written as version 1. Either may
/// have `bus`, which the releases before it pass over.
const NEWEST_VERSION: u32 = 2;

/// What is stored of one set. A further set that has an entry and no copy is too large, or has been removed.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Stored {
    /// The whole WAV file, in base64.
    copy: Option<String>,
    /// The user has insisted on playing that copy, although its gain is implausible.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    insisted: bool,
}

impl Stored {
    fn of(file: &Followed) -> Self {
        let bytes = file.to_store().and_then(|source| source.bytes.as_deref());
        Self { copy: bytes.map(|bytes| BASE64_STANDARD.encode(bytes)), insisted: file.is_insisted() }
    }

    fn copy(&self) -> Result<Option<Vec<u8>>, base64::DecodeError> {
        self.copy.as_ref().map(|copy| BASE64_STANDARD.decode(copy)).transpose()
    }

    fn to_followed(&self, path: PathBuf) -> Followed {
        Followed::restored(path, self.copy().ok().flatten(), self.insisted)
    }

    fn is_valid(&self) -> bool {
        let is_readable = |bytes: Vec<u8>| PresetFile::from_wav_bytes(Path::new("copy"), &bytes).is_ok();
        self.copy().is_ok_and(|copy| copy.is_none_or(is_readable))
    }
}

/// Where the bus starts.
#[derive(Clone, Serialize, Deserialize)]
struct StoredStart {
    /// From 1.
    first_output: usize,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    device: Option<Device>,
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
    /// Where it starts, whether the user has said so or the instance has learned it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    bus: Option<StoredStart>,
}

impl Saved {
    pub fn of(follower: &BusFollower) -> Self {
        let numbered = (1..).zip(&follower.sets).skip(1);
        let known = numbered.filter(|(_, set)| set.is_present() || set.is_gone());
        let sets: BTreeMap<String, Stored> =
            known.map(|(number, set): (usize, _)| (number.to_string(), Stored::of(set))).collect();
        let bus = (follower.start.output())
            .map(|start| StoredStart { first_output: start.index + 1, device: start.device.clone() });
        let chosen = bus.as_ref().filter(|_| matches!(follower.start, BusStart::Chosen(_)));
        Self {
            version: if sets.is_empty() && chosen.is_none() { 1 } else { NEWEST_VERSION },
            pinned: follower.pinned.as_ref().map(|file| file.path().to_string_lossy().into()),
            first: Stored::of(follower.pinned.as_ref().unwrap_or(&follower.sets[0])),
            sets,
            first_output: chosen.map(|start| start.first_output),
            bus,
        }
    }

    /// It follows the presets folder `home`.
    pub fn to_follower(&self, home: &Path) -> BusFollower {
        let mut follower = BusFollower::new(home);
        match &self.pinned {
            Some(path) => follower.pinned = Some(self.first.to_followed(path.into())),
            None if self.first.copy.is_some() => {
                follower.sets[0] = self.first.to_followed(monitors::file(home, 0));
            }
            None => {}
        }
        for set in 1..monitors::COUNT {
            if let Some(stored) = self.sets.get(&(set + 1).to_string()) {
                follower.sets[set] = stored.to_followed(monitors::file(home, set));
            }
        }
        let device = self.bus.as_ref().and_then(|bus| bus.device.clone());
        let output = |number: usize| CardOutput { device, index: number.saturating_sub(1) };
        follower.start = match (self.first_output, &self.bus) {
            (Some(number), _) => BusStart::Chosen(output(number)),
            (None, Some(bus)) => BusStart::Learned(output(bus.first_output)),
            (None, None) => {
                self.start_by_copy(&follower.sets[0]).map_or(BusStart::Unknown, BusStart::Learned)
            }
        };
        follower
    }

    /// A project that does not say where its bus starts was played with its own copy of set 1 there.
    fn start_by_copy(&self, set_1: &Followed) -> Option<CardOutput> {
        let Some(copy) = set_1.to_store()?.stated() else { return Some(CardOutput::default()) };
        // The first releases stated no outputs. The same room's preset, designed again since, is on the same speakers.
        let is_designed_again = || {
            let installed = Source::read(set_1.path()).ok();
            installed.as_ref().and_then(Source::stated).is_some_and(|installed| installed.name == copy.name)
        };
        let says_nothing = copy.first_output.is_none() && self.sets.is_empty() && is_designed_again();
        (!says_nothing).then(|| CardOutput::first_of(copy))
    }

    /// False if it is damaged, or from a newer release.
    pub fn is_valid(json: &str) -> bool {
        let is_an_output = |number: usize| (1..=limits::OUTPUTS.max).contains(&number);
        serde_json::from_str::<Self>(json).is_ok_and(|saved| {
            (1..=NEWEST_VERSION).contains(&saved.version)
                && saved.first_output.is_none_or(is_an_output)
                && saved.bus.as_ref().is_none_or(|bus| is_an_output(bus.first_output))
                && saved.sets.values().chain([&saved.first]).all(Stored::is_valid)
        })
    }
}
