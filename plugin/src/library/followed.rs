//! One monitor set's file, which is read again whenever it has changed.

use std::path::PathBuf;

use evenfield_preset::monitors;

use super::source::Frame;
use super::sources::{Choice, Contents, Sources};
use super::watch::Watch;

/// What came of looking at the file.
#[derive(PartialEq)]
pub enum Reading {
    NewFilters,
    NothingNew,
}

pub struct Followed {
    pub sources: Sources,
    /// The set's file in the user's folder, which is followed unless another is pinned.
    pub installed: PathBuf,
    /// None until the file has been read. An instance that a host only scans reads nothing.
    pub watch: Option<Watch>,
    has_changed: bool,
}

impl Followed {
    pub fn new(sources: Sources, installed: PathBuf) -> Self {
        Self { sources, installed, watch: None, has_changed: false }
    }

    fn path(&self) -> PathBuf {
        self.sources.pinned.clone().unwrap_or(self.installed.clone())
    }

    pub fn is_filled(&self) -> bool {
        self.sources.stored().is_some()
    }

    /// Once in each of the loader's rounds, which a file that is being written must outlast.
    pub fn look(&mut self) {
        self.has_changed |= self.watch.as_mut().is_some_and(Watch::is_due);
    }

    pub fn read_if_due(&mut self) -> Reading {
        let path = self.path();
        if !std::mem::take(&mut self.has_changed) && self.watch.is_some() {
            return Reading::NothingNew;
        }
        self.watch.get_or_insert_with(|| Watch::new(path.clone()));
        let contents = Contents::of(&path);
        let hash = contents.source().map(|source| source.hash);
        // The same contents keep their fitting.
        if hash.is_some() && hash == self.sources.file.source().map(|source| source.hash) {
            return Reading::NothingNew;
        }
        self.sources.file = contents;
        if hash.is_none() && monitors::was_removed(&path) {
            self.sources.kept = None;
        }
        if hash.is_some() { Reading::NewFilters } else { Reading::NothingNew }
    }

    /// What plays, with the hash of its file.
    pub fn choose(&mut self, frame: Frame) -> (Choice, Option<u64>) {
        let choice = self.sources.choose(&self.path(), frame);
        let hash = self.sources.kept.as_ref().filter(|_| choice.preset.is_some()).map(|kept| kept.hash);
        (choice, hash)
    }
}
