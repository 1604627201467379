//! The room that is open: the library's project, and what the user has begun but not yet let go of.

use std::path::Path;

use evenfield::Result;
use evenfield::measure::guide::LevelCheck;
use evenfield::measure::placement::{Ranking, Tries};
use evenfield::project::{Contents, Project, TakeMap, View};
use evenfield::room::{DesignSettings, Folder};

use super::folders;
use super::layouts::ListeningArea;
use super::memory::Devices;
use super::session::{Change, Session};
use super::task::Wake;

/// The design's choices while a control is held.
struct Drag {
    /// As they stood when it was taken hold of.
    from: DesignSettings,
    to: DesignSettings,
}

pub struct OpenRoom {
    /// Dropped before the project, so that a take that is being saved is in the room by then.
    pub(super) session: Option<Session>,
    pub(super) project: Project,
    /// Taken once a frame, so that a frame shows one moment.
    view: View,
    is_simulated: bool,
    pub(super) area: ListeningArea,
    /// The latest level check that has passed, and the devices that it was made with.
    pub(super) level_check: Option<(Devices, LevelCheck)>,
    /// The speaker that places are tried for, and its tries.
    placing: (usize, Ranking),
    drag: Option<Drag>,
    /// The takes as the user has sorted them so far.
    pub(super) sorting: Option<TakeMap>,
}

impl OpenRoom {
    pub(super) fn open(folder: &Path, home: &Path, wake: &Wake) -> Result<Self> {
        let wake = wake.clone();
        let project = Project::open(folder, home, move || wake.now())?;
        Ok(Self {
            session: None,
            view: project.view(),
            project,
            is_simulated: folders::is_simulated(folder),
            area: ListeningArea::of(&Folder(folder).positions()),
            level_check: None,
            placing: Default::default(),
            drag: None,
            sorting: None,
        })
    }

    pub fn view(&self) -> &View {
        &self.view
    }

    pub(super) fn refresh(&mut self) {
        self.view = self.project.view();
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

    /// Takes in the session's news.
    pub(super) fn poll_session(&mut self) {
        let Some(session) = &mut self.session else { return };
        for change in session.poll() {
            match change {
                Change::TakeSaved => self.project.look_again(),
                Change::Ranked(speaker, ranking) => self.placing = (speaker, ranking),
            }
        }
        if session.state().question.is_some() {
            let devices = &session.terms().devices;
            self.level_check = session.state().level_check.clone().map(|check| (devices.clone(), check));
        }
    }

    /// Silences the session, and waits for a take that is being saved.
    pub(super) fn end_session(&mut self) {
        if let Some(session) = self.session.take() {
            session.finish();
        }
    }

    pub fn placing(&self) -> (usize, &Ranking) {
        (self.placing.0, &self.placing.1)
    }

    /// Changes the tries of a speaker, which is from then on the one to be placed, and reads them.
    pub(super) fn with_tries(
        &mut self,
        speaker: usize,
        change: impl FnOnce(&Tries) -> Result<()>,
    ) -> Result<()> {
        let layout = self.view.layout().unwrap_or_default();
        let speaker = speaker.min(layout.speakers().len() - 1);
        let tries = Tries::of(self.view.folder(), &layout.speakers()[speaker]);
        let changed = change(&tries);
        self.placing = (speaker, tries.ranking());
        changed
    }

    /// As the controls stand, also in the middle of a drag.
    pub fn choices(&self) -> &DesignSettings {
        self.drag.as_ref().map_or(&self.view.settings().design, |drag| &drag.to)
    }

    /// Whether the figures are those of the choices as they stand.
    pub fn is_designed(&self) -> bool {
        self.view.is_designed() && *self.choices() == self.view.settings().design
    }

    /// As it is shown.
    pub fn take_map(&self) -> Option<&TakeMap> {
        self.sorting.as_ref().or(self.view.take_map())
    }

    /// Whether the map that is shown is not yet the one in use.
    pub fn has_unused_map(&self) -> bool {
        let is_in_use = self.view.room().is_some() && self.take_map() == self.view.take_map();
        !is_in_use && self.take_map().is_some_and(|map| !map.takes().is_empty())
    }

    pub(super) fn move_controls(&mut self, to: DesignSettings) {
        let from = self.drag.take().map_or_else(|| self.view.settings().design.clone(), |drag| drag.from);
        self.drag = Some(Drag { from, to });
    }

    /// Stores what was dragged. If that fails, the controls go back to what is stored.
    pub(super) fn let_go(&mut self) -> Result<()> {
        let Some(Drag { from, to }) = self.drag.take() else { return Ok(()) };
        let stored = self.project.change_design(&from, &to);
        self.refresh();
        stored
    }

    /// Stores the map that is shown. If that fails, the user's sorting stays.
    pub(super) fn use_map(&mut self) -> Result<()> {
        if let Some(map) = self.take_map() {
            self.project.map_takes(map)?;
        }
        self.sorting = None;
        self.refresh();
        Ok(())
    }

    /// Stores what the user has sorted, if anything.
    pub(super) fn finish_sorting(&mut self) -> Result<()> {
        if self.sorting.is_some() && self.sorting.as_ref() != self.view.take_map() {
            self.use_map()?;
        }
        self.sorting = None;
        Ok(())
    }
}
