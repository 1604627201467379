//! The contents of a file of filters, and what they come to on a bus.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use evenfield_preset::instances::{Cause, digest};
use evenfield_preset::{Error, Preset, PresetFile, limits};

use crate::program::Bus;
use crate::state::MAX_COPY_BYTES;

/// Why a source is not played.
#[derive(Clone, Default)]
pub struct Refusal {
    pub reason: String,

    pub cause: Cause,
}

impl Refusal {
    pub fn of(reason: impl ToString) -> Self {
        Self { reason: reason.to_string(), cause: Cause::Unusable }
    }

    /// Whether the user may insist.
    pub fn is_too_loud(&self) -> bool {
        self.cause == Cause::TooLoud
    }
}

/// What a source has to fit.
#[derive(Clone, Copy, PartialEq)]
pub enum Frame {
    /// The whole of this bus, from its first channel.
    Bus(Bus),
    /// A monitor set at this rate. Whether the bus reaches its outputs is asked later.
    Set { rate: u32 },
}

/// A source in one frame.
#[derive(Clone)]
struct Fitting {
    frame: Frame,
    preset: Result<Arc<Preset>, Refusal>,
    implausible_db: Option<f64>,
}

#[derive(Clone)]
pub struct Source {
    path: PathBuf,
    file: Arc<PresetFile>,
    pub hash: u64,
    /// The file itself, if it is small enough to go into the project.
    pub bytes: Option<Arc<[u8]>>,
    pub from_project: bool,
    /// The last one, since resampling takes time.
    fitting: Option<Fitting>,
}

impl Source {
    pub fn parse(path: &Path, bytes: Vec<u8>, from_project: bool) -> Result<Self, Error> {
        Ok(Self {
            path: path.into(),
            file: Arc::new(PresetFile::from_wav_bytes(path, &bytes)?),
            hash: digest(&bytes),
            bytes: (bytes.len() <= MAX_COPY_BYTES).then(|| bytes.into()),
            from_project,
            fitting: None,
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
        Self::parse(path, std::fs::read(path).map_err(Error::reading(path))?, false)
    }

    /// Its name, and its loudness in dB.
    pub fn summary(&self) -> Option<(String, f32)> {
        let preset = PresetFile::clone(&self.file).for_bus(2).ok()?.with_trim_applied();
        Some((preset.name.clone(), preset.loudness().db()))
    }

    /// The preset at the bus's rate, if it fits there and is safe to play or is the one `insisted` on.
    pub fn fit(&mut self, frame: Frame, insisted: Option<u64>) -> Result<Arc<Preset>, Refusal> {
        let fitting = self
            .fitting
            .take()
            .filter(|fitting| fitting.frame == frame)
            .unwrap_or_else(|| self.fitting_in(frame));
        let fitting = self.fitting.insert(fitting);
        match fitting.implausible_db.filter(|_| insisted != Some(self.hash)) {
            None => fitting.preset.clone(),
            Some(db) => {
                let name = self.path.file_name().unwrap_or_default().display();
                let reason = format!(
                    "{name} would boost by {db:.0} dB, which no correction does; it may be noise or music, and not a filter"
                );
                Err(Refusal { reason, cause: Cause::TooLoud })
            }
        }
    }

    fn fitting_in(&self, frame: Frame) -> Fitting {
        let fit = || {
            let (channels, rate) = match frame {
                Frame::Bus(bus) => (bus.width(), bus.rate),
                Frame::Set { rate } => (2, rate),
            };
            let preset = PresetFile::clone(&self.file).for_bus(channels).map_err(Refusal::of)?;
            if let Frame::Bus(bus) = frame {
                bus.check(&preset).map_err(|reason| Refusal { reason, cause: Cause::TooNarrow })?;
            }
            preset.with_trim_applied().at_rate(&self.path, rate).map(Arc::new).map_err(Refusal::of)
        };
        let preset = fit();
        Fitting {
            frame,
            implausible_db: preset.as_ref().ok().and_then(|preset| preset.implausible_gain_db()),
            preset,
        }
    }
}
