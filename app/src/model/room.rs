//! The room that is open: the library's project, and what the user has begun and is not stored yet.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread::JoinHandle;

use evenfield::Result;
use evenfield::measure::guide::LevelCheck;
use evenfield::measure::placement::Ranking;
use evenfield::project::{Contents, Project, TakeMap, View};
use evenfield::room::{DesignSettings, Folder};
use evenfield::studio::{MonitorSet, Watcher};
use evenfield_preset::Preset;

use super::folders;
use super::layouts::ListeningArea;
use super::memory::Devices;
use super::session::{Change, Session};
use super::task::Wake;

/// A room's design with the trim of its set, and with its outputs unless the room states others.
pub(super) fn placed_like(mut preset: Preset, set: Option<&MonitorSet>) -> Preset {
    if let Some(set) = set {
        preset.first_output = preset.first_output.or(Some(set.first_output));
        preset.trim_db = set.trim_db;
    }
    preset
}

pub struct OpenRoom {
    pub(super) session: Option<Session>,
    pub(super) project: Arc<Project>,
    /// Its canonical path.
    pub(super) identity: PathBuf,
    /// A snapshot that is taken once a frame, so that a frame shows one moment.
    view: View,
    is_simulated: bool,
    pub(super) area: ListeningArea,
    /// The latest level check that has passed, and the devices that it was made with.
    pub(super) level_check: Option<(Devices, LevelCheck)>,
    /// The speaker that places are tried for, and its tries.
    pub(super) placing: (usize, Ranking),
    /// What the controls say, from when one is moved until that is stored.
    unstored: Option<DesignSettings>,
    /// What they said when the present drag began.
    drag_start: Option<DesignSettings>,
    /// The takes as the user has sorted them so far.
    pub(super) sorting: Option<TakeMap>,
}

impl OpenRoom {
    pub(super) fn open(folder: &Path, identity: PathBuf, studio: Watcher, wake: &Wake) -> Result<Self> {
        let wake = wake.clone();
        let project = Project::open_asking(folder, studio, move || wake.now())?;
        Ok(Self {
            session: None,
            view: project.view(),
            project: Arc::new(project),
            identity,
            is_simulated: folders::is_simulated(folder),
            area: ListeningArea::of(&Folder(folder).positions()),
            level_check: None,
            placing: Default::default(),
            unstored: None,
            drag_start: None,
            sorting: None,
        })
    }

    pub fn view(&self) -> &View {
        &self.view
    }

    /// Lets another window have the room, once a take that is being saved is in it. The thread delivers its last change.
    pub(super) fn close(self) -> JoinHandle<()> {
        if let Some(session) = self.session {
            session.finish();
        }
        let mut project = Arc::into_inner(self.project);
        if let Some(project) = &mut project {
            project.leave();
        }
        std::thread::spawn(move || drop(project))
    }

    pub(super) fn refresh(&mut self, is_all_stored: bool) {
        self.view = self.project.view();
        self.unstored.take_if(|_| is_all_stored && self.drag_start.is_none());
    }

    pub fn name(&self) -> String {
        folders::name_of(self.view.folder())
    }

    pub fn is_simulated(&self) -> bool {
        self.is_simulated
    }

    pub fn has_takes(&self) -> bool {
        self.view.contents() != Contents::Empty
    }

    /// Whether its takes came from elsewhere, so that none can be added.
    pub fn is_imported(&self) -> bool {
        self.view.contents() == Contents::Imported
    }

    pub fn area(&self) -> ListeningArea {
        self.area
    }

    pub fn session(&self) -> Option<&Session> {
        self.session.as_ref()
    }

    /// Handles the session's messages.
    pub(super) fn poll_session(&mut self, in_words: impl Fn(evenfield::Error) -> String) {
        let Some(session) = &mut self.session else { return };
        for change in session.poll(in_words) {
            match change {
                Change::TakeSaved => self.project.rescan(),
                Change::Ranked(speaker, ranking) => self.placing = (speaker, ranking),
            }
        }
        if session.state().question.is_some() {
            let devices = &session.setup().devices;
            self.level_check = session.state().level_check.clone().map(|check| (devices.clone(), check));
        }
    }

    pub fn placing(&self) -> (usize, &Ranking) {
        (self.placing.0, &self.placing.1)
    }

    /// The choices that the controls show, also in the middle of a drag.
    pub fn choices(&self) -> &DesignSettings {
        self.unstored.as_ref().unwrap_or(&self.view.settings().design)
    }

    /// Whether the figures are those of the choices as they stand.
    pub fn is_designed(&self) -> bool {
        self.view.is_designed() && *self.choices() == self.view.settings().design
    }

    /// The map of takes that is shown.
    pub fn take_map(&self) -> Option<&TakeMap> {
        self.sorting.as_ref().or(self.view.take_map())
    }

    /// Whether the map that is shown is not yet the one in use.
    pub fn has_unused_map(&self) -> bool {
        let is_in_use = self.view.room().is_some() && self.take_map() == self.view.take_map();
        !is_in_use && self.take_map().is_some_and(|map| !map.takes().is_empty())
    }

    /// Whether the user has sorted the takes otherwise than they are read.
    pub(super) fn has_sorted_takes(&self) -> bool {
        self.sorting.is_some() && self.sorting.as_ref() != self.view.take_map()
    }

    pub(super) fn move_controls(&mut self, to: DesignSettings) {
        self.drag_start = self.drag_start.take().or(Some(self.choices().clone()));
        self.unstored = Some(to);
    }

    /// The choices before and after a drag, once.
    pub(super) fn take_drag(&mut self) -> Option<[DesignSettings; 2]> {
        Some([self.drag_start.take()?, self.choices().clone()])
    }
}
