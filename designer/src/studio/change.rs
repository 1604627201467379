//! All that can be done to a studio.

use std::path::PathBuf;
use std::sync::Arc;

use evenfield_preset::Preset;
use evenfield_preset::monitors::Device;

use super::origin::Origin;

/// What an installation may do so that the sets are as loud as each other.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Levels {
    /// A new set is turned down to the others. A set that is there keeps its trim, unless the sets have been matched
    /// and only its sound was edited.
    KeepTrims,
    /// Any set's trim may change, so that a new set matches the others, and an update leaves the match as it was.
    KeepMatched,
}

/// A preset that is to be a monitor set.
#[derive(Debug, Clone)]
pub struct Installation {
    pub set: usize,
    /// Unless it states outputs or a device, it has those of the set that it replaces, or else set 1's.
    pub preset: Arc<Preset>,
    pub origin: Origin,
    /// It is also kept in the presets folder under this file's stem.
    pub named_like: PathBuf,
    /// Without one, an update keeps the set's name, and anything else has its preset's.
    pub name: Option<String>,
    pub levels: Levels,
    /// It follows from an edit of the room, which has an undo of its own.
    pub follows_an_edit: bool,
}

/// What is to be different about a set.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Edit {
    pub name: Option<String>,
    pub first_output: Option<usize>,
    pub device: Option<Device>,
    pub trim_db: Option<f64>,
}

#[derive(Debug, Clone)]
pub enum Change {
    Install(Box<Installation>),
    Edit(usize, Edit),
    Remove(usize),
    /// Turns every set down to the quietest, as far as the presets tell.
    MatchByPresets,
    /// Turns sets down to the quietest of them, given how loud each was heard with its present trim.
    MatchAsHeard(Vec<(usize, f64)>),
    /// Takes back the last change.
    Undo,
}

impl Installation {
    /// As the command installs it.
    pub fn new(set: usize, preset: Preset, origin: Origin, named_like: PathBuf) -> Self {
        let preset = Arc::new(preset);
        Self {
            set,
            preset,
            origin,
            named_like,
            name: None,
            levels: Levels::KeepTrims,
            follows_an_edit: false,
        }
    }
}

impl From<Installation> for Change {
    fn from(installation: Installation) -> Self {
        Self::Install(Box::new(installation))
    }
}
