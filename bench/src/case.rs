//! The matrices and signals that are measured.

use std::fmt;

use anyhow::Result;
use evenfield_convolver::{Filter, Options, Path};

pub const RATE: f64 = 48_000.0;

/// A dense square matrix and a block size.
#[derive(Clone, Copy)]
pub struct Case {
    pub channels: usize,
    pub taps: usize,
    pub block: usize,
}

impl Case {
    pub const fn new(channels: usize, taps: usize, block: usize) -> Self {
        Self { channels, taps, block }
    }

    /// Indexed `[input][output][tap]`.
    pub fn matrix(self) -> Vec<f32> {
        noise(self.channels * self.channels * self.taps, 0.01)
    }

    pub fn filter(self, matrix: &[f32]) -> Result<Filter> {
        let path = |(index, taps)| Path { input: index / self.channels, output: index % self.channels, taps };
        let paths: Vec<Path> = matrix.chunks(self.taps).enumerate().map(path).collect();
        Ok(Filter::new(self.channels, self.channels, &paths, Options::for_block(self.block))?)
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{0}x{0}, {1}, {2}", self.channels, self.taps, self.block)
    }
}

pub fn noise(len: usize, peak: f32) -> Vec<f32> {
    let mut rng = fastrand::Rng::with_seed(len as u64);
    (0..len).map(|_| peak * (2.0 * rng.f32() - 1.0)).collect()
}

pub fn percentile(values: &mut [f64], share: f64) -> f64 {
    values.sort_by(f64::total_cmp);
    values[((values.len() - 1) as f64 * share).round() as usize]
}
