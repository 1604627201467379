//! The list of all rooms, which is read off the window's thread.

use std::path::{Path, PathBuf};

use evenfield::Error;
use evenfield::analysis::Curves;
use evenfield::project::{self, Layout};
use evenfield::room::{Folder, LoadOptions, Room, Runs, Settings};
use evenfield::studio::{Freshness, MonitorSet, Studio};

use super::storage::Storage;
use super::task::Task;
use super::{Model, folders, layouts, simulation};

/// What a room's takes come to.
pub struct Summary {
    /// Its layout, positions and date, or why there are none.
    pub words: String,
    /// At its first position, with the speakers' names.
    pub curves: Option<(Curves, Vec<String>)>,
}

impl Summary {
    fn of(folder: &Path) -> Self {
        let runs = Runs(folder).list();
        let Some(run) = runs.iter().find(|run| run.in_use && run.has_takes) else {
            let was_measured = runs.iter().any(|run| run.has_takes);
            let words = if was_measured { Freshness::BeingMeasured.label() } else { "Not measured yet" };
            return Self { words: words.into(), curves: None };
        };
        let Ok(room) = Room::load(folder, &LoadOptions::default()) else {
            return Self { words: "Its takes need a look".into(), curves: None };
        };
        let names = room.speaker_names();
        let layout = layouts::name_of(&Layout::in_order(names.iter().map(String::as_str)));
        let layout = layout.map_or(
            format!("{} speaker{}", names.len(), if names.len() == 1 { "" } else { "s" }),
            String::from,
        );
        let count = room.positions.len();
        let date = run.name.split(' ').next().unwrap_or_default();
        let position = room.position("centre").unwrap_or(0);
        Self {
            words: format!("{layout}, {count} position{}, {date}", if count == 1 { "" } else { "s" }),
            curves: Some((Curves::of(&room.responses[position], room.rate), names)),
        }
    }
}

pub struct Entry {
    pub folder: PathBuf,
    /// As the studio names a set's room.
    identity: PathBuf,
    /// Whether it lies in the app's own folder of rooms. Any other may hold much besides a room.
    pub is_ours: bool,
    /// None until it has been read.
    pub summary: Option<Summary>,
}

impl Entry {
    /// The `recent` rooms that are there, and then any others in `rooms`. The example is no room of the user's.
    fn all(recent: Vec<PathBuf>, rooms: &Path) -> Vec<Self> {
        let mut others: Vec<PathBuf> =
            std::fs::read_dir(rooms).into_iter().flatten().flatten().map(|entry| entry.path()).collect();
        others.retain(|folder| {
            !recent.contains(folder) && (Settings::is_in(folder) || !Folder(folder).speakers().is_empty())
        });
        others.sort();
        let is_example =
            |folder: &PathBuf| *folder == rooms.join(simulation::EXAMPLE) && folders::is_simulated(folder);
        let entry = |folder: PathBuf| Self {
            identity: PathBuf::from(&*dunce::canonicalize(&folder).unwrap_or_default().to_string_lossy()),
            is_ours: folder.parent() == Some(rooms),
            folder,
            summary: None,
        };
        recent
            .into_iter()
            .chain(others)
            .filter(|folder| folder.is_dir() && !is_example(folder))
            .map(entry)
            .collect()
    }

    /// The monitor set that was made from it.
    pub fn set<'a>(&self, studio: &'a Studio) -> Option<&'a MonitorSet> {
        studio.set_of_room(&self.identity)
    }
}

enum News {
    Listed(Vec<Entry>),
    Read(PathBuf, Summary),
}

#[derive(Default)]
pub struct Library {
    entries: Vec<Entry>,
    reading: Option<Task<News>>,
}

impl Library {
    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    pub(super) fn is_reading(&self) -> bool {
        self.reading.is_some()
    }

    pub(super) fn poll(&mut self) {
        for news in Task::poll(&mut self.reading).into_iter().flatten() {
            match news {
                News::Listed(entries) => self.entries = entries,
                News::Read(folder, summary) => {
                    if let Some(entry) = self.entries.iter_mut().find(|entry| entry.folder == folder) {
                        entry.summary = Some(summary);
                    }
                }
            }
        }
    }
}

impl Model {
    pub fn library(&self) -> &Library {
        &self.library
    }

    pub(super) fn read_library(&mut self) {
        let (recent, rooms) = (self.memory.recent.clone(), self.config.rooms.clone());
        self.library.reading = Some(Task::start(&self.wake, "Reading the rooms", move |reporter| {
            let entries = Entry::all(recent, &rooms);
            let folders: Vec<PathBuf> = entries.iter().map(|entry| entry.folder.clone()).collect();
            reporter.send(News::Listed(entries));
            for folder in folders.into_iter().take_while(|_| reporter.is_heard()) {
                let summary = Summary::of(&folder);
                reporter.send(News::Read(folder, summary));
            }
            Ok(())
        }));
    }

    fn close_if_open(&mut self, folder: &Path) {
        let identity =
            self.library.entries.iter().find(|entry| entry.folder == folder).map(|entry| &entry.identity);
        let is_it = |open: &Path| open == folder || Some(open) == identity.map(PathBuf::as_path);
        if self.room().is_some_and(|room| is_it(room.view().folder()) || is_it(&room.identity)) {
            self.close_room();
        }
    }

    pub(super) fn rename_room(&mut self, folder: PathBuf, name: String) {
        self.close_if_open(&folder);
        let home = self.config.home.clone();
        let work = move |storage: &mut Storage| {
            storage.wait_for_closed_rooms();
            let renamed = project::rename_room(&folder, &name, &home)?;
            storage.watcher.refresh();
            Ok((folder, renamed))
        };
        self.in_order(Some("Renaming"), work, |model, (from, to)| {
            model.memory.note_move(&from, &to);
            model.read_library();
        });
    }

    /// One of the app's own goes to the trash. Any other is only taken off the list.
    pub(super) fn remove_room(&mut self, folder: PathBuf) {
        self.close_if_open(&folder);
        let (home, trash) = (self.config.home.clone(), self.services.trash);
        let is_ours = folder.parent() == Some(&self.config.rooms);
        let work = move |storage: &mut Storage| {
            let name = folders::name_of(&folder);
            if !is_ours {
                return Ok((folder, format!("{name} is off the list. Its folder is where it was.")));
            }
            let refused = |why| {
                let folder = folder.display();
                Error::Failed(format!(
                    "{folder} could not be moved to the trash ({why}), so it stays; delete it yourself"
                ))
            };
            storage.wait_for_closed_rooms();
            project::while_closed(&folder, &home, || trash(&folder).map_err(refused))?;
            Ok((folder, format!("{name} is in the trash. Any preset that was made from it stays installed.")))
        };
        self.in_order(Some("Removing"), work, |model, (folder, text)| {
            model.memory.recent.retain(|known| *known != folder);
            model.read_library();
            model.say(text);
        });
    }
}
