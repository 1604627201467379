//! A room's sets of measurements: one for each time that it was measured afresh.
//!
//! The set in use lies in the room's own folder. Every other is a room of its own in `_sets`, named by when it was
//! begun. The folder there of the set in use holds only a note that says so.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use evenfield_preset::atomic_write;
use serde::Serialize;

use super::folder::{REPLACED, move_all};
use super::{Folder, LoadOptions, Room, Settings, take_files};
use crate::{Error, Result};

const SETS: &str = "_sets";
const IN_USE: &str = "in-use.txt";
const IN_USE_NOTE: &[u8] = b"This set is in use, so its takes are in the room's own folder.\n";

/// The takes of one sitting, or of several with nothing moved in between.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Set {
    /// The local date and time at which it was begun, as in `2026-12-24 18.05`.
    pub name: String,
    /// Where its takes are. That can be read as a room.
    pub folder: PathBuf,
    /// Whether designs are made from it.
    pub in_use: bool,
    /// False for a new set, until its first take.
    pub has_takes: bool,
}

/// The sets of the room in a folder.
#[derive(Debug, Clone, Copy)]
pub struct Sets<'a>(pub &'a Path);

pub(super) fn local_time(time: SystemTime) -> String {
    let time = jiff::Timestamp::try_from(time).unwrap_or_default();
    time.to_zoned(jiff::tz::TimeZone::system()).strftime("%Y-%m-%d %H.%M").to_string()
}

/// The calibration files that the settings name.
fn calibrations(settings: &mut Settings) -> impl Iterator<Item = &mut Option<String>> {
    settings.positions.values_mut().map(|position| &mut position.mic_cal).chain([&mut settings.mic_cal])
}

/// The files that make up the set in a folder, from that folder.
fn files_of(folder: &Path) -> Result<Vec<PathBuf>> {
    let settings = Settings::read(folder)?;
    let named: Vec<PathBuf> =
        calibrations(&mut settings.clone()).filter_map(|name| settings.beside(name)).collect();
    let mut files = take_files(folder).unwrap_or_default();
    files.retain(|file| !named.contains(file));
    files.dedup();
    if !files.is_empty() && folder.join(REPLACED).exists() {
        files.push(folder.join(REPLACED));
    }
    Ok(files.iter().filter_map(|file| Some(file.strip_prefix(folder).ok()?.to_owned())).collect())
}

fn has_takes(folder: &Path) -> bool {
    files_of(folder).is_ok_and(|files| !files.is_empty())
}

/// `settings` of the folder `from`, for use in the folder `to`, which gets a copy of each calibration.
fn carried_over(mut settings: Settings, from: &Path, to: &Path) -> Result<Settings> {
    for name in calibrations(&mut settings).flatten() {
        let relative = PathBuf::from(name.replace('\\', "/"));
        let Ok(bytes) = fs::read(from.join(&relative)) else { continue };
        let is_inside = relative.components().all(|part| matches!(part, std::path::Component::Normal(_)));
        match fs::read(to.join(&relative)) {
            Ok(kept) if kept == bytes => {}
            Err(_) if is_inside => atomic_write::write(&to.join(&relative), &bytes)?,
            _ => *name = Folder(to).copy_calibration(&from.join(&relative))?,
        }
    }
    Ok(settings)
}

/// A folder's speakers by name, in any letter case and order.
fn speakers_of(settings: &Settings) -> Vec<String> {
    let mut names: Vec<String> = settings.order.iter().map(|name| name.to_lowercase()).collect();
    names.sort();
    names
}

impl Sets<'_> {
    fn folder_of(self, name: &str) -> PathBuf {
        self.0.join(SETS).join(name)
    }

    fn names(self) -> Vec<String> {
        let entries = fs::read_dir(self.0.join(SETS)).into_iter().flatten().flatten();
        entries.filter_map(|entry| entry.file_name().into_string().ok()).collect()
    }

    /// The name of the set in use. None until the room has had a second set.
    pub(crate) fn noted_name(self) -> Option<String> {
        self.names().into_iter().filter(|name| self.folder_of(name).join(IN_USE).exists()).max()
    }

    fn free_name(self, time: SystemTime) -> String {
        let plain = local_time(time);
        let numbered = (2..).map(|number: usize| format!("{plain}-{number:02}"));
        let mut names = [plain.clone()].into_iter().chain(numbered);
        names.find(|name| !self.folder_of(name).exists()).unwrap_or_default()
    }

    /// A room that has had no other set is dated by its oldest take.
    fn name_in_use(self) -> String {
        self.noted_name().unwrap_or_else(|| {
            let files = take_files(self.0).unwrap_or_default();
            let oldest = files.iter().filter_map(|file| file.metadata().ok()?.modified().ok()).min();
            let now = SystemTime::now();
            self.free_name(oldest.map_or(now, |oldest| oldest.min(now)))
        })
    }

    /// All of them, the oldest first. One is in use.
    pub fn list(self) -> Vec<Set> {
        let in_use = Set {
            name: self.name_in_use(),
            folder: self.0.into(),
            in_use: true,
            has_takes: has_takes(self.0),
        };
        let kept = |name: String| Set { folder: self.folder_of(&name), name, in_use: false, has_takes: true };
        let mut sets: Vec<Set> = self.names().into_iter().map(kept).collect();
        sets.retain(|set| has_takes(&set.folder));
        sets.push(in_use);
        sets.sort_by(|a, b| a.name.cmp(&b.name));
        sets
    }

    /// The sample rate of the latest set that has takes.
    pub(crate) fn earlier_rate(self) -> Option<u32> {
        self.list().iter().rev().find_map(|set| Folder(&set.folder).rate())
    }

    /// The set of this name, or of this number in the list, from 1.
    pub fn find(self, name: &str) -> Result<Set> {
        let sets = self.list();
        let numbered = name.parse::<usize>().ok().and_then(|number| sets.get(number.checked_sub(1)?));
        sets.iter().find(|set| set.name == name).or(numbered).cloned().ok_or_else(|| {
            let names: Vec<&str> = sets.iter().map(|set| &*set.name).collect();
            Error::Usage(format!(
                "{}: there is no set {name:?}; choose from {}, or give its number",
                self.0.display(),
                names.join(", ")
            ))
        })
    }

    /// Makes the set in use a room of its own in `_sets`. One with no takes leaves no trace.
    fn put_away(self) -> Result<()> {
        let folder = self.folder_of(&self.name_in_use());
        let files = files_of(self.0)?;
        if !files.is_empty() {
            let speakers = Room::load(self.0, &LoadOptions::default())
                .map_or_else(|_| Folder(self.0).speakers(), |room| room.speaker_names());
            let mut settings = carried_over(Settings::read(self.0)?, self.0, &folder)?;
            settings.design = Default::default();
            settings.variants.clear();
            settings.loudness = None;
            atomic_write::write(&folder.join("room.toml"), settings.text().as_bytes())?;
            move_all(&files, self.0, &folder)?;
            let forgotten = Settings::edit(self.0, |settings| {
                // With no takes, only this says which speakers the room has.
                if settings.order.is_empty() {
                    settings.order = speakers;
                }
                settings.takes.clear();
                settings.timing = None;
                for position in settings.positions.values_mut() {
                    position.timing = None;
                }
            });
            if forgotten.is_err() {
                move_all(&files, &folder, self.0)?;
            }
            forgotten?;
        }
        drop(fs::remove_file(folder.join(IN_USE)));
        // This succeeds only if it is empty.
        drop(fs::remove_dir(folder));
        Ok(())
    }

    fn note_in_use(self, name: &str) -> Result<()> {
        Ok(atomic_write::write(&self.folder_of(name).join(IN_USE), IN_USE_NOTE)?)
    }

    /// Begins a set with no takes, and with the same wiring, calibration and choices. Returns the name under which the
    /// earlier one is kept. If that has no takes either, nothing changes.
    pub fn start_new(self) -> Result<Option<String>> {
        if !self.0.is_dir() || files_of(self.0)?.is_empty() {
            return Ok(None);
        }
        let earlier = self.name_in_use();
        self.put_away()?;
        self.note_in_use(&self.free_name(SystemTime::now()))?;
        Ok(Some(earlier))
    }

    /// Puts a kept set in use, with its own calibration, and keeps the one that was. The wiring stays as it is now,
    /// unless the set has other speakers.
    pub fn restore(self, name: &str) -> Result<()> {
        let set = self.find(name)?;
        if set.in_use {
            return Ok(());
        }
        let files = files_of(&set.folder)?;
        let mut kept = carried_over(Settings::read(&set.folder)?, &set.folder, self.0)?;
        let states_no_order = kept.order.is_empty();
        if states_no_order && let Ok(room) = Room::load(&set.folder, &LoadOptions::default()) {
            kept.order = room.speaker_names();
        }
        self.put_away()?;
        move_all(&files, &set.folder, self.0)?;
        self.note_in_use(&set.name)?;
        Ok(Settings::edit(self.0, |settings| {
            if speakers_of(settings) != speakers_of(&kept) {
                settings.order.clone_from(&kept.order);
                settings.mains = kept.mains;
                settings.speakers = kept.speakers;
                settings.first_output = kept.first_output;
            }
            if states_no_order && settings.order == kept.order {
                settings.order.clear();
            }
            settings.takes = kept.takes;
            settings.timing = kept.timing;
            settings.positions = kept.positions;
            settings.mic_cal = kept.mic_cal;
        })?)
    }
}
