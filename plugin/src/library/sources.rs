//! What there is to play, and the one rule for choosing from it.
//!
//! The file wins whenever it can play. Otherwise the last good filters do, whether they came from a file or from
//! the project. Nothing here records a decision: the choice is worked out afresh from these values and the bus,
//! so the order in which they arrived cannot matter, and a source is dropped only for one that has played.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use evenfield_preset::{Error, Preset};

use super::source::{Frame, Refusal, Source};
use crate::state::Stored;

/// What a file held when it was last read.
#[derive(Clone)]
pub enum Contents {
    Missing,
    Unusable(String),
    Filters(Source),
}

impl Contents {
    pub fn of(path: &Path) -> Self {
        match Source::read(path) {
            Ok(source) => Self::Filters(source),
            Err(Error::Read { source, .. }) if source.kind() == std::io::ErrorKind::NotFound => Self::Missing,
            Err(error) => Self::Unusable(error.to_string()),
        }
    }

    pub fn source(&self) -> Option<&Source> {
        if let Self::Filters(source) = self { Some(source) } else { None }
    }

    /// Why the file at `path` could play on no bus at all.
    pub fn unusable(&self, path: &Path) -> Option<Refusal> {
        match self {
            Self::Missing => Some(Refusal::of(format!("{} is missing", path.display()))),
            Self::Unusable(reason) => Some(Refusal::of(reason)),
            Self::Filters(_) => None,
        }
    }

    /// What it comes to on a bus.
    pub fn fit(&mut self, path: &Path, frame: Frame, insisted: Option<u64>) -> Result<Arc<Preset>, Refusal> {
        match self {
            Self::Filters(source) => source.fit(frame, insisted),
            _ => Err(self.unusable(path).unwrap_or_default()),
        }
    }
}

pub struct Sources {
    /// The file that is followed, if it is not the current preset.
    pub pinned: Option<PathBuf>,
    pub file: Contents,
    /// What played last, or the project's copy.
    pub kept: Option<Source>,
    /// The hash of the source that the user wants to hear whatever its gain.
    pub insisted: Option<u64>,
}

/// What should play on a bus. It is always [`Sources::kept`], or nothing.
#[derive(Default)]
pub struct Choice {
    pub preset: Option<Arc<Preset>>,
    /// Why the file is not what plays.
    pub refusal: Option<Refusal>,
    /// The hash of a source that would play if the user insisted.
    pub too_loud: Option<u64>,
}

impl Sources {
    pub fn new() -> Self {
        Self { pinned: None, file: Contents::Missing, kept: None, insisted: None }
    }

    /// A project's sources, with its file yet to be read. `current` names the copy in messages.
    pub fn restored(pinned: Option<PathBuf>, stored: Option<&Stored>, current: &Path) -> Self {
        let parse = |bytes: Vec<u8>| Source::parse(pinned.as_deref().unwrap_or(current), bytes, true).ok();
        let kept = stored.and_then(|stored| stored.copy().ok().flatten()).and_then(parse);
        let insisted =
            kept.as_ref().filter(|_| stored.is_some_and(|stored| stored.insisted)).map(|copy| copy.hash);
        Self { pinned, file: Contents::Missing, kept, insisted }
    }

    /// What the project should hold.
    pub fn stored(&self) -> Option<&Source> {
        self.kept.as_ref().or(self.file.source())
    }

    /// Whether the file or the copy has this hash.
    pub fn has(&self, hash: u64) -> bool {
        [self.kept.as_ref(), self.file.source()].into_iter().flatten().any(|source| source.hash == hash)
    }

    pub fn saved(&self) -> Stored {
        let stored = self.stored();
        let insisted = stored.is_some_and(|source| self.insisted == Some(source.hash));
        Stored::new(stored.and_then(|source| source.bytes.as_deref()), insisted)
    }

    /// `path` is that of the file.
    pub fn choose(&mut self, path: &Path, frame: Frame) -> Choice {
        let refusal = match self.file.fit(path, frame, self.insisted) {
            Ok(preset) => {
                self.kept = self.file.source().cloned();
                return Choice { preset: Some(preset), ..Choice::default() };
            }
            Err(refusal) => refusal,
        };
        // A newcomer has no preset yet, and that is no fault.
        if matches!(self.file, Contents::Missing) && self.pinned.is_none() && self.kept.is_none() {
            return Choice::default();
        }
        let too_loud = self.file.source().filter(|_| refusal.is_too_loud()).map(|source| source.hash);
        let mut choice = Choice { preset: None, refusal: Some(refusal), too_loud };
        if let Some(kept) = &mut self.kept {
            match kept.fit(frame, self.insisted) {
                Ok(preset) => choice.preset = Some(preset),
                // With no file to speak of, the reason that the copy cannot play is the one to act on.
                Err(refusal) if self.file.source().is_none() => {
                    choice.too_loud = refusal.is_too_loud().then_some(kept.hash);
                    choice.refusal = Some(refusal);
                }
                Err(_) => {}
            }
        }
        choice
    }
}
