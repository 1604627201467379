//! What the app remembers beyond any room: recent rooms, and the sound devices.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use evenfield_preset::atomic_write;
use serde::{Deserialize, Serialize};

use super::devices::Offered;

const FILE: &str = "app.json";
const LOCK: &str = ".app.lock";
/// Keys are only ever added, so that earlier releases still read the file.
const VERSION: u32 = 1;
const MOST_RECENT: usize = 200;

/// The chosen devices, by id. None is the system's default.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Devices {
    pub input: Option<String>,
    pub output: Option<String>,
    /// The microphone's channel, from 0.
    pub input_channel: usize,
    /// Whether the user plays the take from elsewhere.
    pub external: bool,
    /// The buffer to measure with, if not the usual one.
    pub buffer_frames: Option<u32>,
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
    /// The recent rooms, the newest first. One whose drive is away stays, since that may be back next time.
    pub recent: Vec<PathBuf>,
    pub devices: Devices,
    /// The device on which simulated rooms are heard.
    pub headphones: Option<String>,
    /// The time to step aside before a take.
    pub countdown_s: f64,
    /// The time to move the microphone, if each take starts the next.
    pub timer_s: Option<f64>,
    /// The window's size, in the screen's own points.
    pub window_size: Option<[f32; 2]>,
    /// The calibration that was last chosen for each microphone, by [`Devices::microphone`].
    pub calibrations: BTreeMap<String, PathBuf>,
    /// The name of each device that has been chosen, by its id, for when it is unplugged.
    pub device_names: BTreeMap<String, String>,
}

impl Default for Memory {
    fn default() -> Self {
        Self {
            recent: Vec::new(),
            devices: Devices::default(),
            headphones: None,
            countdown_s: 5.0,
            timer_s: None,
            window_size: None,
            calibrations: BTreeMap::new(),
            device_names: BTreeMap::new(),
        }
    }
}

/// The file. A path that is not UTF-8 is no JSON string, so it is kept apart, in the system's own encoding.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Stored {
    version: u32,
    #[serde(flatten)]
    memory: Memory,
    /// Each with its place in the list.
    encoded_recent: Vec<(usize, OsString)>,
    encoded_calibrations: BTreeMap<String, OsString>,
}

impl Stored {
    fn of(mut memory: Memory) -> Self {
        let is_text = |path: &PathBuf| path.to_str().is_some();
        let others = memory.recent.iter().enumerate().filter(|(_, path)| !is_text(path));
        let encoded_recent = others.map(|(index, path)| (index, path.into())).collect();
        memory.recent.retain(is_text);
        let others = memory.calibrations.extract_if(.., |_, path| !is_text(path));
        let encoded_calibrations = others.map(|(microphone, path)| (microphone, path.into())).collect();
        Self { version: VERSION, memory, encoded_recent, encoded_calibrations }
    }

    fn into_memory(self) -> Memory {
        let mut memory = self.memory;
        for (index, path) in self.encoded_recent {
            memory.recent.insert(index.min(memory.recent.len()), path.into());
        }
        let others = self.encoded_calibrations.into_iter();
        memory.calibrations.extend(others.map(|(microphone, path)| (microphone, path.into())));
        memory
    }
}

impl Memory {
    /// None of it is worth a message, so a file that cannot be read counts as none.
    pub fn read(home: &Path) -> Self {
        let stored: Stored =
            serde_json::from_slice(&fs::read(home.join(FILE)).unwrap_or_default()).unwrap_or_default();
        let mut memory = stored.into_memory();
        memory.countdown_s = memory.countdown_s.clamp(0.0, 30.0);
        memory.timer_s = memory.timer_s.map(|seconds| seconds.clamp(5.0, 120.0));
        memory.devices.input_channel = memory.devices.input_channel.min(63);
        memory.devices.buffer_frames = memory.devices.buffer_frames.map(|frames| frames.clamp(64, 65_536));
        memory
    }

    /// Stores only what differs from `earlier`, so that what another window has stored stays. A newer release's file is
    /// left as it is.
    pub fn write_changes_since(&self, earlier: &Self, home: &Path) {
        // Where locks do not work, it is written without one.
        let _lock = fs::create_dir_all(home)
            .and_then(|()| File::create(home.join(LOCK)))
            .and_then(|file| file.lock().map(|()| file));
        let stored: serde_json::Value =
            serde_json::from_slice(&fs::read(home.join(FILE)).unwrap_or_default()).unwrap_or_default();
        if stored["version"].as_u64() > Some(VERSION.into()) {
            return;
        }
        let mut merged = Self::read(home);
        merged.take_changes([earlier, self]);
        if let Ok(json) = serde_json::to_vec_pretty(&Stored::of(merged)) {
            drop(atomic_write::write(&home.join(FILE), &json));
        }
    }

    fn take_changes(&mut self, [from, to]: [&Self; 2]) {
        macro_rules! where_changed {
            ($($field:ident),*) => {
                let Self { recent: _, calibrations: _, device_names: _, $($field),* } = to;
                $(if from.$field != *$field { self.$field.clone_from($field); })*
            };
        }
        where_changed!(devices, headphones, countdown_s, timer_s, window_size);
        self.device_names.extend(to.device_names.clone());

        self.calibrations
            .retain(|key, _| to.calibrations.contains_key(key) || !from.calibrations.contains_key(key));
        let changed = to.calibrations.iter().filter(|(key, file)| from.calibrations.get(*key) != Some(file));
        self.calibrations.extend(changed.map(|(key, file)| (key.clone(), file.clone())));

        self.recent.retain(|folder| to.recent.contains(folder) || !from.recent.contains(folder));
        for (index, folder) in to.recent.iter().enumerate().rev() {
            let was_opened = index == 0 && from.recent.first() != Some(folder);
            if was_opened || !from.recent.contains(folder) {
                self.note_room(folder);
            }
        }
    }

    /// Remembers the names of the chosen devices that are plugged in.
    pub fn note_device_names(&mut self, offered: &Offered) {
        for id in [&self.devices.input, &self.devices.output, &self.headphones].into_iter().flatten() {
            if let Some(name) = offered.name_of(id) {
                self.device_names.insert(id.clone(), name.into());
            }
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
        self.recent.retain(|known| known != folder);
        self.recent.insert(0, folder.into());
        self.recent.truncate(MOST_RECENT);
    }
}

#[cfg(test)]
mod tests {
    use evenfield_tests::Scratch;

    use super::*;

    fn change(home: &Path, earlier: &Memory, change: impl FnOnce(&mut Memory)) {
        let mut memory = earlier.clone();
        change(&mut memory);
        memory.write_changes_since(earlier, home);
    }

    #[test]
    fn a_newer_releases_file_is_kept_although_it_cannot_be_read() {
        let scratch = Scratch::default();
        let newer = r#"{"version": 2, "recent": [{"folder": "a", "opened": 1}]}"#;
        fs::write(scratch.path(FILE), newer).unwrap();
        change(&scratch.path(""), &Memory::read(&scratch.path("")), |memory| memory.countdown_s = 3.0);
        assert_eq!(fs::read_to_string(scratch.path(FILE)).unwrap(), newer);
    }

    #[test]
    fn windows_that_write_at_once_keep_each_others_changes() {
        let scratch = Scratch::default();
        let home = &scratch.path("");
        change(home, &Memory::default(), |memory| memory.note_room("removed".as_ref()));
        let at_start = &Memory::read(home);
        std::thread::scope(|scope| {
            scope.spawn(|| change(home, at_start, |memory| memory.recent.clear()));
            scope.spawn(|| change(home, at_start, |memory| memory.countdown_s = 10.0));
            for room in 0..8 {
                scope.spawn(move || {
                    change(home, at_start, |memory| memory.note_room(room.to_string().as_ref()));
                });
            }
        });
        let mut memory = Memory::read(home);
        memory.recent.sort();
        assert_eq!(memory.recent, (0..8).map(|room| PathBuf::from(room.to_string())).collect::<Vec<_>>());
        assert_eq!(memory.countdown_s, 10.0);
    }

    #[cfg(unix)]
    #[test]
    fn a_path_that_is_not_utf_8_is_kept_and_earlier_releases_still_find_text() {
        use std::os::unix::ffi::OsStringExt;

        let scratch = Scratch::default();
        let latin_1 = PathBuf::from(OsString::from_vec(b"K\xfcche".into()));
        let mut memory =
            Memory { recent: vec!["a".into(), latin_1.clone(), "b".into()], ..Memory::default() };
        memory.calibrations.insert("microphone".into(), latin_1);
        memory.write_changes_since(&Memory::default(), &scratch.path(""));
        assert_eq!(Memory::read(&scratch.path("")), memory);
        let json: serde_json::Value = serde_json::from_slice(&fs::read(scratch.path(FILE)).unwrap()).unwrap();
        assert_eq!((&json["version"], &json["recent"]), (&1.into(), &serde_json::json!(["a", "b"])));
    }
}
