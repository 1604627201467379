//! Opening and closing a room, and asking about it.

use std::path::Path;
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use evenfield_preset::paths;

use super::contents::{History, Stored, Takes};
use super::shared::{Event, Shared, State};
use super::view::{Confirmation, DesignsWanted, PendingInstall, View};
use super::{watcher, worker};
use crate::problem::Problem;
use crate::studio::{self, Claim, Watcher};
use crate::{Error, Result};

/// An open room. Dropping it waits until every change has been delivered.
pub struct Project {
    pub(super) shared: Arc<Shared>,
    claim: Option<Claim>,
    threads: Vec<JoinHandle<()>>,
}

impl Project {
    /// Opens a room's folder, with `home` as the presets folder. That changes nothing in the room, or in what plays.
    /// `wake` is called from any thread whenever the view has changed.
    pub fn open(folder: &Path, home: &Path, wake: impl Fn() + Send + Sync + 'static) -> Result<Self> {
        let wake = Arc::new(wake);
        let on_change = wake.clone();
        Self::start(
            folder,
            Watcher::start(home, move || on_change()),
            Confirmation::NotAsked,
            Box::new(move || wake()),
        )
    }

    /// As [`open`](Self::open), in a studio that is being watched already. An installation that needs confirmation
    /// waits as the view's [`proposal`](View::proposal).
    #[doc(hidden)]
    pub fn open_asking(
        folder: &Path,
        studio: Watcher,
        wake: impl Fn() + Send + Sync + 'static,
    ) -> Result<Self> {
        Self::start(folder, studio, Confirmation::Asked, Box::new(wake))
    }

    fn start(
        folder: &Path,
        studio: Watcher,
        confirmation: Confirmation,
        wake: Box<dyn Fn() + Send + Sync>,
    ) -> Result<Self> {
        let stored = Stored::read(folder, None)?;
        let home = studio.studio().home().to_owned();
        let claim = Claim::take(folder, &home).ok_or(Problem::OpenElsewhere { folder: folder.into() })?;
        let view = View {
            folder: folder.into(),
            identity: paths::canonical(folder),
            stored,
            fault: None,
            takes: Takes::read(folder, None),
            history: History::read(folder),
            studio: studio.refresh(),
            reading: None,
            designs: Vec::new(),
            failure: None,
            pending: PendingInstall::None,
            confirmation,
            proposal: None,
            agreed: None,
            designs_wanted: DesignsWanted::ToDeliver,
            is_stopped: false,
            work: None,
            steps: Default::default(),
            scans_asked: 0,
            edits: Arc::default(),
        };
        if let Some(old) = former_place(&view) {
            // If this cannot be noted, the room merely counts as not installed.
            drop(studio::follow_move(old, &view.identity, &home));
            studio.refresh();
        }
        let state = State {
            view,
            events: Vec::new(),
            generation: 0,
            last_edit: None,
            quiet_until: Instant::now(),
            held_since: None,
            is_closing: false,
        };
        let shared = Arc::new(Shared::new(state, studio, wake));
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
    pub fn events(&self) -> Vec<Event> {
        std::mem::take(&mut self.shared.lock().events)
    }

    /// Says whether a design is being looked at. While none is, one is made only to deliver it.
    pub fn show_designs(&self, is_shown: bool) {
        let wanted = if is_shown { DesignsWanted::ToShow } else { DesignsWanted::ToDeliver };
        let mut state = self.shared.lock();
        if state.view.designs_wanted != wanted {
            state.view.designs_wanted = wanted;
            self.shared.announce(state);
        }
    }

    /// Reads the files now, and not only in a moment.
    pub fn rescan(&self) {
        let mut state = self.shared.lock();
        state.view.scans_asked += 1;
        self.shared.announce(state);
    }

    /// Stops a design that is under way, until the next change. A pending installation is kept.
    pub fn stop(&self) {
        let mut state = self.shared.lock();
        if state.view.needs_design() {
            state.view.is_stopped = true;
            self.shared.announce(state);
        }
    }

    /// Lets another window have the room, while a pending installation is still made. Dropping does so too.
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
    view.studio.sets().find_map(|set| {
        let origin = set.origin.as_ref()?;
        (origin.fingerprint?.takes == view.takes.found.digest && !origin.source.exists())
            .then_some(&*origin.source)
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
