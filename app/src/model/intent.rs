//! All that a screen can ask for, and what the model does about each.

use std::path::PathBuf;

use evenfield::measure::guide::Answer;
use evenfield::project;

use super::session::Sequel;
use super::{
    Arrival, Command, Devices, Export, Graph, Measured, Model, Notice, Page, PlayIntent, RoomIntent,
    StudioIntent, dropping, folders,
};

pub enum Intent {
    GoTo(Page),
    NewRoom(String),
    SimulatedRoom,
    HearExample,
    RenameRoom(PathBuf, String),
    RemoveRoom(PathBuf),
    Plot(Graph),
    Play(PlayIntent),
    /// On for a monitor set, or with none off.
    SwitchSystem(Option<usize>),
    /// A room's folder, or measurements.
    Open(Vec<PathBuf>, Arrival),
    /// Files of any kind.
    Drop(Vec<PathBuf>),
    InstallEvenfield,
    DeclineInstallation,

    DismissNotice,
    /// All sound and all designing.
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
    /// In this folder.
    KeepExport(Export, PathBuf),
    /// Writes the kept export in this file no more.
    EndKeptExport(PathBuf),
    /// Open the devices again after a failure.
    Reconnect,
    /// To the guide, which ignores it unless it is waiting.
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

impl Model {
    pub fn act(&mut self, intent: Intent) {
        let rooms = self.config.rooms.clone();
        match intent {
            Intent::GoTo(page) => {
                self.notices.retain(|notice| matches!(notice, Notice::Trouble(_)));
                self.go_to(page);
            }
            Intent::RenameRoom(folder, name) => self.rename_room(folder, name),
            Intent::RemoveRoom(folder) => self.remove_room(folder),
            Intent::Plot(graph) => self.plot(graph),
            Intent::NewRoom(name) => {
                self.open_folder(Arrival::Usual, move || project::new_room(&rooms, &name));
            }
            Intent::SimulatedRoom => {
                self.open_folder(Arrival::Usual, move || folders::simulated_room(&rooms, "Simulated room"));
            }
            Intent::HearExample => self.hear_example(),
            Intent::Play(intent) => self.play(intent),
            Intent::SwitchSystem(set) => self.switch_system(set),
            Intent::Open(paths, arrival) => self.open(paths, arrival),
            Intent::Drop(paths) => {
                let page = self.page;
                self.in_order(None, move |_| Ok(dropping::intent_for(paths, page)), Self::act);
            }
            Intent::InstallEvenfield => self.install_evenfield(),
            Intent::DeclineInstallation => self.config.download = None,

            Intent::DismissNotice => drop(self.notices.pop_front()),
            Intent::Stop => self.stop(),
            Intent::Reveal(path) => self.reveal(path),
            Intent::ListDevices => self.list_devices(),
            Intent::ChooseDevices(devices) => self.choose_devices(devices),
            Intent::SetTimer(seconds) => self.memory.timer_s = seconds,
            Intent::MeasureAgain => self.measure_again(),
            Intent::Compare(sides) => {
                self.act(Intent::GoTo(Page::Room));
                self.compare(sides);
            }
            Intent::EndComparing => self.comparing = None,
            Intent::SetCountdown(seconds) => self.memory.countdown_s = seconds,
            Intent::OpenReport => self.open_report(),
            Intent::OpenManual => self.open_manual(),
            Intent::Export(export) => self.export(export),
            Intent::KeepExport(export, folder) => self.keep_export(export, &folder),
            Intent::EndKeptExport(file) => self.end_kept_export(file),
            Intent::Reconnect => self.reconnect(),
            Intent::Guide(command @ Command::TryPlace(_)) => self.command(command, 0.0, Sequel::Nothing),
            Intent::Guide(command) => {
                let sequel = self.memory.timer_s.map_or(Sequel::Nothing, Sequel::NextPosition);
                self.command(command, self.memory.countdown_s, sequel);
            }
            Intent::KeepTrying(speaker) => {
                self.command(Command::TryPlace(speaker), 0.0, Sequel::NextTry(speaker));
            }
            Intent::ConfirmLevel => {
                if self.page == Page::SetUp {
                    self.act(Intent::GoTo(Page::Takes));
                }
                self.command(Command::Answer(Answer::Yes), 0.0, Sequel::Nothing);
            }
            Intent::DenyLevel => {
                self.command(Command::Answer(Answer::No), 0.0, Sequel::Nothing);
                self.say("Choose the output that each speaker is really on. Sound each one to find out, and then check again.".into());
            }
            Intent::CheckLevelAgain => self.check_level_again(),
            Intent::Room(intent) => self.change_room(intent),
            Intent::Studio(intent) => self.change_studio(intent),
        }
    }
}
