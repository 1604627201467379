//! The lock that every change to the presets folder is made under.

use std::fs::{self, File};
use std::path::Path;

use crate::Result;
use crate::transaction::{Lock, Transaction};

pub(super) struct HomeLock {
    lock: Lock,
    /// The file that earlier releases lock. None where locks do not work.
    _of_earlier_releases: Option<File>,
}

impl HomeLock {
    /// Makes the folder if need be, and waits for any other program that is changing it.
    pub fn on(home: &Path) -> Result<Self> {
        fs::create_dir_all(home).map_err(evenfield_preset::Error::writing(home))?;
        let earlier = File::create(home.join(".install.lock")).and_then(|file| file.lock().map(|()| file));
        Ok(Self { lock: Lock::on(home)?, _of_earlier_releases: earlier.ok() })
    }

    pub fn transaction(&self) -> Transaction<'_> {
        self.lock.transaction()
    }
}
