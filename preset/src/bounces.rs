//! What each host has been seen to do in a bounce.
//!
//! The plugin stays out of a bounce only if the host marks it as offline, and few hosts can be tried in advance. So the
//! plugin keeps a record for each host and format in the presets folder's `.hosts`.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{SystemTime, UNIX_EPOCH};

use serde::{Deserialize, Serialize};

use crate::instances::digest;
use crate::{Result, atomic_write};

const FOLDER: &str = ".hosts";
/// The version of the record that this release writes. Later ones only add keys.
const VERSION: u32 = 1;

/// One host, with one format of the plugin. Times are in seconds since 1970.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct HostRecord {
    version: u32,
    pub host: String,
    /// As in `VST3`.
    pub format: String,
    /// When it last marked a bounce.
    pub marked_at: Option<u64>,
    /// Correct Renders was on in that bounce.
    pub was_corrected: bool,
    /// When it last ran corrected audio far faster than real time, if it has marked no bounce since.
    pub unmarked_at: Option<u64>,
}

/// The conclusion from a record.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    /// No bounce has been seen.
    Unknown,
    /// The last one was marked.
    Marked,
    /// What looked like the last one was not.
    Unmarked,
}

/// The present time, as records have it.
pub fn now() -> u64 {
    SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |since| since.as_secs())
}

/// How long ago a time was, as in `3 days ago`.
pub fn ago(time: u64, now: u64) -> String {
    let seconds = now.saturating_sub(time);
    let units = [(86_400, "day"), (3600, "hour"), (60, "minute")];
    match units.into_iter().find(|(length, _)| seconds >= *length) {
        None => "just now".into(),
        Some((length, unit)) if seconds < 2 * length => format!("1 {unit} ago"),
        Some((length, unit)) => format!("{} {unit}s ago", seconds / length),
    }
}

fn read_file(file: &Path) -> Option<HostRecord> {
    serde_json::from_slice(&fs::read(file).ok()?).ok()
}

impl HostRecord {
    fn file(home: &Path, host: &str, format: &str) -> PathBuf {
        home.join(FOLDER).join(format!("{:016x}.json", digest(format!("{host}\n{format}").as_bytes())))
    }

    /// A host's record. One that has none has not been seen to bounce.
    pub fn read(home: &Path, host: &str, format: &str) -> Self {
        let unknown = || Self { host: host.into(), format: format.into(), ..Self::default() };
        read_file(&Self::file(home, host, format)).unwrap_or_else(unknown)
    }

    /// The records of all hosts in which the plugin has played, by name.
    pub fn all(home: &Path) -> Vec<Self> {
        let files = fs::read_dir(home.join(FOLDER)).into_iter().flatten().flatten().map(|entry| entry.path());
        let is_record = |file: &PathBuf| file.extension().is_some_and(|extension| extension == "json");
        let mut records: Vec<Self> = files.filter(is_record).filter_map(|file| read_file(&file)).collect();
        records.sort_by(|one, other| (&one.host, &one.format).cmp(&(&other.host, &other.format)));
        records
    }

    /// Whether it has never been written.
    pub fn is_new(&self) -> bool {
        self.version == 0
    }

    pub fn write(&mut self, home: &Path) -> Result<()> {
        self.version = VERSION;
        let file = Self::file(home, &self.host, &self.format);
        atomic_write::Draft::filled(&file, |out| Ok(serde_json::to_writer(out, self)?))?.commit()
    }

    pub fn note_marked(&mut self, at: u64, was_corrected: bool) {
        self.marked_at = Some(at);
        self.was_corrected = was_corrected;
        self.unmarked_at = None;
    }

    pub fn note_unmarked(&mut self, at: u64) {
        self.unmarked_at = Some(at);
    }

    pub fn verdict(&self) -> Verdict {
        match (self.marked_at, self.unmarked_at) {
            (None, None) => Verdict::Unknown,
            (Some(_), None) => Verdict::Marked,
            (_, Some(_)) => Verdict::Unmarked,
        }
    }

    /// What is known and what to do, in sentences.
    pub fn in_words(&self, now: u64) -> String {
        let host = &self.host;
        let when = |time: Option<u64>| ago(time.unwrap_or(now), now);
        match self.verdict() {
            Verdict::Unknown => format!(
                "{host} has not marked a bounce yet, so its bounces may carry the correction. To check, bounce a few seconds offline, and look here again."
            ),
            Verdict::Marked if self.was_corrected => format!(
                "{host} marks its offline bounces. The last one, {}, was corrected because Correct Renders was on.",
                when(self.marked_at)
            ),
            Verdict::Marked => format!(
                "{host} marks its offline bounces, and the last one, {}, was left untouched. A real-time bounce would carry the correction.",
                when(self.marked_at)
            ),
            Verdict::Unmarked => format!(
                "{host} ran far faster than real time {}, and did not mark that as a bounce. Switch Bypass on before you bounce, or put the plugin on a monitor path.",
                when(self.unmarked_at)
            ),
        }
    }
}

#[cfg(test)]
#[test]
fn version_1_is_read_and_the_later_sighting_decides() {
    let mut record: HostRecord =
        serde_json::from_str(include_str!("../../tests/fixtures/host-1.json")).unwrap();
    assert!(record.in_words(1_000_000 + 3 * 86_400).contains("3 days ago, was left untouched"));
    record.note_unmarked(1_000_001);
    assert_eq!(record.verdict(), Verdict::Unmarked);
}
