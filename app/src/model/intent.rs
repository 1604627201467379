//! All that a screen can ask for, and what the model does about each.

use std::path::PathBuf;

use evenfield::measure::guide::Answer;
use evenfield::project::{self, Layout, TakeMap};
use evenfield::room::DesignSettings;
use evenfield::{Error, Result};
use evenfield_preset::export::Format;

use super::layouts::ListeningArea;
use super::{Devices, Model, OpenRoom, Step, folders};

pub enum Intent {
    GoTo(Step),
    NewRoom(String),
    SimulatedRoom,
    Open(Vec<PathBuf>),
    InstallEvenfield,
    DeclineInstallation,
    Say(String),
    DismissNotice,
    /// All sound and all designing.
    Stop,
    Reveal(PathBuf),
    ListDevices,
    ChooseDevices(Devices),
    SetCountdown(f64),
    OpenReport,
    /// `file` is the name that the format's program expects.
    Export {
        format: Format,
        file: &'static str,
        rate: u32,
    },
    Verify,
    EndVerifying,
    /// Open the devices again after a failure.
    Reconnect,
    /// Of the guide, which ignores it unless it is waiting.
    Answer(Answer),
    Sound {
        speaker: usize,
    },
    Room(RoomIntent),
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
    Install,
    PlayLouder,
    LookAgain,
}

impl From<RoomIntent> for Intent {
    fn from(intent: RoomIntent) -> Self {
        Self::Room(intent)
    }
}

impl Model {
    pub fn act(&mut self, intent: Intent) {
        match intent {
            Intent::GoTo(step) => self.go_to(step),
            Intent::NewRoom(name) => self.enter_new(project::new_room(&self.config.rooms, &name)),
            Intent::SimulatedRoom => self.enter_new(folders::simulated_room(&self.config.rooms)),
            Intent::Open(paths) => self.open(paths),
            Intent::InstallEvenfield => self.install_evenfield(),
            Intent::DeclineInstallation => self.config.download = None,
            Intent::Say(text) => self.say(text),
            Intent::DismissNotice => drop(self.notices.pop_front()),
            Intent::Stop => self.stop(),
            Intent::Reveal(path) => self.reveal(&path),
            Intent::ListDevices => self.list_devices(),
            Intent::ChooseDevices(devices) => self.memory.devices = devices,
            Intent::SetCountdown(seconds) => self.memory.countdown_s = seconds,
            Intent::OpenReport => self.open_report(),
            Intent::Export { format, file, rate } => self.export(format, file, rate),
            Intent::Verify => self.verify(),
            Intent::EndVerifying => self.verifying = None,
            Intent::Reconnect => self.reconnect(),
            Intent::Answer(answer) => {
                let countdown_s = self.memory.countdown_s;
                if let Some(session) = self.session_mut() {
                    session.answer(answer, countdown_s);
                }
            }
            Intent::Sound { speaker } => {
                if let Some(session) = self.session_mut() {
                    session.sound(speaker);
                }
            }
            Intent::Room(intent) => self.change_room(intent),
        }
    }

    fn change_room(&mut self, intent: RoomIntent) {
        let confirmation = match &intent {
            RoomIntent::ChooseCalibration(Some(file)) => {
                Some(format!("{} is now the microphone's calibration.", folders::name_of(file)))
            }
            RoomIntent::ChooseTarget(file) => Some(format!("{} is now the target.", folders::name_of(file))),
            _ => None,
        };
        let changed = match &mut self.room {
            Some(room) => room.act(intent),
            None => Err(Error::Usage("no room is open; open one on the first screen".into())),
        };
        if self.report(changed).is_some()
            && let Some(text) = confirmation
        {
            self.say(text);
        }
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
            RoomIntent::SortTakes(map) => self.sorting = Some(map),
            RoomIntent::UseTakeMap => self.use_map()?,
            RoomIntent::ForgetSorting => self.sorting = None,
            RoomIntent::MoveControls(choices) => self.move_controls(choices),
            RoomIntent::Undo => self.project.undo()?,
            RoomIntent::Redo => self.project.redo()?,
            RoomIntent::KeepVariant(name) => self.project.keep_variant(name)?,
            RoomIntent::DesignAgain => self.project.design_again(),
            RoomIntent::Install => self.project.install(),
            RoomIntent::PlayLouder => self.project.play_louder()?,
            RoomIntent::LookAgain => self.project.look_again(),
        }
        Ok(())
    }
}
