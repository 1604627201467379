//! Reads and writes an open room's files.
//!
//! One thread at a time does so, so that no older reading overtakes an edit. The state's own lock is never held meanwhile,
//! so a drive that stalls holds up no frame of a window.

use std::path::PathBuf;
use std::sync::MutexGuard;

use super::contents::{History, Stored, Takes};
use super::shared::Shared;
use crate::Result;
use crate::problem::Problem;
use crate::room::Settings;

pub(super) struct Files<'a> {
    shared: &'a Shared,
    pub folder: PathBuf,
    _turn: MutexGuard<'a, ()>,
}

impl<'a> Files<'a> {
    /// Waits for any other thread that is reading or writing the files.
    pub fn of(shared: &'a Shared) -> Self {
        let turn = shared.lock_files();
        Self { shared, folder: shared.lock().view.folder.clone(), _turn: turn }
    }

    fn stored(&self) -> Result<Stored> {
        let earlier = self.shared.lock().view.stored.clone();
        Stored::read(&self.folder, Some(&earlier))
    }

    /// Reads room.toml again.
    pub fn scan_settings(&self) {
        let stored = self.stored();
        let mut state = self.shared.lock();
        match stored {
            Ok(stored) => state.update(|view| {
                view.stored = stored;
                view.fault = None;
            }),
            Err(error) => state.view.fault = Some(error.explain()),
        }
    }

    pub fn scan_history(&self) {
        if self.folder.is_dir() {
            let history = History::read(&self.folder);
            self.shared.lock().view.history = history;
        }
    }

    /// Reads room.toml, the runs, and any takes that have changed. A folder that has gone has not lost its takes.
    pub fn scan(&self) {
        self.scan_settings();
        self.scan_history();
        if self.folder.is_dir() {
            let earlier = self.shared.lock().view.takes.clone();
            let takes = Takes::read(&self.folder, Some(&earlier));
            self.shared.lock().update(|view| view.takes = takes);
        }
    }

    /// Fails unless the room is there, can be read, and may be written.
    pub fn check_writable(&self) -> Result<()> {
        self.stored()?;
        // On Windows, a folder's read-only mark means something else.
        if cfg!(unix) && self.folder.metadata().is_ok_and(|folder| folder.permissions().readonly()) {
            return Err(Problem::ReadOnly { path: self.folder.clone() }.into());
        }
        Ok(())
    }

    /// Changes room.toml as it is on the disk now, all or not at all.
    pub fn store(&self, change: impl FnOnce(&mut Settings) -> Result<()>) -> Result<()> {
        let mut outcome = Ok(());
        let written = self.check_writable().and_then(|()| {
            Ok(Settings::edit(&self.folder, |settings| {
                let mut changed = settings.clone();
                outcome = change(&mut changed).map(|()| *settings = changed);
            })?)
        });
        self.scan_settings();
        written.and(outcome)
    }
}
