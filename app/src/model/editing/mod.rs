//! The user's changes to the open room.

mod actions;

use std::path::PathBuf;

use evenfield::project::{Layout, TakeMap};
use evenfield::room::DesignSettings;

use super::layouts::ListeningArea;

pub enum RoomIntent {
    ChooseLayout(Layout),
    ChooseArea(ListeningArea),
    Plug {
        speaker: String,
        output: usize,
    },
    ChooseCalibration(Option<PathBuf>),
    ChooseTarget(PathBuf),
    SortTakes(TakeMap),
    UseTakeMap,
    ForgetSorting,
    /// They are stored once no button of the pointer is down.
    MoveControls(DesignSettings),
    Undo,
    Redo,
    KeepVariant(&'static str),
    DesignAgain,
    /// Installs the room as this monitor set, from 0.
    Install(usize),
    PlayLouder,
    LookAgain,
    /// How much a position counts, where 1 is usual.
    Weigh(String, f64),
    /// Designs the bass from the check of this name, or with none from the run's own takes.
    Refresh(Option<String>),
    RestoreRun(String),
    NameRun {
        run: String,
        label: String,
    },
    RestoreTake(usize),
    /// Chooses the speaker that places are tried for.
    Place(usize),
    NameTry(usize, String),
    PutTriesAside,
}
