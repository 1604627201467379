//! The rooms that the first screen lists. They are read off the window's thread.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use evenfield::analysis::Curves;
use evenfield::project::{self, Layout, Monitors, Playback};
use evenfield::room::{Folder, LoadOptions, Room, Runs, Settings};
use evenfield::{Error, Result};

use super::task::{Task, Wake};
use super::{Model, Step, folders, layouts};

/// What a room's takes come to.
pub struct Summary {
    /// Its layout, positions and date, or why there are none.
    pub words: String,
    /// At its first position, with the speakers' names.
    pub curves: Option<(Curves, Vec<String>)>,
}

impl Summary {
    fn of(folder: &Path) -> Self {
        let set = Runs(folder).list().into_iter().find(|set| set.in_use && set.has_takes);
        let Some(set) = set else { return Self { words: "Not measured yet".into(), curves: None } };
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
        let date = set.name.split(' ').next().unwrap_or_default();
        let position = room.position("centre").unwrap_or(0);
        Self {
            words: format!("{layout}, {count} position{}, {date}", if count == 1 { "" } else { "s" }),
            curves: Some((Curves::of(&room.responses[position], room.rate), names)),
        }
    }
}

pub struct Entry {
    pub folder: PathBuf,
    identity: PathBuf,
    /// Whether it lies in the app's own folder of rooms. Any other may hold much besides a room.
    pub is_ours: bool,
    /// None until it has been read.
    pub summary: Option<Summary>,
}

/// What the plugin has of a room.
#[derive(Clone, Copy, PartialEq)]
pub enum Use {
    None,
    Installed,
    Playing,
}

pub struct Library {
    entries: Vec<Entry>,
    reading: Option<Task<(PathBuf, Summary)>>,
    monitors: Monitors,
    read_at: Instant,
}

impl Library {
    pub const BETWEEN_LOOKS: Duration = Duration::from_secs(1);

    /// The `recent` rooms first, and then any others in `rooms`.
    pub(super) fn open(recent: &[PathBuf], rooms: &Path, home: &Path, wake: &Wake) -> Self {
        let mut others: Vec<PathBuf> =
            std::fs::read_dir(rooms).into_iter().flatten().flatten().map(|entry| entry.path()).collect();
        others.retain(|folder| {
            !recent.contains(folder) && (Settings::is_in(folder) || !Folder(folder).speakers().is_empty())
        });
        others.sort();
        let folders: Vec<PathBuf> =
            recent.iter().cloned().chain(others).filter(|folder| folder.is_dir()).collect();
        let entry = |folder: &PathBuf| Entry {
            identity: folder.canonicalize().unwrap_or_default(),
            is_ours: folder.parent() == Some(rooms),
            folder: folder.clone(),
            summary: None,
        };
        let entries = folders.iter().map(entry).collect();
        let reading = Task::start(wake, "Reading the rooms", move |reporter| {
            for folder in folders.into_iter().take_while(|_| reporter.is_heard()) {
                let summary = Summary::of(&folder);
                reporter.send((folder, summary));
            }
            Ok(())
        });
        Self { entries, reading: Some(reading), monitors: Monitors::read(home), read_at: Instant::now() }
    }

    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    pub fn is_reading(&self) -> bool {
        self.reading.is_some()
    }

    pub fn use_of(&self, entry: &Entry) -> Use {
        let is_own = |room: &PathBuf| room.canonicalize().is_ok_and(|room| room == entry.identity);
        let Some(set) = self.monitors.sets().into_iter().find(|set| set.room.as_ref().is_some_and(is_own))
        else {
            return Use::None;
        };
        let mut instances = self.monitors.instances().iter();
        let is_playing = instances.any(|instance| {
            instance.state == Playback::Playing && instance.monitor.unwrap_or(1) == set.index + 1
        });
        if is_playing { Use::Playing } else { Use::Installed }
    }

    pub(super) fn poll(&mut self) {
        for (folder, summary) in Task::poll(&mut self.reading).into_iter().flatten() {
            if let Some(entry) = self.entries.iter_mut().find(|entry| entry.folder == folder) {
                entry.summary = Some(summary);
            }
        }
        if self.read_at.elapsed() >= Self::BETWEEN_LOOKS {
            self.monitors.refresh();
            self.read_at = Instant::now();
        }
    }
}

impl Model {
    pub fn library(&self) -> Option<&Library> {
        self.library.as_ref()
    }

    /// Closes a room if it is the open one, and waits until every closed room has delivered its last change.
    fn let_go_of(&mut self, folder: &Path) {
        if self.room().is_some_and(|room| room.view().folder() == folder) {
            self.close_room();
        }
        for thread in self.closing.drain(..) {
            drop(thread.join());
        }
    }

    pub(super) fn rename_room(&mut self, folder: &Path, name: &str) {
        self.let_go_of(folder);
        if let Some(renamed) = self.report(project::rename_room(folder, name, &self.config.home)) {
            self.memory.note_move(folder, &renamed);
        }
        self.go_to(Step::Start);
    }

    /// One of the app's own goes to the trash. Any other is only taken off the list.
    pub(super) fn remove_room(&mut self, folder: &Path) {
        self.let_go_of(folder);
        let name = folders::name_of(folder);
        let to_the_trash = || -> Result<String> {
            let refused = |why| {
                Error::Failed(format!(
                    "{} could not be moved to the trash ({why}), so it stays; delete it yourself",
                    folder.display()
                ))
            };
            project::while_closed(folder, &self.config.home, || {
                (self.services.trash)(folder).map_err(refused)
            })?;
            Ok(format!("{name} is in the trash. Any preset that was made from it stays installed."))
        };
        let is_ours = folder.parent() == Some(&self.config.rooms);
        let removed = if is_ours {
            to_the_trash()
        } else {
            Ok(format!("{name} is off the list. Its folder is where it was."))
        };
        if let Some(text) = self.report(removed) {
            self.memory.recent.retain(|known| known != folder);
            self.say(text);
        }
        self.go_to(Step::Start);
    }
}
