//! How loud each preset in the user's folder is, so that the editor's menu can say so before one is chosen.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use evenfield_playback::{Source, Watch};
use evenfield_preset::home;

/// The folder is scanned once in so many of the loader's rounds.
const ROUNDS_BETWEEN_SCANS: u32 = 6;

#[derive(Default)]
pub struct Listing {
    known: BTreeMap<PathBuf, (Watch, Option<f32>)>,
    rounds: u32,
}

impl Listing {
    /// It reads one file at most, so that a full folder holds up nothing.
    pub fn scan(&mut self, folder: &Path) {
        self.rounds = (self.rounds + 1) % ROUNDS_BETWEEN_SCANS;
        if self.rounds != 1 {
            return;
        }
        let mut paths = home::presets_in(folder);
        paths.push(folder.join(home::CURRENT));
        self.known.retain(|path, _| paths.contains(path));
        let due =
            paths.into_iter().find(|path| self.known.get_mut(path).is_none_or(|(watch, _)| watch.is_due()));
        if let Some(path) = due {
            let watch = self.known.remove(&path).map_or_else(|| Watch::new(path.clone()), |(watch, _)| watch);
            let loudness_db = Source::read(&path).ok().and_then(|source| source.summary()).map(|(_, db)| db);
            self.known.insert(path, (watch, loudness_db));
            self.rounds = 0;
        }
    }

    /// The loudness against the input, by file.
    pub fn loudness_db(&self) -> BTreeMap<PathBuf, f32> {
        self.known.iter().filter_map(|(path, (_, db))| Some((path.clone(), (*db)?))).collect()
    }
}
