//! How the model opens and closes rooms.

use std::path::{Path, PathBuf};

use evenfield::play::Song;
use evenfield::studio::{self, Studio};
use evenfield::{Result, project};
use evenfield_preset::monitors;

use super::Arrival;
use crate::model::storage::Storage;
use crate::model::{Model, OpenRoom, Page, PlayIntent, Plotting, RoomIntent, folders, simulation};

impl Model {
    /// `find` finds or makes the room's folder.
    pub(in crate::model) fn open_folder(
        &mut self,
        arrival: Arrival,
        find: impl FnOnce() -> Result<PathBuf> + Send + 'static,
    ) {
        // A room that has lost its room.toml starts afresh when it is opened again.
        if self.room().is_some_and(|room| room.view().fault().is_some()) {
            self.close_room();
        }
        let wake = self.wake.clone();
        let work = move |storage: &mut Storage| {
            let folder = find()?;
            let identity = folder.canonicalize().unwrap_or(folder.clone());
            if storage.open_room.as_ref() == Some(&identity) {
                return Ok(None);
            }
            let room = OpenRoom::open(&folder, identity.clone(), storage.watcher.clone(), &wake)?;
            storage.open_room = Some(identity);
            Ok(Some(room))
        };
        self.in_order(Some("Opening"), work, move |model, opened| {
            if let Some(room) = opened {
                model.enter(room);
            }
            model.arrive(arrival);
        });
    }

    pub(in crate::model) fn open(&mut self, paths: Vec<PathBuf>, arrival: Arrival) {
        let rooms = self.config.rooms.clone();
        self.open_folder(arrival, move || project::room_of(&rooms, &paths));
    }

    pub(in crate::model) fn hear_example(&mut self) {
        let config = self.config.clone();
        self.in_background(
            "Making the example",
            move || simulation::example(&config),
            |model, folder| model.open_folder(Arrival::Example, || Ok(folder)),
        );
    }

    /// Opens a preset's room, as the plugin's editor asks. A set that has no room is shown in the studio.
    pub fn open_room_of(&mut self, preset: &Path) {
        let preset = preset.to_owned();
        let work = move |_: &mut Storage| {
            let is_room = |source: &PathBuf| source.is_dir() || evenfield::room::is_session(source);
            let set = monitors::set_of(&preset);
            Ok((studio::source_of(&preset).filter(is_room), set, preset.exists()))
        };
        self.in_order(None, work, |model, (room, set, exists)| {
            let is_roomless =
                |studio: &Studio| set.and_then(|set| studio.set(set)).is_some_and(|set| set.room.is_none());
            model.poll_studio();
            match (room, set) {
                (Some(room), _) => model.open(vec![room], Arrival::Usual),
                (None, Some(set)) if is_roomless(model.studio.studio()) => model.studio.choose(set),
                _ if exists => model.say(
                    "That preset's room is not known, or has been moved. Open it here, or measure a new one."
                        .into(),
                ),
                _ => {}
            }
        });
    }

    fn enter(&mut self, room: OpenRoom) {
        self.notices.clear();
        self.close_room();
        if !(room.is_simulated() && folders::name_of(room.view().folder()) == simulation::EXAMPLE) {
            self.memory.note_room(room.view().folder());
        }
        self.room = Some(room);
        self.poll_studio();
        self.recall_device();
    }

    fn arrive(&mut self, arrival: Arrival) {
        let Some(room) = self.room() else { return };
        match arrival {
            Arrival::Update(set) => self.change_room(RoomIntent::Install(set)),
            Arrival::Refresh(set) => {
                let verified = self.studio.studio().set(set).and_then(|set| set.verified.as_ref());
                if let Some(check) = verified.and_then(|verified| verified.refresh_from.clone()) {
                    self.change_room(RoomIntent::Refresh(Some(check)));
                }
            }
            Arrival::At(page) => self.go_to(page),
            _ if room.has_takes() => {
                self.go_to(Page::Sound);
                self.arrival = Some(arrival);
            }
            _ => {
                self.go_to(Page::SetUp);
                self.recall_calibration();
            }
        }
    }

    /// Files from elsewhere that are new here are first shown as they were read.
    pub(in crate::model) fn finish_arriving(&mut self) {
        let Some(room) = self.room.as_ref().filter(|room| room.view().is_read()) else { return };
        let Some(arrival) = self.arrival.take() else { return };
        let view = room.view();
        let is_known =
            !room.is_imported() || view.own_set().is_some() || view.settings().design != Default::default();
        if view.room().is_none() || !is_known {
            self.go_to(Page::Check);
        } else if arrival == Arrival::Example {
            self.play(PlayIntent::Load(Song::BuiltIn));
            self.say("This is a simulated room, as you would hear it at the seat. Listen on headphones, and press C to compare it uncorrected.".into());
        }
    }

    /// Stores what is unsaved. What is still to be delivered goes on in the background.
    pub(in crate::model) fn close_room(&mut self) {
        if self.room.is_none() {
            return;
        }
        self.go_to(Page::Studio);
        self.store_controls();
        self.plotting = Plotting::default();
        let Some(room) = self.room.take() else { return };
        if let Some(session) = room.session() {
            session.stop();
        }
        let work = move |storage: &mut Storage| {
            storage.open_room.take_if(|identity| *identity == room.identity);
            storage.closing.retain(|thread| !thread.is_finished());
            storage.closing.push(room.close());
            Ok(())
        };
        self.in_order(None, work, |_, ()| {});
    }
}
