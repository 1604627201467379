//! The filter matrix as the caller describes it.

use std::ops::Range;

use crate::Error;

/// One FIR filter from an input to an output. Paths that share an output are summed.
#[derive(Debug, Clone, Copy)]
pub struct Path<'a> {
    /// The input that it reads, from 0.
    pub input: usize,
    /// The output that it adds to, from 0.
    pub output: usize,
    /// Its impulse response.
    pub taps: &'a [f32],
}

/// A checked path that is not silent.
#[derive(Clone)]
pub(crate) struct Sounding<'a> {
    pub path: Path<'a>,
    /// From the first tap that is not zero to just past the last.
    pub span: Range<usize>,
}

impl Sounding<'_> {
    /// Which of `count` pieces of `size` taps, laid end to end from tap `offset`, hold any of the span.
    pub fn pieces(&self, offset: usize, size: usize, count: usize) -> Range<usize> {
        let end = self.span.end.saturating_sub(offset).div_ceil(size).min(count);
        (self.span.start.saturating_sub(offset) / size).min(end)..end
    }

    /// Copies taps from `start` on, with zeros past the end.
    pub fn copy_taps(&self, start: usize, into: &mut [f32]) {
        let rest = self.path.taps.get(start..).unwrap_or_default();
        let (filled, empty) = into.split_at_mut(rest.len().min(into.len()));
        filled.copy_from_slice(&rest[..filled.len()]);
        empty.fill(0.0);
    }
}

/// Checks the paths and returns those that make any sound, ordered by output and then input.
pub(crate) fn sounding<'a>(
    inputs: usize,
    outputs: usize,
    paths: &[Path<'a>],
) -> Result<Vec<Sounding<'a>>, Error> {
    let mut found = Vec::new();
    for (index, &path) in paths.iter().enumerate() {
        let Path { input, output, taps } = path;
        if input >= inputs || output >= outputs {
            return Err(Error::Route { path: index, input, output, inputs, outputs });
        }
        if let Some(tap) = taps.iter().position(|tap| !tap.is_finite()) {
            return Err(Error::NotFinite { path: index, tap });
        }
        let ends =
            (taps.iter().position(|tap| tap.is_normal()), taps.iter().rposition(|tap| tap.is_normal()));
        if let (Some(first), Some(last)) = ends {
            found.push(Sounding { path, span: first..last + 1 });
        }
    }
    found.sort_by_key(|s| (s.path.output, s.path.input));
    Ok(found)
}

/// The distinct values, in rising order.
pub(crate) fn distinct(values: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut values: Vec<usize> = values.collect();
    values.sort_unstable();
    values.dedup();
    values
}
