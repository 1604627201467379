//! An impulse response as rows of time and amplitude.

use std::path::Path;

use crate::text::{self, DecimalMark, excerpt, fields, starts_like_number};
use crate::{Error, Fix, Result, limits};

/// Fewer rows are a note, or a curve.
const LEAST_ROWS: usize = 32;
const USUAL_RATES: [u32; 13] =
    [8000, 11_025, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000, 88_200, 96_000, 176_400, 192_000, 384_000];

/// The rows that begin with a number, each with its line's number and its text.
fn rows(text: &str) -> impl Iterator<Item = (usize, &str)> {
    text::lines(text).filter(|(_, line)| starts_like_number(line))
}

fn pair(line: &str, mark: DecimalMark) -> Option<[f64; 2]> {
    let fields = fields(line);
    Some([mark.parse(fields.first()?)?, mark.parse(fields.get(1)?)?])
}

/// Each row's values, from the first that has two numbers. A title may begin with a digit too.
fn pairs(text: &str) -> impl Iterator<Item = (usize, &str, Option<[f64; 2]>)> {
    let mark = DecimalMark::of(rows(text).take(2000).flat_map(|(_, line)| fields(line)));
    rows(text).map(move |(number, line)| (number, line, pair(line, mark))).skip_while(|row| row.2.is_none())
}

/// Whether the heading just above the numbers calls the first column a time, or a frequency.
fn heading_says_time(text: &str) -> Option<bool> {
    let first_row = pairs(text).next()?.0;
    let heading = text::lines(text).take_while(|line| line.0 < first_row).last()?.1.to_lowercase();
    let words: Vec<&str> =
        heading.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()).collect();
    if words.iter().any(|word| word.starts_with("freq") || ["hz", "db", "spl"].contains(word)) {
        return Some(false);
    }
    words
        .first()
        .is_some_and(|word| {
            ["time", "t", "ms", "s", "sec", "seconds", "sample", "samples", "index", "zeit"].contains(word)
        })
        .then_some(true)
}

/// The rate at which samples are this many seconds or milliseconds apart, and the seconds in that unit.
fn rate_of(step: f64) -> Option<(u32, f64)> {
    [1.0, 1e-3].into_iter().find_map(|unit_s| {
        let rate = 1.0 / (step * unit_s);
        let usual = USUAL_RATES.into_iter().find(|&usual| (rate / f64::from(usual) - 1.0).abs() < 2e-3);
        Some((usual.unwrap_or(rate.round() as u32), unit_s)).filter(|(rate, _)| limits::RATES.contains(rate))
    })
}

fn mean_step(values: &[[f64; 2]]) -> f64 {
    (values[values.len() - 1][0] - values[0][0]) / (values.len() - 1) as f64
}

/// By its heading, or else by steps that suit a sample rate and values that swing about zero.
pub(crate) fn recognises(text: &str) -> bool {
    let start: Vec<[f64; 2]> = pairs(text).map_while(|row| row.2).take(LEAST_ROWS).collect();
    if start.len() < LEAST_ROWS {
        return false;
    }
    heading_says_time(text).unwrap_or_else(|| {
        let amplitudes = || pairs(text).filter_map(|row| Some(row.2?[1]));
        rate_of(mean_step(&start)).is_some()
            && amplitudes().sum::<f64>().abs() < 0.3 * amplitudes().map(f64::abs).sum::<f64>()
    })
}

/// The rate, the samples, and the time of the first in seconds. Rows that only count the samples need a `stated_rate`.
pub(crate) fn parse(path: &Path, text: &str, stated_rate: Option<u32>) -> Result<(u32, Vec<f32>, f64)> {
    let mut lines = Vec::new();
    let mut values = Vec::new();
    for (number, line, pair) in pairs(text) {
        let fault = || {
            Error::at_line(
                path,
                number,
                format!("{} is not a time and an amplitude; write rows like \"0.125, -0.5\"", excerpt(line)),
            )
        };
        values.push(pair.filter(|pair| pair[1].abs() < 1e12).ok_or_else(fault)?);
        lines.push(number);
    }
    let step = mean_step(&values);
    if let Some(gap) =
        values.windows(2).position(|pair| (pair[1][0] - pair[0][0] - step).abs() > 0.7 * step.abs())
    {
        return Err(Error::at_line(
            path,
            lines[gap + 1],
            "its times are not evenly spaced; export it again with every sample and more decimals, or as WAV",
        ));
    }
    let counted = || stated_rate.filter(|_| step == 1.0).map(|rate| (rate, 1.0 / f64::from(rate)));
    let (rate, unit_s) = rate_of(step).or_else(counted).ok_or_else(|| {
        Error::fixable(
            path,
            "these rows of time and amplitude show no sample rate",
            [Fix::StateRate, Fix::Manual("write the times in seconds or milliseconds")],
        )
    })?;
    Ok((rate, values.iter().map(|pair| pair[1] as f32).collect(), values[0][0] * unit_s))
}
