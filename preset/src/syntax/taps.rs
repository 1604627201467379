//! An impulse response as one number on each line.

use std::path::Path;

use crate::text::{self, DecimalMark, excerpt, starts_like_number};
use crate::{Error, Result};

/// Whether `text` is a long column of single numbers, or a short one and nothing else.
pub(crate) fn is_one_column(text: &str) -> bool {
    const SAMPLED_LINES: usize = 4000;
    let lines = || text::lines(text).take(SAMPLED_LINES).map(|(_, line)| line);
    let numeric = lines().filter(|line| starts_like_number(line)).count();
    let single = lines().filter(|line| DecimalMark::UNKNOWN.parse(bare(line)).is_some()).count();
    single > 0 && 2 * single > numeric && 2 * single >= lines().count()
}

/// A line without the quotes and empty cells that a spreadsheet adds.
pub(crate) fn bare(line: &str) -> &str {
    line.trim_end_matches([',', ';', '\t', ' ']).trim_matches(['"', ' '])
}

pub(crate) fn parse<'a>(path: &Path, lines: impl Iterator<Item = (usize, &'a str)>) -> Result<Vec<f32>> {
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
