//! How each running plugin tells the app and the command what it plays.
//!
//! An instance keeps two files in the presets folder's `.instances`: its status as JSON, and an empty file on which it
//! holds a lock. The system frees that lock however the process ends, so a status whose lock is free counts for nothing.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use serde::{Deserialize, Serialize};

use crate::preset::Device;

const FOLDER: &str = ".instances";
/// The version of the status file that this release writes. Later ones only add keys.
const VERSION: u32 = 1;

/// Names a file's contents. It is the same in every release and on every system.
pub fn digest(bytes: &[u8]) -> u64 {
    xxhash_rust::xxh3::xxh3_64(bytes)
}

/// What an instance does with its preset.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Mode {
    /// It plays it.
    #[default]
    Correcting,
    /// Compare is on.
    Comparing,
    /// Bypass is on.
    Bypassed,
    /// It has met a bug.
    Failed,
    /// The host has switched it off.
    #[serde(other)]
    Inactive,
}

/// Why the file that an instance follows is not played.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Cause {
    /// The bus has too few channels.
    TooNarrow,
    /// Its gain is implausible, and the user has not insisted.
    TooLoud,
    /// The chosen set has been removed, or was never installed.
    Empty,
    /// It is not known which speakers the sound would reach.
    UnknownOutputs,
    /// It is missing, or is no preset, or cannot be played at the host's rate.
    #[default]
    #[serde(other)]
    Unusable,
}

/// What an instance says of itself.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Status {
    version: u32,
    /// The host's name.
    pub host: String,
    /// The width of its bus.
    pub channels: usize,
    /// The host's sample rate.
    pub rate: u32,
    /// What it does with the preset.
    pub mode: Mode,
    /// The file that it follows, if that is not the current preset.
    pub pinned: Option<String>,
    /// The monitor set that it has chosen, from 0. None with a lone preset or a pinned one.
    pub set: Option<usize>,
    /// The name of the preset that it has loaded.
    pub preset: Option<String>,
    /// The [`digest`] of that preset's file.
    pub digest: Option<u64>,
    /// Why that is not the file that it follows, as a kind and in words.
    pub refusal: Option<(Cause, String)>,
    /// The plugin's format, as in `VST3`. It is empty for the releases that did not say.
    pub format: String,
    /// The inputs that have sound and that no speaker plays, from 0.
    pub lost_inputs: Vec<usize>,
    /// Nothing comes out, as the chosen set cannot play.
    pub is_silent: bool,
    /// The sound card's output at which its bus starts, from 0, if that is known.
    pub first_output: Option<usize>,
    /// The device that its bus leads to, if that is known.
    pub device: Option<Device>,
    /// The id of its host's process.
    pub process: Option<u32>,
    /// The level that it has reached against its input, if it says.
    pub level_db: Option<i32>,
}

/// Keeps an instance's status file true. A folder that cannot be written changes nothing in the sound, so failures are
/// only tried again.
#[derive(Default)]
pub struct Reporter {
    presence: Option<Presence>,
    /// The last status that was due, whether or not it could be written.
    told: Option<Status>,
    calls: u32,
}

impl Reporter {
    /// After so many calls it checks that its files are there.
    const CALLS_BETWEEN_CHECKS: u32 = 25;

    /// Writes the status if it has changed, or if its file is lost.
    pub fn report(&mut self, home: &Path, status: Status) {
        self.calls = (self.calls + 1) % Self::CALLS_BETWEEN_CHECKS;
        let is_lost = self.calls == 0 && !self.presence.as_ref().is_some_and(Presence::is_in_place);
        if is_lost {
            self.presence = None;
        } else if self.told.as_ref() == Some(&status) {
            return;
        }
        let presence = self.presence.take().or_else(|| Presence::claim(home).ok());
        self.presence = presence.filter(|presence| presence.publish(&status).is_ok());
        self.told = Some(status);
    }
}

/// An instance's own files. They go when it is dropped.
pub struct Presence {
    lock_path: PathBuf,
    lock: Option<File>,
}

impl Presence {
    /// Claims a name in `home`, and clears away what dead instances have left.
    pub fn claim(home: &Path) -> io::Result<Self> {
        static CLAIMED: AtomicU64 = AtomicU64::new(0);
        let folder = home.join(FOLDER);
        fs::create_dir_all(&folder)?;
        for dead in lock_files(&folder).filter(|lock| !is_held(lock)) {
            remove(&dead);
        }
        loop {
            // Two libraries in one process, or two sandboxes, may count alike.
            let name = format!("{}-{}.lock", std::process::id(), CLAIMED.fetch_add(1, Ordering::Relaxed));
            let lock_path = folder.join(name);
            match File::create_new(&lock_path) {
                Ok(lock) => {
                    lock.try_lock()?;
                    return Ok(Self { lock_path, lock: Some(lock) });
                }
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
                Err(error) => return Err(error),
            }
        }
    }

    /// False if its files have been deleted, so that it must be claimed again.
    pub fn is_in_place(&self) -> bool {
        self.lock_path.exists() && self.lock_path.with_extension("json").exists()
    }

    /// Replaces its status. The file is not synced, since it means nothing after a power cut.
    pub fn publish(&self, status: &Status) -> io::Result<()> {
        let draft = self.lock_path.with_extension("part");
        fs::write(
            &draft,
            serde_json::to_vec(&Status {
                version: VERSION,
                process: Some(std::process::id()),
                ..status.clone()
            })?,
        )?;
        fs::rename(draft, self.lock_path.with_extension("json"))
    }
}

impl Drop for Presence {
    fn drop(&mut self) {
        self.lock = None;
        remove(&self.lock_path);
    }
}

/// What is left behind does no harm, so a failure is not reported.
fn remove(lock_path: &Path) {
    for extension in ["json", "part", "lock"] {
        drop(fs::remove_file(lock_path.with_extension(extension)));
    }
}

fn lock_files(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let paths = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    paths.filter(|path| path.extension().is_some_and(|extension| extension == "lock"))
}

fn is_held(lock_path: &Path) -> bool {
    File::open(lock_path).is_ok_and(|file| matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock)))
}

/// The status of every instance that is running, in a steady order. Nothing is written.
pub fn running(home: &Path) -> Vec<Status> {
    let mut locks: Vec<PathBuf> = lock_files(&home.join(FOLDER)).filter(|lock| is_held(lock)).collect();
    locks.sort();
    let read = |lock: &PathBuf| serde_json::from_slice(&fs::read(lock.with_extension("json")).ok()?).ok();
    locks.iter().filter_map(read).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    const VERSION_1: &str = include_str!("../../tests/fixtures/instance-1.json");

    #[test]
    fn a_status_counts_only_while_its_lock_is_held() {
        let home = tempfile::tempdir().unwrap();
        let mut presence = Presence::claim(home.path()).unwrap();
        let json = presence.lock_path.with_extension("json");
        fs::write(&json, VERSION_1).unwrap();
        let [status] = &running(home.path())[..] else { panic!("one instance runs") };
        assert_eq!((&*status.host, status.channels, status.mode), ("Ardour", 2, Mode::Bypassed));
        assert_eq!(status.refusal.as_ref().unwrap().0, Cause::TooNarrow);

        // As a killed host leaves them.
        presence.lock = None;
        assert!(json.exists() && running(home.path()).is_empty());
        let _next = Presence::claim(home.path()).unwrap();
        assert!(!json.exists());
    }

    #[test]
    fn the_digest_is_xxh3s_published_value() {
        assert_eq!(digest(b""), 0x2d06_8005_38d3_94c2);
    }
}
