//! Reads a studio from the presets folder and from the sets' rooms.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use evenfield_playback::{CardOutput, Stamp};
use evenfield_preset::bounces::HostRecord;
use evenfield_preset::instances::{self, digest};
use evenfield_preset::monitors::{self, COUNT, Device};
use evenfield_preset::system::{self, SystemConfig};
use evenfield_preset::{PresetFile, home};

use super::exports::{self, KeptExport};
use super::fingerprint::{SettingsDigest, TakesDigest};
use super::freshness::{Freshness, RoomNow};
use super::instance::Instance;
use super::origin::Origin;
use super::records::{self, Records};
use super::set::{Contents, MonitorSet, Slots};
use super::undo;
use super::verified::{Key, Log};
use crate::room::{Runs, Settings, is_session, is_subwoofer_name};
use crate::{Error, Result, transaction};

/// The sets and the routes that play them, at one moment.
#[derive(Clone, Default, PartialEq)]
pub struct Studio {
    home: PathBuf,
    /// The sets as their files and the records have them, and those files' stamps.
    stored: (Slots, Vec<Option<Stamp>>),
    /// The takes' digests by room. They are kept so that unchanged takes are not read again.
    takes: BTreeMap<PathBuf, Arc<TakesDigest>>,
    pub(super) slots: Slots,
    /// The running plugins.
    pub instances: Vec<Instance>,
    /// The set that all of the computer's sound is to play through.
    pub system_set: Option<usize>,
    /// What plays it in PipeWire.
    pub system_filter: Option<Instance>,
    pub exports: Vec<KeptExport>,
    /// Every host in which the plugin has played.
    pub hosts: Vec<HostRecord>,
    /// The change that can be undone, as in `removing Headphones`.
    pub last_change: Option<String>,
}

impl Studio {
    /// Reads the presets folder `home`. It changes nothing, except that it takes back a change that was interrupted.
    pub fn read(home: &Path) -> Self {
        Self { home: home.into(), ..Self::default() }.read_again()
    }

    /// Only the sets, as their own files have them. What has not changed since an `earlier` reading is not read again.
    pub(crate) fn sets_alone(home: &Path, earlier: Option<&Self>) -> Self {
        drop(transaction::settle(home));
        let set_files = (0..COUNT).map(|set| monitors::file(home, set));
        let files = set_files.chain([records::FILE, records::EARLIER_SOURCES].map(|name| home.join(name)));
        let stamps: Vec<Option<Stamp>> = files.map(|file| Stamp::of(&file)).collect();
        let unchanged = earlier.filter(|earlier| earlier.stored.1 == stamps);
        let slots = unchanged.map_or_else(|| read_sets(home), |earlier| earlier.stored.0.clone());
        Self { home: home.into(), slots: slots.clone(), stored: (slots, stamps), ..Self::default() }
    }

    /// Only the files that have changed are read.
    #[must_use]
    pub fn read_again(&self) -> Self {
        let home = &self.home;
        let sets = Self::sets_alone(home, Some(self));
        let mut studio = Self {
            system_set: SystemConfig::read().filter(|config| config.is_of(home)).map(|config| config.set),
            exports: exports::read(home),
            hosts: HostRecord::all(home),
            last_change: undo::read(home).last().map(|change| change.title.clone()),
            ..sets
        };
        studio.read_rooms(&self.takes);
        for status in instances::running(home) {
            if status.format == system::FORMAT {
                studio.system_filter = Some(Instance::of(status, &studio.slots));
            } else {
                studio.instances.push(Instance::of(status, &studio.slots));
            }
        }
        studio
    }

    /// Fills in what only the rooms can tell.
    fn read_rooms(&mut self, earlier: &BTreeMap<PathBuf, Arc<TakesDigest>>) {
        let mut device_of_set_1 = None;
        let log = Log::read(&self.home);
        for set in self.slots.iter_mut().flatten() {
            let mut now = RoomNow::Unreadable;
            if let Some(room) = &set.room
                && let Ok(settings) = Settings::read(room)
            {
                let takes = TakesDigest::read(room, earlier.get(room));
                if !takes.files.is_empty() {
                    now = RoomNow::Measured(SettingsDigest::of(&settings).with_takes(takes.digest));
                } else if Runs(room).noted_name().is_some() {
                    now = RoomNow::NoTakes;
                }
                self.takes.insert(room.clone(), takes);
                set.device = set.device.take().or(settings.device.map(|id| Device { name: id.clone(), id }));
            }
            if set.index == 0 {
                device_of_set_1.clone_from(&set.device);
            }
            set.device = set.device.take().or(device_of_set_1.clone());
            set.has_stale_input = set.origin.as_ref().is_some_and(Origin::have_other_files_changed);
            set.has_failed_export =
                self.exports.iter().any(|kept| kept.follows(set) && kept.failure.is_some());
            set.freshness = set.freshness_with(now);
            set.verified = Key::of(set.index, set.origin.as_ref()).and_then(|key| log.last(key));
        }
    }

    /// The presets folder.
    pub fn home(&self) -> &Path {
        &self.home
    }

    /// The sets that are not empty, in order.
    pub fn sets(&self) -> impl Iterator<Item = &MonitorSet> + Clone {
        self.slots.iter().flatten()
    }

    pub fn set(&self, index: usize) -> Option<&MonitorSet> {
        self.slots.get(index)?.as_ref()
    }

    /// Fails for an empty set.
    pub fn filled(&self, index: usize) -> Result<&MonitorSet> {
        let empty = || {
            Error::Usage(format!("monitor set {} is empty; install a preset as that set first", index + 1))
        };
        self.set(index).ok_or_else(empty)
    }

    /// The file that a set is in.
    pub fn file_of(&self, index: usize) -> PathBuf {
        monitors::file(&self.home, index)
    }

    /// The first set that was made from a room, by its canonical path.
    pub fn set_of_room(&self, room: &Path) -> Option<&MonitorSet> {
        self.sets().find(|set| set.room.as_deref() == Some(room))
    }

    /// The first pair of outputs that lies beyond every set's on a device.
    pub fn free_pair(&self, device: Option<&Device>) -> usize {
        let on_it = self.sets().filter(|set| Device::may_be_same(set.device.as_ref(), device));
        on_it.flat_map(MonitorSet::outputs).max().map_or(0, |last| (last + 1).next_multiple_of(2))
    }

    /// A set's outputs, with their device if the sets are not all on one.
    pub fn place_of(&self, set: &MonitorSet) -> String {
        place_among(set, self.sets())
    }

    /// A sentence for each output that is a subwoofer in one set and a full-range speaker in another.
    pub fn clashes(&self) -> Vec<String> {
        clashes(&self.slots)
    }
}

/// As in `3-4`, or `1-2 of Dongle` if any of the `others` is on another device.
pub(super) fn place_among<'a>(set: &MonitorSet, mut others: impl Iterator<Item = &'a MonitorSet>) -> String {
    match set.device.as_ref().filter(|_| others.any(|other| !other.shares_device_with(set))) {
        Some(device) => format!("{} of {}", set.outputs_in_words(), device.name),
        None => set.outputs_in_words(),
    }
}

pub(super) fn clashes(slots: &Slots) -> Vec<String> {
    let sets = slots.iter().flatten();
    let speakers = sets.flat_map(|set| set.speakers.iter().map(move |(name, output)| (set, name, *output)));
    let (subwoofers, others): (Vec<_>, Vec<_>) = speakers.partition(|(_, name, _)| is_subwoofer_name(name));
    let clash = |(set, name, output): &(&MonitorSet, &String, usize)| {
        let is_there =
            |other: &&(&MonitorSet, &String, usize)| other.2 == *output && other.0.shares_device_with(set);
        let (other, speaker, _) = others.iter().find(is_there)?;
        Some(format!(
            "Output {} is {name} in {} and {speaker} in {}. Unless a monitor controller switches it too, move one of them.",
            output + 1,
            set.name,
            other.name
        ))
    };
    subwoofers.iter().filter_map(clash).collect()
}

fn read_sets(home: &Path) -> Slots {
    let records = Records::read(home);
    let mut slots = Slots::default();
    for index in 0..COUNT {
        let first_of_set_1 = slots[0].as_ref().map_or(0, |first| first.first_output);
        slots[index] = read_set(home, index, first_of_set_1, &records);
    }
    slots
}

fn read_set(home: &Path, index: usize, first_of_set_1: usize, records: &Records) -> Option<MonitorSet> {
    let file = monitors::file(home, index);
    let bytes = match fs::read(&file) {
        Ok(bytes) => bytes,
        Err(_) if !file.exists() => return None,
        Err(error) => {
            return Some(damaged(index, &evenfield_preset::Error::reading(&file)(error), records, &file));
        }
    };
    let preset = match PresetFile::from_wav_bytes(&file, &bytes).and_then(|file| file.for_bus(2)) {
        Ok(preset) => preset,
        Err(error) => return Some(damaged(index, &error, records, &file)),
    };
    let digest = digest(&bytes);
    let origin = records.origin(digest).cloned().or_else(|| unrecorded_origin(&file, &bytes, records));
    let first =
        CardOutput { device: preset.device.clone(), index: preset.first_output.unwrap_or(first_of_set_1) };
    let written = records.last_written(index).filter(|written| written.digest == digest);
    let matched = written.and_then(|written| written.matched);
    Some(MonitorSet { digest, matched, ..MonitorSet::new(index, Arc::new(preset), first, origin) })
}

/// A set whose file cannot be read is as it was last written, if that is on record.
fn damaged(index: usize, error: &evenfield_preset::Error, records: &Records, file: &Path) -> MonitorSet {
    let written = records.last_written(index);
    let origin = written.and_then(|written| records.origin(written.digest)).cloned();
    MonitorSet {
        index,
        name: written.map_or(file.file_name().unwrap_or_default().to_string_lossy().into(), |written| {
            written.name.clone()
        }),
        room: origin.as_ref().and_then(Origin::room_folder).map(Into::into),
        speakers: written.map_or(Vec::new(), |written| written.speakers.clone()),
        first_output: written.map_or(0, |written| written.first_output),
        trim_db: written.map_or(0.0, |written| written.trim_db),
        loudness_db: None,
        device: written.and_then(|written| written.device.clone()),
        freshness: Freshness::Damaged,
        matched: written.and_then(|written| written.matched),
        verified: None,
        digest: written.map_or(0, |written| written.digest),
        origin,
        contents: Contents::Damaged(error.to_string()),
        has_stale_input: false,
        has_failed_export: false,
    }
}

/// The earliest releases noted a source only by the file's name. That is believed while the set is still a copy of a named
/// preset from there.
fn unrecorded_origin(file: &Path, bytes: &[u8], records: &Records) -> Option<Origin> {
    let source = records.source_of(file)?;
    let is_copy = |named: &PathBuf| {
        records.source_of(named) == Some(source) && fs::read(named).is_ok_and(|own| own == bytes)
    };
    let is_room = !source.is_file() || is_session(source);
    let has_copy = || home::presets_in(evenfield_preset::atomic_write::folder_of(file)).iter().any(is_copy);
    (is_room && has_copy()).then(|| Origin::unrecorded(source))
}
