//! Finds the responses in a room folder, and tells from their names whose they are.

use std::path::{Path, PathBuf};

use evenfield_preset::{Error, Result, audio, response, text};

pub(super) struct Entry {
    pub speaker: String,
    /// None if the file has one channel for each position.
    pub position: Option<String>,
    pub path: PathBuf,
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

fn is_response(path: &Path) -> bool {
    // A handful of numbers is more likely a note than a response.
    let holds_one = |text: String| {
        response::is_rew(&text) || (text.lines().nth(15).is_some() && response::is_taps(&text))
    };
    match text::extension(path).as_str() {
        _ if !path.is_file() => false,
        "pcm" | "dbl" => true,
        "txt" => text::read(path).is_ok_and(holds_one),
        _ => audio::is_named_as_audio(path),
    }
}

pub(super) fn entries(room: &Path) -> Result<Vec<Entry>> {
    if !room.is_dir() {
        std::fs::metadata(room).map_err(Error::reading(room))?;
        return Ok(vec![Entry { speaker: text::stem(room), position: None, path: room.into() }]);
    }
    let (folders, files): (Vec<_>, Vec<_>) = visible(room)?.into_iter().partition(|path| path.is_dir());
    let mut entries = Vec::new();
    for folder in folders {
        let speaker = folder.file_name().unwrap_or_default().to_string_lossy();
        let responses = visible(&folder)?.into_iter().filter(|path| is_response(path));
        entries.extend(responses.map(|path| Entry {
            speaker: speaker.to_string(),
            position: Some(text::stem(&path)),
            path,
        }));
    }
    // Beside speakers' folders, loose files are sweeps, presets and the like.
    if entries.is_empty() {
        let is_preset =
            |path: &Path| evenfield_preset::audio::Reader::open(path).is_ok_and(|reader| reader.is_preset());
        let files: Vec<PathBuf> =
            files.into_iter().filter(|path| is_response(path) && !is_preset(path)).collect();
        let stems: Vec<String> = files.iter().map(|path| text::stem(path)).collect();
        let pairs = split_stems(&stems, &files);
        for (index, path) in files.into_iter().enumerate() {
            let (speaker, position) = pairs
                .as_ref()
                .map_or((&stems[index][..], None), |pairs| (pairs[index].0, Some(pairs[index].1.into())));
            entries.push(Entry { speaker: speaker.into(), position, path });
        }
    }
    if entries.is_empty() {
        return Err(Error::invalid(
            room,
            "it holds no impulse responses; lay them out as <speaker>/<position>.wav",
        ));
    }
    Ok(entries)
}

/// Splits `<speaker>_<position>` at the underscore that gives the fullest table. None if the names are
/// speakers' alone.
fn split_stems<'a>(stems: &'a [String], files: &[PathBuf]) -> Option<Vec<(&'a str, &'a str)>> {
    let multichannel = files
        .iter()
        .any(|path| evenfield_preset::audio::Reader::open(path).is_ok_and(|reader| reader.channels > 1));
    let by_first: Option<Vec<_>> = stems.iter().map(|stem| stem.split_once('_')).collect();
    let by_last: Option<Vec<_>> = stems.iter().map(|stem| stem.rsplit_once('_')).collect();
    let merit = |pairs: &Vec<(&str, &str)>| {
        let (speakers, positions): (std::collections::BTreeSet<&str>, std::collections::BTreeSet<&str>) =
            pairs.iter().copied().unzip();
        (speakers.len() * positions.len(), std::cmp::Reverse(speakers.len().min(positions.len())))
    };
    [by_last, by_first].into_iter().flatten().min_by_key(merit).filter(|_| !multichannel)
}

/// The positions that a folder already holds for a speaker.
pub fn positions_in(room: &Path, speaker: &str) -> Vec<String> {
    visible(&room.join(speaker))
        .unwrap_or_default()
        .iter()
        .filter(|path| is_response(path))
        .map(|path| text::stem(path))
        .collect()
}
