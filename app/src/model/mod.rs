//! All that the app knows beyond the library's studio and project. Nothing here draws, and screens change it only by
//! [`Intent`]s. Whatever touches a disk or a sound server runs on another thread.

#[cfg_attr(not(any(feature = "live", target_os = "macos", windows)), path = "no_card.rs")]
mod card;
mod comparing;
mod config;
mod details;
mod devices;
mod dropping;
mod editing;
mod exporting;
pub mod folders;
mod guiding;
mod intent;
mod jobs;
pub mod layouts;
mod library;
mod measuring;
mod memory;
mod opening;
mod page;
mod playing;
mod plotting;
mod room;
mod services;
mod session;
mod simulation;
mod storage;
mod studio;
mod system;
mod task;

use std::collections::VecDeque;

pub use card::prepare_sound;
pub use comparing::{Comparing, Measured, Outcome};
pub use config::Config;
pub use details::Lines;
pub use devices::Device;
use devices::Offered;
pub use editing::RoomIntent;
use evenfield::Result;
use evenfield::project::Event;
pub use exporting::{Export, Exported};
pub use guiding::Command;
pub use intent::Intent;
pub use library::{Entry, Library};
pub use memory::{Devices, Memory};
pub use opening::Arrival;
pub use page::{Page, Tab};
pub use playing::{PlayIntent, PlayerState};
pub use plotting::{Graph, Plotting};
pub use room::OpenRoom;
pub use services::{OpenOutput, Services};
pub use session::Session;
use storage::Queue;
pub use studio::{NewHeadphones, StudioIntent, StudioState};
pub use system::SystemSwitch;
use task::Task;
pub use task::{Activity, Wake};

use crate::words;

/// A line that stays until it is dismissed.
#[derive(PartialEq)]
pub enum Notice {
    /// Information. The next notice of any kind replaces it.
    Info(String),
    /// An error. It stays, and other notices wait behind it.
    Error(String),
}

/// What the window itself is asked to do.
#[derive(PartialEq)]
pub enum WindowRequest {
    Nothing,
    ComeToTheFront,
}

/// What the model does with a job's result, on the window's thread.
type Reaction = Box<dyn FnOnce(&mut Model) + Send>;

pub struct Model {
    config: Config,
    services: Services,
    memory: Memory,
    /// The memory as it was last handed over to be stored.
    remembered: Memory,
    page: Page,
    room: Option<OpenRoom>,
    /// What is to happen once the open room has been read.
    arrival: Option<Arrival>,
    studio: StudioState,
    library: Library,
    notices: VecDeque<Notice>,
    offered: Offered,
    listing: Option<Task<Offered>>,
    verifying: Option<guiding::Verifying>,
    comparing: Option<Comparing>,
    plotting: Plotting,
    /// It is stored on closing, and not while it is being dragged.
    window_size: Option<[f32; 2]>,
    player_state: PlayerState,
    system: SystemSwitch,
    jobs: Vec<Task<Reaction>>,
    storage: Queue<Reaction>,
    wake: Wake,
}

impl Model {
    /// It reads the app's own small file, since no frame has been drawn yet.
    pub fn new(config: Config, services: Services, wake: Wake) -> Self {
        let memory = Memory::read(&config.home);
        let mut model = Self {
            storage: Queue::start(&config.home, &wake),
            config,
            services,
            remembered: memory.clone(),
            memory,
            page: Page::Studio,
            room: None,
            arrival: None,
            studio: StudioState::default(),
            library: Library::default(),
            notices: VecDeque::new(),
            offered: Offered::default(),
            listing: None,
            verifying: None,
            comparing: None,
            plotting: Plotting::default(),
            window_size: None,
            player_state: PlayerState::default(),
            system: SystemSwitch::default(),
            jobs: Vec::new(),
            wake,
        };
        model.watch_the_studio();
        model.read_library();
        model.list_devices();
        model
    }

    pub fn config(&self) -> &Config {
        &self.config
    }

    pub fn memory(&self) -> &Memory {
        &self.memory
    }

    pub fn page(&self) -> Page {
        self.page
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

    /// Whether anything that the user has done has yet to reach its file.
    pub fn is_storing(&self) -> bool {
        !self.storage.is_idle()
    }

    /// Whether anything is being worked out that is not worth a progress bar.
    pub fn is_drawing(&self) -> bool {
        self.plotting.is_working() || self.library.is_reading() || self.studio.is_reading()
    }

    /// Shows an error, if there is one.
    fn report<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.notify(Notice::Error(self.error_in_words(error)))).ok()
    }

    fn error_in_words(&self, error: evenfield::Error) -> String {
        words::error(&error.with_device_name(|id| self.device_name(id)))
    }

    fn say(&mut self, text: String) {
        self.notify(Notice::Info(text));
    }

    /// The newest is shown, and earlier errors come back as it is dismissed.
    fn notify(&mut self, notice: Notice) {
        self.notices.retain(|earlier| matches!(earlier, Notice::Error(_)) && *earlier != notice);
        self.notices.push_front(notice);
    }

    pub fn close_after_a_bug(&mut self) {
        self.close_room();
        self.notify(Notice::Error("Evenfield has a bug; please report it. Your room is saved.".into()));
    }

    pub fn can_go_to(&self, page: Page) -> bool {
        self.room.as_ref().map_or(page == Page::Studio, |room| match page {
            Page::Studio | Page::SetUp | Page::Runs => true,
            Page::Takes | Page::Placement => !room.is_imported(),
            Page::Check => room.has_takes(),
            Page::Verify if room.view().own_set().is_some() => true,
            Page::Sound | Page::Room | Page::Verify => room.view().room().is_some(),
        })
    }

    /// Takes that were sorted under Check are stored on leaving it.
    fn go_to(&mut self, page: Page) {
        if page != Page::Check && self.room().is_some_and(OpenRoom::has_sorted_takes) {
            self.change_room(RoomIntent::UseTakeMap);
        }
        // Tries that follow by themselves must not go on out of sight.
        if let Some(session) = self.session().filter(|_| self.page == Page::Placement) {
            session.stop();
        }
        self.studio.stop_hearing();
        self.page = page;
        self.arrival = None;
        self.verifying = None;
        self.comparing = None;
        match (page, self.room()) {
            (Page::Studio, room) => {
                if let Some(set) = room.and_then(|room| room.view().own_set()) {
                    self.studio.choose(set);
                }
                self.read_library();
            }
            (Page::SetUp, Some(room)) if !room.is_simulated() => self.list_devices(),
            (Page::Placement, Some(room)) => self.change_room(RoomIntent::Place(room.placing().0)),
            (Page::Sound, Some(room)) if room.is_simulated() => self.list_devices(),
            _ => {}
        }
    }

    fn list_devices(&mut self) {
        self.listing = Some(Task::start(&self.wake, "Looking for devices", |reporter| {
            reporter.send(card::offered());
            Ok(())
        }));
    }

    /// Stores what the controls now say. The window calls it when nothing is held.
    pub fn let_go(&mut self) {
        self.store_controls();
        if self.memory != self.remembered {
            let earlier = std::mem::replace(&mut self.remembered, self.memory.clone());
            let (memory, home) = (self.memory.clone(), self.config.home.clone());
            let write = move |_: &mut storage::Storage| {
                memory.write_changes_since(&earlier, &home);
                Ok(())
            };
            self.in_order(None, write, |_, ()| {});
        }
    }

    fn stop(&mut self) {
        self.arrival.take_if(|arrival| *arrival == Arrival::Example);
        self.player_state.stop(&self.wake);
        self.studio.stop_hearing();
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
        of_session
            .or_else(|| self.studio.activity())
            .or_else(|| self.storage.activity())
            .or_else(of_project)
            .or_else(|| self.comparing.as_ref()?.activity())
            .or_else(|| self.system.activity())
            .or_else(|| self.jobs.first().map(Task::activity))
    }

    /// Handles the results of background work. It needs no frame to be drawn.
    pub fn poll(&mut self) -> WindowRequest {
        if let Some(Ok(offered)) = Task::poll(&mut self.listing).pop() {
            self.offered = offered;
        }
        self.memory.note_device_names(&self.offered);
        self.poll_jobs();
        self.poll_studio();
        self.plotting.poll();
        self.library.poll();
        if let Some(comparing) = &mut self.comparing {
            comparing.poll();
        }
        let request = self.poll_project();
        self.finish_arriving();
        self.poll_player();
        self.poll_system();
        self.open_or_close_devices();
        request
    }

    fn poll_project(&mut self) -> WindowRequest {
        let mut request = WindowRequest::Nothing;
        let Some(mut room) = self.room.take() else { return request };
        room.poll_session(|error| self.error_in_words(error));
        let room = self.room.insert(room);
        let is_design_verified = self.page == Page::Verify && room.view().own_set().is_none();
        room.project.show_designs(matches!(self.page, Page::Sound | Page::Room) || is_design_verified);
        room.refresh(self.storage.is_idle());
        for event in room.project.events() {
            match event {
                Event::NotDelivered(why) => {
                    self.notify(Notice::Error(format!("It was not installed. {}", words::explained(&why))));
                }
                Event::OtherPresetKept(file) => {
                    let name = folders::name_of(&file);
                    self.say(format!("Another room's preset had the same name. It is kept as {name}."));
                }
                Event::Called => request = WindowRequest::ComeToTheFront,
                _ => {}
            }
        }
        request
    }
}

/// The queue, which is dropped after this, waits for all that is still to be stored.
impl Drop for Model {
    fn drop(&mut self) {
        self.memory.window_size = self.window_size.or(self.memory.window_size);
        self.player_state.stop(&self.wake);
        self.close_room();
        self.let_go();
        self.system.finish();
        for player in self.player_state.take_closing() {
            player.finish();
        }
        for job in self.jobs.drain(..) {
            job.finish();
        }
    }
}
