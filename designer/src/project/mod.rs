//! The one owner of an open room: reading it, editing it, designing and delivering.
//!
//! No flag remembers what a file or a plugin can be asked. A [`Project`] watches the room and the presets folder, and a
//! front draws its [`View`] and calls its methods. A change made through those is delivered at once if the room is
//! installed, whatever the front is doing. Any other change only makes the preset out of date.
//!
//! A program that designs once needs only [`install`], and [`Status`] says what plays.

mod claim;
mod edit;
mod facts;
mod fingerprint;
mod folders;
mod installed;
mod kept_exports;
mod layout;
mod loudness;
mod monitors;
mod recognise;
mod shared;
mod status;
mod take_map;
mod view;
mod watcher;
mod worker;

use std::path::Path;
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use claim::Claim;
pub use claim::call_window_of;
pub use facts::Contents;
use facts::{History, Home, Stored, Takes};
pub use folders::{new_room, rename_room, room_of, while_closed};
pub use installed::{Origin, Others, install, install_as};
pub use kept_exports::KeptExport;
pub use layout::Layout;
pub use monitors::{Headphones, MonitorSet, Monitors};
pub use recognise::FileKind;
pub use shared::News;
use shared::{Shared, State};
pub use status::{Freshness, Instance, Monitor, Playback, Status};
pub use take_map::{MappedTake, TakeMap};
use view::{Demand, Owed};
pub use view::{Designed, Standing, View};

use crate::problem::Problem;
use crate::{Error, Result};

/// An open room. Dropping it waits until every change has been delivered.
pub struct Project {
    shared: Arc<Shared>,
    claim: Option<Claim>,
    threads: Vec<JoinHandle<()>>,
}

impl Project {
    /// Opens a room's folder, with `home` as the presets folder. That changes nothing in the room, or in what plays.
    /// `wake` is called from any thread whenever the view has changed.
    pub fn open(folder: &Path, home: &Path, wake: impl Fn() + Send + Sync + 'static) -> Result<Self> {
        let stored = Stored::read(folder, None)?;
        let claim = Claim::take(folder, home).ok_or(Problem::OpenElsewhere { folder: folder.into() })?;
        let mut view = View {
            folder: folder.into(),
            identity: installed::true_name(folder),
            stored,
            fault: None,
            takes: Takes::read(folder, None),
            history: History::read(folder),
            home: Home::read(home, &Home::default()),
            reading: None,
            designs: Vec::new(),
            failure: None,
            owed: Owed::Nothing,
            demand: Demand::Delivery,
            is_stopped: false,
            work: None,
            steps: Default::default(),
            is_look_due: false,
            undo: Arc::default(),
            redo: Arc::default(),
        };
        if let Some(old) = former_place(&view) {
            // If this cannot be noted, the room merely counts as not installed.
            drop(installed::follow_move(old, &view.identity, home));
            view.home = Home::read(home, &Home::default());
        }
        let state = State {
            view,
            news: Vec::new(),
            generation: 0,
            last_edit: None,
            quiet_until: Instant::now(),
            is_closing: false,
        };
        let shared = Arc::new(Shared::new(state, home.into(), Box::new(wake)));
        let mut project = Self { shared, claim: Some(claim), threads: Vec::new() };
        for run in [watcher::run, worker::run] {
            let shared = project.shared.clone();
            let thread = std::thread::Builder::new().name("project".into()).spawn(move || run(&shared));
            project
                .threads
                .push(thread.map_err(|error| Error::Failed(format!("{error}; close other programs")))?);
        }
        Ok(project)
    }

    /// The room as it is known now.
    pub fn view(&self) -> View {
        self.shared.lock().view.clone()
    }

    /// What has happened since the last call.
    pub fn news(&self) -> Vec<News> {
        std::mem::take(&mut self.shared.lock().news)
    }

    /// Says whether a design is being looked at. While none is, one is made only to deliver it.
    pub fn show_designs(&self, is_shown: bool) {
        let demand = if is_shown { Demand::Display } else { Demand::Delivery };
        let mut state = self.shared.lock();
        if state.view.demand != demand {
            state.view.demand = demand;
            self.shared.announce(state);
        }
    }

    /// Looks at the files now, and not only in a moment.
    pub fn look_again(&self) {
        let mut state = self.shared.lock();
        state.view.is_look_due = true;
        self.shared.announce(state);
    }

    /// Stops a design that is under way, until the next change. What is owed to the plugin stays owed.
    pub fn stop(&self) {
        let mut state = self.shared.lock();
        if state.view.needs_design() {
            state.view.is_stopped = true;
            self.shared.announce(state);
        }
    }

    /// Lets another window have the room, while what is owed to the plugin is still delivered. Dropping does so too.
    pub fn leave(&mut self) {
        self.claim = None;
    }

    /// Waits until all that is due has been done, and returns the view then.
    pub fn settled(&self) -> View {
        let mut state = self.shared.lock();
        while state.view.activity().is_some() {
            state = self.shared.wait(state, Duration::from_millis(100));
        }
        state.view.clone()
    }
}

/// Where the installed preset's room was, if that has gone and had the very takes of this one.
fn former_place(view: &View) -> Option<&Path> {
    view.home.monitors.iter().flatten().find_map(|current| {
        let origin = current.origin.as_ref()?;
        (origin.fingerprint?.takes == view.takes.digest && !origin.source.exists()).then_some(&*origin.source)
    })
}

impl Drop for Project {
    fn drop(&mut self) {
        self.leave();
        let mut state = self.shared.lock();
        state.is_closing = true;
        state.view.is_stopped = false;
        self.shared.announce(state);
        for thread in self.threads.drain(..) {
            drop(thread.join());
        }
    }
}
