//! Impulse responses in any form: audio files, REW's text export, raw samples, one tap a line, or time and amplitude.

use std::path::Path;

use crate::audio::{self, Audio, Encoding, Reader};
use crate::foreign::Foreign;
use crate::text::{self, DecimalMark, excerpt, starts_like_number};
use crate::{CurveTable, Error, Fix, Result, limits, timed_text};

/// What a file with no header cannot say for itself.
#[derive(Debug, Clone, Copy, Default)]
pub struct Hints {
    /// Its sample rate.
    pub rate: Option<u32>,
    /// Its little-endian sample format, where the extension does not settle it.
    pub encoding: Option<Encoding>,
}

/// What REW's text export says beside its samples.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct RewHeader {
    /// The time of the first sample against the timing reference. It is rarely a whole number of frames.
    pub start_s: f64,
    /// The sound level that full scale stands for.
    pub offset_db: Option<f64>,
    /// Whether it was windowed or made minimum phase, so that it is no longer the room's own response.
    pub altered: bool,
    /// Whether it was made minimum phase.
    pub is_minimum_phase: bool,
    /// Whether it was measured with a timing reference, if it says.
    pub referenced: Option<bool>,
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

/// Whether the extension is that of headerless samples.
pub fn is_raw(path: &Path) -> bool {
    matches!(text::extension(path).as_str(), "pcm" | "dbl" | "raw" | "f32" | "f64" | "bin")
}

/// Whether `text` is REW's export of an impulse response.
pub fn is_rew(text: &str) -> bool {
    text::lines(text)
        .take(40)
        .map(|(_, line)| line.to_lowercase())
        .any(|line| line.contains("impulse response data") || line.contains("// sample interval"))
}

/// Whether `text` is rows of time and amplitude.
pub fn is_timed(text: &str) -> bool {
    timed_text::recognises(text)
}

/// What REW's header, in lower case, says of a timing reference.
pub fn states_timing_reference(header: &str) -> Option<bool> {
    let says = |words: &str| header.contains(words);
    if says("no timing ref") || says("without a timing ref") {
        Some(false)
    } else {
        says("timing reference").then_some(true)
    }
}

/// Whether `text` is a long column of single numbers, or a short one and nothing else.
pub fn is_taps(text: &str) -> bool {
    let total = text::lines(text).count();
    let numeric = text::lines(text).filter(|(_, line)| starts_like_number(line)).count();
    let single = text::lines(text)
        .filter(|(_, line)| DecimalMark::of(std::iter::empty()).parse(bare(line)).is_some())
        .count();
    single > 0
        && 2 * single > numeric
        && 2 * single >= total
        && CurveTable::parse(Path::new(""), text).is_err()
}

impl Response {
    /// Reads a file. `check` sees the channels and frames before any are read, to refuse too many.
    pub fn read(path: &Path, hints: Hints, check: impl Fn(usize, usize) -> Result<()>) -> Result<Self> {
        Foreign::refuse(path)?;
        let rate = || {
            hints.rate.ok_or_else(|| {
                Error::fixable(path, "this kind of file does not state its sample rate", [Fix::StateRate])
            })
        };
        let mono = |rate: u32, samples: Vec<f32>| Audio { rate, channels: vec![samples] };
        let (audio, rew) = if audio::is_audio(path)? || audio::is_named_as_audio(path) {
            let reader = Reader::open(path)?;
            check(reader.channels, reader.frames.unwrap_or(0))?;
            (reader.read_all()?, None)
        } else if is_raw(path) {
            (mono(rate()?, read_raw(path, hints.encoding, &check)?), None)
        } else {
            let text = text::read(path)?;
            if is_rew(&text) {
                let (rate, samples, header) = parse_rew(path, &text)?;
                (mono(rate, samples), Some(header))
            } else if is_timed(&text) {
                let (rate, samples, start_s) = timed_text::parse(path, &text, hints.rate)?;
                let header = RewHeader {
                    start_s,
                    offset_db: None,
                    altered: false,
                    is_minimum_phase: false,
                    referenced: None,
                };
                // A time of day, or of a long recording, is no time base.
                (mono(rate, samples), Some(header).filter(|_| start_s.abs() < 2.0))
            } else if is_taps(&text) {
                (mono(rate()?, parse_taps(path, text::lines(&text))?), None)
            } else {
                return Err(Error::fixable(
                    path,
                    "this is not an impulse response, and may be a frequency response",
                    [
                        Fix::OpenAsRoom,
                        Fix::Manual("use WAV, REW's impulse text export, raw samples or one tap a line"),
                    ],
                ));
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

/// A line without the quotes and empty cells that a spreadsheet adds.
fn bare(line: &str) -> &str {
    line.trim_end_matches([',', ';', '\t', ' ']).trim_matches(['"', ' '])
}

fn parse_taps<'a>(path: &Path, lines: impl Iterator<Item = (usize, &'a str)>) -> Result<Vec<f32>> {
    let rows: Vec<(usize, &str)> = lines.map(|(number, line)| (number, bare(line))).collect();
    let mark = DecimalMark::of(rows.iter().map(|row| row.1));
    let mut taps = Vec::new();
    for (number, line) in rows {
        match mark.parse(line).map(|tap| tap as f32).filter(|tap| tap.is_finite()) {
            Some(tap) => taps.push(tap),
            None if line.is_empty() || line.starts_with(['*', '#', ';', '/', '%']) => {}
            None if taps.is_empty() && line.parse::<f64>().is_err() => {}
            None => {
                return Err(Error::at_line(
                    path,
                    number,
                    format!("{} is not a finite number; write one tap a line", excerpt(line)),
                ));
            }
        }
    }
    Ok(taps)
}

fn parse_rew(path: &Path, text: &str) -> Result<(u32, Vec<f32>, RewHeader)> {
    let Some((data_start, _)) =
        text::lines(text).find(|(_, line)| line.to_lowercase().contains("data start"))
    else {
        return Err(Error::Truncated { path: path.into(), detail: "it has no \"* Data start\" line".into() });
    };
    let header: Vec<String> = text::lines(text)
        .take_while(|line| line.0 < data_start)
        .map(|line| bare(line.1).to_lowercase())
        .collect();
    let value = |label: &str| {
        let (number, _) = header
            .iter()
            .filter_map(|line| line.split_once("//"))
            .find(|(_, named)| named.trim().starts_with(label))?;
        DecimalMark::of(std::iter::empty()).parse(number)
    };
    let needed = |label: &str| {
        value(label).ok_or_else(|| {
            Error::invalid(
                path,
                format!("the header has no \"{label}\"; export it from REW again, with its header"),
            )
        })
    };
    let says = |about: &str| {
        header.iter().any(|line| line.starts_with("* ir ") && line.contains(about) && !line.contains(" not "))
    };
    let mut samples = parse_taps(path, text::lines(text).filter(|line| line.0 > data_start))?;
    let length = value("response length").unwrap_or(1.0).max(1.0);
    if (samples.len() as f64) < length {
        return Err(Error::Truncated {
            path: path.into(),
            detail: format!("it holds {} of {length} samples", samples.len()),
        });
    }
    if says("normali") {
        let peak = needed("peak value")?.abs();
        for sample in &mut samples {
            *sample = (f64::from(*sample) * peak) as f32;
        }
    }
    let rate = (1.0 / needed("sample interval")?).round() as u32;
    limits::check_rate(path, rate)?;
    let start_s = needed("start time")?;
    let offset_db = value("data offset");
    if start_s.abs() > 100.0
        || offset_db.is_some_and(|db| db.abs() > 300.0)
        || samples.iter().any(|sample| !sample.is_finite())
    {
        return Err(Error::invalid(
            path,
            "the header's start time or level is out of range; export it from REW again",
        ));
    }
    Ok((
        rate,
        samples,
        RewHeader {
            start_s,
            offset_db,
            referenced: states_timing_reference(&header.join("\n")),
            is_minimum_phase: says("min phase") || says("minimum phase"),
            altered: says("window") || says("min phase") || says("minimum phase"),
        },
    ))
}
