//! What the files said when they were last looked at: a room's, and those of the presets folder.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use evenfield_preset::instances;
use evenfield_preset::monitors::COUNT;

use super::fingerprint::{self, Stamp, Stated};
use super::installed::Current;
use super::kept_exports::{self, KeptExport};
use super::layout::Layout;
use super::monitors::MonitorSet;
use super::status::Instance;
use super::take_map::TakeMap;
use crate::analysis::Curves;
use crate::problem::{Explanation, Problem};
use crate::room::{self, Folder, LoadOptions, ReplacedTake, Room, Set, Sets, Settings};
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
    pub stated: Stated,
    /// Whether there is a room.toml at all.
    exists: bool,
    /// By room.toml and the speakers' folders.
    pub layout: Option<Layout>,
}

impl Stored {
    /// A room.toml that was there at the `earlier` look must still be.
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
        Ok(Self { stated: Stated::of(&settings), settings: Arc::new(settings), exists, layout })
    }
}

/// A room's takes.
#[derive(Clone, PartialEq)]
pub(super) struct Takes {
    stamps: Vec<Stamp>,
    pub digest: u64,
    pub contents: Contents,
}

impl Takes {
    /// Reading every file takes time, so `earlier` is kept if no file's stamp has changed.
    pub fn read(folder: &Path, earlier: Option<&Arc<Self>>) -> Arc<Self> {
        let stamps = Stamp::of_all_in(folder);
        if let Some(earlier) = earlier.filter(|earlier| earlier.stamps == stamps) {
            return earlier.clone();
        }
        let files = room::take_files(folder).unwrap_or_default();
        let is_plain = |file: &PathBuf| {
            file.parent().and_then(Path::parent) == Some(folder)
                && evenfield_preset::text::extension(file) == "wav"
        };
        let contents = match &files[..] {
            [] if stamps.is_empty() || is_set_up(folder) => Contents::Empty,
            [_, ..] if files.iter().all(is_plain) => Contents::Measured,
            _ => Contents::Imported,
        };
        Arc::new(Self { digest: fingerprint::of_takes(folder, &files), stamps, contents })
    }
}

/// Whether a folder with no takes is meant as a room, whatever notes lie in it.
fn is_set_up(folder: &Path) -> bool {
    Settings::is_in(folder) || folder.join("microphone.cal").exists()
}

/// What a room keeps of earlier measuring.
#[derive(Clone, PartialEq)]
pub(super) struct History {
    pub sets: Vec<Set>,
    /// The name of the set in use, once there have been several.
    pub noted_name: Option<String>,
    pub replaced: Vec<ReplacedTake>,
}

impl History {
    pub fn read(folder: &Path) -> Arc<Self> {
        let sets = Sets(folder);
        Arc::new(Self {
            sets: sets.list(),
            noted_name: sets.noted_name(),
            replaced: Folder(folder).replaced_takes(),
        })
    }
}

/// The presets folder.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Home {
    stamps: Vec<Option<Stamp>>,
    pub monitors: [Option<Current>; COUNT],
    pub instances: Vec<Instance>,
    pub exports: Vec<KeptExport>,
}

impl Home {
    /// The presets are read again only if a stamp differs from the `earlier` one.
    pub fn read(home: &Path, earlier: &Self) -> Self {
        let stamps: Vec<_> = Current::files(home).map(|file| Stamp::of(&file)).collect();
        let read = || std::array::from_fn(|set| Current::read(home, set));
        let monitors = if stamps == earlier.stamps { earlier.monitors.clone() } else { read() };
        let instances =
            instances::running(home).into_iter().map(|status| Instance::of(status, &monitors)).collect();
        Self { stamps, monitors, instances, exports: kept_exports::read(home) }
    }

    pub fn sets(&self) -> Vec<MonitorSet> {
        let usual_first = self.monitors[0].as_ref().and_then(|first| first.first_output).unwrap_or(0);
        let listed = |(index, current): (usize, &Option<Current>)| {
            let current = current.as_ref()?;
            let first_output = current.first_output.unwrap_or(usual_first);
            Some(MonitorSet {
                index,
                name: current.name.clone(),
                room: current.room.clone(),
                speakers: current
                    .speakers
                    .iter()
                    .map(|(name, output)| (name.clone(), first_output + output))
                    .collect(),
                first_output,
                trim_db: current.trim_db,
                loudness_db: current.loudness_db,
            })
        };
        self.monitors.iter().enumerate().filter_map(listed).collect()
    }
}

/// What came of reading a room.
pub(super) struct Reading {
    /// The fingerprint's part that it is for.
    pub key: u64,
    pub room: std::result::Result<Room, Explanation>,
    /// By position.
    pub curves: BTreeMap<String, Curves>,
    /// As the takes were read, or else as far as they can be guessed.
    pub map: TakeMap,
}

impl Reading {
    pub fn of(folder: &Path, settings: &Settings, key: u64) -> Self {
        let room = super::worker::without_panic(|| Room::load(folder, &LoadOptions::default()));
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
