//! Changes several files in one folder, all or none, also across a kill, a full disk or a second writer.
//!
//! New contents are first written into the folder's `.pending`. Then a journal there lists the steps, each of which is
//! one rename. Renaming the journal commits them. Whoever finds a journal takes its steps back, so a failure and a kill
//! are undone by the same code.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};

use evenfield_preset::instances::digest;
use evenfield_preset::{Error, Result, atomic_write};
use serde::{Deserialize, Serialize};

const PENDING: &str = ".pending";
const JOURNAL: &str = "journal-1.json";
/// A committed journal. One that is deleted instead can still be read for as long as another thread has it open, at least
/// under Wine, and its steps would then be taken back.
const COMMITTED: &str = "committed";
/// For systems on which a folder itself cannot be locked.
pub(crate) const LOCK_FILE: &str = ".lock";

/// Paths are from the folder, and need not be UTF-8.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Step {
    /// It never overwrites.
    Move { from: OsString, to: OsString },
    /// `file` is never missing meanwhile. `digest` is that of its new contents.
    Replace { file: OsString, new: OsString, old: OsString, digest: u64 },
}

fn exists(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

/// Removes the folders between a file that has gone and `top`, as far as they are empty.
fn prune(top: &Path, file: &OsString) {
    for folder in Path::new(file).ancestors().skip(1).filter(|folder| !folder.as_os_str().is_empty()) {
        if folder != Path::new(PENDING) {
            drop(fs::remove_dir(top.join(folder)));
        }
    }
}

/// Gives `file` the contents of `source`, which goes. A link is written through.
fn put(source: &Path, file: &Path) -> Result<()> {
    if !file.is_symlink() {
        return atomic_write::rename(source, file).map_err(Error::writing(file));
    }
    atomic_write::write(file, &fs::read(source).map_err(Error::reading(source))?)?;
    fs::remove_file(source).map_err(Error::writing(source))
}

fn rename_new(from: &Path, to: &Path) -> io::Result<()> {
    if exists(to) {
        return Err(io::ErrorKind::AlreadyExists.into());
    }
    fs::create_dir_all(atomic_write::folder_of(to))?;
    atomic_write::rename(from, to)
}

impl Step {
    /// A journal may come with a room from elsewhere.
    fn stays_inside(&self) -> bool {
        let is_inside =
            |path: &&OsString| Path::new(path).components().all(|part| matches!(part, Component::Normal(_)));
        match self {
            Self::Move { from, to } => [from, to].iter().all(is_inside),
            Self::Replace { file, new, old, .. } => [file, new, old].iter().all(is_inside),
        }
    }

    fn run(&self, folder: &Path) -> Result<()> {
        match self {
            Self::Move { from, to } => {
                rename_new(&folder.join(from), &folder.join(to)).map_err(Error::writing(&folder.join(to)))?;
                prune(folder, from);
                Ok(())
            }
            Self::Replace { file, new, .. } => put(&folder.join(new), &folder.join(file)),
        }
    }

    /// It changes nothing if the step was never run, or has been taken back already.
    fn take_back(&self, folder: &Path) -> Result<()> {
        match self {
            Self::Move { from, to } => {
                let (place, moved) = (folder.join(from), folder.join(to));
                if exists(&moved) && !exists(&place) {
                    rename_new(&moved, &place).map_err(Error::writing(&place))?;
                }
                prune(folder, to);
                Ok(())
            }
            Self::Replace { file, old, digest: new_digest, .. } => {
                let (file, old) = (folder.join(file), folder.join(old));
                // What somebody has written there since stays.
                let is_ours = fs::read(&file).is_ok_and(|bytes| digest(&bytes) == *new_digest);
                if is_ours && exists(&old) { put(&old, &file) } else { Ok(()) }
            }
        }
    }
}

/// Takes back the steps of a transaction that was not committed, and clears away whatever any has left.
fn recover(folder: &Path) -> Result<()> {
    let pending = folder.join(PENDING);
    let journal = pending.join(JOURNAL);
    match fs::read(&journal) {
        Ok(bytes) => {
            let steps: Vec<Step> = serde_json::from_slice(&bytes).unwrap_or_default();
            if steps.is_empty() || !steps.iter().all(Step::stays_inside) {
                let problem = "a change was interrupted, and its journal is damaged; move any takes out of this folder, and delete it";
                return Err(Error::invalid(&pending, problem));
            }
            for step in steps.iter().rev() {
                step.take_back(folder)?;
            }
            fs::remove_file(&journal).map_err(Error::writing(&journal))?;
        }
        Err(error) if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory) => {}
        Err(error) => return Err(Error::reading(&journal)(error)),
    }
    drop(fs::remove_dir_all(pending));
    Ok(())
}

/// Keeps other writers out of a folder until it is dropped. Where locks do not work, writers are not kept out.
pub(crate) struct Lock {
    folder: PathBuf,
    _file: Option<File>,
}

impl Lock {
    /// Waits for any other writer, and takes back what a killed one has left.
    pub fn on(folder: &Path) -> Result<Self> {
        let locked = |file: io::Result<File>| file.and_then(|file| file.lock().map(|()| file)).ok();
        let file = locked(File::open(folder)).or_else(|| locked(File::create(folder.join(LOCK_FILE))));
        recover(folder)?;
        Ok(Self { folder: folder.into(), _file: file })
    }

    pub fn transaction(&self) -> Transaction<'_> {
        Transaction { folder: &self.folder, steps: Vec::new(), staged: 0 }
    }
}

/// Returns once no transaction is half done in a folder. Call it before reading there, and never with the lock held.
pub(crate) fn settle(folder: &Path) -> Result<()> {
    if folder.join(PENDING).join(JOURNAL).exists() { Lock::on(folder).map(drop) } else { Ok(()) }
}

/// Steps that have not been run. Paths are from the locked folder. Dropping it changes nothing.
pub(crate) struct Transaction<'a> {
    folder: &'a Path,
    steps: Vec<Step>,
    staged: usize,
}

impl Transaction<'_> {
    fn next_in_pending(&mut self) -> Result<PathBuf> {
        let pending = self.folder.join(PENDING);
        fs::create_dir_all(&pending).map_err(Error::writing(self.folder))?;
        self.staged += 1;
        // What an earlier change could not clear away may be a link, which must not be written through.
        while exists(&pending.join(self.staged.to_string())) {
            self.staged += 1;
        }
        Ok(Path::new(PENDING).join(self.staged.to_string()))
    }

    fn stage(&mut self, file: &Path, bytes: &[u8]) -> Result<PathBuf> {
        let staged = self.next_in_pending()?;
        let write = |mut out: File| out.write_all(bytes).and_then(|()| out.sync_all());
        File::create(self.folder.join(&staged))
            .and_then(write)
            .map_err(Error::writing(&self.folder.join(file)))?;
        Ok(staged)
    }

    /// Moves a file or a folder to a place that is free by then.
    pub fn rename(&mut self, from: &Path, to: &Path) {
        self.steps.push(Step::Move { from: from.into(), to: to.into() });
    }

    /// Deletes a file, a link or a folder, if it is there.
    pub fn remove(&mut self, file: &Path) -> Result<()> {
        if exists(&self.folder.join(file)) {
            let gone = self.next_in_pending()?;
            self.rename(file, &gone);
        }
        Ok(())
    }

    /// Puts what `fill` makes at the path that it is given into a place that is free by then.
    pub fn create(&mut self, place: &Path, fill: impl FnOnce(&Path) -> Result<()>) -> Result<()> {
        let staged = self.next_in_pending()?;
        fill(&self.folder.join(&staged)).map_err(|error| match error {
            Error::Write { source, .. } => Error::writing(&self.folder.join(place))(source),
            error => error,
        })?;
        self.rename(&staged, place);
        Ok(())
    }

    /// Writes a file, in place of any that is there now. No other step may touch it.
    pub fn write(&mut self, file: &Path, bytes: &[u8]) -> Result<()> {
        let path = self.folder.join(file);
        let earlier = match fs::read(&path) {
            Ok(earlier) if earlier == bytes => return Ok(()),
            Ok(earlier) => earlier,
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                // A link that leads nowhere is in the way.
                self.remove(file)?;
                let new = self.stage(file, bytes)?;
                self.rename(&new, file);
                return Ok(());
            }
            Err(error) => return Err(Error::writing(&path)(error)),
        };
        let (new, old) = (self.stage(file, bytes)?.into(), self.stage(file, &earlier)?.into());
        self.steps.push(Step::Replace { file: file.into(), new, old, digest: digest(bytes) });
        Ok(())
    }

    /// Runs the steps in order. If one fails, those before it are taken back.
    pub fn commit(self) -> Result<()> {
        if self.steps.is_empty() {
            return Ok(());
        }
        let journal = self.folder.join(PENDING).join(JOURNAL);
        atomic_write::Draft::filled(&journal, |out| Ok(serde_json::to_writer(out, &self.steps)?))?
            .commit()?;
        for step in &self.steps {
            step.run(self.folder)?;
        }
        atomic_write::rename(&journal, &journal.with_file_name(COMMITTED)).map_err(Error::writing(&journal))
    }
}

impl Drop for Transaction<'_> {
    fn drop(&mut self) {
        // If this fails too, the journal stays for the next reader or writer.
        drop(recover(self.folder));
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    fn contents(folder: &Path) -> BTreeMap<&'static str, String> {
        let files = ["L/a", "R/a", "old/L/a", "new/L/a", "settings", "note"];
        files
            .into_iter()
            .filter_map(|file| Some((file, fs::read_to_string(folder.join(file)).ok()?)))
            .collect()
    }

    #[test]
    fn a_kill_after_any_step_is_taken_back_whole_and_so_is_a_kill_while_taking_back() {
        for (run, taken_back) in (0..=5).flat_map(|run| (0..=5).map(move |taken_back| (run, taken_back))) {
            let scratch = tempfile::tempdir().unwrap();
            let folder = scratch.path();
            for file in ["L/a", "R/a", "old/L/a", "settings"] {
                atomic_write::write(&folder.join(file), file.as_bytes()).unwrap();
            }
            let before = contents(folder);
            let lock = Lock::on(folder).unwrap();
            let mut transaction = lock.transaction();
            transaction.rename("L/a".as_ref(), "new/L/a".as_ref());
            transaction.rename("old/L/a".as_ref(), "L/a".as_ref());
            transaction.remove("R".as_ref()).unwrap();
            transaction.write("settings".as_ref(), b"other").unwrap();
            transaction.write("note".as_ref(), b"new").unwrap();

            fs::write(folder.join(PENDING).join(JOURNAL), serde_json::to_vec(&transaction.steps).unwrap())
                .unwrap();
            for step in &transaction.steps[..run] {
                step.run(folder).unwrap();
            }
            assert_eq!(contents(folder) == before, run == 0);
            for step in transaction.steps.iter().rev().take(taken_back) {
                step.take_back(folder).unwrap();
            }
            std::mem::forget(transaction);
            drop(lock);
            settle(folder).unwrap();
            assert!(contents(folder) == before && !folder.join(PENDING).exists(), "{run}, {taken_back}");
        }
    }

    #[cfg(unix)]
    #[test]
    fn a_journal_of_version_1_is_taken_back_unless_it_leads_out_of_its_folder() {
        let scratch = tempfile::tempdir().unwrap();
        let folder = scratch.path();
        let journal = include_str!("../../tests/fixtures/journal-1.json");
        atomic_write::write(&folder.join("b"), b"take").unwrap();
        atomic_write::write(
            &folder.join(PENDING).join(JOURNAL),
            journal.replace("[97]", "[46,46,47,97]").as_bytes(),
        )
        .unwrap();
        assert!(settle(folder).is_err() && folder.join("b").exists());
        fs::write(folder.join(PENDING).join(JOURNAL), journal).unwrap();
        settle(folder).unwrap();
        assert_eq!(fs::read(folder.join("a")).unwrap(), b"take");
    }
}
