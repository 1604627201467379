//! The single takes with which a run's correction was checked, and from which its bass may be refreshed.
//!
//! Each is a room of its own in `_checks`, named by when it was made, with the microphone's calibration already applied.
//! They belong to the run in use, and move with it. room.toml's `refresh` names the one that the bass is designed from.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use evenfield_preset::paths;

use super::folder::CHECKS;
use super::runs::dated_name;
use super::{Room, Settings};
use crate::{Error, Result};

/// The checks of the run in a folder.
#[doc(hidden)]
#[derive(Debug, Clone, Copy)]
pub struct Checks<'a>(pub &'a Path);

impl Checks<'_> {
    /// Their names, the oldest first.
    pub fn list(self) -> Vec<String> {
        let entries = fs::read_dir(self.0.join(CHECKS)).into_iter().flatten().flatten();
        let whole = entries.filter(|entry| entry.path().join("room.toml").is_file());
        let mut names: Vec<String> = whole.filter_map(|entry| entry.file_name().into_string().ok()).collect();
        names.sort();
        names
    }

    pub fn folder_of(self, name: &str) -> PathBuf {
        self.0.join(CHECKS).join(name)
    }

    /// The name of the check in this folder, if it is one of them.
    pub fn name_of(self, folder: &Path) -> Option<String> {
        self.list().into_iter().find(|name| paths::are_same(&self.folder_of(name), folder))
    }

    /// The check of this name, or of this number in the list, from 1.
    pub fn find(self, name: &str) -> Result<String> {
        let names = self.list();
        let numbered = name.parse::<usize>().ok().and_then(|number| names.get(number.checked_sub(1)?));
        names.iter().find(|known| *known == name).or(numbered).cloned().ok_or_else(|| {
            let way_out = match &names[..] {
                [] => "verify the correction first".into(),
                names => format!("choose from {}, or give its number", names.join(", ")),
            };
            Error::Usage(format!("{}: there is no check {name:?}; {way_out}", self.0.display()))
        })
    }

    /// Keeps calibrated takes as a check, unless they were read from one, and returns its name.
    pub fn keep(self, takes: &Room) -> Result<String> {
        if let Some(name) = self.name_of(&takes.source) {
            return Ok(name);
        }
        let name = dated_name(SystemTime::now(), |name| !self.folder_of(name).exists());
        takes.clone().save_whole(&self.folder_of(&name), false)?;
        Ok(name)
    }

    /// The one that the bass is designed from.
    pub fn in_use(self) -> Option<String> {
        Settings::read(self.0).ok()?.refresh
    }

    /// Has the bass designed from a check, or with none from the run's own takes.
    pub fn put_in_use(self, name: Option<&str>) -> Result<()> {
        let name = name.map(|name| self.find(name)).transpose()?;
        Ok(Settings::edit(self.0, |settings| settings.refresh = name)?)
    }
}
