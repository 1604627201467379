//! All that a screen can ask for, and what the model does about each.

use std::path::PathBuf;

use evenfield::measure::guide::Answer;
use evenfield::measure::placement::Tries;
use evenfield::project::{self, Layout, TakeMap};
use evenfield::room::DesignSettings;
use evenfield::{Error, Result};

use super::layouts::ListeningArea;
use super::session::Sequel;
use super::{Command, Devices, Export, Measured, Model, MonitorIntent, OpenRoom, PlayIntent, Step, folders};

pub enum Intent {
    GoTo(Step),
    NewRoom(String),
    SimulatedRoom,
    HearExample,
    RenameRoom(PathBuf, String),
    RemoveRoom(PathBuf),
    Plot(evenfield::report::Plot),
    Play(PlayIntent),
    /// On for a monitor set, or with none off.
    SwitchSystem(Option<usize>),
    Open(Vec<PathBuf>),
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
    /// Starts a new set, and goes to measure it.
    MeasureAgain,
    Compare([Measured; 2]),
    OpenReport,
    OpenManual,
    Export(Export),
    /// In this folder.
    KeepExport(Export, PathBuf),
    EndKeptExport,
    Verify,
    EndVerifying,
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
    Monitors(MonitorIntent),
}

/// A change to the room that is open.
pub enum RoomIntent {
    ChooseLayout(Layout),
    ChooseArea(ListeningArea),
    Plug {
        speaker: String,
        output: usize,
    },
    ChooseCalibration(Option<PathBuf>),
    ChooseDevice(Option<String>),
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
    /// As this monitor set, from 0.
    Install(usize),
    PlayLouder,
    LookAgain,
    RestoreSet(String),
    RestoreTake(usize),
    /// Chooses the speaker that places are tried for.
    Place(usize),
    NameTry(usize, String),
    PutTriesAside,
}

impl From<MonitorIntent> for Intent {
    fn from(intent: MonitorIntent) -> Self {
        Self::Monitors(intent)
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
        match intent {
            Intent::GoTo(step) => {
                self.notices.retain(|notice| matches!(notice, super::Notice::Trouble(_)));
                self.go_to(step);
            }
            Intent::RenameRoom(folder, name) => self.rename_room(&folder, &name),
            Intent::RemoveRoom(folder) => self.remove_room(&folder),
            Intent::Plot(plot) => self.plot(plot),
            Intent::NewRoom(name) => self.enter_new(project::new_room(&self.config.rooms, &name)),
            Intent::SimulatedRoom => {
                self.enter_new(folders::simulated_room(&self.config.rooms, "Simulated room"));
            }
            Intent::HearExample => self.hear_example(),
            Intent::Play(intent) => self.play(intent),
            Intent::SwitchSystem(set) => self.switch_system(set),
            Intent::Open(paths) => self.open(paths),
            Intent::InstallEvenfield => self.install_evenfield(),
            Intent::DeclineInstallation => self.config.download = None,

            Intent::DismissNotice => drop(self.notices.pop_front()),
            Intent::Stop => self.stop(),
            Intent::Reveal(path) => self.reveal(&path),
            Intent::ListDevices => self.list_devices(),
            Intent::ChooseDevices(devices) => {
                if devices.output != self.memory.devices.output
                    && self.room().is_some_and(OpenRoom::has_takes)
                {
                    self.try_to(RoomIntent::ChooseDevice(devices.output.clone()));
                }
                self.memory.devices = devices;
                self.recall_calibration();
            }
            Intent::SetTimer(seconds) => self.memory.timer_s = seconds,
            Intent::MeasureAgain => self.measure_again(),
            Intent::Compare(sides) => self.compare(sides),
            Intent::SetCountdown(seconds) => self.memory.countdown_s = seconds,
            Intent::OpenReport => self.open_report(),
            Intent::OpenManual => self.open_manual(),
            Intent::Export(export) => self.export(export),
            Intent::KeepExport(export, folder) => self.keep_export(export, &folder),
            Intent::EndKeptExport => self.end_kept_export(),
            Intent::Verify => self.verify(),
            Intent::EndVerifying => self.verifying = None,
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
                if self.step() == Step::SetUp {
                    self.act(Intent::GoTo(Step::Measure));
                }
                self.command(Command::Answer(Answer::Yes), 0.0, Sequel::Nothing);
            }
            Intent::DenyLevel => {
                self.command(Command::Answer(Answer::No), 0.0, Sequel::Nothing);
                self.say("Choose the output that each speaker is really on. Sound each one to find out, and then check again.".into());
            }
            Intent::CheckLevelAgain => {
                if let Some(room) = &mut self.room {
                    room.end_session();
                    room.level_check = None;
                }
            }
            Intent::Room(RoomIntent::ChooseCalibration(file)) => self.choose_calibration(file.as_deref()),
            Intent::Room(intent) => self.change_room(intent),
            Intent::Monitors(intent) => self.change_monitors(intent),
        }
    }

    fn change_room(&mut self, intent: RoomIntent) {
        let confirmation = match &intent {
            RoomIntent::RestoreSet(name) => {
                Some(format!("The set {name} is in use. The installed preset stays until you update it."))
            }
            RoomIntent::RestoreTake(_) => {
                Some("That take is back in use, and the one that it displaced is kept.".into())
            }
            RoomIntent::ChooseTarget(file) => Some(format!("{} is now the target.", folders::name_of(file))),
            _ => None,
        };
        let moves_takes = matches!(intent, RoomIntent::RestoreSet(_) | RoomIntent::RestoreTake(_));
        if self.try_to(intent).is_some()
            && let Some(text) = confirmation
        {
            self.say(text);
        }
        if moves_takes {
            self.compare_last_two();
        }
    }

    /// None if it has failed, which has then been reported.
    pub(super) fn try_to(&mut self, intent: RoomIntent) -> Option<()> {
        let changed = match &mut self.room {
            Some(room) => room.act(intent),
            None => Err(Error::Usage("that is a calibration or a house curve, and belongs to a room; open or measure one, and then choose it again".into())),
        };
        self.report(changed)
    }
}

impl OpenRoom {
    fn act(&mut self, intent: RoomIntent) -> Result<()> {
        if !matches!(intent, RoomIntent::MoveControls(_) | RoomIntent::LookAgain) {
            self.let_go()?;
        }
        match intent {
            RoomIntent::ChooseLayout(layout) => self.project.choose_layout(&layout)?,
            RoomIntent::ChooseArea(area) => self.area = area,
            RoomIntent::Plug { speaker, output } => self.project.plug(&speaker, output)?,
            RoomIntent::ChooseCalibration(file) => self.project.choose_calibration(file.as_deref())?,
            RoomIntent::ChooseTarget(file) => self.project.choose_target(&file)?,
            RoomIntent::ChooseDevice(id) => self.project.choose_device(id)?,
            RoomIntent::SortTakes(map) => self.sorting = Some(map),
            RoomIntent::UseTakeMap => self.use_map()?,
            RoomIntent::ForgetSorting => self.sorting = None,
            RoomIntent::MoveControls(choices) => self.move_controls(choices),
            RoomIntent::Undo => self.project.undo()?,
            RoomIntent::Redo => self.project.redo()?,
            RoomIntent::KeepVariant(name) => self.project.keep_variant(name)?,
            RoomIntent::DesignAgain => self.project.design_again(),
            RoomIntent::Install(set) => self.project.install_as(set),
            RoomIntent::PlayLouder => self.project.play_louder()?,
            RoomIntent::LookAgain => self.project.look_again(),
            RoomIntent::RestoreSet(name) => {
                self.end_session();
                self.project.restore_set(&name)?;
            }
            RoomIntent::RestoreTake(number) => {
                self.end_session();
                self.project.restore_take(number)?;
            }
            RoomIntent::Place(speaker) => self.with_tries(speaker, |_| Ok(()))?,
            RoomIntent::NameTry(number, name) => {
                self.with_tries(self.placing().0, |tries| tries.rename(number, &name))?;
            }
            RoomIntent::PutTriesAside => self.with_tries(self.placing().0, Tries::put_aside)?,
        }
        self.refresh();
        Ok(())
    }
}
