//! What the config formats all do: find the filter files that they name, and add them up into a matrix.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::options::Imported;
use crate::atomic_write::folder_of;
use crate::audio::Audio;
use crate::response::{Hints, Response};
use crate::{Error, FilterPath, Preset, Result, limits, text};

/// The filters of a packed matrix. None if its frames do not divide among the inputs.
pub(super) fn packed_paths(
    audio: &Audio,
    inputs: usize,
) -> Option<impl Iterator<Item = evenfield_convolver::Path<'_>>> {
    let length = audio.frames().checked_div(inputs).filter(|length| length * inputs == audio.frames())?;
    Some(audio.channels.iter().enumerate().flat_map(move |(output, channel)| {
        channel.chunks(length).enumerate().map(move |(input, taps)| evenfield_convolver::Path {
            input,
            output,
            taps,
        })
    }))
}

pub(super) struct Assembly<'a> {
    config: &'a Path,
    /// The line that errors are about, or 0 for none.
    pub line: usize,
    /// The config's own rate, or else that of its first file.
    pub rate: Option<u32>,
    pub hints: Hints,
    inputs: usize,
    outputs: usize,
    pub paths: BTreeMap<(usize, usize), Vec<f32>>,
    pub notes: Vec<String>,
    /// The file that was read last, since one often holds every path.
    loaded: Option<(PathBuf, Audio)>,
}

impl<'a> Assembly<'a> {
    pub fn new(config: &'a Path, hints: Hints) -> Self {
        Self {
            config,
            line: 1,
            rate: None,
            hints,
            inputs: 0,
            outputs: 0,
            paths: BTreeMap::new(),
            notes: Vec::new(),
            loaded: None,
        }
    }

    pub fn fault(&self, problem: impl Into<String>) -> Error {
        match self.line {
            0 => Error::invalid(self.config, problem),
            line => Error::at_line(self.config, line, problem),
        }
    }

    pub fn set_shape(&mut self, inputs: usize, outputs: usize) -> Result<()> {
        self.inputs = inputs;
        self.outputs = outputs;
        limits::INPUTS.check(self.config, inputs).and_then(|()| limits::OUTPUTS.check(self.config, outputs))
    }

    /// All channels of the file that the config calls `name`, looked for from `folder` first.
    pub fn load(&mut self, folder: &str, name: &str) -> Result<&Audio> {
        let path = self.find(folder, name)?;
        let loaded = match self.loaded.take() {
            Some(loaded) if loaded.0 == path => loaded,
            _ => {
                let hints = Hints { rate: self.rate.or(self.hints.rate), ..self.hints };
                let audio = Response::read(&path, hints, |channels, frames| {
                    limits::TOTAL_TAPS.check(&path, channels.saturating_mul(frames))
                })?
                .audio;
                (path, audio)
            }
        };
        let rate = *self.rate.get_or_insert(loaded.1.rate);
        if loaded.1.rate != rate {
            return Err(self.fault(format!(
                "{} is at {} Hz, not {rate} Hz; export the filters at one rate",
                loaded.0.display(),
                loaded.1.rate
            )));
        }
        Ok(&self.loaded.insert(loaded).1)
    }

    /// One channel of such a file, from 0.
    pub fn channel(&mut self, folder: &str, name: &str, channel: usize) -> Result<Vec<f32>> {
        let channels = &self.load(folder, name)?.channels;
        let count = channels.len();
        let taps = channels.get(channel).cloned();
        taps.ok_or_else(|| {
            self.fault(format!(
                "{} has only {count} channel(s); correct the channel number",
                text::excerpt(name)
            ))
        })
    }

    /// Paths from another machine are looked for beside the config, in any letter case, dropping one
    /// leading folder at a time.
    fn find(&self, folder: &str, name: &str) -> Result<PathBuf> {
        let beside = folder_of(self.config);
        let folder = folder.replace('\\', "/");
        let name = name.replace('\\', "/");
        let as_written = beside.join(&folder).join(&name);
        let parts: Vec<&str> =
            folder.split('/').chain(name.split('/')).filter(|part| !part.is_empty()).collect();
        let child = |parent: PathBuf, part: &&str| {
            let exact = Some(parent.join(part)).filter(|path| path.exists());
            let mut entries = std::fs::read_dir(parent).into_iter().flatten().flatten();
            exact.or_else(|| {
                Some(
                    entries
                        .find(|entry| {
                            entry.file_name().to_string_lossy().to_lowercase() == part.to_lowercase()
                        })?
                        .path(),
                )
            })
        };
        let nearby =
            (0..parts.len()).filter_map(|dropped| parts[dropped..].iter().try_fold(beside.to_owned(), child));
        std::iter::once(as_written).chain(nearby).find(|path| path.is_file()).ok_or_else(|| {
            let bare = text::one_line(parts.last().unwrap_or(&""));
            self.fault(format!("cannot find {}; put {bare} beside the config", text::one_line(&name)))
        })
    }

    /// Adds `taps`, scaled and delayed, to the path between a pair.
    pub fn add(
        &mut self,
        (input, output): (usize, usize),
        gain: f64,
        delay_frames: usize,
        taps: &[f32],
    ) -> Result<()> {
        if input >= self.inputs || output >= self.outputs {
            return Err(self.fault(format!("this route is outside the {} inputs and {} outputs that the config declares; correct one of them", self.inputs, self.outputs)));
        }
        let length = delay_frames.saturating_add(taps.len());
        let longest = self.paths.values().map(Vec::len).fold(length, usize::max);
        limits::check_taps(
            self.config,
            self.paths.len() + if self.paths.contains_key(&(input, output)) { 0 } else { 1 },
            longest,
        )?;
        if gain != 1.0 || delay_frames > 0 {
            self.notes.push(format!(
                "line {}: input {} to output {} has gain {gain} and a delay of {delay_frames} frames",
                self.line,
                input + 1,
                output + 1
            ));
        }
        let path = self.paths.entry((input, output)).or_default();
        path.resize(path.len().max(length), 0.0);
        for (sum, &tap) in path[delay_frames..].iter_mut().zip(taps) {
            *sum += (gain * f64::from(tap)) as f32;
        }
        Ok(())
    }

    pub fn finish(self, understood_as: &'static str) -> Result<Imported> {
        let rate = self.rate.or(self.hints.rate).ok_or_else(|| {
            Error::fixable(self.config, "it names no file with a sample rate", [crate::Fix::StateRate])
        })?;
        let paths = self
            .paths
            .into_iter()
            .map(|((input, output), taps)| FilterPath { input, output, taps })
            .collect();
        let preset = Preset::new(
            self.config,
            rate,
            Preset::channel_names(self.inputs),
            Preset::channel_names(self.outputs),
            paths,
        )?;
        Ok(Imported { preset, understood_as, notes: self.notes })
    }
}
