//! The preset as a file: a float WAV with one channel a path, and a chunk of JSON before the samples.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::atomic_write::Draft;
use crate::audio::{self, Audio, PRESET_CHUNK, Reader};
use crate::crossover::Feed;
use crate::preset::Device;
use crate::response::{Hints, Response};
use crate::{Bypass, Curves, Error, FilterPath, InputCurves, Preset, Result, limits};

/// The version of the preset format that this release writes.
pub const FORMAT_VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Description {
    version: u32,
    name: String,
    inputs: Vec<String>,
    outputs: Vec<String>,
    /// The input and the output of each channel.
    paths: Vec<[usize; 2]>,
    mains: Vec<usize>,
    delay_frames: usize,
    headroom_db: f64,
    match_gain_db: f64,
    bypass: Bypass,
    curves: Option<Curves>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    centre_curves: Option<InputCurves>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    first_output: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    trim_db: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    device: Option<Device>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    crossover: Vec<Feed>,
}

/// A file of filters: a preset, or plain audio whose routing depends on the bus that it is put on.
#[derive(Debug, Clone, PartialEq)]
#[expect(clippy::large_enum_variant, reason = "there is one at a time, and its variants are public")]
pub enum PresetFile {
    /// It describes itself.
    Preset(Preset),
    /// The file's name, and its channels.
    Plain(PathBuf, Audio),
}

impl PresetFile {
    /// Reads a preset, or an impulse response in any form.
    pub fn read(path: &Path, hints: Hints) -> Result<Self> {
        if audio::is_audio(path)? {
            return Self::from_reader(path, Reader::open(path)?);
        }
        let response =
            Response::read(path, hints, |channels, frames| limits::check_taps(path, channels, frames))?;
        Ok(Self::Plain(path.into(), response.audio))
    }

    /// Reads a WAV file from memory. `path` names it in errors.
    pub fn from_wav_bytes(path: &Path, bytes: &[u8]) -> Result<Self> {
        Self::from_reader(path, Reader::from_wav_bytes(path, bytes)?)
    }

    fn from_reader(path: &Path, mut reader: Reader) -> Result<Self> {
        limits::check_taps(path, reader.channels, reader.frames.unwrap_or(0))?;
        limits::check_rate(path, reader.rate)?;
        let chunks = std::mem::take(&mut reader.chunks);
        let audio = reader.read_all()?;
        if chunks.unfinished {
            return Err(Error::Truncated {
                path: path.into(),
                detail: "its header promises more than it holds".into(),
            });
        }
        let Some(json) = chunks.preset else { return Ok(Self::Plain(path.into(), audio)) };
        let damaged = |cause: String| {
            Error::invalid(path, format!("its description is damaged ({cause}); design or import it again"))
        };
        let value: serde_json::Value =
            serde_json::from_slice(&json).map_err(|cause| damaged(cause.to_string()))?;
        if let Some(found) = value["version"].as_u64().filter(|&found| found > FORMAT_VERSION.into()) {
            return Err(Error::NewerVersion { path: path.into(), found, known: FORMAT_VERSION });
        }
        let Description {
            version: _,
            name,
            inputs,
            outputs,
            paths,
            mains,
            delay_frames,
            headroom_db,
            match_gain_db,
            bypass,
            curves,
            centre_curves,
            first_output,
            trim_db,
            device,
            crossover,
        } = serde_json::from_value(value).map_err(|cause| damaged(cause.to_string()))?;
        if paths.len() != audio.channels.len() {
            return Err(damaged(format!("{} paths for {} channels", paths.len(), audio.channels.len())));
        }
        let paths = paths
            .into_iter()
            .zip(audio.channels)
            .map(|([input, output], taps)| FilterPath { input, output, taps })
            .collect();
        let preset = Preset {
            name,
            rate: audio.rate,
            inputs,
            outputs,
            paths,
            mains,
            delay_frames,
            headroom_db,
            match_gain_db,
            bypass,
            curves,
            centre_curves,
            first_output,
            trim_db: trim_db.unwrap_or(0.0),
            device,
            crossover,
        };
        preset.check(path)?;
        Ok(Self::Preset(preset))
    }

    /// The matrix that it stands for on a bus of `channels`.
    ///
    /// Plain mono goes on every channel, and four channels on a stereo bus are true stereo. Anything
    /// else is one filter a channel.
    pub fn for_bus(self, channels: usize) -> Result<Preset> {
        let (path, Audio { rate, channels: mut filters }) = match self {
            Self::Preset(preset) => return Ok(preset),
            Self::Plain(path, audio) => (path, audio),
        };
        if let [only] = &filters[..] {
            limits::INPUTS.check(&path, channels)?;
            limits::check_taps(&path, channels, only.len())?;
            filters = vec![only.clone(); channels];
        }
        let true_stereo = filters.len() == 4 && channels == 2;
        let names = Preset::channel_names(if true_stereo { 2 } else { filters.len() });
        let paths = filters.into_iter().enumerate().map(|(index, taps)| {
            let (input, output) = if true_stereo { (index / 2, index % 2) } else { (index, index) };
            FilterPath { input, output, taps }
        });
        Preset::new(&path, rate, names.clone(), names, paths.collect())
    }
}

impl Preset {
    /// Reads a preset. A plain impulse response is taken as it would be on a stereo bus.
    pub fn read(path: &Path) -> Result<Self> {
        PresetFile::read(path, Hints::default())?.for_bus(2)
    }

    /// Writes it, replacing any file at `path` in one step.
    pub fn write(&self, path: &Path) -> Result<()> {
        self.draft(path)?.commit()
    }

    /// Writes the preset beside `path`, to be put in its place later.
    pub fn draft(&self, path: &Path) -> Result<Draft> {
        self.check(path)?;
        Draft::filled(path, |out| self.write_to(out))
    }

    /// The bytes of its file. `path` names it in errors.
    pub fn to_wav_bytes(&self, path: &Path) -> Result<Vec<u8>> {
        self.check(path)?;
        let mut bytes = Vec::new();
        self.write_to(&mut bytes).map_err(Error::writing(path))?;
        Ok(bytes)
    }

    fn write_to(&self, out: &mut impl std::io::Write) -> std::io::Result<()> {
        let description = Description {
            version: FORMAT_VERSION,
            name: self.name.clone(),
            inputs: self.inputs.clone(),
            outputs: self.outputs.clone(),
            paths: self.paths.iter().map(|path| [path.input, path.output]).collect(),
            mains: self.mains.clone(),
            delay_frames: self.delay_frames,
            headroom_db: self.headroom_db,
            match_gain_db: self.match_gain_db,
            bypass: self.bypass,
            curves: self.curves.clone(),
            centre_curves: self.centre_curves.clone(),
            first_output: self.first_output,
            trim_db: (self.trim_db != 0.0).then_some(self.trim_db),
            device: self.device.clone(),
            crossover: self.crossover.clone(),
        };
        let channels: Vec<&[f32]> = self.paths.iter().map(|path| &path.taps[..]).collect();
        let mut json = serde_json::to_vec(&description)?;
        // Some readers do not expect the byte that would follow a chunk of odd length.
        json.resize(json.len().next_multiple_of(4), b' ');
        audio::write_wav(out, self.rate, &channels, &audio::chunk(&PRESET_CHUNK, &json))
    }
}
