//! Roon's zip: Convolver configs or plain impulse responses, for several rates.

use std::fs::{self, File};
use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};

use super::equaliser::USUAL_RATE;
use crate::audio::{self, Reader};
use crate::recognise::{Format, Recognised, Wanted};
use crate::speaker::Role;
use crate::syntax::convolver;
use crate::{Error, Result, limits, text};

const MOST_FILES: usize = 1000;
/// Room for the largest preset at a few rates.
const MOST_BYTES: u64 = 8 * limits::TOTAL_TAPS.max as u64;

/// An archive's files, for as long as this lives.
pub(super) struct Unzipped {
    folder: tempfile::TempDir,
    files: Vec<PathBuf>,
    archive: PathBuf,
}

/// A file in the archive, with its rate and its inputs.
struct Candidate<'a> {
    path: &'a PathBuf,
    rate: u32,
    channels: usize,
}

impl Unzipped {
    pub fn of(path: &Path) -> Result<Self> {
        let damaged = |cause: &dyn std::fmt::Display| {
            Error::invalid(
                path,
                format!("this zip archive cannot be read ({cause}); unzip it, and import the files in it"),
            )
        };
        let file = BufReader::new(File::open(path).map_err(Error::reading(path))?);
        let mut archive = zip::ZipArchive::new(file).map_err(|cause| damaged(&cause))?;
        let folder = tempfile::tempdir().map_err(Error::writing(&std::env::temp_dir()))?;
        let mut files = Vec::new();
        let mut bytes_left = MOST_BYTES;
        for index in 0..archive.len() {
            let entry = archive.by_index(index).map_err(|cause| damaged(&cause))?;
            let is_hidden = |name: &PathBuf| {
                name.iter().any(|part| part.to_string_lossy().starts_with(['.', '_']) && part != ".")
            };
            let Some(name) = entry.enclosed_name().filter(|name| entry.is_file() && !is_hidden(name)) else {
                continue;
            };
            if index >= MOST_FILES || entry.size() >= bytes_left {
                return Err(damaged(&"it holds more than 1000 files or 512 MiB"));
            }
            let to = folder.path().join(name);
            let size = entry.size();
            let copy = || {
                fs::create_dir_all(to.parent().unwrap_or(&to))?;
                io::copy(&mut entry.take(size + 1), &mut File::create(&to)?)
            };
            bytes_left -= copy().map_err(|cause| damaged(&cause))?;
            files.push(to);
        }
        files.sort();
        Ok(Self { folder, files, archive: path.into() })
    }

    /// The config, or the impulse responses in the order of their channels, at the rate nearest to `rate`.
    pub fn choose(&self, rate: Option<u32>) -> Result<Vec<PathBuf>> {
        let config = |path| {
            let file = Recognised::open(path as &PathBuf, Wanted::Filters).ok();
            let file =
                file.filter(|file| file.format() == Format::Convolver && convolver::recognises(file.text()))?;
            let (rate, channels) = convolver::rate_and_inputs(file.text())?;
            Some(Candidate { path, rate: rate.unwrap_or(USUAL_RATE), channels })
        };
        let response = |path| {
            Reader::open(path as &PathBuf).ok().map(|reader| Candidate {
                path,
                rate: reader.rate,
                channels: reader.channels,
            })
        };
        let (sounds, others): (Vec<&PathBuf>, Vec<&PathBuf>) =
            self.files.iter().partition(|path| audio::is_named_as_audio(path));
        let mut candidates: Vec<Candidate> = others.into_iter().filter_map(config).collect();
        let are_configs = !candidates.is_empty();
        if !are_configs {
            candidates = sounds.into_iter().filter_map(response).collect();
        }
        let nearest = candidates
            .iter()
            .map(|found| found.rate)
            .min_by_key(|found| found.abs_diff(rate.unwrap_or(USUAL_RATE)));
        candidates.retain(|found| Some(found.rate) == nearest);
        if candidates.len() > 1 && candidates.iter().filter(|found| found.channels == 2).count() == 1 {
            candidates.retain(|found| found.channels == 2);
        }
        let side = |found: &Candidate| {
            text::stem(found.path).split(|c: char| !c.is_alphabetic()).find_map(Role::named)
        };
        candidates.sort_by_key(side);
        let is_pair = !are_configs && candidates.iter().map(side).eq([Some(Role::Left), Some(Role::Right)]);
        match candidates.len() {
            0 => Err(Error::invalid(
                &self.archive,
                "this zip archive holds no filters; if it holds measurements, unzip it, and use that folder as a room",
            )),
            count if count == 1 || is_pair => {
                Ok(candidates.into_iter().map(|found| found.path.clone()).collect())
            }
            count => Err(Error::invalid(
                &self.archive,
                format!(
                    "it holds {count} filters for one rate, in no clear order; unzip it, and import those that you mean"
                ),
            )),
        }
    }

    /// Text about the unzipped files, with the archive's name in place of their folder's.
    pub fn renamed(&self, text: &str) -> String {
        let folder = format!("{}{}", self.folder.path().display(), std::path::MAIN_SEPARATOR);
        text.replace(&folder, "")
    }
}
