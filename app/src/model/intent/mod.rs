//! All that a screen can ask for, and what the model does about each.

mod actions;

use std::path::PathBuf;

use super::{Arrival, Command, Devices, Export, Graph, Measured, Page, PlayIntent, RoomIntent, StudioIntent};

pub enum Intent {
    GoTo(Page),
    NewRoom(String),
    SimulatedRoom,
    HearExample,
    RenameRoom(PathBuf, String),
    RemoveRoom(PathBuf),
    Plot(Graph),
    Play(PlayIntent),
    /// Corrects the computer's sound with a monitor set, or with none turns that off.
    SwitchSystem(Option<usize>),
    /// Opens a room's folder, or measurements.
    Open(Vec<PathBuf>, Arrival),
    /// Files of any kind were dropped on the window.
    Drop(Vec<PathBuf>),
    InstallEvenfield,
    DeclineInstallation,

    DismissNotice,
    /// Stops all sound and all designing.
    Stop,
    Reveal(PathBuf),
    ListDevices,
    ChooseDevices(Devices),
    SetCountdown(f64),
    SetTimer(Option<f64>),
    /// Starts a new run, and goes to measure it.
    MeasureAgain,
    /// Shows, under Room, what changed between two runs or rooms.
    Compare([Measured; 2]),
    EndComparing,
    OpenReport,
    OpenManual,
    Export(Export),
    /// Keeps an export up to date in this folder.
    KeepExport(Export, PathBuf),
    /// Writes the kept export in this file no more.
    EndKeptExport(PathBuf),
    /// Open the devices again after a failure.
    Reconnect,
    /// A command for the guide, which ignores it unless it is waiting.
    Guide(Command),
    /// Each sound of the level check came from the speaker that was named.
    ConfirmLevel,
    DenyLevel,
    CheckLevelAgain,
    /// Tries places for this speaker until it is stopped.
    KeepTrying(usize),
    Room(RoomIntent),
    Studio(StudioIntent),
}

impl From<StudioIntent> for Intent {
    fn from(intent: StudioIntent) -> Self {
        Self::Studio(intent)
    }
}

impl From<PlayIntent> for Intent {
    fn from(intent: PlayIntent) -> Self {
        Self::Play(intent)
    }
}

impl From<Command> for Intent {
    fn from(command: Command) -> Self {
        Self::Guide(command)
    }
}

impl From<RoomIntent> for Intent {
    fn from(intent: RoomIntent) -> Self {
        Self::Room(intent)
    }
}
