//! Keeps the record of what this host does in a bounce, from the loader's thread.

use std::time::{Duration, Instant};

use evenfield_preset::bounces::{self, HostRecord};

use crate::gauges::Bounce;
use crate::instance::Instance;

/// During a long bounce the record is written this often. While the editor is open it is read this often, since another
/// instance may have seen a bounce.
const INTERVAL: Duration = Duration::from_secs(2);

/// What a round has seen.
#[derive(Clone, Copy, PartialEq)]
pub enum Observation {
    Marked(Bounce),
    /// Audio that ran far faster than real time.
    Unmarked,
}

#[derive(Default)]
pub struct BounceLog {
    /// When the file was last read or written, and for which sighting.
    last: Option<(Instant, Option<Observation>)>,
}

impl BounceLog {
    /// Call it only once the host has activated the plugin, so that one which merely scans it gets no record.
    pub fn round(&mut self, instance: &Instance, observation: Option<Observation>) {
        let is_due = self.last.is_none_or(|(at, last)| match observation {
            Some(_) => observation != last || at.elapsed() > INTERVAL,
            None => instance.gauges.watched.is_up() && at.elapsed() > INTERVAL,
        });
        if !is_due {
            return;
        }
        self.last = Some((Instant::now(), observation));
        let link = &instance.link;
        let stored = HostRecord::read(&instance.home, link.host(), link.format());
        // A folder that cannot be written changes nothing that the editor knows.
        let known = instance.mailbox.host_record().clone().filter(|_| stored.is_new());
        let must_write = stored.is_new() || observation.is_some();
        let mut record = known.unwrap_or(stored);
        match observation {
            Some(Observation::Marked(bounce)) => {
                record.note_marked(bounces::now(), bounce == Bounce::Corrected);
            }
            Some(Observation::Unmarked) => record.note_unmarked(bounces::now()),
            None => {}
        }
        if must_write {
            drop(record.write(&instance.home));
        }
        *instance.mailbox.host_record() = Some(record);
    }
}
