//! Short ways to the commonest uses of [`Settings`].

use std::path::Path;

use evenfield_preset::{Error, Result};

use super::Settings;

/// Adds top-level settings, each a key and its value as TOML, to a room's room.toml. Keys that it has
/// already stay as they are, and so does the rest of the user's text.
pub fn note_in_settings(room: &Path, settings: &[(&str, String)]) -> Result<()> {
    let old = Settings::read(room)?;
    let path = room.join("room.toml");
    let unfit = |cause: &dyn std::fmt::Display| {
        Error::invalid(&path, format!("{cause}; give keys that room.toml has"))
    };
    let given: String = settings.iter().map(|(key, value)| format!("{key} = {value}\n")).collect();
    let mut merged: toml::Table = given.parse().map_err(|error| unfit(&error))?;
    merged.extend(toml::Table::try_from(&old).map_err(|error| unfit(&error))?);
    let merged: Settings = merged.try_into().map_err(|error| unfit(&error))?;
    Settings::edit(room, |kept| *kept = Settings { path: kept.path.clone(), version: kept.version, ..merged })
}

/// The speakers' outputs, from 0, if the room's room.toml states them all.
pub fn stated_channels(room: &Path, speakers: &[String]) -> Result<Option<Vec<usize>>> {
    if !room.is_dir() {
        return Ok(None);
    }
    let settings = Settings::read(room)?;
    Ok(speakers.iter().map(|name| settings.of_speaker(name).channel?.checked_sub(1)).collect())
}

/// Records in a room's room.toml which output each speaker is on, from 1. The rest of the user's text stays.
pub fn note_channels(room: &Path, channels: &[(&str, usize)]) -> Result<()> {
    Settings::edit(room, |settings| {
        for &(name, channel) in channels {
            settings.speaker_mut(name).channel = Some(channel);
        }
    })
}
