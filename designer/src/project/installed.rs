//! Installing a preset with a record of what it was made from, and reading that back.
//!
//! A record is found by the digest of the preset's file, and is written before the preset. So whenever a program is
//! killed, and whoever replaces the file by hand, no record can be taken for another preset's.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use evenfield_preset::instances::digest;
use evenfield_preset::{Preset, PresetFile, atomic_write, home};
use serde::{Deserialize, Serialize};

use super::fingerprint::{self, Fingerprint};
use crate::Result;
use crate::room::{Sets, is_session};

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

/// Makes a preset the one that plugins follow in `home`, and keeps it there under the stem of `named_like` too.
pub fn install(preset: &Preset, named_like: &Path, origin: &Origin, home: &Path) -> Result<home::Installed> {
    let _alone = lock(home);
    let current = home.join(home::CURRENT);
    let playing = fs::read(&current).ok().map(|bytes| digest(&bytes));
    let mut records = Records::read(home);
    let new = digest(&preset.to_wav_bytes(&current)?);
    records.presets.retain(|record| Some(record.digest) == playing && record.digest != new);
    records.presets.insert(0, Record { digest: new, origin: origin.clone() });
    records.write(home)?;
    Ok(home::install_from(preset, named_like, &origin.source, home)?)
}

/// Notes that the room of the installed preset has moved. Nothing that plays changes.
pub(super) fn follow_move(from: &Path, to: &Path, home: &Path) -> Result<()> {
    let _alone = lock(home);
    let mut records = Records::read(home);
    for record in records.presets.iter_mut().filter(|record| record.origin.source == from) {
        record.origin.source = to.into();
    }
    records.write(home)?;
    Ok(home::move_origin(from, to, home)?)
}

/// The preset that plugins follow.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Current {
    pub name: String,
    pub digest: u64,
    /// Against the uncorrected sound. None if the file is no preset.
    pub loudness_db: Option<f64>,
    /// None if it is an import, or was put there by hand.
    pub room: Option<PathBuf>,
    /// None if no record tells, as for a preset that an earlier release installed.
    pub origin: Option<Origin>,
}

impl Current {
    /// The files that it is read from.
    pub fn files(home: &Path) -> [PathBuf; 2] {
        [home.join(home::CURRENT), home.join(RECORDS)]
    }

    pub fn read(home: &Path) -> Option<Self> {
        let path = home.join(home::CURRENT);
        let bytes = fs::read(&path).ok()?;
        let digest = digest(&bytes);
        let preset = PresetFile::from_wav_bytes(&path, &bytes).and_then(|file| file.for_bus(2)).ok();
        let record = Records::read(home).presets.into_iter().find(|record| record.digest == digest);
        let origin = record.map(|record| record.origin);
        let room = match &origin {
            Some(origin) => origin.fingerprint.map(|_| origin.source.clone()),
            None => room_by_origins(home, &bytes),
        };
        Some(Self {
            name: preset.as_ref().map_or(home::CURRENT.into(), |preset| preset.name.clone()),
            digest,
            loudness_db: preset.map(|preset| preset.match_gain_db),
            room,
            origin,
        })
    }
}

/// The list of origins goes by names, so it is believed only while the current preset is still a copy of a named one.
fn room_by_origins(home: &Path, current: &[u8]) -> Option<PathBuf> {
    let source = home::origin(&home.join(home::CURRENT))?;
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
