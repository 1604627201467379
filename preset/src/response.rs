//! Impulse responses in any form: audio files, REW's text export, raw samples, one tap a line, or a table with times.

use std::path::Path;

pub use crate::audio::is_raw;
use crate::audio::{Audio, Encoding, Reader};
use crate::recognise::{Format, Recognised, Wanted};
pub use crate::syntax::rew::{RewHeader, is_rew, states_timing_reference};
use crate::syntax::{rew, taps};
use crate::{Error, Fix, Result, limits, text};

/// What a file with no header cannot say for itself.
#[derive(Debug, Clone, Copy, Default)]
pub struct Hints {
    /// Its sample rate.
    pub rate: Option<u32>,
    /// Its little-endian sample format, where the extension does not settle it.
    pub encoding: Option<Encoding>,
}

/// An impulse response, with its original level.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Response {
    /// Its samples.
    pub audio: Audio,
    /// Present if it is text that states its times, as REW's export does.
    pub rew: Option<RewHeader>,
}

/// Whether `text` is rows of time and amplitude.
pub fn is_timed(text: &str) -> bool {
    Format::of_text(text) == Format::TimeSeries
}

/// Whether `text` is a long column of single numbers, or a short one and nothing else.
pub fn is_taps(text: &str) -> bool {
    Format::of_text(text) == Format::Taps
}

impl Response {
    /// Reads a file. `check` sees the channels and frames before any are read, to refuse too many.
    pub fn read(path: &Path, hints: Hints, check: impl Fn(usize, usize) -> Result<()>) -> Result<Self> {
        Self::of(&Recognised::open(path, Wanted::Response)?, hints, check)
    }

    /// As [`read`](Self::read), for a file that has been recognised.
    #[doc(hidden)]
    pub fn of(file: &Recognised, hints: Hints, check: impl Fn(usize, usize) -> Result<()>) -> Result<Self> {
        let path = file.path();
        let rate = || {
            hints.rate.ok_or_else(|| {
                Error::fixable(path, "this kind of file does not state its sample rate", [Fix::StateRate])
            })
        };
        let mono = |rate: u32, samples: Vec<f32>| Audio { rate, channels: vec![samples] };
        let (audio, rew) = match file.format() {
            Format::Audio => {
                let reader = Reader::open(path)?;
                check(reader.channels, reader.frames.unwrap_or(0))?;
                (reader.read_all()?, None)
            }
            Format::Raw => (mono(rate()?, read_raw(path, hints.encoding, &check)?), None),
            Format::RewImpulse => {
                let (rate, samples, header) = rew::parse(path, file.text())?;
                (mono(rate, samples), Some(header))
            }
            Format::Taps => (mono(rate()?, taps::parse(path, text::lines(file.text()))?), None),
            _ => {
                let series = file.time_series().ok_or_else(|| file.refusal())?.parse(path, hints.rate)?;
                // A time of day, or of a long recording, is no time base.
                let header = series.start_s.filter(|start_s| start_s.abs() < 2.0).map(|start_s| RewHeader {
                    start_s,
                    offset_db: None,
                    altered: false,
                    is_minimum_phase: false,
                    referenced: None,
                });
                (Audio { rate: series.rate, channels: series.channels }, header)
            }
        };
        check(audio.channels.len(), audio.frames())?;
        Ok(Self { audio, rew })
    }
}

fn read_raw(
    path: &Path,
    encoding: Option<Encoding>,
    check: impl Fn(usize, usize) -> Result<()>,
) -> Result<Vec<f32>> {
    let encoding = match (encoding, text::extension(path).as_str()) {
        (Some(encoding), _) => encoding,
        (None, "pcm" | "f32") => Encoding::F32,
        (None, "dbl" | "f64") => Encoding::F64,
        _ => {
            return Err(Error::fixable(
                path,
                "a raw file does not state its sample format",
                [Fix::StateRawFormat],
            ));
        }
    };
    let length =
        usize::try_from(std::fs::metadata(path).map_err(Error::reading(path))?.len()).unwrap_or(usize::MAX);
    check(1, length / encoding.bytes())?;
    limits::SAMPLES.check(path, length / encoding.bytes())?;
    if length % encoding.bytes() != 0 {
        return Err(Error::Truncated {
            path: path.into(),
            detail: format!("{length} bytes is no whole number of {}-byte samples", encoding.bytes()),
        });
    }
    let mut samples = Vec::new();
    encoding.decode(&std::fs::read(path).map_err(Error::reading(path))?, &mut samples);
    match samples.iter().position(|sample| !sample.is_finite() || sample.abs() > 1e12) {
        Some(at) => Err(Error::fixable(
            path,
            format!("sample {at} is {:e} as {encoding:?}, which may be the wrong format", samples[at]),
            [Fix::StateRawFormat],
        )),
        None => Ok(samples),
    }
}
