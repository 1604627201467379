//! Notices when a file has changed and is no longer being written.
//!
//! It polls the file's metadata. Unlike the systems' notifications, that also works for a folder that
//! does not exist yet or is replaced, through links, and on network drives, and costs no descriptor.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

/// Some file systems keep times only this finely, so a second change can hide behind the first.
const COARSEST_CLOCK: Duration = Duration::from_millis(2100);

/// Tells cheaply whether a file may have changed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Stamp {
    bytes: u64,
    modified: Option<SystemTime>,
    /// A copy may keep the size and the time of another file, but not its inode and the time of that one's last change.
    identity: [i64; 3],
}

impl Stamp {
    /// None if the file is not there.
    pub fn of(path: &Path) -> Option<Self> {
        let metadata = path.metadata().ok()?;
        #[cfg(unix)]
        let identity = {
            use std::os::unix::fs::MetadataExt;
            [metadata.ino() as i64, metadata.ctime(), metadata.ctime_nsec()]
        };
        #[cfg(not(unix))]
        let identity = [0; 3];
        Some(Self { bytes: metadata.len(), modified: metadata.modified().ok(), identity })
    }
}

pub struct Watch {
    path: PathBuf,
    /// The file's stamp at the last poll, and at the last reading.
    seen: Option<Stamp>,
    read: Option<Stamp>,
    again_at: Option<Instant>,
}

impl Watch {
    /// Watches a file that is about to be read.
    pub fn new(path: PathBuf) -> Self {
        let mut watch = Self { path, seen: None, read: None, again_at: None };
        watch.mark_read();
        watch
    }

    /// Notes that the file is about to be read.
    fn mark_read(&mut self) {
        self.read = Stamp::of(&self.path);
        self.again_at = Some(Instant::now() + COARSEST_CLOCK);
    }

    /// Whether to read it now: it differs from the last reading, and not from the last poll.
    pub fn is_due(&mut self) -> bool {
        let stamp = Stamp::of(&self.path);
        if std::mem::replace(&mut self.seen, stamp) != stamp {
            return false;
        }
        if stamp != self.read {
            self.mark_read();
            return true;
        }
        self.again_at.take_if(|at| *at <= Instant::now()).is_some()
    }
}
