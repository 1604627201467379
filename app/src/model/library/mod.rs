//! The list of all rooms, which is read off the window's thread.

mod actions;

use std::path::{Path, PathBuf};

use evenfield::analysis::Curves;
use evenfield::project::Layout;
use evenfield::room::{Folder, LoadOptions, Room, Runs, Settings};
use evenfield::studio::{Freshness, MonitorSet, Studio};
use evenfield_preset::paths;

use super::task::Task;
use super::{folders, layouts, simulation};

/// A summary of a room's takes.
pub struct Summary {
    /// Its layout, positions and date, or why there are none.
    pub words: String,
    /// The responses at its first position, with the speakers' names.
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
    /// Its canonical path, by which the studio names a set's room.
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
            identity: paths::canonical(&folder),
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

enum LibraryMessage {
    Listed(Vec<Entry>),
    Read(PathBuf, Summary),
}

#[derive(Default)]
pub struct Library {
    entries: Vec<Entry>,
    reading: Option<Task<LibraryMessage>>,
}

impl Library {
    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    pub(super) fn is_reading(&self) -> bool {
        self.reading.is_some()
    }

    pub(super) fn poll(&mut self) {
        for message in Task::poll(&mut self.reading).into_iter().flatten() {
            match message {
                LibraryMessage::Listed(entries) => self.entries = entries,
                LibraryMessage::Read(folder, summary) => {
                    if let Some(entry) = self.entries.iter_mut().find(|entry| entry.folder == folder) {
                        entry.summary = Some(summary);
                    }
                }
            }
        }
    }
}
