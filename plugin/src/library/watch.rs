//! Notices when a file has changed and come to rest.
//!
//! It polls the file's metadata. Unlike the systems' notifications, that also works for a folder that
//! does not exist yet or is replaced, through links, and on network drives, and costs no descriptor.

use std::path::PathBuf;
use std::time::{Duration, Instant, SystemTime};

/// Some file systems keep times only this finely, so a second change can hide behind the first.
const COARSEST_CLOCK: Duration = Duration::from_millis(2100);

/// None if the file is not there.
type Stamp = Option<(u64, Option<SystemTime>, [i64; 2])>;

pub struct Watch {
    path: PathBuf,
    /// As of the last poll, and as of the last reading.
    seen: Stamp,
    read: Stamp,
    again_at: Option<Instant>,
}

impl Watch {
    /// For a file that is about to be read.
    pub fn new(path: PathBuf) -> Self {
        let mut watch = Self { path, seen: None, read: None, again_at: None };
        watch.mark_read();
        watch
    }

    fn stamp(&self) -> Stamp {
        let metadata = std::fs::metadata(&self.path).ok()?;
        // A copy may keep the size and the time of another file.
        #[cfg(unix)]
        let identity = [
            std::os::unix::fs::MetadataExt::ino(&metadata) as i64,
            std::os::unix::fs::MetadataExt::ctime_nsec(&metadata),
        ];
        #[cfg(not(unix))]
        let identity = [0; 2];
        Some((metadata.len(), metadata.modified().ok(), identity))
    }

    /// Notes that the file is about to be read.
    fn mark_read(&mut self) {
        self.read = self.stamp();
        self.again_at = Some(Instant::now() + COARSEST_CLOCK);
    }

    /// Whether to read it now: it differs from the last reading, and not from the last poll.
    pub fn is_due(&mut self) -> bool {
        let stamp = self.stamp();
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
