//! Installing a preset with a record of what it was made from, and reading that back.
//!
//! A record is found by the digest of the preset's file, and is written before the preset. So whenever a program is
//! killed, and whoever replaces the file by hand, no record can be taken for another preset's.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use evenfield_preset::instances::digest;
use evenfield_preset::monitors::{self, COUNT};
use evenfield_preset::{Preset, PresetFile, atomic_write, home};
use serde::{Deserialize, Serialize};

use super::fingerprint::{self, Fingerprint};
use super::kept_exports;
use super::monitors::tenths;
use crate::room::{Sets, Settings, is_session};
use crate::{Error, Result};

const RECORDS: &str = ".made-from-1.json";
const LOCK: &str = ".install.lock";

/// How a preset follows from its room's files.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Making {
    /// It is their whole design.
    Designed,
    /// It is a quick fit, and the whole design was still to follow.
    Fitted,
    /// It is their design with flags of the command's.
    Overruled,
}

/// What a preset is made from.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Origin {
    /// The room, or the first file of an import.
    pub(super) source: PathBuf,
    /// None for an import.
    pub(super) fingerprint: Option<Fingerprint>,
    pub(super) making: Making,
    /// Files from outside the room that went into it, each with its digest.
    other_files: Vec<(PathBuf, u64)>,
    /// The set of measurements that was in use, if the room had had several.
    #[serde(default)]
    pub(super) set: Option<String>,
}

/// A folder's one true name, as text that JSON can hold.
pub(super) fn true_name(path: &Path) -> PathBuf {
    PathBuf::from(&*dunce::canonicalize(path).unwrap_or(path.into()).to_string_lossy())
}

impl Origin {
    /// A room as its files are now. Take it before reading the room, so that a change meanwhile is noticed.
    pub fn room(source: &Path) -> Result<Self> {
        Ok(Self::designed(source, Fingerprint::of(source)?, Making::Designed))
    }

    /// Another program's filters, which belong to no room.
    pub fn import(file: &Path) -> Self {
        Self {
            source: true_name(file),
            fingerprint: None,
            making: Making::Designed,
            other_files: Vec::new(),
            set: None,
        }
    }

    /// Notes that choices other than room.toml's go into the preset, and these files with them.
    #[must_use]
    pub fn overruled<'a>(self, files: impl IntoIterator<Item = &'a PathBuf>) -> Self {
        let files = files.into_iter().filter(|file| file.is_file());
        let other_files = files.map(|file| (true_name(file), fingerprint::of_file(file))).collect();
        Self { making: Making::Overruled, other_files, ..self }
    }

    pub(super) fn designed(source: &Path, fingerprint: Fingerprint, making: Making) -> Self {
        let set = Sets(source).noted_name();
        Self {
            source: true_name(source),
            fingerprint: Some(fingerprint),
            making,
            other_files: Vec::new(),
            set,
        }
    }

    /// Whether the preset is what files with this fingerprint give.
    pub(super) fn matches(&self, now: Fingerprint) -> bool {
        self.fingerprint == Some(now)
            && self.making != Making::Fitted
            && self.other_files.iter().all(|(file, digest)| fingerprint::of_file(file) == *digest)
    }
}

#[derive(Serialize, Deserialize)]
struct Record {
    digest: u64,
    #[serde(flatten)]
    origin: Origin,
}

#[derive(Default, Serialize, Deserialize)]
struct Records {
    version: u32,
    /// The newest first.
    presets: Vec<Record>,
}

impl Records {
    /// A file that cannot be read says nothing, so its presets count as out of date.
    fn read(home: &Path) -> Self {
        serde_json::from_slice(&fs::read(home.join(RECORDS)).unwrap_or_default()).unwrap_or_default()
    }

    fn write(self, home: &Path) -> Result<()> {
        let records = Self { version: 1, ..self };
        let fill = |out: &mut _| Ok(serde_json::to_writer(out, &records)?);
        Ok(atomic_write::Draft::filled(&home.join(RECORDS), fill)?.commit()?)
    }
}

/// Keeps other programs from installing until it is dropped. Where locks do not work, it goes without.
fn lock(home: &Path) -> Option<File> {
    fs::create_dir_all(home).ok()?;
    let file = File::create(home.join(LOCK)).ok()?;
    file.lock().ok().map(|()| file)
}

/// Notes what a set's next contents are made from. Only the records of the sets' present files are kept beside that.
fn record(preset: &Preset, origin: &Origin, home: &Path) -> Result<()> {
    let playing: Vec<u64> =
        (0..COUNT).filter_map(|set| Some(digest(&fs::read(monitors::file(home, set)).ok()?))).collect();
    let mut records = Records::read(home);
    let new = digest(&preset.to_wav_bytes(home)?);
    records.presets.retain(|record| playing.contains(&record.digest) && record.digest != new);
    records.presets.insert(0, Record { digest: new, origin: origin.clone() });
    records.write(home)
}

/// Rewrites a set's file, which stays as up to date as it was.
fn rewrite(home: &Path, set: usize, change: impl FnOnce(&mut Preset)) -> Result<()> {
    let file = monitors::file(home, set);
    let before = Preset::read(&file)?;
    let mut preset = before.clone();
    change(&mut preset);
    if preset == before {
        return Ok(());
    }
    if let Some(current) = Current::read(home, set) {
        let unrecorded =
            current.room.map(|room| Origin::designed(&room, Fingerprint::default(), Making::Designed));
        if let Some(origin) = current.origin.or(unrecorded) {
            record(&preset, &origin, home)?;
        }
    }
    Ok(preset.write(&file)?)
}

/// Changes a set's trim or outputs.
pub(super) fn change(home: &Path, set: usize, change: impl FnOnce(&mut Preset)) -> Result<()> {
    let _alone = lock(home);
    rewrite(home, set, change)
}

/// What may happen to the other sets, so that a new one which is quieter matches them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Others {
    /// Nothing.
    Stay,
    /// They are all turned down alike.
    MayBeTurnedDown,
}

/// A set's trim once `source` is installed there, and by how much the others are then too loud. An update keeps its
/// trim, and anything else is matched to the first of the others.
pub(super) fn matched(own_db: f64, source: &Path, set: usize, sets: &[Option<Current>; COUNT]) -> [f64; 2] {
    let is_update = |current: &&Current| current.source() == Some(source);
    if let Some(current) = sets[set].as_ref().filter(is_update) {
        return [current.trim_db, 0.0];
    }
    let others = sets.iter().enumerate().filter(|(other, _)| *other != set);
    let others_db = others.filter_map(|(_, other)| other.as_ref()?.loudness_db).next().unwrap_or(own_db);
    [tenths(others_db - own_db), -tenths(own_db - others_db)]
}

/// Makes a preset the one that plugins follow in `home`, and keeps it there under the stem of `named_like` too.
pub fn install(preset: &Preset, named_like: &Path, origin: &Origin, home: &Path) -> Result<home::Installed> {
    install_as(preset, named_like, origin, home, 0, Others::Stay)
}

/// As [`install`], for any monitor set, counted from 0. It is trimmed to be no louder than the others.
pub fn install_as(
    preset: &Preset,
    named_like: &Path,
    origin: &Origin,
    home: &Path,
    set: usize,
    others: Others,
) -> Result<home::Installed> {
    if set >= COUNT {
        return Err(Error::Usage(format!("there are {COUNT} monitor sets; choose one of them")));
    }
    let _alone = lock(home);
    let mut preset = preset.clone();
    let sets = std::array::from_fn(|set| Current::read(home, set));
    let [trim_db, too_loud_db] = matched(preset.match_gain_db, &origin.source, set, &sets);
    preset.trim_db = trim_db;
    if let Some(output) = sets[0].as_ref().and_then(Current::unstated_first_output).filter(|_| set != 0) {
        rewrite(home, 0, |first| first.first_output = Some(output))?;
    }
    record(&preset, origin, home)?;
    let installed = home::install_as_set(&preset, named_like, &origin.source, home, set)?;
    kept_exports::update(&preset, &origin.source, home);
    if others == Others::MayBeTurnedDown && too_loud_db > 0.0 {
        let is_readable = |&other: &usize| other != set && Preset::read(&monitors::file(home, other)).is_ok();
        for other in (0..COUNT).filter(is_readable) {
            rewrite(home, other, |other| other.trim_db = tenths(other.trim_db - too_loud_db))?;
        }
    }
    Ok(installed)
}

/// Notes that the room of the installed preset has moved. Nothing that plays changes.
pub(super) fn follow_move(from: &Path, to: &Path, home: &Path) -> Result<()> {
    let _alone = lock(home);
    let mut records = Records::read(home);
    for record in records.presets.iter_mut().filter(|record| record.origin.source == from) {
        record.origin.source = to.into();
    }
    records.write(home)?;
    kept_exports::follow_move(from, to, home)?;
    Ok(home::move_origin(from, to, home)?)
}

/// The preset of one monitor set.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Current {
    pub name: String,
    pub digest: u64,
    /// Against the uncorrected sound, with the trim. None if the file is no preset.
    pub loudness_db: Option<f64>,
    pub trim_db: f64,
    pub first_output: Option<usize>,
    /// Each speaker's name, and the preset's output that it is on.
    pub speakers: Vec<(String, usize)>,
    /// None if it is an import, or was put there by hand.
    pub room: Option<PathBuf>,
    /// None if no record tells, as for a preset that an earlier release installed.
    pub origin: Option<Origin>,
}

impl Current {
    /// The files that all sets are read from.
    pub fn files(home: &Path) -> impl Iterator<Item = PathBuf> {
        (0..COUNT).map(|set| monitors::file(home, set)).chain([home.join(RECORDS)])
    }

    /// The room or the file that it was made from.
    fn source(&self) -> Option<&Path> {
        self.room.as_deref().or(self.origin.as_ref().map(|origin| &*origin.source))
    }

    /// A preset of an earlier release does not say that its bus starts further up, but its room does.
    fn unstated_first_output(&self) -> Option<usize> {
        let settings = Settings::read(self.room.as_deref().filter(|_| self.first_output.is_none())?).ok()?;
        settings.first_output?.checked_sub(1)
    }

    pub fn read(home: &Path, set: usize) -> Option<Self> {
        let path = monitors::file(home, set);
        let bytes = fs::read(&path).ok()?;
        let digest = digest(&bytes);
        let preset = PresetFile::from_wav_bytes(&path, &bytes).and_then(|file| file.for_bus(2)).ok();
        let record = Records::read(home).presets.into_iter().find(|record| record.digest == digest);
        let origin = record.map(|record| record.origin);
        let room = match &origin {
            Some(origin) => origin.fingerprint.map(|_| origin.source.clone()),
            None => room_by_origins(&path, &bytes),
        };
        let speakers = |preset: &Preset| {
            preset.used_outputs().map(|output| (preset.outputs[output].clone(), output)).collect()
        };
        Some(Self {
            trim_db: preset.as_ref().map_or(0.0, |preset| preset.trim_db),
            first_output: preset.as_ref().and_then(|preset| preset.first_output),
            speakers: preset.as_ref().map_or(Vec::new(), speakers),
            name: preset
                .as_ref()
                .map_or(path.file_name()?.to_string_lossy().into(), |preset| preset.name.clone()),
            digest,
            loudness_db: preset.map(|preset| preset.match_gain_db + preset.trim_db),
            room,
            origin,
        })
    }
}

/// The list of origins goes by names, so it is believed only while the current preset is still a copy of a named one.
fn room_by_origins(file: &Path, current: &[u8]) -> Option<PathBuf> {
    let home = atomic_write::folder_of(file);
    let source = home::origin(file)?;
    let is_copy = |named: &PathBuf| {
        home::origin(named).as_ref() == Some(&source) && fs::read(named).is_ok_and(|bytes| bytes == current)
    };
    let is_room = !source.is_file() || is_session(&source);
    (is_room && home::presets_in(home).iter().any(is_copy)).then_some(source)
}

#[cfg(test)]
#[test]
fn version_1_of_the_records_is_read() {
    let records: Records =
        serde_json::from_str(include_str!("../../../tests/fixtures/made-from-1.json")).unwrap();
    let Record { digest, origin } = &records.presets[0];
    assert_eq!((*digest, origin.making, origin.other_files.len()), (u64::MAX - 1, Making::Overruled, 1));
}
