//! All that the app knows beyond the library's project. Nothing here draws, and screens change it only by [`Intent`]s.

#[cfg_attr(not(any(feature = "live", target_os = "macos", windows)), path = "no_card.rs")]
mod card;
mod comparing;
mod config;
mod devices;
pub mod folders;
mod guiding;
mod intent;
mod jobs;
pub mod layouts;
mod library;
mod measuring;
mod memory;
mod monitors;
mod playing;
mod plotting;
mod room;
mod services;
mod session;
mod simulation;
mod system;
mod task;

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread::JoinHandle;

pub use card::prepare_sound;
pub use comparing::{Comparing, Measured, Outcome};
pub use config::Config;
pub use devices::{Device, Offered};
use evenfield::Result;
use evenfield::project::{News, Standing};
use evenfield_preset::{Preset, home};
pub use guiding::Command;
pub use intent::{Intent, RoomIntent};
use jobs::Done;
pub use jobs::Export;
pub use library::{Entry, Library, Use};
pub use memory::{Devices, Memory};
pub use monitors::{MonitorIntent, MonitorsPage};
pub use playing::{Deck, PlayIntent};
pub use plotting::Plotting;
pub use room::OpenRoom;
pub use services::{OpenOutput, Services};
pub use session::Session;
pub use system::SystemSwitch;
use task::Task;
pub use task::{Activity, Wake};

use crate::words;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Step {
    Start,
    SetUp,
    Measure,
    Check,
    History,
    Placement,
    Monitors,
    Shape,
    Listen,
}

/// A line that stays until it is dismissed.
#[derive(PartialEq)]
pub enum Notice {
    /// The next notice of any kind replaces it.
    Said(String),
    /// Others wait behind it.
    Trouble(String),
}

/// Which step is shown.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    At(Step),
    /// Check, until the room has been read and turns out to be known already.
    Arriving,
}

/// What the window itself is asked to do.
#[derive(PartialEq)]
pub enum WindowWish {
    Nothing,
    ComeToTheFront,
}

pub struct Model {
    config: Config,
    services: Services,
    memory: Memory,
    remembered: Memory,
    place: Place,
    room: Option<OpenRoom>,
    /// Rooms that have been left, and are still delivering their last change.
    closing: Vec<JoinHandle<()>>,
    notices: VecDeque<Notice>,
    offered: Offered,
    listing: Option<Task<Offered>>,
    /// The preset that is being verified.
    verifying: Option<Arc<Preset>>,
    comparing: Option<Comparing>,
    /// Only while that page is shown.
    monitors: Option<MonitorsPage>,
    /// Only on the first screen.
    library: Option<Library>,
    plotting: Plotting,
    /// It is stored on closing, and not while it is being dragged.
    window_size: Option<[f32; 2]>,
    deck: Option<Deck>,
    player_controls: evenfield::play::Controls,
    /// The example plays as soon as its room has been read.
    is_example_awaited: bool,
    system: SystemSwitch,
    jobs: Vec<Task<Done>>,
    wake: Wake,
}

impl Model {
    pub fn new(config: Config, services: Services, wake: Wake) -> Self {
        let memory = Memory::read(&config.home);
        Self {
            config,
            services,
            remembered: memory.clone(),
            memory,
            place: Place::At(Step::Start),
            room: None,
            closing: Vec::new(),
            notices: VecDeque::new(),
            offered: Offered::default(),
            listing: None,
            verifying: None,
            comparing: None,
            monitors: None,
            library: None,
            plotting: Plotting::default(),
            window_size: None,
            deck: None,
            player_controls: Default::default(),
            is_example_awaited: false,
            system: SystemSwitch::default(),
            jobs: Vec::new(),
            wake,
        }
    }

    pub fn config(&self) -> &Config {
        &self.config
    }

    pub fn memory(&self) -> &Memory {
        &self.memory
    }

    pub fn step(&self) -> Step {
        match self.place {
            Place::At(step) => step,
            Place::Arriving => Step::Check,
        }
    }

    pub fn room(&self) -> Option<&OpenRoom> {
        self.room.as_ref()
    }

    pub fn session(&self) -> Option<&Session> {
        self.room()?.session()
    }

    pub fn notice(&self) -> Option<&Notice> {
        self.notices.front()
    }

    pub fn offered(&self) -> &Offered {
        &self.offered
    }

    pub fn note_window_size(&mut self, size: [f32; 2]) {
        self.window_size = Some(size);
    }

    /// Whether anything is being worked out that is not worth a progress bar.
    pub fn is_drawing(&self) -> bool {
        self.plotting.is_working() || self.library().is_some_and(Library::is_reading)
    }

    pub fn is_verifying(&self) -> bool {
        self.verifying.is_some()
    }

    /// Shows an error, if there is one.
    fn report<T>(&mut self, result: Result<T>) -> Option<T> {
        result.inspect_err(|error| self.notify(Notice::Trouble(words::error(error)))).ok()
    }

    fn say(&mut self, text: String) {
        self.notify(Notice::Said(text));
    }

    /// The newest is shown, and earlier troubles come back as it is dismissed.
    fn notify(&mut self, notice: Notice) {
        self.notices.retain(|earlier| matches!(earlier, Notice::Trouble(_)) && *earlier != notice);
        self.notices.push_front(notice);
    }

    fn enter_new(&mut self, folder: Result<PathBuf>) {
        let Some(folder) = self.report(folder) else { return };
        if self.room.as_ref().is_some_and(|room| room.view().folder() == folder) {
            self.arrive();
            return;
        }
        if let Some(room) = self.report(OpenRoom::open(&folder, &self.config.home, &self.wake)) {
            self.enter(room);
        }
    }

    fn enter(&mut self, room: OpenRoom) {
        self.notices.clear();
        self.close_room();
        self.memory.note_room(room.view().folder());
        self.room = Some(room);
        self.arrive();
    }

    fn arrive(&mut self) {
        if self.room().is_some_and(OpenRoom::has_takes) {
            self.go_to(Step::Check);
            self.place = Place::Arriving;
        } else {
            self.go_to(Step::SetUp);
            self.recall_calibration();
        }
    }

    pub fn open_room_of(&mut self, preset: &Path) {
        match home::origin(preset) {
            Some(origin) if origin.is_dir() || evenfield::room::is_session(&origin) => {
                self.open(vec![origin]);
            }
            _ if preset.exists() => {
                self.say(
                    "That preset's room is not known, or has been moved. Open it here, or measure a new one."
                        .into(),
                );
            }
            _ => {}
        }
    }

    /// Stores what is unsaved. What is still to be delivered goes on in the background.
    fn close_room(&mut self) {
        self.go_to(Step::Start);
        self.let_go();
        // Another room's speakers may be turned up further.
        self.deck = None;
        self.plotting = Plotting::default();
        self.player_controls = Default::default();
        self.is_example_awaited = false;
        let Some(mut room) = self.room.take() else { return };
        room.end_session();
        room.project.leave();
        self.closing.retain(|thread| !thread.is_finished());
        self.closing.push(std::thread::spawn(move || drop(room)));
    }

    pub fn close_after_a_bug(&mut self) {
        self.close_room();
        self.notify(Notice::Trouble("Evenfield has a bug; please report it. Your room is saved.".into()));
    }

    pub fn can_go_to(&self, step: Step) -> bool {
        self.room.as_ref().map_or(matches!(step, Step::Start | Step::Monitors), |room| match step {
            Step::Start | Step::Monitors | Step::SetUp | Step::History => true,
            Step::Measure | Step::Placement => !room.is_imported(),
            Step::Check => room.has_takes(),
            Step::Shape | Step::Listen => room.view().room().is_some(),
        })
    }

    /// Takes that were sorted under Check are stored on leaving it.
    fn go_to(&mut self, step: Step) {
        if step != Step::Check
            && let Some(room) = &mut self.room
        {
            let stored = room.finish_sorting();
            self.report(stored);
        }
        // Tries that follow by themselves must not go on out of sight.
        if let Some(session) = self.session().filter(|_| self.step() == Step::Placement) {
            session.stop();
        }
        self.place = Place::At(step);
        self.verifying = None;
        self.comparing = None;
        self.library = None;
        self.monitors = (step == Step::Monitors)
            .then(|| self.monitors.take().unwrap_or_else(|| MonitorsPage::open(&self.config.home)));
        match (step, self.room()) {
            (Step::SetUp, _) => self.list_devices(),
            (Step::History, _) => self.compare_last_two(),
            (Step::Placement, Some(room)) => self.act(RoomIntent::Place(room.placing().0).into()),
            _ => {}
        }
    }

    fn list_devices(&mut self) {
        if self.room().is_some_and(|room| !room.is_simulated()) {
            self.listing = Some(Task::start(&self.wake, "Looking for devices", |reporter| {
                reporter.send(card::offered());
                Ok(())
            }));
        }
    }

    fn reconnect(&mut self) {
        if let Some(room) = &mut self.room {
            room.session = None;
        }
        self.list_devices();
    }

    /// Stores what the controls now say. The window calls it when nothing is held.
    pub fn let_go(&mut self) {
        if let Some(room) = &mut self.room {
            let stored = room.let_go();
            self.report(stored);
        }
        if self.memory != self.remembered {
            self.memory.write(&self.config.home);
            self.remembered = self.memory.clone();
        }
    }

    fn stop(&mut self) {
        self.is_example_awaited = false;
        if let Some(deck) = &mut self.deck {
            deck.stop();
        }
        if let Some(page) = &self.monitors {
            page.stop();
        }
        let Some(room) = &self.room else { return };
        if let Some(session) = &room.session {
            session.stop();
        }
        if let Some(comparing) = &self.comparing {
            comparing.stop();
        }
        room.project.stop();
    }

    pub fn activity(&self) -> Option<Activity> {
        let of_session = self.session().and_then(|session| session.state().activity.clone());
        let of_project = || {
            let (what, done) = self.room()?.view().activity()?;
            Some(Activity { what: what.into(), done })
        };
        let of_comparing = || self.comparing.as_ref()?.activity();
        of_session
            .or_else(of_project)
            .or_else(of_comparing)
            .or_else(|| self.system.activity())
            .or_else(|| self.monitors.as_ref()?.activity())
            .or_else(|| self.jobs.first().map(Task::activity))
    }

    /// Takes in all news. It needs no frame to be drawn.
    pub fn poll(&mut self) -> WindowWish {
        if let Some(Ok(offered)) = Task::poll(&mut self.listing).pop() {
            self.offered = offered;
        }
        self.poll_jobs();
        self.poll_monitors();
        self.plotting.poll();
        if self.step() == Step::Start {
            let open =
                || Library::open(&self.memory.recent, &self.config.rooms, &self.config.home, &self.wake);
            self.library.get_or_insert_with(open).poll();
        }
        if let Some(comparing) = &mut self.comparing {
            comparing.poll();
        }
        let wish = self.poll_project();
        if self.is_example_awaited && self.can_go_to(Step::Shape) {
            self.is_example_awaited = false;
            self.go_to(Step::Shape);
            self.play(PlayIntent::Load(evenfield::play::Song::BuiltIn));
            self.say("This is a simulated room, as you would hear it at the seat. Listen on headphones, and press C to compare it uncorrected.".into());
        }
        self.poll_deck();
        self.poll_system();
        self.open_or_close_devices();
        wish
    }

    fn poll_project(&mut self) -> WindowWish {
        let mut wish = WindowWish::Nothing;
        let Some(room) = &mut self.room else { return wish };
        room.poll_session();
        let view = room.project.view();
        if self.place == Place::Arriving && view.is_read() {
            room.refresh();
            let is_known = !room.is_imported()
                || view.standing() != Standing::NotInstalled
                || view.settings().design != Default::default();
            self.place = Place::At(if view.room().is_some() && is_known { Step::Shape } else { Step::Check });
        }
        room.project.show_designs(matches!(self.place, Place::At(Step::Shape | Step::Listen)));
        room.refresh();
        for news in room.project.news() {
            match news {
                News::NotDelivered(why) => {
                    self.notify(Notice::Trouble(format!(
                        "The plugin did not get it. {}",
                        words::explained(&why)
                    )));
                }
                News::OtherPresetKept(file) => {
                    self.say(format!(
                        "Another room's preset had the same name. It is kept as {}.",
                        folders::name_of(&file)
                    ));
                }
                News::Called => wish = WindowWish::ComeToTheFront,
                _ => {}
            }
        }
        wish
    }
}

impl Drop for Model {
    fn drop(&mut self) {
        self.memory.window_size = self.window_size.or(self.memory.window_size);
        self.close_room();
        self.system.finish();
        for job in self.jobs.drain(..) {
            job.finish();
        }
        for thread in self.closing.drain(..) {
            drop(thread.join());
        }
    }
}
