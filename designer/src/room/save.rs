//! Writes a room as a plain folder.

use std::path::{Path, PathBuf};

use evenfield_preset::audio::Audio;

use super::folder::refuse_to_overwrite;
use super::sources::{self, Timing};
use super::{Folder, Harmonics, Room, Settings, SpeakerSettings, links};
use crate::free_name::first_free;
use crate::problem::Problem;
use crate::transaction::{Lock, Transaction};
use crate::{Error, Result};

/// Windows forbids these in a name, and takes these names for devices whatever follows their first dot.
const FORBIDDEN: &str = "/\\:*?\"<>|";
const DEVICES: [&str; 4] = ["con", "prn", "aux", "nul"];
const NUMBERED_DEVICES: [&str; 2] = ["com", "lpt"];

/// The nearest name that a file can have on every system.
pub(super) fn portable(name: &str) -> String {
    let name = name.replace(|c: char| c.is_control() || FORBIDDEN.contains(c), "-");
    let name = name.trim_start_matches(['.', '_']).trim_end_matches(['.', ' ']);
    let (first, rest) = name.split_at(name.find('.').unwrap_or(name.len()));
    let word = first.trim_end().to_lowercase();
    let numbered =
        word.strip_suffix(|c: char| c.is_ascii_digit()).is_some_and(|stem| NUMBERED_DEVICES.contains(&stem));
    if name.is_empty() || numbered || DEVICES.contains(&word.as_str()) {
        format!("{first}-{rest}")
    } else {
        name.into()
    }
}

/// Each name made portable, with a number where two would become the same.
fn all_portable(names: impl Iterator<Item = String>) -> Vec<String> {
    let mut made: Vec<String> = Vec::new();
    for name in names.map(|name| portable(&name)) {
        let is_free = |name: &String| made.iter().all(|other| other.to_lowercase() != name.to_lowercase());
        let numbered = |number: usize| if number == 1 { name.clone() } else { format!("{name}-{number}") };
        made.push(first_free(numbered, is_free));
    }
    made
}

impl Room {
    /// Writes the responses as `<speaker>/<position>.wav`, all or none. Earlier ones are refused unless `overwrite` is
    /// set, and are then kept as [replaced takes](Folder::replaced_takes). Those that stay must have the same sample rate.
    pub fn save(&self, folder: &Path, overwrite: bool) -> Result<()> {
        let lock = self.lock_to_save(folder)?;
        Folder(folder).check_rate(self.rate, |path: &Path| overwrite && self.holds(folder, path))?;
        let mut repeated = Vec::new();
        for (position, row) in self.positions.iter().zip(&self.responses) {
            let mut takes = self.takes_at(&position.name);
            let is_same = |(take, response): (&PathBuf, &Vec<f32>)| {
                Audio::read(&folder.join(take))
                    .is_ok_and(|audio| audio.channels == std::slice::from_ref(response))
            };
            if !takes.iter().zip(row).all(is_same) {
                takes.retain(|take| folder.join(take).is_file());
                repeated.push(takes);
            }
        }
        Ok(self.write_takes(&lock, folder, &repeated, overwrite)?.commit()?)
    }

    fn lock_to_save(&self, folder: &Path) -> Result<Lock> {
        check_names(&self.speaker_names())?;
        check_names(&self.position_names())?;
        std::fs::create_dir_all(folder).map_err(evenfield_preset::Error::writing(folder))?;
        Ok(Lock::on(folder)?)
    }

    /// Each speaker's file for a position, from the room's folder.
    fn takes_at(&self, position: &str) -> Vec<PathBuf> {
        self.speakers.iter().map(|speaker| Folder(Path::new("")).path_of(&speaker.name, position)).collect()
    }

    /// The steps that put groups of takes `aside`, and then write this room's in place of any others.
    fn write_takes<'a>(
        &self,
        lock: &'a Lock,
        folder: &Path,
        aside: &[Vec<PathBuf>],
        overwrite: bool,
    ) -> Result<Transaction<'a>> {
        let own: Vec<Vec<PathBuf>> =
            self.positions.iter().map(|position| self.takes_at(&position.name)).collect();
        for take in own.iter().flatten() {
            refuse_to_overwrite(&folder.join(take), overwrite)?;
        }
        links::replace_with_copies(lock, folder, Path::new(""), &[aside.concat(), own.concat()].concat())?;
        let mut transaction = lock.transaction();
        Folder(folder).put_aside(aside, &mut transaction);
        for (takes, row) in own.iter().zip(&self.responses) {
            for ((speaker, take), response) in self.speakers.iter().zip(takes).zip(row) {
                if !folder.join(take).is_dir() && !aside.iter().any(|group| group.contains(take)) {
                    transaction.remove(take)?;
                }
                let audio = Audio { rate: self.rate, channels: vec![response.clone()] };
                let of_measuring = (speaker.time_base.as_ref())
                    .map(|base| base.comment() + &Harmonics::median(&speaker.harmonics).comment());
                transaction.create(take, |staged| match of_measuring.or(self.fidelity.comment()) {
                    Some(comment) => audio.write_with_comment(staged, &comment),
                    None => audio.write(staged),
                })?;
            }
        }
        Ok(transaction)
    }

    fn holds(&self, folder: &Path, take: &Path) -> bool {
        let own = |speaker: &str, position: &str| Folder(folder).path_of(speaker, position) == take;
        self.speakers
            .iter()
            .any(|speaker| self.positions.iter().any(|position| own(&speaker.name, &position.name)))
    }

    /// Makes the folder this room, with `settings` as its room.toml. With `overwrite` it may have been another, whose
    /// other takes are then put aside.
    pub fn save_with(&self, folder: &Path, settings: &str, overwrite: bool) -> Result<()> {
        let lock = self.lock_to_save(folder)?;
        refuse_to_overwrite(&folder.join("room.toml"), overwrite)?;
        let from_folder = |take: PathBuf| take.strip_prefix(folder).unwrap_or(&take).to_owned();
        let others: Vec<PathBuf> = self.other_takes(folder)?.into_iter().map(from_folder).collect();
        if let Some(take) = others.first().filter(|_| !overwrite).cloned() {
            return Err(Problem::FolderIsARoom { folder: folder.into(), take }.into());
        }
        let mut transaction = self.write_takes(&lock, folder, &[others], overwrite)?;
        transaction.write(Path::new("room.toml"), settings.as_bytes())?;
        Ok(transaction.commit()?)
    }

    /// The measurements in a folder that this room's would not replace. The file that it was read from is none, and
    /// neither is a calibration beside it.
    fn other_takes(&self, folder: &Path) -> Result<Vec<PathBuf>> {
        let source = self.source.canonicalize().ok().filter(|_| !self.takes.is_empty());
        let is_source = |take: &Path| {
            take.canonicalize()
                .is_ok_and(|take| source.as_ref().is_some_and(|source| take.starts_with(source)))
        };
        let mut takes = sources::measurement_files(folder)?;
        takes.retain(|take| !self.holds(folder, take) && !is_source(take));
        Ok(takes)
    }

    /// Makes the folder this room, with a room.toml for all that is known, and with any name changed that some system forbids.
    /// The responses are already calibrated, so it names no calibration.
    pub fn save_whole(mut self, folder: &Path, overwrite: bool) -> Result<()> {
        let mains = self.mains.iter().map(|name| self.speaker(name)).collect::<Result<Vec<_>>>()?;
        let speakers = all_portable(self.speaker_names().into_iter());
        let positions = all_portable(self.position_names().into_iter());
        self.mains = mains.into_iter().map(|main| speakers[main].clone()).collect();
        for (speaker, name) in self.speakers.iter_mut().zip(speakers) {
            speaker.name = name;
        }
        for (position, name) in self.positions.iter_mut().zip(positions) {
            position.name = name;
        }
        self.save_with(folder, &self.settings().text(), overwrite)
    }

    fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        settings.order = self.speaker_names();
        settings.mains = self.mains.clone();
        settings.first_output = self.first_output;
        settings.timing = (self.timing_lost || self.timing == Timing::Stated).then_some(!self.timing_lost);
        for speaker in &self.speakers {
            let &super::Speaker { band, subwoofer, input, channel, at, .. } = speaker;
            *settings.speaker_mut(&speaker.name) = SpeakerSettings { band, subwoofer, input, channel, at };
        }
        for position in &self.positions {
            let stated = settings.position_mut(&position.name);
            stated.weight = (position.weight != 1.0).then_some(position.weight);
            stated.at = position.at;
        }
        settings
    }
}

/// Fails unless the names are all different and can be file names on every system.
pub fn check_names(names: &[String]) -> Result<()> {
    for (index, name) in names.iter().enumerate() {
        if portable(name) != *name {
            return Err(Error::Usage(format!(
                "{name:?} cannot be a file's name on every system; use letters, digits, spaces and dashes"
            )));
        }
        if names[..index].iter().any(|earlier| earlier.to_lowercase() == name.to_lowercase()) {
            return Err(Error::Usage(format!("{name:?} is given twice; each needs its own name")));
        }
    }
    Ok(())
}
