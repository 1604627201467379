//! Tells what may be written over from what somebody measured or wrote.

use std::path::Path;

use evenfield_preset::audio::{self, Audio, Reader};
use evenfield_preset::foreign::Foreign;
use evenfield_preset::recognise::{Format, Recognised, Wanted};
use evenfield_preset::{atomic_write, home, monitors, paths, response, text};

use crate::problem::Problem;
use crate::room::{self, Settings};
use crate::{Result, dsp};

/// A longer file is neither a response nor the recording of a take.
const LONGEST_TAKE_S: usize = 900;

/// What is about to be written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Writing {
    /// A preset, which only ever replaces another.
    Preset,
    /// A report, or another program's config.
    Document,
    /// A sweep or a render, which earlier releases wrote with no mark of their own.
    Sound,
}

/// Fails if writing to `path` would lose a take, a recording, a calibration, a room.toml or somebody's filters.
pub fn check(path: &Path, writing: Writing) -> Result<()> {
    match at_stake(path, writing) {
        Some(what) => Err(Problem::WouldBeLost { file: path.into(), what }.into()),
        None => Ok(()),
    }
}

/// What cannot be read may be anything, so it counts as somebody's.
const UNREADABLE: &str = "a file that cannot be read, perhaps a damaged take";

fn at_stake(path: &Path, writing: Writing) -> Option<&'static str> {
    let path = &path.canonicalize().unwrap_or(path.into());
    if !path.metadata().is_ok_and(|found| found.is_file() && found.len() > 0) {
        return None;
    }
    if path.file_name().is_some_and(|name| name.eq_ignore_ascii_case("room.toml")) || room::is_session(path) {
        return Some("part of a room");
    }
    let is_in_home = paths::are_same(&home::folder(), atomic_write::folder_of(path));
    if writing != Writing::Preset && is_in_home && monitors::set_of(path).is_some() {
        return Some("a monitor set");
    }
    match audio::is_audio(path) {
        Ok(true) => audio_at_stake(path, writing).unwrap_or(Some(UNREADABLE)),
        Ok(false) => text_at_stake(path),
        Err(_) => Some(UNREADABLE),
    }
}

fn text_at_stake(path: &Path) -> Option<&'static str> {
    const MEASURED: &str = "a calibration, a curve or a measurement";
    if response::is_raw(path) {
        return Some(MEASURED);
    }
    let text = text::read(path).unwrap_or_default();
    let is_report_or_export = text.trim_start().starts_with('<')
        || text.contains("-filters-")
        || Foreign::of(path) == Some(Foreign::Zip);
    if is_report_or_export {
        return None;
    }
    let is_named_as_text = ["txt", "frd", "csv", "tsv", "dat", "cal"].contains(&&*text::extension(path));
    if text.is_empty() && (is_named_as_text || audio::is_named_as_audio(path)) {
        return Some(UNREADABLE);
    }
    let file = Recognised::of_text(path, text, Wanted::Curve);
    let format = file.format();
    let holds_numbers = format.is_response() || matches!(format, Format::Curve | Format::AutoEq);
    if holds_numbers || file.curve().is_ok() {
        return Some(MEASURED);
    }
    let has_include = file.text().lines().any(|line| line.starts_with("Include:"));
    (format.is_equaliser() || format.is_config() || has_include)
        .then_some("an equaliser or a config from elsewhere")
}

fn audio_at_stake(path: &Path, writing: Writing) -> Result<Option<&'static str>> {
    const RECORDED: &str = "a recording or a response";
    let reader = Reader::open(path)?;
    let folder = atomic_write::folder_of(path);
    if folder.ends_with(room::RECORDINGS) {
        return Ok(Some("part of a room"));
    }
    if room::is_made_by_evenfield(&reader) {
        return Ok(None);
    }
    if Settings::is_in(atomic_write::folder_of(folder)) || room::is_speakers_folder(folder) {
        return Ok(Some("part of a room"));
    }
    if writing != Writing::Sound
        || reader.comment().is_some_and(|comment| comment.starts_with(room::RESPONSE_COMMENT))
        || text::extension(path) != "wav"
    {
        return Ok(Some(RECORDED));
    }
    if reader.frames > Some(LONGEST_TAKE_S * reader.rate as usize)
        && path.metadata().is_ok_and(|found| Some(found.len() as usize) > reader.frames)
    {
        return Ok(None);
    }
    let audio = reader.read_all()?;
    let is_measured =
        |channel: &Vec<f32>| is_response(channel, audio.rate) || room::is_recorded_sweep(channel, audio.rate);
    // A header that has lost its length hides the samples behind it.
    let is_at_stake =
        audio.frames() == 0 || (!is_plain_sweep(&audio) && audio.channels.iter().any(is_measured));
    Ok(is_at_stake.then_some(RECORDED))
}

/// Ours starts after exactly half a second.
fn is_plain_sweep(audio: &Audio) -> bool {
    let first = audio.channels[0].iter().position(|&sample| sample != 0.0).unwrap_or(0);
    audio.channels.len() == 1 && first.abs_diff(audio.rate as usize / 2) <= 2
}

/// Nearly all of its energy comes within a moment of its start, and it goes on for much longer.
fn is_response(channel: &[f32], rate: u32) -> bool {
    let onset = dsp::onset(channel);
    let head = onset + (channel.len() - onset).min(rate as usize) / 3;
    dsp::energy(&channel[..head]) > 0.9 * dsp::energy(channel)
}
