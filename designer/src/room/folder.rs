//! A plain room folder, `<speaker>/<position>.wav`, as something to add takes to.

use std::path::{Path, PathBuf};

use evenfield_preset::audio::Reader;
use evenfield_preset::{Curve, Wiring, atomic_write};

use super::bus_order::sort_for_bus;
use super::{Settings, positions_in};
use crate::free_name::first_free;
use crate::problem::Problem;
use crate::transaction::Transaction;
use crate::{Error, Result};

/// Leading underscores keep these from being taken for speakers.
pub(crate) const RECORDINGS: &str = "_recordings";
pub(super) const REPLACED: &str = "_replaced";
pub(super) const CHECKS: &str = "_checks";
const CALIBRATION: &str = "microphone.cal";

/// A room's folder, which need not exist yet.
#[derive(Debug, Clone, Copy)]
pub struct Folder<'a>(pub &'a Path);

impl Folder<'_> {
    /// Where a take belongs.
    pub fn path_of(self, speaker: &str, position: &str) -> PathBuf {
        self.0.join(speaker).join(format!("{position}.wav"))
    }

    /// The speakers that have a take, in bus order.
    pub fn speakers(self) -> Vec<String> {
        let entries = std::fs::read_dir(self.0).into_iter().flatten().flatten();
        let mut names: Vec<String> =
            entries.map(|entry| entry.file_name().to_string_lossy().into()).collect();
        names.retain(|name| !name.starts_with(['.', '_']) && !positions_in(self.0, name).is_empty());
        sort_for_bus(&mut names);
        names
    }

    /// The positions that have a take.
    pub fn positions(self) -> Vec<String> {
        let mut names: Vec<String> =
            self.speakers().iter().flat_map(|name| positions_in(self.0, name)).collect();
        names.sort();
        names.dedup();
        names
    }

    fn takes(self) -> Vec<PathBuf> {
        let of = |speaker: &String| {
            Vec::from_iter(
                positions_in(self.0, speaker).iter().map(|position| self.path_of(speaker, position)),
            )
        };
        let is_take = |path: &PathBuf| Reader::open(path).is_ok_and(|reader| !reader.is_preset());
        self.speakers().iter().flat_map(of).filter(is_take).collect()
    }

    /// The sample rate of its takes.
    pub fn rate(self) -> Option<u32> {
        Some(Reader::open(self.takes().first()?).ok()?.rate)
    }

    /// Fails if a take that is not about to be replaced has another rate, since the room could then not be read.
    pub(crate) fn check_rate(self, rate: u32, is_replaced: impl Fn(&Path) -> bool) -> Result<()> {
        for take in self.takes().iter().filter(|take| !is_replaced(take)) {
            let found = Reader::open(take)?.rate;
            if found != rate {
                let problem = format!(
                    "this room is measured at {found} Hz, and the new take at {rate} Hz; measure at {found} Hz, or start a new room"
                );
                return Err(Error::in_file(take, problem));
            }
        }
        Ok(())
    }

    /// Moves each group of takes to a folder of its own, where they are kept but not read. They are given from the room.
    pub(super) fn put_aside(self, groups: &[Vec<PathBuf>], transaction: &mut Transaction) {
        let kept = std::fs::read_dir(self.0.join(REPLACED)).into_iter().flatten().flatten();
        let last: Option<usize> = kept.filter_map(|entry| entry.file_name().to_str()?.parse().ok()).max();
        let mut number = last.unwrap_or(0);
        for takes in groups.iter().filter(|takes| !takes.is_empty()) {
            number = number.saturating_add(1);
            for take in takes {
                transaction.rename(take, &Path::new(REPLACED).join(number.to_string()).join(take));
            }
        }
    }

    /// The speakers that room.toml orders and then any others that have takes, each on its output.
    /// None for a new room.
    pub fn wiring(self) -> Result<Option<Wiring>> {
        let settings = Settings::read(self.0)?;
        let mut names = settings.order.clone();
        let stated = settings.speakers.iter().filter(|(_, speaker)| speaker.channel.is_some());
        let mut others: Vec<String> =
            self.speakers().into_iter().chain(stated.map(|(name, _)| name.clone())).collect();
        sort_for_bus(&mut others);
        for name in others {
            if names.iter().all(|known| known.to_lowercase() != name.to_lowercase()) {
                names.push(name);
            }
        }
        if names.is_empty() {
            return Ok(None);
        }
        let from_0 = |number: usize| number.wrapping_sub(1);
        let mut outputs: Vec<usize> =
            names.iter().filter_map(|name| settings.of_speaker(name).channel.map(from_0)).collect();
        if outputs.is_empty() {
            outputs.extend(0..names.len());
        }
        let wiring =
            Wiring::new(&names, &outputs, settings.first_output.map_or(0, from_0)).and_then(|wiring| {
                let subwoofers: Vec<bool> = names.iter().map(|name| super::is_subwoofer_name(name)).collect();
                let usual = wiring.usual_inputs(&subwoofers).into_iter().zip(&names);
                let inputs: Vec<_> = usual
                    .map(|(usual, name)| settings.of_speaker(name).input.map(from_0).or(usual))
                    .collect();
                wiring.with_inputs(&inputs)
            });
        wiring.map(Some).map_err(|fault| Error::in_file(self.0, format!("room.toml {fault}")))
    }

    /// Makes a calibration the room's, in a copy of its own. The file of any earlier one stays.
    pub fn adopt_calibration(self, file: &Path) -> Result<()> {
        let name = self.copy_calibration(file)?;
        Ok(Settings::edit(self.0, |settings| settings.mic_cal = Some(name))?)
    }

    /// Returns the copy's name in the room.
    pub(crate) fn copy_calibration(self, file: &Path) -> Result<String> {
        Curve::read(file)?;
        let bytes = std::fs::read(file).map_err(evenfield_preset::Error::reading(file))?;
        let name = |number: usize| {
            format!(
                "_calibrations/{}{}",
                if number > 1 { format!("{number} ") } else { String::new() },
                file.file_name().unwrap_or_default().display()
            )
        };
        let name =
            first_free(name, |name| std::fs::read(self.0.join(name)).ok().is_none_or(|kept| kept == bytes));
        atomic_write::write(&self.0.join(&name), &bytes)?;
        Ok(name)
    }

    /// Copies a microphone's calibration into the room, for designs to apply. One that the room has already, and that
    /// differs, is replaced only with `overwrite`.
    pub fn keep_calibration(self, file: &Path, overwrite: bool) -> Result<()> {
        let curve = Curve::read(file)?;
        let settings = Settings::read(self.0)?;
        if let Some(named) = settings.beside(&settings.mic_cal).filter(|named| named.exists()) {
            if Curve::read(&named).is_ok_and(|known| known == curve) {
                return Ok(());
            }
            if !overwrite {
                return Err(Problem::OtherCalibration { kept: named, given: file.into() }.into());
            }
        }
        let copy = self.0.join(CALIBRATION);
        let bytes = std::fs::read(file).map_err(evenfield_preset::Error::reading(file))?;
        refuse_to_overwrite(&copy, overwrite || std::fs::read(&copy).is_ok_and(|kept| kept == bytes))?;
        atomic_write::write(&copy, &bytes)?;
        Ok(Settings::edit(self.0, |settings| settings.mic_cal = Some(CALIBRATION.into()))?)
    }
}

/// Fails if a measurement is already at `path`, unless the user asked to replace it.
pub fn refuse_to_overwrite(path: &Path, overwrite: bool) -> Result<()> {
    if path.is_file() && !overwrite { Err(Problem::TakeExists { file: path.into() }.into()) } else { Ok(()) }
}
