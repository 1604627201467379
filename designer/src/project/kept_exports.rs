//! Exports that are written again whenever their room is installed, for a player that reloads by itself.

use std::fs;
use std::path::{Path, PathBuf};

use evenfield_preset::export::{Format, export};
use evenfield_preset::{Preset, atomic_write};
use serde::{Deserialize, Serialize};

use super::installed::true_name;
use crate::overwrite::{self, Writing};
use crate::{Error, Result};

const FILE: &str = ".exports-1.json";

/// One room's export.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct KeptExport {
    room: PathBuf,
    /// As the command names it.
    format: String,
    rate: u32,
    /// The config. Its filters lie beside it.
    pub file: PathBuf,
    /// Why it could not be written the last time, if it could not.
    pub failure: Option<String>,
}

#[derive(Default, Serialize, Deserialize)]
struct List {
    version: u32,
    exports: Vec<KeptExport>,
}

fn file(home: &Path) -> PathBuf {
    home.join(FILE)
}

pub(super) fn read(home: &Path) -> Vec<KeptExport> {
    serde_json::from_slice::<List>(&fs::read(file(home)).unwrap_or_default()).unwrap_or_default().exports
}

/// Changes the list, and writes it if that changed anything.
fn edit(home: &Path, change: impl FnOnce(&mut Vec<KeptExport>)) -> Result<()> {
    let before = read(home);
    let mut list = List { version: 1, exports: before.clone() };
    change(&mut list.exports);
    if list.exports == before {
        return Ok(());
    }
    Ok(atomic_write::Draft::filled(&file(home), |out| Ok(serde_json::to_writer(out, &list)?))?.commit()?)
}

impl KeptExport {
    pub(super) fn is_of(&self, room: &Path) -> bool {
        self.room == room
    }

    fn write(&self, preset: &Preset) -> Result<()> {
        let Some(&(_, format)) = Format::NAMED.iter().find(|(name, _)| *name == self.format) else {
            return Err(Error::in_file(&self.file, "its format is from a newer release; update Evenfield"));
        };
        // A folder that has gone may be on a drive that is away.
        if !atomic_write::folder_of(&self.file).is_dir() {
            return Err(Error::in_file(&self.file, "its folder has gone; choose it again"));
        }
        overwrite::check(&self.file, Writing::Document)?;
        export(&preset.clone().at_rate(&self.file, self.rate)?, format, &self.file)?;
        Ok(())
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
        let name = Format::NAMED.iter().find(|(_, known)| *known == format).map_or("", |(name, _)| name);
        let file = std::path::absolute(file).unwrap_or(file.into());
        let kept = Self { room: true_name(room), format: name.into(), rate, file, failure: None };
        kept.write(preset)?;
        edit(home, |exports| {
            exports.retain(|other| other.room != kept.room && other.file != kept.file);
            exports.push(kept);
        })
    }

    /// Leaves a room's export as it is from now on.
    pub fn end(room: &Path, home: &Path) -> Result<()> {
        edit(home, |exports| exports.retain(|kept| !kept.is_of(&true_name(room))))
    }
}

/// A failure is noted with the export, and does not keep the plugin from its preset.
pub(super) fn update(preset: &Preset, room: &Path, home: &Path) {
    drop(edit(home, |exports| {
        for kept in exports.iter_mut().filter(|kept| kept.is_of(room)) {
            kept.failure = kept.write(preset).err().map(|error| error.to_string());
        }
    }));
}

pub(super) fn follow_move(from: &Path, to: &Path, home: &Path) -> Result<()> {
    edit(home, |exports| {
        for kept in exports.iter_mut().filter(|kept| kept.is_of(from)) {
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
