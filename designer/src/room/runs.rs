//! A room's runs of measurements: one for each time that it was measured afresh.
//!
//! The run in use lies in the room's own folder. Every other is a room of its own in `_sets`, named by when it was
//! begun. The folder there of the run in use holds a note that says so.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use evenfield_preset::{atomic_write, text};
use serde::Serialize;

use super::folder::{CHECKS, REPLACED};
use super::run_list::{KEPT, RunList};
use super::{Folder, LoadOptions, Room, Settings, links, take_files};
use crate::free_name::first_free;
use crate::transaction::{self, Lock, Transaction};
use crate::{Error, Result};

const IN_USE: &str = "in-use.txt";
const IN_USE_NOTE: &[u8] = b"This run is in use, so its takes are in the room's own folder.\n";

/// The takes of one sitting, or of several with nothing moved in between.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Run {
    /// The local date and time at which it was begun, as in `2026-12-24 18.05`.
    pub name: String,
    /// What its owner calls it, as in `after bass traps`.
    pub label: Option<String>,
    /// Where its takes are. That can be read as a room.
    pub folder: PathBuf,
    /// Whether designs are made from it.
    pub in_use: bool,
    /// False for a new run, until its first take.
    pub has_takes: bool,
}

impl Run {
    /// Its label if it has one, and when it was begun.
    pub fn title(&self) -> String {
        self.label.as_ref().map_or(self.name.clone(), |label| format!("{label} ({})", self.name))
    }
}

/// The runs of the room in a folder. Each change to them is made whole or not at all.
#[derive(Debug, Clone, Copy)]
pub struct Runs<'a>(pub &'a Path);

pub(super) fn local_time(time: SystemTime) -> String {
    let time = jiff::Timestamp::try_from(time).unwrap_or_default();
    time.to_zoned_datetime(jiff::tz::TimeZone::system()).strftime("%Y-%m-%d %H.%M").to_string()
}

/// The local time as a folder's name, with a number after it if that name is taken.
pub(super) fn dated_name(time: SystemTime, is_free: impl Fn(&str) -> bool) -> String {
    let plain = local_time(time);
    let numbered = |number: usize| if number == 1 { plain.clone() } else { format!("{plain}-{number:02}") };
    first_free(numbered, |name| is_free(name))
}

/// The calibration files that the settings name.
fn calibrations(settings: &mut Settings) -> impl Iterator<Item = &mut Option<String>> {
    settings.positions.values_mut().map(|position| &mut position.mic_cal).chain([&mut settings.mic_cal])
}

/// The files that make up the run in a folder, from that folder.
fn files_of(folder: &Path) -> Result<Vec<PathBuf>> {
    let settings = Settings::read(folder)?;
    let named: Vec<PathBuf> =
        calibrations(&mut settings.clone()).filter_map(|name| settings.beside(name)).collect();
    let mut files = take_files(folder).unwrap_or_default();
    files.retain(|file| !named.contains(file));
    files.dedup();
    if !files.is_empty() {
        files.extend(
            [REPLACED, CHECKS].map(|name| folder.join(name)).into_iter().filter(|kept| kept.exists()),
        );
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

/// A kept run's folder, from the room's.
fn kept(name: &str) -> PathBuf {
    Path::new(KEPT).join(name)
}

/// Leaves in a room's settings nothing that is only about the takes of the run that has been put away.
fn forget_takes(settings: &mut Settings, speakers: Vec<String>) {
    // With no takes, only this says which speakers the room has.
    if settings.order.is_empty() {
        settings.order = speakers;
    }
    settings.takes.clear();
    settings.refresh = None;
    settings.timing = None;
    for position in settings.positions.values_mut() {
        position.timing = None;
    }
}

impl Runs<'_> {
    fn names(self) -> Vec<String> {
        let entries = fs::read_dir(self.0.join(KEPT)).into_iter().flatten().flatten();
        let names = entries.filter_map(|entry| entry.file_name().into_string().ok());
        names.filter(|name| !name.starts_with('.')).collect()
    }

    /// The name of the run in use. None until the room has had a second run, or its first has been given a label.
    pub(crate) fn noted_name(self) -> Option<String> {
        self.names().into_iter().filter(|name| self.0.join(kept(name)).join(IN_USE).exists()).max()
    }

    fn free_name(self, time: SystemTime, taken: &str) -> String {
        dated_name(time, |name| name != taken && !self.0.join(kept(name)).exists())
    }

    /// A room that has had no other run is dated by its oldest take.
    fn name_in_use(self) -> String {
        self.noted_name().unwrap_or_else(|| {
            let files = take_files(self.0).unwrap_or_default();
            let oldest = files.iter().filter_map(|file| file.metadata().ok()?.modified().ok()).min();
            let now = SystemTime::now();
            self.free_name(oldest.map_or(now, |oldest| oldest.min(now)), "")
        })
    }

    /// All of them, the oldest first. One is in use.
    pub fn list(self) -> Vec<Run> {
        // If an interrupted change cannot be taken back, reading the room says so.
        drop(transaction::settle(self.0));
        let in_use = self.name_in_use();
        let mut names = self.names();
        names.retain(|name| *name != in_use && has_takes(&self.0.join(kept(name))));
        names.push(in_use.clone());
        let listed = RunList::read(self.0, names).runs.into_iter();
        let runs = listed.map(|listed| {
            let is_in_use = listed.folder == in_use;
            Run {
                folder: if is_in_use { self.0.into() } else { self.0.join(kept(&listed.folder)) },
                name: listed.folder,
                label: listed.label,
                in_use: is_in_use,
                has_takes: !is_in_use || has_takes(self.0),
            }
        });
        runs.collect()
    }

    fn run_list(self) -> RunList {
        RunList::read(self.0, self.list().into_iter().map(|run| run.name).collect())
    }

    /// The sample rate of the latest run that has takes.
    pub(crate) fn earlier_rate(self) -> Option<u32> {
        self.list().iter().rev().find_map(|run| Folder(&run.folder).rate())
    }

    /// The run of this name or label, or of this number in the list, from 1.
    pub fn find(self, name: &str) -> Result<Run> {
        let runs = self.list();
        let is_called = |run: &&Run| {
            run.name == name
                || run.label.as_ref().is_some_and(|label| label.to_lowercase() == name.to_lowercase())
        };
        let numbered = name.parse::<usize>().ok().and_then(|number| runs.get(number.checked_sub(1)?));
        runs.iter().find(is_called).or(numbered).cloned().ok_or_else(|| {
            let titles: Vec<String> = runs.iter().map(Run::title).collect();
            Error::Usage(format!(
                "{}: there is no run {name:?}; choose from {}, or give its number",
                self.0.display(),
                titles.join(", ")
            ))
        })
    }

    /// Fails unless a label could be told from every other run's, and from a run's number.
    pub fn check_label(self, label: &str, of_run: Option<&str>) -> Result<()> {
        let label = text::one_line(label.trim());
        let is_taken = self.find(&label).is_ok_and(|other| Some(&*other.name) != of_run);
        if is_taken || label.parse::<usize>().is_ok() {
            return Err(Error::Usage(format!(
                "{label:?} is a number, or another run's name; choose another"
            )));
        }
        Ok(())
    }

    /// Gives a run a label. An empty one takes its label away.
    pub fn set_label(self, name: &str, label: &str) -> Result<()> {
        let lock = Lock::on(self.0)?;
        let run = self.find(name)?;
        self.check_label(label, Some(&run.name))?;
        let mut list = self.run_list();
        list.entry(&run.name).label = Some(text::one_line(label.trim())).filter(|label| !label.is_empty());
        let mut transaction = lock.transaction();
        if run.in_use {
            transaction.write(&kept(&run.name).join(IN_USE), IN_USE_NOTE)?;
        }
        list.write(&mut transaction)?;
        Ok(transaction.commit()?)
    }

    /// Makes the run in use, which has these `files`, a room of its own in `_sets`. One with no takes leaves no trace.
    /// Returns its speakers.
    fn put_away(self, name: &str, files: &[PathBuf], transaction: &mut Transaction) -> Result<Vec<String>> {
        let folder = kept(name);
        transaction.remove(&folder.join(IN_USE))?;
        if files.is_empty() {
            return Ok(Vec::new());
        }
        let mut settings = carried_over(Settings::read(self.0)?, self.0, &self.0.join(&folder))?;
        settings.design = Default::default();
        settings.variants.clear();
        settings.loudness = None;
        transaction.write(&folder.join("room.toml"), settings.text().as_bytes())?;
        for file in files {
            transaction.rename(file, &folder.join(file));
        }
        let room = Room::load(self.0, &LoadOptions::default());
        Ok(room.map_or_else(|_| Folder(self.0).speakers(), |room| room.speaker_names()))
    }

    /// Begins a run with no takes, and with the same wiring, calibration and choices. Returns the name under which the
    /// earlier one is kept. If that has no takes either, nothing changes.
    pub fn start_new(self) -> Result<Option<String>> {
        if !self.0.is_dir() {
            return Ok(None);
        }
        let lock = Lock::on(self.0)?;
        let files = files_of(self.0)?;
        if files.is_empty() {
            return Ok(None);
        }
        let earlier = self.name_in_use();
        let new = self.free_name(SystemTime::now(), &earlier);
        let mut list = self.run_list();
        list.entry(&new);
        links::replace_with_copies(&lock, self.0, Path::new(""), &files)?;

        let mut transaction = lock.transaction();
        let speakers = self.put_away(&earlier, &files, &mut transaction)?;
        Settings::edit_in(&mut transaction, self.0, |settings| forget_takes(settings, speakers))?;
        transaction.write(&kept(&new).join(IN_USE), IN_USE_NOTE)?;
        list.write(&mut transaction)?;
        transaction.commit()?;
        Ok(Some(earlier))
    }

    /// Puts a kept run in use, with its own calibration, and keeps the one that was. The wiring stays as it is now,
    /// unless the run has other speakers.
    pub fn restore(self, name: &str) -> Result<()> {
        let lock = Lock::on(self.0)?;
        let run = self.find(name)?;
        if run.in_use {
            return Ok(());
        }
        let (earlier, list) = (self.name_in_use(), self.run_list());
        let (leaving, coming) = (files_of(self.0)?, files_of(&run.folder)?);
        let mut own = carried_over(Settings::read(&run.folder)?, &run.folder, self.0)?;
        let states_no_order = own.order.is_empty();
        if states_no_order && let Ok(room) = Room::load(&run.folder, &LoadOptions::default()) {
            own.order = room.speaker_names();
        }
        links::replace_with_copies(&lock, self.0, Path::new(""), &[&leaving[..], &coming].concat())?;
        links::replace_with_copies(&lock, self.0, &kept(&run.name), &coming)?;

        let mut transaction = lock.transaction();
        let speakers = self.put_away(&earlier, &leaving, &mut transaction)?;
        for file in &coming {
            transaction.rename(&kept(&run.name).join(file), file);
        }
        transaction.write(&kept(&run.name).join(IN_USE), IN_USE_NOTE)?;
        list.write(&mut transaction)?;
        Settings::edit_in(&mut transaction, self.0, |settings| {
            forget_takes(settings, speakers);
            if speakers_of(settings) != speakers_of(&own) {
                settings.order.clone_from(&own.order);
                settings.mains = own.mains;
                settings.speakers = own.speakers;
                settings.first_output = own.first_output;
            }
            if states_no_order && settings.order == own.order {
                settings.order.clear();
            }
            settings.takes = own.takes;
            settings.refresh = own.refresh;
            settings.timing = own.timing;
            settings.positions = own.positions;
            settings.mic_cal = own.mic_cal;
        })?;
        Ok(transaction.commit()?)
    }
}
