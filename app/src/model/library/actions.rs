//! How the model reads and changes the list of rooms.

use std::path::{Path, PathBuf};

use evenfield::{Error, project};

use super::{Entry, Library, LibraryMessage, Summary};
use crate::model::storage::Storage;
use crate::model::task::Task;
use crate::model::{Model, folders};

impl Model {
    pub fn library(&self) -> &Library {
        &self.library
    }

    pub(in crate::model) fn read_library(&mut self) {
        let (recent, rooms) = (self.memory.recent.clone(), self.config.rooms.clone());
        self.library.reading = Some(Task::start(&self.wake, "Reading the rooms", move |reporter| {
            let entries = Entry::all(recent, &rooms);
            let folders: Vec<PathBuf> = entries.iter().map(|entry| entry.folder.clone()).collect();
            reporter.send(LibraryMessage::Listed(entries));
            for folder in folders.into_iter().take_while(|_| reporter.is_wanted()) {
                let summary = Summary::of(&folder);
                reporter.send(LibraryMessage::Read(folder, summary));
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

    pub(in crate::model) fn rename_room(&mut self, folder: PathBuf, name: String) {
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
    pub(in crate::model) fn remove_room(&mut self, folder: PathBuf) {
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
