//! Each installed preset is also kept in the presets folder under its own name, where it can be pinned or passed on.

use std::fs;
use std::path::{Path, PathBuf};

use evenfield_preset::home::{self, Installed};
use evenfield_preset::{Preset, monitors, text};

use super::records::Records;
use super::set::MonitorSet;
use crate::Result;
use crate::free_name::first_free;
use crate::transaction::Transaction;

/// The trim and the device belong to the set, so the named file has neither.
fn named_preset(set: &MonitorSet) -> Option<Preset> {
    let mut preset = Preset::clone(set.filters()?);
    preset.name.clone_from(&set.name);
    preset.trim_db = 0.0;
    preset.device = None;
    Some(preset)
}

fn write(transaction: &mut Transaction, file: &Path, bytes: &[u8]) -> Result<()> {
    Ok(transaction.write(file.file_name().unwrap_or_default().as_ref(), bytes)?)
}

/// Keeps a set under the stem of `named_like`. An earlier preset of that name is replaced if it came from the same source,
/// and otherwise kept under a numbered name, which its source then goes on using.
pub(super) fn keep(
    home: &Path,
    set: &MonitorSet,
    named_like: &Path,
    records: &mut Records,
    transaction: &mut Transaction,
) -> Result<Installed> {
    let stem = named_like.file_stem().unwrap_or("preset".as_ref());
    let plain = home.join(stem).with_added_extension("wav");
    let Some(preset) = named_preset(set).filter(|_| monitors::set_of(&plain).is_none()) else {
        return Ok(Installed::new(monitors::file(home, set.index), None));
    };
    let numbered = |number: usize| home.join(format!("{} {number}.wav", text::stem(&plain)));
    let mut places = [plain.clone()].into_iter().chain((2..=records.named_files() + 1).map(numbered));
    let own = places.find(|place| records.source_of(place) == set.source());
    let is_anothers =
        own.is_none() && plain.is_file() && !Preset::read(&plain).is_ok_and(|earlier| earlier == preset);
    let kept = is_anothers.then(|| first_free(|number| numbered(number + 1), |other| !other.exists()));
    if let Some(kept) = &kept {
        write(transaction, kept, &fs::read(&plain).map_err(evenfield_preset::Error::reading(&plain))?)?;
        records.note_source(kept, records.source_of(&plain).map(PathBuf::from).as_deref());
    }
    let file = own.unwrap_or(plain);
    write(transaction, &file, &preset.to_wav_bytes(&file)?)?;
    records.note_source(&file, set.source());
    Ok(Installed::new(file, kept))
}

/// The named file of a set's source, if it has one.
pub(super) fn file_of(home: &Path, set: &MonitorSet, records: &Records) -> Option<PathBuf> {
    home::presets_in(home)
        .into_iter()
        .find(|file| set.source().is_some() && records.source_of(file) == set.source())
}

/// When a set is moved or an update is undone, the named file goes with it.
pub(super) fn follow(
    home: &Path,
    set: &MonitorSet,
    records: &Records,
    transaction: &mut Transaction,
) -> Result<()> {
    let (Some(file), Some(mut preset)) = (file_of(home, set, records), named_preset(set)) else {
        return Ok(());
    };
    preset.first_output = preset.first_output.map(|_| set.first_output);
    write(transaction, &file, &preset.to_wav_bytes(&file)?)
}
