//! What the app remembers beyond any room: recent rooms, and the sound devices.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use evenfield_preset::atomic_write;
use serde::{Deserialize, Serialize};

const FILE: &str = "app.json";
const VERSION: u32 = 1;
const MOST_RECENT: usize = 200;

/// By id. None is the system's default.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Devices {
    pub input: Option<String>,
    pub output: Option<String>,
    /// The microphone's channel, from 0.
    pub input_channel: usize,
    /// Whether the user plays the take from elsewhere.
    pub external: bool,
}

impl Devices {
    /// What tells this microphone from others. The system's default may be any, so that has none.
    pub fn microphone(&self) -> Option<String> {
        self.input.as_ref().map(|id| format!("{id} in {}", self.input_channel + 1))
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Memory {
    version: u32,
    pub recent: Vec<PathBuf>,
    /// Recent rooms that were not there at the start. Their drive may be back next time, so they stay in the file.
    #[serde(skip)]
    absent: Vec<PathBuf>,
    pub devices: Devices,
    /// The time to step aside before a take.
    pub countdown_s: f64,
    /// The time to move the microphone, if each take starts the next.
    pub timer_s: Option<f64>,
    /// In the screen's own points.
    pub window_size: Option<[f32; 2]>,
    /// The calibration that was last chosen for each microphone, by [`Devices::microphone`].
    pub calibrations: BTreeMap<String, PathBuf>,
}

impl Default for Memory {
    fn default() -> Self {
        Self {
            version: VERSION,
            recent: Vec::new(),
            absent: Vec::new(),
            devices: Devices::default(),
            countdown_s: 5.0,
            timer_s: None,
            window_size: None,
            calibrations: BTreeMap::new(),
        }
    }
}

impl Memory {
    /// None of it is worth a message, so a file that cannot be read counts as none.
    pub fn read(home: &Path) -> Self {
        let mut memory: Self =
            serde_json::from_slice(&std::fs::read(home.join(FILE)).unwrap_or_default()).unwrap_or_default();
        (memory.recent, memory.absent) = memory.recent.into_iter().partition(|folder| folder.is_dir());
        memory.countdown_s = memory.countdown_s.clamp(0.0, 30.0);
        memory.timer_s = memory.timer_s.map(|seconds| seconds.clamp(5.0, 120.0));
        memory.devices.input_channel = memory.devices.input_channel.min(63);
        memory
    }

    /// A newer release's file is left as it is.
    pub fn write(&self, home: &Path) {
        let stored = std::fs::read(home.join(FILE)).unwrap_or_default();
        let stored: serde_json::Value = serde_json::from_slice(&stored).unwrap_or_default();
        let recent = self.recent.iter().chain(&self.absent).take(MOST_RECENT).cloned().collect();
        if stored["version"].as_u64() <= Some(VERSION.into())
            && let Ok(json) = serde_json::to_vec_pretty(&Self { version: VERSION, recent, ..self.clone() })
        {
            drop(atomic_write::write(&home.join(FILE), &json));
        }
    }

    pub fn note_move(&mut self, from: &Path, to: &Path) {
        for path in self.recent.iter_mut().chain(self.calibrations.values_mut()) {
            if let Ok(rest) = path.strip_prefix(from) {
                *path = to.components().chain(rest.components()).collect();
            }
        }
    }

    pub fn note_room(&mut self, folder: &Path) {
        self.absent.retain(|known| known != folder);
        self.recent.retain(|known| known != folder);
        self.recent.insert(0, folder.into());
        self.recent.truncate(MOST_RECENT);
    }
}

#[cfg(test)]
#[test]
fn a_newer_releases_file_is_kept_although_it_cannot_be_read() {
    let scratch = evenfield_tests::Scratch::default();
    let newer = r#"{"version": 2, "recent": [{"folder": "a", "opened": 1}]}"#;
    std::fs::write(scratch.path(FILE), newer).unwrap();
    Memory::read(&scratch.path("")).write(&scratch.path(""));
    assert_eq!(std::fs::read_to_string(scratch.path(FILE)).unwrap(), newer);
}
