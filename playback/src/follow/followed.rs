//! One file of filters, which is read again whenever it has changed, and the one rule for what plays of it.
//!
//! The file plays whenever it can. Otherwise the last good filters play, whether they came from the file or from a
//! project. Nothing here records a decision: the choice is worked out afresh from these values and the bus, so the
//! order in which they arrived cannot matter, and a source is dropped only for one that has played.

use std::path::{Path, PathBuf};

use evenfield_preset::{Error, monitors};

use super::source::Source;
use super::watch::Watch;
use crate::placed_sets::Entry;
use crate::refusal::Refusal;
use crate::set::Set;

/// What the file held when it was last read.
#[derive(Clone)]
enum Contents {
    Missing,
    /// It is a set's, and is gone on purpose.
    Removed,
    Unusable(String),
    Filters(Source),
}

impl Contents {
    fn of(path: &Path) -> Self {
        match Source::read(path) {
            Ok(source) => Self::Filters(source),
            Err(Error::Read { source, .. }) if source.kind() == std::io::ErrorKind::NotFound => {
                if monitors::was_removed(path) {
                    Self::Removed
                } else {
                    Self::Missing
                }
            }
            Err(error) => Self::Unusable(error.to_string()),
        }
    }
}

pub struct Followed {
    path: PathBuf,
    /// None until the file has been read. An instance that a host only scans reads nothing.
    watch: Option<Watch>,
    has_changed: bool,
    file: Contents,
    /// What played last, or the project's copy.
    kept: Option<Source>,
    /// There has been a set here, although neither the file nor a copy may be left.
    has_existed: bool,
    /// The digest of the source that the user wants to hear whatever its gain.
    insisted: Option<u64>,
}

impl Followed {
    /// The file is yet to be read.
    pub fn new(path: PathBuf) -> Self {
        Self {
            path,
            watch: None,
            has_changed: false,
            file: Contents::Missing,
            kept: None,
            has_existed: false,
            insisted: None,
        }
    }

    /// As a project knew it, with the copy that it stored, if any.
    pub fn restored(path: PathBuf, copy: Option<Vec<u8>>, is_insisted: bool) -> Self {
        let mut kept = copy.and_then(|bytes| Source::parse(&path, bytes).ok());
        if let Some(kept) = &mut kept {
            kept.is_stored_copy = true;
        }
        let insisted = kept.as_ref().filter(|_| is_insisted).map(|copy| copy.digest);
        Self { kept, insisted, has_existed: true, ..Self::new(path) }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// What the file held when it was last read.
    pub fn in_file(&self) -> Option<&Source> {
        if let Contents::Filters(source) = &self.file { Some(source) } else { None }
    }

    /// What a project should hold.
    pub fn to_store(&self) -> Option<&Source> {
        self.kept.as_ref().or(self.in_file())
    }

    /// Whether there is a file or a copy, although it may be damaged.
    pub fn is_present(&self) -> bool {
        self.kept.is_some() || matches!(self.file, Contents::Filters(_) | Contents::Unusable(_))
    }

    /// Whether there has been a set here, and there is none now.
    pub fn is_gone(&self) -> bool {
        self.has_existed && !self.is_present()
    }

    /// Whether there has never been a set here.
    pub fn is_empty(&self) -> bool {
        !self.has_existed && !self.is_present()
    }

    pub fn is_insisted(&self) -> bool {
        self.to_store().is_some_and(|source| self.insisted == Some(source.digest))
    }

    /// Plays the file or the copy with this digest whatever its gain. Any other digest changes nothing.
    pub fn insist(&mut self, digest: u64) {
        if [self.kept.as_ref(), self.in_file()].into_iter().flatten().any(|source| source.digest == digest) {
            self.insisted = Some(digest);
        }
    }

    /// Checks whether the file has changed. A file that is being written must outlast the time between two polls.
    pub fn poll(&mut self) {
        self.has_changed |= self.watch.as_mut().is_some_and(Watch::is_due);
    }

    /// Makes the next poll read the file, changed or not.
    pub fn forget_reading(&mut self) {
        self.watch = None;
    }

    /// Returns whether the file holds other filters than it did.
    pub fn read_if_due(&mut self) -> bool {
        if !std::mem::take(&mut self.has_changed) && self.watch.is_some() {
            return false;
        }
        self.watch.get_or_insert_with(|| Watch::new(self.path.clone()));
        let contents = Contents::of(&self.path);
        match &contents {
            // The same contents need not be prepared again.
            Contents::Filters(new) if self.in_file().is_some_and(|old| old.digest == new.digest) => {
                return false;
            }
            Contents::Removed => self.kept = None,
            _ => {}
        }
        self.has_existed |= !matches!(contents, Contents::Missing);
        self.file = contents;
        self.in_file().is_some()
    }

    /// Why the file could play on no bus at all.
    pub fn unusable(&self) -> Option<Refusal> {
        match &self.file {
            Contents::Missing | Contents::Removed => Some(Refusal::Missing { file: self.path.clone() }),
            Contents::Unusable(reason) => Some(Refusal::unusable(reason)),
            Contents::Filters(_) => None,
        }
    }

    /// The file if it `fits`, or else the last good filters if they do. The entry is yet to be placed.
    pub(super) fn choose(
        &mut self,
        channels: usize,
        rate: u32,
        fits: impl Fn(&Set) -> Result<(), Refusal>,
    ) -> Entry {
        let insisted = self.insisted;
        let entry_of = |source: &mut Source| {
            let set = source.set(channels, rate, insisted)?;
            fits(&set)?;
            let is_stored_copy = source.is_stored_copy;
            Ok(Entry { set: Some(set), digest: Some(source.digest), is_stored_copy, ..Entry::default() })
        };
        let mut refusal = self.unusable();
        if let Contents::Filters(source) = &mut self.file {
            match entry_of(source) {
                Ok(entry) => {
                    self.kept = Some(source.clone());
                    return entry;
                }
                Err(reason) => refusal = Some(reason),
            }
        }
        match self.kept.as_mut().map(entry_of) {
            Some(Ok(entry)) => Entry { refusal, ..entry },
            // With no file to speak of, the reason that the copy cannot play is the one to act on.
            Some(Err(reason)) if self.in_file().is_none() => Entry::silent(reason),
            _ => Entry { refusal, ..Entry::default() },
        }
    }

    /// As one of several sets. Whether it fits depends on where it is placed, and if it does not, its earlier version
    /// must not play instead.
    pub(super) fn choose_as_set(&mut self, set: usize, rate: u32) -> Entry {
        if self.is_present() {
            self.choose(2, rate, |_| Ok(()))
        } else if self.is_gone() {
            Entry::silent(Refusal::Removed { set })
        } else {
            Entry::silent(Refusal::Empty { set })
        }
    }
}
