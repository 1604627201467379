//! Exports that are written again whenever their set changes, for a player that reloads by itself.

use std::fs;
use std::path::{Path, PathBuf};

use evenfield_preset::export::{Format, export_again};
use evenfield_preset::paths::canonical;
use evenfield_preset::{Preset, atomic_write};
use serde::{Deserialize, Serialize};

use super::lock::HomeLock;
use super::set::MonitorSet;
use crate::overwrite::{self, Writing};
use crate::transaction::Transaction;
use crate::{Error, Result};

const FILE: &str = ".exports-1.json";

/// One set's export.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct KeptExport {
    /// Without a `set`, it follows whichever set is made from this room.
    room: PathBuf,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    set: Option<usize>,
    /// The format, as the command names it.
    pub(super) format: String,
    pub(super) rate: u32,
    /// The config. Its filters lie beside it.
    pub file: PathBuf,
    /// Why it could not be written the last time, if it could not.
    pub failure: Option<String>,
    /// The digest of the config as it was last generated, by which the user's own edits are noticed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    digest: Option<u64>,
}

#[derive(Default, Serialize, Deserialize)]
struct List {
    version: u32,
    exports: Vec<KeptExport>,
}

pub(super) fn read(home: &Path) -> Vec<KeptExport> {
    serde_json::from_slice::<List>(&fs::read(home.join(FILE)).unwrap_or_default()).unwrap_or_default().exports
}

/// Changes the list, and writes it if that changed anything.
fn edit(home: &Path, transaction: &mut Transaction, change: impl FnOnce(&mut Vec<KeptExport>)) -> Result<()> {
    let before = read(home);
    let mut list = List { version: 1, exports: before.clone() };
    change(&mut list.exports);
    if list.exports == before {
        return Ok(());
    }
    let unspellable =
        |_| Error::Failed("the export's path is not UTF-8; choose a folder with a plainer name".into());
    Ok(transaction.write(Path::new(FILE), &serde_json::to_vec(&list).map_err(unspellable)?)?)
}

fn edit_now(lock: &HomeLock, home: &Path, change: impl FnOnce(&mut Vec<KeptExport>)) -> Result<()> {
    let mut transaction = lock.transaction();
    edit(home, &mut transaction, change)?;
    Ok(transaction.commit()?)
}

impl KeptExport {
    /// Whether it is written again when this set changes.
    #[doc(hidden)]
    pub fn follows(&self, set: &MonitorSet) -> bool {
        self.set.map_or(set.room.as_ref() == Some(&self.room), |index| index == set.index)
    }

    #[doc(hidden)]
    pub fn is_in(&self, file: &Path) -> bool {
        std::path::absolute(file).is_ok_and(|file| file == self.file)
            || canonical(file) == canonical(&self.file)
    }

    pub(crate) fn is_of(&self, room: &Path) -> bool {
        self.set.is_none() && self.room == room
    }

    fn write(&mut self, preset: Preset) -> Result<()> {
        let Some(&(_, format)) = Format::NAMED.iter().find(|(name, _)| *name == self.format) else {
            return Err(Error::in_file(&self.file, "its format is from a newer release; update Evenfield"));
        };
        overwrite::check(&self.file, Writing::Document)?;
        self.digest = export_again(&preset.at_rate(&self.file, self.rate)?, format, &self.file, self.digest)?;
        Ok(())
    }

    fn update(&mut self, set: &MonitorSet) -> Result<()> {
        // A folder that has gone may be on a drive that is not mounted.
        if !atomic_write::folder_of(&self.file).is_dir() {
            return Err(Error::in_file(&self.file, "its folder has gone; choose it again"));
        }
        set.preset().map_or(Ok(()), |preset| self.write(preset))
    }

    /// Writes it now and lists it, in place of any other in its file or for which `is_replaced` holds.
    fn begin(mut self, preset: Preset, home: &Path, is_replaced: impl Fn(&Self) -> bool) -> Result<()> {
        let lock = HomeLock::on(home)?;
        let in_its_file =
            read(home).into_iter().find(|other| other.file == self.file && other.format == self.format);
        self.digest = in_its_file.and_then(|other| other.digest);
        self.write(preset)?;
        edit_now(&lock, home, |exports| {
            exports.retain(|other| other.file != self.file && !is_replaced(other));
            exports.push(self);
        })
    }

    fn new(room: &Path, set: Option<usize>, format: Format, file: &Path, rate: u32) -> Self {
        let name = Format::NAMED.iter().find(|(_, known)| *known == format).map_or("", |(name, _)| name);
        let file = std::path::absolute(file).unwrap_or(file.into());
        Self { room: canonical(room), set, format: name.into(), rate, file, failure: None, digest: None }
    }

    /// Exports a room's preset now, and again whenever the room is installed. That ends any earlier one of the room.
    pub fn start(
        preset: &Preset,
        room: &Path,
        format: Format,
        file: &Path,
        rate: u32,
        home: &Path,
    ) -> Result<()> {
        let kept = Self::new(room, None, format, file, rate);
        let room = kept.room.clone();
        kept.begin(preset.clone(), home, |other| other.is_of(&room))
    }

    /// Exports a set now, and again whenever it changes.
    #[doc(hidden)]
    pub fn keep(set: &MonitorSet, format: Format, file: &Path, rate: u32, home: &Path) -> Result<()> {
        let damaged = || Error::Failed(format!("{} is damaged; install it again", set.name));
        let kept = Self::new(set.source().unwrap_or(home), Some(set.index), format, file, rate);
        kept.begin(set.preset().ok_or_else(damaged)?, home, |_| false)
    }

    /// Leaves a room's export as it is from now on.
    pub fn end(room: &Path, home: &Path) -> Result<()> {
        let room = canonical(room);
        edit_now(&HomeLock::on(home)?, home, |exports| exports.retain(|kept| kept.room != room))
    }

    /// Whether the export in a file is kept up to date.
    #[doc(hidden)]
    pub fn is_kept(file: &Path, home: &Path) -> bool {
        read(home).iter().any(|kept| kept.is_in(file))
    }

    /// Leaves the export in a file as it is from now on. False if that is not kept.
    #[doc(hidden)]
    pub fn end_file(file: &Path, home: &Path) -> Result<bool> {
        let lock = HomeLock::on(home)?;
        let is_kept = Self::is_kept(file, home);
        edit_now(&lock, home, |exports| exports.retain(|kept| !kept.is_in(file))).map(|()| is_kept)
    }
}

/// Goes with the change of the sets, so that a kill before their exports are written is not taken for success.
pub(super) fn note_as_behind(
    home: &Path,
    changed: &[&MonitorSet],
    transaction: &mut Transaction,
) -> Result<()> {
    edit(home, transaction, |exports| {
        for kept in exports.iter_mut().filter(|kept| changed.iter().any(|set| kept.follows(set))) {
            kept.failure = Some(format!("{}: its writing was not finished", kept.file.display()));
        }
    })
}

/// Writes the exports of these sets. Each failure is noted with its export, and returned.
pub(super) fn update(lock: &HomeLock, home: &Path, changed: &[&MonitorSet]) -> Vec<String> {
    let mut failures = Vec::new();
    let noted = edit_now(lock, home, |exports| {
        for kept in exports {
            if let Some(set) = changed.iter().find(|set| kept.follows(set)) {
                kept.failure = kept.update(set).err().map(|error| error.to_string());
                failures.extend(kept.failure.clone());
            }
        }
    });
    failures.extend(noted.err().map(|error| error.to_string()));
    failures
}

pub(super) fn follow_move(home: &Path, from: &Path, to: &Path, transaction: &mut Transaction) -> Result<()> {
    edit(home, transaction, |exports| {
        for kept in exports.iter_mut().filter(|kept| kept.room == from) {
            kept.room = to.into();
        }
    })
}

#[cfg(test)]
#[test]
fn version_1_is_read() {
    let list: List = serde_json::from_str(include_str!("../../../tests/fixtures/exports-1.json")).unwrap();
    assert!(matches!(&list.exports[..], [kept] if kept.format == "apo" && kept.rate == 44_100));
}
