//! What an installed preset was made from.

use std::path::{Path, PathBuf};

use evenfield_preset::paths::canonical;
use serde::{Deserialize, Serialize};

use super::fingerprint::{self, Fingerprint};
use crate::Result;
use crate::room::{Checks, Runs};

/// How a preset follows from its room's files.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum BuildKind {
    /// It is their whole design.
    #[serde(rename = "designed")]
    Whole,
    /// It is a quick fit, and the whole design was still to follow.
    #[serde(rename = "fitted")]
    QuickFit,
    /// It is their design with flags of the command's.
    #[serde(rename = "overruled")]
    CustomFlags,
}

/// What a preset is made from.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Origin {
    /// The room, or the first file of an import.
    pub(crate) source: PathBuf,
    /// None for an import.
    pub(crate) fingerprint: Option<Fingerprint>,
    #[serde(rename = "making")]
    pub(crate) kind: BuildKind,
    /// Files from outside the room that went into it, each with its digest.
    other_files: Vec<(PathBuf, u64)>,
    /// The run of measurements that was in use, if the room had had several.
    #[serde(default, rename = "set")]
    pub(crate) run: Option<String>,
    /// The flags of `design` that make it again. None if they were not recorded.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) flags: Option<Vec<String>>,
    /// The fresh takes that its bass is from: one of the run's checks, from the run's folder, or else a whole path.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) refresh: Option<PathBuf>,
}

impl Origin {
    /// A room as its files are now. Take it before reading the room, so that a change meanwhile is noticed.
    pub fn room(source: &Path) -> Result<Self> {
        Ok(Self::designed(source, Fingerprint::of(source)?, BuildKind::Whole))
    }

    /// Another program's filters, which belong to no room.
    pub fn import(file: &Path) -> Self {
        Self {
            source: canonical(file),
            fingerprint: None,
            kind: BuildKind::Whole,
            other_files: Vec::new(),
            run: None,
            flags: None,
            refresh: None,
        }
    }

    /// Notes that choices other than room.toml's go into the preset, and these files with them.
    #[must_use]
    pub fn overruled<'a>(self, files: impl IntoIterator<Item = &'a PathBuf>) -> Self {
        let files = files.into_iter().filter(|file| file.is_file());
        let other_files = files.map(|file| (canonical(file), fingerprint::of_file(file))).collect();
        Self { kind: BuildKind::CustomFlags, other_files, ..self }
    }

    /// Notes the flags that gave those choices.
    #[doc(hidden)]
    #[must_use]
    pub fn with_flags(self, flags: Vec<String>) -> Self {
        Self { flags: Some(flags), ..self }
    }

    pub(crate) fn designed(source: &Path, fingerprint: Fingerprint, kind: BuildKind) -> Self {
        let refresh = Checks(source).in_use().map(|name| Checks(Path::new("")).folder_of(&name));
        Self {
            fingerprint: Some(fingerprint),
            kind,
            run: Runs(source).noted_name(),
            refresh,
            ..Self::import(source)
        }
    }

    /// Notes that its bass is from takes that the room does not keep.
    #[doc(hidden)]
    #[must_use]
    pub fn refreshed_from(mut self, fresh: &Path) -> Self {
        let fresh = canonical(fresh);
        self.flags.get_or_insert_default().push(format!("--refresh={}", fresh.display()));
        Self { kind: BuildKind::CustomFlags, refresh: Some(fresh), ..self }
    }

    /// The name of the run's check that its bass is from.
    pub(super) fn check(&self) -> Option<&str> {
        self.refresh.as_ref().filter(|fresh| fresh.is_relative())?.file_name()?.to_str()
    }

    /// A room that an earlier release installed, with no record of how it then was.
    pub(super) fn unrecorded(room: &Path) -> Self {
        Self { fingerprint: Some(Fingerprint::default()), ..Self::import(room) }
    }

    pub(super) fn room_folder(&self) -> Option<&Path> {
        self.fingerprint.map(|_| &*self.source)
    }

    /// It reads those files.
    pub(super) fn have_other_files_changed(&self) -> bool {
        self.other_files.iter().any(|(file, digest)| fingerprint::of_file(file) != *digest)
    }
}
