//! Finds the takes in a folder or a session file. Whose they are is left to `names`.

mod audyssey;
mod frequency_text;
mod java;
mod measurement;
mod rew_session;
mod spectrum;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

use evenfield_preset::audio::{self, Reader};
use evenfield_preset::foreign::Foreign;
use evenfield_preset::{Error, Result, limits, response, text};
pub(super) use measurement::Measurement;
pub(crate) use measurement::Timing;

use super::names::mentions_speaker;

/// How far below the room's folder takes are looked for, if there are none nearer.
const MOST_DEPTH: usize = 3;

/// One file of responses, or one measurement in a session.
pub(super) struct Take {
    /// Its path from the room's folder with `/` and no extension, or its name in the session.
    pub label: String,
    /// Each is a position.
    pub channels: usize,
    pub path: PathBuf,
    /// None for a file of impulse responses, which is read only if it is used.
    pub measurement: Option<Measurement>,
    pub is_in_session: bool,
    /// Why it cannot be read, which matters only if it is used.
    pub spoiled: Option<String>,
}

impl Take {
    fn of_file(label: String, path: PathBuf, measurement: Option<Measurement>) -> Self {
        let channels =
            if measurement.is_some() { 1 } else { Reader::open(&path).map_or(1, |reader| reader.channels) };
        Self { label, channels, path, measurement, is_in_session: false, spoiled: None }
    }
}

/// Whether a file is a whole session of measurements, from REW or Audyssey.
pub fn is_session(path: &Path) -> bool {
    matches!(Foreign::of(path), Some(Foreign::RewSession | Foreign::Audyssey))
}

fn is_text(path: &Path) -> bool {
    path.is_file() && matches!(text::extension(path).as_str(), "txt" | "frd" | "csv" | "tsv" | "dat")
}

fn is_response(path: &Path) -> bool {
    // A handful of numbers is more likely a note than a response.
    let holds_one = |text: String| {
        response::is_rew(&text)
            || response::is_timed(&text)
            || (text.lines().nth(15).is_some() && response::is_taps(&text))
    };
    match text::extension(path).as_str() {
        _ if !path.is_file() => false,
        "pcm" | "dbl" => true,
        "txt" => text::read(path).is_ok_and(holds_one),
        "csv" | "tsv" | "dat" => text::read(path).is_ok_and(|text| response::is_timed(&text)),
        _ => audio::is_named_as_lossless(path),
    }
}

fn frequency_response(path: &Path) -> Result<Option<Measurement>> {
    let stem = text::stem(path).to_lowercase();
    let named_as_take = mentions_speaker(&stem)
        && !["cal", "target", "curve", "filter", "eq"].iter().any(|word| stem.contains(word));
    text::read(path).map_or(Ok(None), |text| frequency_text::read(path, &text, named_as_take))
}

/// What is in a folder, except what is hidden or put aside under a name that starts with `_`.
fn visible(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = std::fs::read_dir(folder)
        .and_then(Iterator::collect::<std::io::Result<Vec<_>>>)
        .map_err(Error::reading(folder))?;
    let shown =
        entries.into_iter().filter(|entry| !entry.file_name().to_string_lossy().starts_with(['.', '_']));
    let mut paths: Vec<PathBuf> = shown.map(|entry| entry.path()).collect();
    paths.sort();
    Ok(paths)
}

/// The files that lie `depth` folders down, each with its label.
fn files_at(folder: &Path, depth: usize) -> Result<Vec<(String, PathBuf)>> {
    let mut files = Vec::new();
    for path in visible(folder)? {
        if depth == 0 && !path.is_dir() {
            files.push((text::stem(&path), path));
        } else if depth > 0 && path.is_dir() {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            files.extend(
                files_at(&path, depth - 1)?
                    .into_iter()
                    .map(|(label, file)| (format!("{name}/{label}"), file)),
            );
        }
    }
    Ok(files)
}

pub(super) fn takes(source: &Path) -> Result<Vec<Take>> {
    let mut takes = if source.is_dir() { in_folder(source, &in_session)? } else { in_file(source)? };
    limits::POSITIONS.check(source, takes.len() / limits::SPEAKERS.max)?;
    // A session may hold one name many times, and a label must say which is meant.
    let mut seen = std::collections::BTreeMap::new();
    for take in takes.iter_mut().filter(|take| take.is_in_session) {
        let count = seen.entry(take.label.clone()).and_modify(|count| *count += 1).or_insert(1);
        if *count > 1 {
            take.label += &format!(" #{count}");
        }
    }
    Ok(takes)
}

/// The files that hold a source's takes. Sessions are not opened for this.
pub(crate) fn take_files(source: &Path) -> Result<Vec<PathBuf>> {
    if !source.is_dir() {
        std::fs::metadata(source).map_err(Error::reading(source))?;
        return Ok(vec![source.into()]);
    }
    crate::transaction::settle(source)?;
    let unopened = |path: &Path, _: &str| Ok(vec![Take::of_file(String::new(), path.into(), None)]);
    Ok(in_folder(source, &unopened)?.into_iter().map(|take| take.path).collect())
}

/// Every file that a search for a folder's takes may look at.
pub(crate) fn files_within_reach(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for depth in 0..=MOST_DEPTH {
        files.extend(files_at(folder, depth)?.into_iter().map(|(_, path)| path));
    }
    Ok(files)
}

fn in_file(path: &Path) -> Result<Vec<Take>> {
    std::fs::metadata(path).map_err(Error::reading(path))?;
    if is_session(path) {
        return in_session(path, "");
    }
    let is_curve = is_text(path) && !is_response(path);
    let measurement = if is_curve { frequency_text::read(path, &text::read(path)?, true)? } else { None };
    Ok(vec![Take::of_file(text::stem(path), path.into(), measurement)])
}

fn in_session(path: &Path, prefix: &str) -> Result<Vec<Take>> {
    let measurements = match Foreign::of(path) {
        Some(Foreign::Audyssey) => audyssey::read(path, &text::read(path)?)?,
        _ => {
            rew_session::read(path)?.into_iter().map(|(name, take)| (name.replace('/', "-"), take)).collect()
        }
    };
    let take = |(name, measurement): (String, Measurement)| Take {
        label: format!("{prefix}{name}"),
        channels: 1,
        path: path.into(),
        measurement: Some(measurement),
        is_in_session: true,
        spoiled: None,
    };
    Ok(measurements.into_iter().map(take).collect())
}

/// Impulse responses come before sessions, and those before frequency responses, which are often exports of the
/// same takes. Beside folders of takes, loose files are sweeps, presets and the like.
fn in_folder(folder: &Path, in_session: &dyn Fn(&Path, &str) -> Result<Vec<Take>>) -> Result<Vec<Take>> {
    let is_preset = |path: &Path| Reader::open(path).is_ok_and(|reader| reader.is_preset());
    let impulses = |depth: usize| -> Result<Vec<Take>> {
        let files =
            files_at(folder, depth)?.into_iter().filter(|(_, path)| is_response(path) && !is_preset(path));
        Ok(files.map(|(label, path)| Take::of_file(label, path, None)).collect())
    };
    let sessions = |depth: usize| -> Result<Vec<Take>> {
        let files: Vec<_> =
            files_at(folder, depth)?.into_iter().filter(|(_, path)| is_session(path)).collect();
        let prefix = |label: &str| if files.len() > 1 { format!("{label}/") } else { String::new() };
        let mut takes = Vec::new();
        for (label, path) in &files {
            takes.extend(in_session(path, &prefix(label))?);
        }
        Ok(takes)
    };
    let spectra = |depth: usize| -> Result<Vec<Take>> {
        let mut takes = Vec::new();
        for (label, path) in files_at(folder, depth)?.into_iter().filter(|(_, path)| is_text(path)) {
            takes.extend(match frequency_response(&path) {
                Ok(found) => found.map(|measurement| Take::of_file(label, path, Some(measurement))),
                Err(error) => {
                    Some(Take { spoiled: Some(error.to_string()), ..Take::of_file(label, path, None) })
                }
            });
        }
        Ok(takes)
    };
    type Search<'a> = &'a dyn Fn(usize) -> Result<Vec<Take>>;
    let nearest: [(Search, usize); 5] =
        [(&impulses, 1), (&impulses, 0), (&sessions, 0), (&spectra, 1), (&spectra, 0)];
    let deeper = (2..=MOST_DEPTH).flat_map(|depth| [(&impulses as Search, depth), (&spectra, depth)]);
    for (search, depth) in nearest.into_iter().chain([(&sessions as Search, 1)]).chain(deeper) {
        let takes = search(depth)?;
        if !takes.is_empty() {
            return Ok(takes);
        }
    }
    let unread =
        files_at(folder, 0)?.into_iter().find_map(|(_, path)| Some(Foreign::of(&path)?.refusal(&path)));
    Err(unread.unwrap_or_else(|| {
        Error::invalid(folder, "it holds no impulse responses, frequency responses or sessions; lay them out as <speaker>/<position>.wav")
    }))
}

/// Every measurement in a folder or in the folders just below it, whether or not it can be read.
pub(super) fn measurement_files(folder: &Path) -> Result<Vec<PathBuf>> {
    if !folder.is_dir() {
        return Ok(Vec::new());
    }
    let is_measurement = |path: &PathBuf| {
        if is_response(path) {
            return !Reader::open(path).is_ok_and(|reader| super::is_made_by_evenfield(&reader));
        }
        is_session(path) || (is_text(path) && !matches!(frequency_response(path), Ok(None)))
    };
    let files = files_at(folder, 0)?.into_iter().chain(files_at(folder, 1)?);
    Ok(files.map(|(_, path)| path).filter(is_measurement).collect())
}

/// The positions that a folder already holds for a speaker.
pub fn positions_in(room: &Path, speaker: &str) -> Vec<String> {
    let files = files_at(&room.join(speaker), 0).unwrap_or_default();
    files.into_iter().filter(|(_, path)| is_response(path)).map(|(label, _)| label).collect()
}
