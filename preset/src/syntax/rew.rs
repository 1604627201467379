//! REW's export of an impulse response as text.

use std::path::Path;

use super::taps;
use crate::text::{self, DecimalMark};
use crate::{Error, Result, limits};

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

/// Whether `text` is REW's export of an impulse response.
pub fn is_rew(text: &str) -> bool {
    text::lines(text)
        .take(40)
        .map(|(_, line)| line.to_lowercase())
        .any(|line| line.contains("impulse response data") || line.contains("// sample interval"))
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

/// The rate, the samples and the header.
pub(crate) fn parse(path: &Path, text: &str) -> Result<(u32, Vec<f32>, RewHeader)> {
    let Some((data_start, _)) =
        text::lines(text).find(|(_, line)| line.to_lowercase().contains("data start"))
    else {
        return Err(Error::Truncated { path: path.into(), detail: "it has no \"* Data start\" line".into() });
    };
    let header: Vec<String> = text::lines(text)
        .take_while(|line| line.0 < data_start)
        .map(|line| taps::bare(line.1).to_lowercase())
        .collect();
    let value = |label: &str| {
        let (number, _) = header
            .iter()
            .filter_map(|line| line.split_once("//"))
            .find(|(_, named)| named.trim().starts_with(label))?;
        DecimalMark::UNKNOWN.parse(number)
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
    let mut samples = taps::parse(path, text::lines(text).filter(|line| line.0 > data_start))?;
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
