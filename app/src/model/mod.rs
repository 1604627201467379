//! All that the app knows and does. Nothing here draws.

#[cfg_attr(not(any(feature = "live", target_os = "macos", windows)), path = "no_card.rs")]
mod card;
mod chores;
pub mod folders;
mod memory;
mod room;
mod session;
pub mod setup;
mod shaping;
mod table;
mod task;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use card::prepare_sound;
use evenfield::room::{Folder, Settings};
use evenfield::{Error, Result};
use evenfield_preset::{Preset, Wiring, home};
pub use memory::Devices;
use memory::Memory;
pub use room::OpenRoom;
use session::Terms;
pub use session::{Device, Heard, Offered, Session};
pub use shaping::Shaping;
pub use table::Table;
use task::Task;
pub use task::{Activity, Wake};

use crate::words;

/// Where the app keeps things, and how it reaches the desktop.
#[derive(Debug, Clone)]
pub struct Config {
    /// The folder that the plugin watches.
    pub home: PathBuf,
    /// Where new rooms go.
    pub rooms: PathBuf,
    /// The download that it may offer to install, if it was started from one.
    pub download: Option<evenfield::installation::Download>,
    /// The sample rate of the simulated room.
    pub simulated_rate: u32,
    /// How many times faster than life that runs.
    pub simulated_speed: f64,
    /// Whether to try the system's file dialog.
    pub has_dialogs: bool,
    /// Shows a file or a folder in the program that the user has for it.
    pub reveal: fn(&Path) -> std::io::Result<()>,
}

impl Config {
    /// The user's own folders.
    pub fn of_user() -> Self {
        let documents = dirs::document_dir().or_else(std::env::home_dir).unwrap_or_default();
        Self {
            home: home::folder(),
            rooms: documents.join("Evenfield"),
            download: evenfield::installation::Download::beside_this_program()
                .filter(|download| !download.is_installed()),
            simulated_rate: 48_000,
            simulated_speed: 3.0,
            has_dialogs: true,
            reveal: |path| open::that_detached(path),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Step {
    Start,
    SetUp,
    Measure,
    Check,
    Shape,
    Listen,
}

/// A line that stays until it is dismissed.
pub struct Notice {
    pub text: String,
    pub is_trouble: bool,
}

/// What a chore comes to.
enum Done {
    Opened(PathBuf),
    Said(String),
    /// Until this comes the offer stays, so that a failed installation can be tried again.
    Installed(String),
}

pub struct Model {
    pub config: Config,
    pub memory: Memory,
    remembered: Memory,
    pub step: Step,
    pub room: Option<OpenRoom>,
    pub notice: Option<Notice>,
    pub offered: Offered,
    listing: Option<Task<Offered>>,
    /// The preset that is being verified.
    pub verifying: Option<Arc<Preset>>,
    chore: Option<Task<Done>>,
    /// Whether the step is still to be chosen by what the room turns out to hold.
    is_arriving: bool,
    wake: Wake,
}

impl Model {
    pub fn new(config: Config, wake: Wake) -> Self {
        let memory = Memory::read(&config.home);
        Self {
            config,
            remembered: memory.clone(),
            memory,
            step: Step::Start,
            room: None,
            notice: None,
            offered: Offered::default(),
            listing: None,
            verifying: None,
            chore: None,
            is_arriving: false,
            wake,
        }
    }

    /// Shows an error, if there is one.
    pub fn report<T>(&mut self, result: Result<T>) -> Option<T> {
        result
            .inspect_err(|error| self.notice = Some(Notice { text: words::error(error), is_trouble: true }))
            .ok()
    }

    pub fn say(&mut self, text: String) {
        self.notice = Some(Notice { text, is_trouble: false });
    }

    /// Opens a folder that is known to be a room, or to be new.
    pub fn enter(&mut self, folder: Result<PathBuf>) {
        let room = folder.and_then(|folder| OpenRoom::new(folder, &self.config.home, &self.wake));
        let Some(room) = self.report(room) else { return };
        self.close();
        self.memory.note_room(&room.folder);
        let step = if room.has_takes { Step::Check } else { Step::SetUp };
        (self.is_arriving, self.room, self.notice) = (room.has_takes, Some(room), None);
        self.go_to(step);
    }

    pub fn open(&mut self, paths: Vec<PathBuf>) {
        let rooms = self.config.rooms.clone();
        self.start_chore("Opening", move || folders::room_of(&rooms, &paths).map(Done::Opened));
    }

    pub fn open_room_of(&mut self, preset: &Path) {
        match home::origin(preset) {
            Some(origin) if origin.is_dir() || evenfield::room::is_session(&origin) => {
                self.open(vec![origin]);
            }
            _ if preset.exists() => self.say(
                "That preset's room is not known, or has been moved. Open it here, or measure a new one."
                    .into(),
            ),
            _ => {}
        }
    }

    /// Saves what is unsaved, and waits for what is being written.
    fn close(&mut self) {
        self.settle();
        self.verifying = None;
        if let Some(room) = self.room.take() {
            room.session.into_iter().for_each(Session::finish);
            room.installing.into_iter().for_each(Task::finish);
        }
    }

    pub fn close_after_a_bug(&mut self) {
        self.close();
        self.step = Step::Start;
        self.notice = Some(Notice {
            text: "Evenfield has a bug; please report it. Your room is saved.".into(),
            is_trouble: true,
        });
    }

    pub fn can_go_to(&self, step: Step) -> bool {
        self.room.as_ref().map_or(step == Step::Start, |room| match step {
            Step::Start | Step::SetUp => true,
            Step::Measure => !room.is_foreign,
            Step::Check => room.has_takes,
            Step::Shape | Step::Listen => room.loaded.is_some(),
        })
    }

    pub fn go_to(&mut self, step: Step) {
        (self.step, self.verifying) = (step, None);
        if step == Step::SetUp {
            self.list_devices();
        }
    }

    pub fn list_devices(&mut self) {
        if self.room.as_ref().is_some_and(|room| !room.is_simulated) {
            self.listing = Some(Task::start(&self.wake, "Looking for devices", |reporter| {
                reporter.send(card::offered());
                Ok(())
            }));
        }
    }

    /// Makes the controls' values a step of the history, and saves them. The window calls it when nothing is held.
    pub fn settle(&mut self) {
        if self.room.as_mut().is_some_and(|room| room.shaping.settle()) {
            self.save_choices();
        }
        if self.memory != self.remembered {
            self.memory.write(&self.config.home);
            self.remembered = self.memory.clone();
        }
    }

    pub fn undo(&mut self, is_back: bool) {
        if self.room.as_mut().is_some_and(|room| room.shaping.go(is_back)) {
            self.save_choices();
        }
    }

    fn save_choices(&mut self) {
        let Some(room) = &mut self.room else { return };
        let choices = room.shaping.choices.clone();
        room.is_unheard = true;
        let saved = room.edit(|settings| settings.design = choices.clone());
        self.report(saved);
        self.wake.now();
    }

    /// Changes something that the room's reading depends on, and reads it again.
    pub fn change_room(&mut self, change: impl FnOnce(&mut OpenRoom) -> Result<()>) {
        let Some(room) = &mut self.room else { return };
        let changed = change(room).and_then(|()| Ok(Settings::read(&room.folder)?));
        if let Ok(settings) = &changed {
            (room.settings, room.is_unheard) = (settings.clone(), true);
            room.load(&self.wake);
        }
        self.report(changed);
    }

    /// Puts a speaker on an output. Once there are takes that is stored at once, since the design goes by it.
    pub fn plug(&mut self, speaker: usize, output: usize) {
        let Some(room) = &mut self.room else { return };
        room.setup.plug(speaker, output);
        if room.has_takes {
            self.change_room(|room| {
                let wiring = Wiring::on_card(&room.setup.speakers, &room.setup.outputs)
                    .map_err(|fault| Error::Usage(format!("that {fault}")))?;
                room.edit(|settings| settings.set_outputs(&wiring))
            });
        }
    }

    pub fn choose_calibration(&mut self, file: &Path) {
        self.say(format!("{} is now the microphone's calibration.", folders::name_of(file)));
        self.change_room(|room| Folder(&room.folder).adopt_calibration(file));
    }

    pub fn choose_target(&mut self, file: &Path) {
        self.say(format!("{} is now the target.", folders::name_of(file)));
        let Some(room) = &mut self.room else { return };
        let chosen =
            folders::keep_target(&room.folder, file).map(|name| room.shaping.choices.target = Some(name));
        self.report(chosen);
    }

    /// Takes in what the command or an editor has done to room.toml meanwhile.
    pub fn catch_up(&mut self) {
        let Some(room) = self.room.as_mut().filter(|room| room.session.is_none()) else { return };
        if let Ok(settings) = Settings::read(&room.folder)
            && settings.text() != room.settings.text()
        {
            room.shaping.choices = settings.design.clone();
            (room.settings, room.setup) = (settings, setup::Setup::of(&room.folder));
            room.load(&self.wake);
        }
    }

    /// Stops all sound and all designing.
    pub fn stop(&mut self) {
        if let Some(room) = &mut self.room {
            room.session.iter().for_each(Session::stop);
            room.shaping.stop();
        }
    }

    pub fn activity(&self) -> Option<Activity> {
        let of_room = |room: &OpenRoom| {
            (room.session.as_ref().and_then(|session| session.heard.activity.clone()))
                .or(room.loading.as_ref().map(Task::activity))
                .or(room.shaping.activity())
                .or(room.installing.as_ref().map(Task::activity))
        };
        self.room.as_ref().and_then(of_room).or(self.chore.as_ref().map(Task::activity))
    }

    /// Takes in every task's news, and starts those that are due.
    pub fn poll(&mut self) {
        Task::poll(&mut self.listing).into_iter().flatten().for_each(|offered| self.offered = offered);
        for done in Task::poll(&mut self.chore) {
            match self.report(done) {
                Some(Done::Opened(folder)) => self.enter(Ok(folder)),
                Some(Done::Said(text)) => self.say(text),
                Some(Done::Installed(text)) => {
                    self.config.download = None;
                    self.say(text);
                }
                None => {}
            }
        }
        self.poll_session();
        self.poll_design();
    }

    /// The devices are open only on the steps that use them.
    fn poll_session(&mut self) {
        let Some(room) = &mut self.room else { return };
        if room.session.as_mut().is_some_and(Session::poll) {
            room.is_unheard = true;
            room.load(&self.wake);
        }
        let is_needed = self.verifying.is_some()
            || (matches!(self.step, Step::SetUp | Step::Measure) && !room.is_foreign);
        let terms = is_needed.then(|| Terms {
            folder: room.folder.clone(),
            is_simulated: room.is_simulated,
            setup: room.setup.clone(),
            devices: self.memory.devices.clone(),
            through: self.verifying.clone(),
        });
        match (terms, &room.session) {
            (Some(terms), session) if session.as_ref().is_none_or(|session| session.terms != terms) => {
                room.session = Some(Session::start(terms, &self.config, &self.wake, room.session.take()));
            }
            // A take that is being saved is waited for, so that the room is then read with it.
            (None, Some(session)) if session.heard.activity.is_some() => session.stop(),
            (None, _) => room.session = None,
            _ => {}
        }
    }

    fn poll_design(&mut self) {
        let Some(room) = &mut self.room else { return };
        if room.poll_loading() && std::mem::take(&mut self.is_arriving) && self.step == Step::Check {
            let is_known = !room.is_foreign || room.is_followed || room.settings.design != Default::default();
            self.step = if room.loaded.is_some() && is_known { Step::Shape } else { Step::Check };
        }
        if let Some(loaded) =
            room.loaded.as_ref().filter(|_| room.loading.is_none() && self.step >= Step::Shape)
        {
            let name = room.preset_name();
            room.is_unheard |=
                room.shaping.poll(&loaded.room, &room.settings, &name, &self.wake) && room.was_only_fitted;
        }
        let installed = Task::poll(&mut room.installing).pop();
        let is_due = room.is_followed
            && room.is_unheard
            && room.installing.is_none()
            && room.shaping.current().is_some();
        let started = if is_due { room.install(&self.config.home, &self.wake) } else { Ok(()) };
        if installed.as_ref().is_some_and(Result::is_err) {
            room.is_followed = false;
        }
        self.report(started);
        if let Some(kept) = installed.and_then(|installed| self.report(installed)?.kept) {
            self.say(format!(
                "Another room's preset had the same name. It is kept as {}.",
                folders::name_of(&kept)
            ));
        }
    }
}

impl Drop for Model {
    fn drop(&mut self) {
        self.close();
        self.chore.take().into_iter().for_each(Task::finish);
    }
}
