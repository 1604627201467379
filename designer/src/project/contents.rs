//! What an open room's files said when they were last read.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::layout::Layout;
use super::take_map::TakeMap;
use crate::analysis::Curves;
use crate::error::without_panic;
use crate::problem::{Explanation, Problem};
use crate::room::{Folder, LoadOptions, ReplacedTake, Room, Run, Runs, Settings};
use crate::studio::{SettingsDigest, TakesDigest};
use crate::{Error, Result};

/// Curves are worked out for no more positions than this.
const MOST_CURVES: usize = 32;

/// What a room's folder holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Contents {
    /// No takes yet.
    Empty,
    /// Takes as `<speaker>/<position>.wav`, to which more can be added.
    Measured,
    /// Measurements from elsewhere, or files that cannot be read as any.
    Imported,
}

/// A room's room.toml, with the files that it names.
#[derive(Clone, PartialEq)]
pub(super) struct Stored {
    pub settings: Arc<Settings>,
    pub digest: SettingsDigest,
    /// Whether there is a room.toml at all.
    exists: bool,
    /// The layout according to room.toml and the speakers' folders.
    pub layout: Option<Layout>,
}

impl Stored {
    /// A room.toml that was there at the `earlier` reading must still be.
    pub fn read(folder: &Path, earlier: Option<&Self>) -> Result<Self> {
        if !folder.is_dir() {
            return Err(Problem::RoomMissing { folder: folder.into() }.into());
        }
        let settings = Settings::read(folder)?;
        let exists = settings.is_from_a_file();
        if !exists && earlier.is_some_and(|earlier| earlier.exists) {
            return Err(Problem::SettingsMissing { folder: folder.into() }.into());
        }
        let layout = Folder(folder).wiring().ok().flatten().as_ref().map(Layout::of);
        Ok(Self { digest: SettingsDigest::of(&settings), settings: Arc::new(settings), exists, layout })
    }
}

/// A room's takes.
#[derive(Clone, PartialEq)]
pub(super) struct Takes {
    pub found: Arc<TakesDigest>,
    pub contents: Contents,
}

impl Takes {
    /// Takes that are as they were `earlier` are not read again.
    pub fn read(folder: &Path, earlier: Option<&Self>) -> Self {
        let found = TakesDigest::read(folder, earlier.map(|earlier| &earlier.found));
        let files = &found.files;
        let is_plain = |file: &PathBuf| {
            file.parent().and_then(Path::parent) == Some(folder)
                && evenfield_preset::text::extension(file) == "wav"
        };
        let contents = match &files[..] {
            [] if !found.has_files() || is_set_up(folder) => Contents::Empty,
            [_, ..] if files.iter().all(is_plain) => Contents::Measured,
            _ => Contents::Imported,
        };
        Self { found, contents }
    }
}

/// Whether a folder with no takes has been set up as a room, whatever notes lie in it.
fn is_set_up(folder: &Path) -> bool {
    Settings::is_in(folder) || folder.join("microphone.cal").exists()
}

/// What a room keeps of earlier measuring.
#[derive(Clone, PartialEq)]
pub(super) struct History {
    pub runs: Vec<Run>,
    /// The name of the run in use, once there have been several.
    pub noted_name: Option<String>,
    pub replaced: Vec<ReplacedTake>,
}

impl History {
    pub fn read(folder: &Path) -> Arc<Self> {
        let runs = Runs(folder);
        Arc::new(Self {
            runs: runs.list(),
            noted_name: runs.noted_name(),
            replaced: Folder(folder).replaced_takes(),
        })
    }
}

/// What came of reading a room.
pub(super) struct Reading {
    /// The fingerprint's part that it is for.
    pub key: u64,
    pub room: std::result::Result<Room, Explanation>,
    /// By position.
    pub curves: BTreeMap<String, Curves>,
    /// The map of the takes as they were read, or else as far as they can be guessed.
    pub map: TakeMap,
}

impl Reading {
    pub fn of(folder: &Path, settings: &Settings, key: u64) -> Self {
        let room = without_panic(|| Room::load(folder, &LoadOptions::default()));
        let map = match &room {
            Ok(room) => TakeMap::of_takes(room.speaker_names(), &room.takes),
            Err(Error::Unclear { room_toml, .. }) => {
                TakeMap::of_settings(&Settings::parse(PathBuf::new(), room_toml).unwrap_or_default())
            }
            Err(_) => TakeMap::of_settings(settings),
        };
        let mut curves = BTreeMap::new();
        if let Ok(room) = &room {
            for (name, row) in room.position_names().into_iter().zip(&room.responses).take(MOST_CURVES) {
                curves.insert(name, Curves::of(row, room.rate));
            }
        }
        Self { key, room: room.map_err(|error| error.explain()), curves, map }
    }
}
