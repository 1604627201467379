//! The contents of a file of filters, and the set that they give at a rate.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use evenfield_preset::instances::digest;
use evenfield_preset::{Error, Preset, PresetFile, limits};

use crate::refusal::Refusal;
use crate::set::Set;

/// A source for one number of channels and one rate.
#[derive(Clone)]
struct Prepared {
    channels: usize,
    rate: u32,
    set: Result<Set, Refusal>,
    implausible_db: Option<f64>,
}

#[derive(Clone)]
pub struct Source {
    path: PathBuf,
    file: Arc<PresetFile>,
    pub digest: u64,
    /// The file itself, if it is small enough to be stored with a project.
    pub bytes: Option<Arc<[u8]>>,
    pub(super) is_stored_copy: bool,
    /// The last one, since resampling takes time.
    prepared: Option<Prepared>,
}

impl Source {
    /// A larger file's bytes are not kept.
    pub const MOST_COPY_BYTES: usize = 16 << 20;

    pub(super) fn parse(path: &Path, bytes: Vec<u8>) -> Result<Self, Error> {
        Ok(Self {
            path: path.into(),
            file: Arc::new(PresetFile::from_wav_bytes(path, &bytes)?),
            digest: digest(&bytes),
            bytes: (bytes.len() <= Self::MOST_COPY_BYTES).then(|| bytes.into()),
            is_stored_copy: false,
            prepared: None,
        })
    }

    pub fn read(path: &Path) -> Result<Self, Error> {
        /// No sample format takes more, with room to spare for the header.
        const MOST_BYTES_A_TAP: u64 = 9;
        let metadata = std::fs::metadata(path).map_err(Error::reading(path))?;
        if !metadata.is_file() {
            return Err(Error::invalid(path, "this is a folder or a device; choose a WAV file"));
        }
        limits::TOTAL_TAPS
            .check(path, usize::try_from(metadata.len() / MOST_BYTES_A_TAP).unwrap_or(usize::MAX))?;
        Self::parse(path, std::fs::read(path).map_err(Error::reading(path))?)
    }

    /// The preset as its file has it. None for a plain impulse response.
    pub fn stated(&self) -> Option<&Preset> {
        if let PresetFile::Preset(preset) = &*self.file { Some(preset) } else { None }
    }

    /// Its name, and its loudness in dB.
    pub fn summary(&self) -> Option<(String, f32)> {
        let preset = PresetFile::clone(&self.file).for_bus(2).ok()?.with_trim_applied();
        Some((preset.name.clone(), preset.loudness().db()))
    }

    /// Whether both hold the same filters, whatever their names, outputs and trims.
    pub fn has_filters_of(&self, other: &Self) -> bool {
        match (self.stated(), other.stated()) {
            (Some(own), Some(other)) => own.rate == other.rate && own.paths == other.paths,
            _ => self.digest == other.digest,
        }
    }

    /// The set, if it is safe to play or is the one `insisted` on. A plain impulse response is spread over `channels`.
    pub(super) fn set(&mut self, channels: usize, rate: u32, insisted: Option<u64>) -> Result<Set, Refusal> {
        let known = self.prepared.take().filter(|known| (known.channels, known.rate) == (channels, rate));
        let prepared = known.unwrap_or_else(|| self.prepare(channels, rate));
        let prepared = self.prepared.insert(prepared);
        match prepared.implausible_db.filter(|_| insisted != Some(self.digest)) {
            Some(gain_db) => Err(Refusal::TooLoud { file: self.path.clone(), gain_db, digest: self.digest }),
            None => prepared.set.clone(),
        }
    }

    fn prepare(&self, channels: usize, rate: u32) -> Prepared {
        let preset = PresetFile::clone(&self.file).for_bus(channels);
        let set = preset.and_then(|preset| Set::new(preset, &self.path, rate)).map_err(Refusal::unusable);
        let implausible_db = set.as_ref().ok().and_then(|set| set.preset.implausible_gain_db());
        Prepared { channels, rate, set, implausible_db }
    }
}
