//! The earlier ways of changing monitor sets, each as a [`Change`] of the studio.

use std::path::Path;

use evenfield_preset::{Preset, home};

use crate::studio::{
    self, Change, Edit, Headphones, Installation, Instance, Levels, MonitorSet, Origin, Studio,
};
use crate::{Error, Result};

/// What may happen to the other sets, so that a new one which is quieter matches them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Others {
    /// Nothing.
    Stay,
    /// They are all turned down alike.
    MayBeTurnedDown,
}

/// Makes a preset the one that plugins follow in `home`, and keeps it there under the stem of `named_like` too.
pub fn install(preset: &Preset, named_like: &Path, origin: &Origin, home: &Path) -> Result<home::Installed> {
    install_as(preset, named_like, origin, home, 0, Others::Stay)
}

/// As [`install`], for any monitor set, counted from 0. A new set is trimmed to be no louder than the others.
pub fn install_as(
    preset: &Preset,
    named_like: &Path,
    origin: &Origin,
    home: &Path,
    set: usize,
    others: Others,
) -> Result<home::Installed> {
    let mut installation = Installation::new(set, preset.clone(), origin.clone(), named_like.into());
    installation.name = Some(preset.name.clone());
    if others == Others::MayBeTurnedDown {
        installation.levels = Levels::KeepMatched;
    }
    studio::apply(home, installation.into())?.installed.ok_or(Error::Cancelled)
}

/// The sets of a presets folder, and the plugins that play them, as they were when last read.
#[derive(Clone)]
pub struct Monitors(Studio);

impl Monitors {
    /// Reads them from the presets folder.
    pub fn read(home: &Path) -> Self {
        Self(Studio::read(home))
    }

    /// Reads again whatever has changed.
    pub fn refresh(&mut self) {
        self.0 = self.0.read_again();
    }

    /// In order.
    pub fn sets(&self) -> Vec<MonitorSet> {
        self.0.sets().cloned().collect()
    }

    /// The running plugins.
    pub fn instances(&self) -> &[Instance] {
        &self.0.instances
    }

    /// The first pair of outputs that lies beyond every set's.
    pub fn free_pair(&self) -> usize {
        self.0.free_pair(None)
    }

    /// A sentence for each output that is a subwoofer in one set and a full-range speaker in another.
    pub fn clashes(&self) -> Vec<String> {
        self.0.clashes()
    }

    /// A set's preset, with its trim not in its taps.
    pub fn preset(&self, set: usize) -> Result<Preset> {
        Ok(Preset::read(&self.0.file_of(self.0.filled(set)?.index))?)
    }

    fn change(&mut self, change: Change) -> Result<()> {
        let applied = studio::apply(self.0.home(), change);
        self.refresh();
        applied.map(drop)
    }

    /// Turns a set down by so much, against its preset as it was made.
    pub fn set_trim(&mut self, set: usize, trim_db: f64) -> Result<()> {
        self.change(Change::Edit(set, Edit { trim_db: Some(trim_db), ..Edit::default() }))
    }

    /// Moves a set to other outputs. That is refused if its room states its outputs.
    pub fn set_first_output(&mut self, set: usize, output: usize) -> Result<()> {
        self.change(Change::Edit(set, Edit { first_output: Some(output), ..Edit::default() }))
    }

    /// Empties a set. Its preset stays in the folder under its own name.
    pub fn remove(&mut self, set: usize) -> Result<()> {
        self.change(Change::Remove(set))
    }

    /// Turns sets down to the quietest of them, given how loud each is with its present trim. None becomes louder.
    pub fn turn_down_to_match(&mut self, loudness_db: &[(usize, f64)]) -> Result<()> {
        self.change(Change::MatchAsHeard(loudness_db.into()))
    }

    /// [Matches](Self::turn_down_to_match) all of them, as far as their presets tell.
    pub fn match_by_presets(&mut self) -> Result<()> {
        self.change(Change::MatchByPresets)
    }

    /// Makes headphones the first set that is empty, and returns that. All sets are then as loud as each other.
    pub fn add(&mut self, headphones: &Headphones, name: &str, first_output: usize) -> Result<usize> {
        self.refresh();
        let installation = headphones.to_add(&self.0, name, first_output, None)?;
        let set = installation.set;
        self.change(installation.into()).map(|()| set)
    }
}
