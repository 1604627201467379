//! When each set was last verified, and with what result.
//!
//! An entry holds for a set's number and for all that its room then was: takes, calibration, wiring and refresh. So it
//! outlasts a change of taste or of trim, lapses once the room is measured again or refreshed, and comes back with an undo.

use std::fs;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::lock::HomeLock;
use super::origin::Origin;
use crate::Result;
use crate::measure::verify::Conclusion;

const FILE: &str = ".verified-1.json";
const MOST_ENTRIES: usize = 64;

/// A set's last check. It displays as a sentence.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Verified {
    /// As in `2026-12-24T18:05:00Z`.
    pub at: String,
    /// The answer.
    pub conclusion: Conclusion,
    /// The name of its take among the room's checks, if a refresh from that would put the correction right.
    pub refresh_from: Option<String>,
}

impl Verified {
    pub(super) fn now(conclusion: Conclusion, refresh_from: Option<String>) -> Self {
        Self { at: format!("{:.0}", jiff::Timestamp::now()), conclusion, refresh_from }
    }

    /// The local date, as in `2026-12-24`.
    pub fn date(&self) -> String {
        let local =
            |time: jiff::Timestamp| time.to_zoned_datetime(jiff::tz::TimeZone::system()).date().to_string();
        self.at.parse().map_or(self.at.clone(), local)
    }
}

impl std::fmt::Display for Verified {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let result = match self.conclusion {
            Conclusion::Holds => "the correction held",
            Conclusion::Fault => "a speaker had changed",
            Conclusion::RoomChanged => "the room had changed",
            Conclusion::PresetUnfit => "the preset did not fit the room",
        };
        write!(formatter, "Last verified on {}, when {result}.", self.date())
    }
}

/// What an entry holds for.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Key {
    /// From 1.
    set: usize,
    /// The part of the set's fingerprint that covers its room.
    room: u64,
}

impl Key {
    /// None for a set that was not made from a room.
    pub fn of(index: usize, origin: Option<&Origin>) -> Option<Self> {
        Some(Self { set: index + 1, room: origin?.fingerprint?.room })
    }
}

#[derive(Serialize, Deserialize)]
struct Entry {
    #[serde(flatten)]
    key: Key,
    #[serde(flatten)]
    verified: Verified,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Log {
    version: u32,
    /// The oldest first.
    checks: Vec<Entry>,
}

impl Log {
    /// A file that cannot be read says nothing.
    pub fn read(home: &Path) -> Self {
        serde_json::from_slice(&fs::read(home.join(FILE)).unwrap_or_default()).unwrap_or_default()
    }

    pub fn last(&self, key: Key) -> Option<Verified> {
        self.checks.iter().rfind(|entry| entry.key == key).map(|entry| entry.verified.clone())
    }

    pub fn note(home: &Path, key: Key, verified: Verified) -> Result<()> {
        let lock = HomeLock::on(home)?;
        let mut checks = Self::read(home).checks;
        checks.retain(|entry| entry.key != key);
        checks.push(Entry { key, verified });
        checks.drain(..checks.len().saturating_sub(MOST_ENTRIES));
        let mut transaction = lock.transaction();
        transaction
            .write(Path::new(FILE), &serde_json::to_vec(&Self { version: 1, checks }).unwrap_or_default())?;
        Ok(transaction.commit()?)
    }
}

#[cfg(test)]
#[test]
fn version_1_is_read() {
    let log: Log = serde_json::from_str(include_str!("../../../tests/fixtures/verified-1.json")).unwrap();
    let verified = log.last(Key { set: 2, room: u64::MAX - 1 }).unwrap();
    assert_eq!(verified.conclusion, Conclusion::RoomChanged);
    assert_eq!(verified.refresh_from.as_deref(), Some("2026-12-24 13.05"));
    assert!(
        verified.date().starts_with("2026-12-2") && log.last(Key { set: 1, room: u64::MAX - 1 }).is_none()
    );
}
