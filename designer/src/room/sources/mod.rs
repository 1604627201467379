//! Finds the takes in a folder or a session file. Whose they are is left to `names`.

mod audyssey;
mod frequency_text;
mod java;
mod measurement;
mod rew_session;
mod sofa;
mod spectrum;
mod take;
#[cfg(test)]
mod tests;

use std::cell::OnceCell;
use std::path::{Path, PathBuf};

use evenfield_preset::audio::{self, Reader};
use evenfield_preset::foreign::Foreign;
use evenfield_preset::recognise::{Format, Recognised, Wanted};
use evenfield_preset::{Error, Result, limits, text};
use measurement::Measurement;
pub(crate) use measurement::Timing;
pub(super) use take::{Contents, Take};

use super::coordinates::is_named_as_coordinates;
use super::names::mentions_speaker;

/// How far below the room's folder takes are looked for, if there are none nearer.
const MOST_DEPTH: usize = 3;

/// Whether a file is a whole session of measurements, from REW or Audyssey, or a SOFA file.
pub fn is_session(path: &Path) -> bool {
    Foreign::of(path).is_some_and(|foreign| Format::Foreign(foreign).is_session())
}

/// A file in a room's folder. If it is text, it is read and recognised once, when that is first needed.
struct Listed {
    /// Its path from the folder, with `/` and no extension.
    label: String,
    path: PathBuf,
    recognised: OnceCell<Option<Recognised>>,
}

impl Listed {
    /// None unless it is named as the text files are that hold measurements.
    fn text(&self) -> Option<&Recognised> {
        let is_text = matches!(text::extension(&self.path).as_str(), "txt" | "frd" | "csv" | "tsv" | "dat")
            && !is_named_as_coordinates(&self.path);
        let open = || is_text.then(|| Recognised::open(&self.path, Wanted::Measurement).ok()).flatten();
        self.recognised.get_or_init(open).as_ref()
    }

    /// Audio counts by its name, so that a damaged take is reported and not passed over.
    fn is_response(&self) -> bool {
        match text::extension(&self.path).as_str() {
            _ if !self.path.is_file() => false,
            "pcm" | "dbl" => true,
            _ if audio::is_named_as_lossless(&self.path) => true,
            // A spreadsheet's one column of numbers may be anything.
            extension => self.text().is_some_and(|file| {
                file.is_long_text_response() && (extension == "txt" || file.format() != Format::Taps)
            }),
        }
    }

    fn frequency_response(&self) -> Result<Option<Measurement>> {
        let stem = text::stem(&self.path).to_lowercase();
        let is_named_as_take = mentions_speaker(&stem)
            && !["cal", "target", "curve", "filter", "eq"].iter().any(|word| stem.contains(word));
        let may_be_one = |file: &&Recognised| {
            matches!(file.format(), Format::Curve | Format::Ambiguous(..) | Format::UnknownText)
        };
        self.text().filter(may_be_one).map_or(Ok(None), |file| frequency_text::read(file, is_named_as_take))
    }

    fn into_response(self) -> Take {
        let contents = self.recognised.into_inner().flatten().map_or(Contents::Binary, Contents::Text);
        Take::of_file(self.label, self.path, contents)
    }

    /// None if it is no frequency response.
    fn to_spectrum(&self) -> Option<Take> {
        let contents = match self.frequency_response() {
            Ok(found) => Contents::Measurement(found?),
            Err(error) => Contents::Damaged(error.to_string()),
        };
        Some(Take::of_file(self.label.clone(), self.path.clone(), contents))
    }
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

/// The files that lie `depth` folders down.
fn files_at(folder: &Path, depth: usize) -> Result<Vec<Listed>> {
    let mut files = Vec::new();
    for path in visible(folder)? {
        if depth == 0 && !path.is_dir() {
            files.push(Listed { label: text::stem(&path), path, recognised: OnceCell::new() });
        } else if depth > 0 && path.is_dir() {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            let inner = files_at(&path, depth - 1)?.into_iter();
            files.extend(inner.map(|file| Listed { label: format!("{name}/{}", file.label), ..file }));
        }
    }
    Ok(files)
}

pub(super) fn takes(source: &Path) -> Result<Vec<Take>> {
    let mut takes = if source.is_dir() { in_folder(source, &in_session)? } else { in_file(source)? };
    limits::POSITIONS.check(source, takes.len() / limits::SPEAKERS.max)?;
    // A session may hold one name many times, and a label must tell them apart.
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
    let unopened =
        |path: &Path, _: &str| Ok(vec![Take::of_file(String::new(), path.into(), Contents::Binary)]);
    Ok(in_folder(source, &unopened)?.into_iter().map(|take| take.path).collect())
}

/// Every file that a search for a folder's takes may look at.
pub(crate) fn files_within_reach(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for depth in 0..=MOST_DEPTH {
        files.extend(files_at(folder, depth)?.into_iter().map(|file| file.path));
    }
    Ok(files)
}

fn in_file(path: &Path) -> Result<Vec<Take>> {
    let file = Recognised::open(path, Wanted::Measurement)?;
    let contents = match file.format() {
        format if format.is_session() => return in_session(path, ""),
        Format::Audio | Format::Raw => Contents::Binary,
        format if format.is_response() => Contents::Text(file),
        Format::Curve | Format::UnknownText => {
            Contents::Measurement(frequency_text::read(&file, true)?.ok_or_else(|| file.refusal())?)
        }
        _ => return Err(file.refusal()),
    };
    Ok(vec![Take::of_file(text::stem(path), path.into(), contents)])
}

fn in_session(path: &Path, prefix: &str) -> Result<Vec<Take>> {
    let measurements = match Foreign::of(path) {
        Some(Foreign::Sofa) => return in_sofa(path, prefix),
        Some(Foreign::Audyssey) => audyssey::read(path, &text::read(path)?)?,
        _ => {
            rew_session::read(path)?.into_iter().map(|(name, take)| (name.replace('/', "-"), take)).collect()
        }
    };
    let take = |(name, measurement): (String, Measurement)| Take {
        is_in_session: true,
        ..Take::of_file(format!("{prefix}{name}"), path.into(), Contents::Measurement(measurement))
    };
    Ok(measurements.into_iter().map(take).collect())
}

fn in_sofa(path: &Path, prefix: &str) -> Result<Vec<Take>> {
    let own_name = prefix.strip_suffix('/').map(|label| label.replace('/', "-"));
    let take = |(stated, measurement): (take::Stated, Measurement)| {
        let label = format!("{}/{}", stated.speaker.name, stated.position.name);
        let take = Take::of_file(label, path.into(), Contents::Measurement(measurement));
        Take { is_in_session: true, stated: Some(stated), ..take }
    };
    Ok(sofa::read(path, own_name.as_deref())?.into_iter().map(take).collect())
}

/// What a folder may hold.
#[derive(Clone, Copy)]
enum Kind {
    Responses,
    Sessions,
    Spectra,
}

/// Impulse responses come before sessions, and those before frequency responses, which are often exports of the
/// same takes. Beside folders of takes, loose files are sweeps, presets and the like.
fn in_folder(folder: &Path, in_session: &dyn Fn(&Path, &str) -> Result<Vec<Take>>) -> Result<Vec<Take>> {
    use Kind::{Responses, Sessions, Spectra};
    let nearest = [(Responses, 1), (Responses, 0), (Sessions, 0), (Spectra, 1), (Spectra, 0), (Sessions, 1)];
    let deeper = (2..=MOST_DEPTH).flat_map(|depth| [(Responses, depth), (Spectra, depth)]);
    let mut levels: [Option<Vec<Listed>>; MOST_DEPTH + 1] = Default::default();
    for (kind, depth) in nearest.into_iter().chain(deeper) {
        let mut files = levels[depth].take().map_or_else(|| files_at(folder, depth), Ok)?;
        let takes: Vec<Take> = match kind {
            Responses => {
                let is_preset =
                    |file: &Listed| Reader::open(&file.path).is_ok_and(|reader| reader.is_preset());
                files
                    .extract_if(.., |file| file.is_response() && !is_preset(file))
                    .map(Listed::into_response)
                    .collect()
            }
            Sessions => in_sessions(&files, in_session)?,
            Spectra => files.iter().filter_map(Listed::to_spectrum).collect(),
        };
        if !takes.is_empty() {
            return Ok(takes);
        }
        levels[depth] = Some(files);
    }
    if folder.join(super::run_list::KEPT).is_dir() {
        let problem = "the run in use holds no impulse responses yet; measure the room, or put an earlier run back in use from its history";
        return Err(Error::invalid(folder, problem));
    }
    let unread =
        files_at(folder, 0)?.into_iter().find_map(|file| Some(Foreign::of(&file.path)?.refusal(&file.path)));
    Err(unread.unwrap_or_else(|| {
        Error::invalid(folder, "it holds no impulse responses, frequency responses or sessions; lay them out as <speaker>/<position>.wav")
    }))
}

/// Where there are several sessions, each one's name stands before those of its takes.
fn in_sessions(files: &[Listed], in_session: &dyn Fn(&Path, &str) -> Result<Vec<Take>>) -> Result<Vec<Take>> {
    let sessions: Vec<&Listed> = files.iter().filter(|file| is_session(&file.path)).collect();
    let mut takes = Vec::new();
    for session in &sessions {
        let prefix = if sessions.len() > 1 { format!("{}/", session.label) } else { String::new() };
        takes.extend(in_session(&session.path, &prefix)?);
    }
    Ok(takes)
}

/// Every measurement in a folder or in the folders just below it, whether or not it can be read.
pub(super) fn measurement_files(folder: &Path) -> Result<Vec<PathBuf>> {
    if !folder.is_dir() {
        return Ok(Vec::new());
    }
    let is_measurement = |file: &Listed| {
        if file.is_response() {
            return !Reader::open(&file.path)
                .is_ok_and(|reader| super::outputs::is_made_by_evenfield(&reader));
        }
        is_session(&file.path) || !matches!(file.frequency_response(), Ok(None))
    };
    let files = files_at(folder, 0)?.into_iter().chain(files_at(folder, 1)?);
    Ok(files.filter(is_measurement).map(|file| file.path).collect())
}

/// The positions that a folder already holds for a speaker.
pub fn positions_in(room: &Path, speaker: &str) -> Vec<String> {
    let files = files_at(&room.join(speaker), 0).unwrap_or_default();
    files.into_iter().filter(Listed::is_response).map(|file| file.label).collect()
}
