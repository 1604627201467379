//! Takes that were repeated. Each is kept in a numbered folder of `_replaced`, and can be brought back.

use std::fs;
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::folder::REPLACED;
use super::runs::local_time;
use super::{Folder, links};
use crate::transaction::Lock;
use crate::{Error, Result};

/// All speakers at one position, as they were before it was measured again.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ReplacedTake {
    /// The number of its folder. A higher one was replaced later.
    pub number: usize,
    /// Its position's name.
    pub position: String,
    /// When its file was written, in local time.
    pub written: String,
}

impl Folder<'_> {
    fn replaced_folder(self, number: usize) -> PathBuf {
        self.0.join(REPLACED).join(number.to_string())
    }

    /// Those that could stand in for a take of the run in use, the oldest first.
    pub fn replaced_takes(self) -> Vec<ReplacedTake> {
        let speakers = self.speakers();
        let entries = fs::read_dir(self.0.join(REPLACED)).into_iter().flatten().flatten();
        let mut numbers: Vec<usize> =
            entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok()).collect();
        numbers.sort_unstable();
        let take = |number: usize| {
            let folder = self.replaced_folder(number);
            let [position] = <[String; 1]>::try_from(Folder(&folder).positions()).ok()?;
            let file = Folder(&folder).path_of(speakers.first()?, &position);
            let written = local_time(file.metadata().ok()?.modified().ok()?);
            (Folder(&folder).speakers() == speakers).then_some(ReplacedTake { number, position, written })
        };
        numbers.into_iter().filter_map(take).collect()
    }

    /// Brings one back by its number. The take that it displaces is kept in turn.
    pub fn restore_take(self, number: usize) -> Result<ReplacedTake> {
        let lock = Lock::on(self.0)?;
        let Some(take) = self.replaced_takes().into_iter().find(|take| take.number == number) else {
            return Err(Error::Usage(format!(
                "{}: there is no replaced take {number} of this room's speakers; choose one that is listed",
                self.0.display()
            )));
        };
        let folder = self.replaced_folder(number);
        let in_room = Folder(Path::new(""));
        let files: Vec<PathBuf> =
            self.speakers().iter().map(|speaker| in_room.path_of(speaker, &take.position)).collect();
        let mut displaced = files.clone();
        displaced.retain(|file| self.0.join(file).exists());
        if let Some(rate) = Folder(&folder).rate() {
            self.check_rate(rate, |file| displaced.iter().any(|other| self.0.join(other) == file))?;
        }
        links::replace_with_copies(&lock, self.0, in_room.0, &files)?;
        let mut transaction = lock.transaction();
        self.put_aside(&[displaced], &mut transaction);
        for file in &files {
            transaction.rename(&in_room.replaced_folder(number).join(file), file);
        }
        transaction.commit()?;
        Ok(take)
    }
}
