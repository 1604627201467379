//! Follows an impulse on each input through the filters and mixers of another program.

use std::collections::BTreeMap;
use std::path::Path;

use super::section::Biquad;
use crate::fourier::Fourier;
use crate::limits::{self, Limit};
use crate::{FilterPath, Result};

/// The taps end where this little of their energy is left.
const UNHEARD: f64 = 1e-12;
/// A recursive filter is followed for this long.
const RINGING_S: f64 = 2.7;

/// Signals at a rate above a preset's highest are longer, until they are resampled.
fn most_taps(rate: u32) -> Limit {
    let mut limit = limits::TAPS;
    limit.max *= rate.div_ceil(*limits::RATES.end()).max(1) as usize;
    limit
}

/// What one channel carries: its response to each input that reaches it.
#[derive(Clone, Default)]
pub(super) struct Signal(BTreeMap<usize, Vec<f64>>);

impl Signal {
    pub fn of_input(input: usize) -> Self {
        Self([(input, vec![1.0])].into())
    }

    /// What has been done to one input, done to another instead.
    pub fn for_input(&self, input: usize) -> Self {
        Self(self.0.values().map(|taps| (input, taps.clone())).collect())
    }

    pub fn filter(&mut self, biquad: Biquad, rate: u32) {
        for taps in self.0.values_mut() {
            let start = taps.iter().position(|&tap| tap != 0.0).unwrap_or(0);
            taps.resize(
                (start + (RINGING_S * f64::from(rate)) as usize).min(most_taps(rate).max).max(taps.len()),
                0.0,
            );
            biquad.apply(taps);
        }
    }

    pub fn convolve<T: Copy + Into<f64>>(&mut self, file: &Path, other: &[T], rate: u32) -> Result<()> {
        for taps in self.0.values_mut() {
            taps.truncate(heard_length(taps, UNHEARD * UNHEARD));
            let length = taps.len() + other.len().max(1) - 1;
            most_taps(rate).check(file, length)?;
            let fourier = Fourier::new(length.next_power_of_two().max(2));
            let spectrum =
                fourier.forward(taps).iter().zip(fourier.forward(other)).map(|(a, b)| a * b).collect();
            *taps = fourier.inverse(spectrum)[..length].into();
        }
        Ok(())
    }

    pub fn amplify(&mut self, gain: f64) {
        for tap in self.0.values_mut().flatten() {
            *tap *= gain;
        }
    }

    /// None if that is negative, or too long.
    pub fn delay(&mut self, frames: f64, rate: u32) -> Option<()> {
        let spare = most_taps(rate)
            .max
            .saturating_sub(self.0.values().map(|taps| heard_length(taps, UNHEARD)).max().unwrap_or(0));
        let frames = (0.0..spare as f64).contains(&frames).then_some(frames.round() as usize)?;
        for taps in self.0.values_mut() {
            taps.splice(0..0, vec![0.0; frames]);
        }
        Some(())
    }

    pub fn add(&mut self, other: &Self, gain: f64) {
        for (&input, taps) in &other.0 {
            let sum = self.0.entry(input).or_default();
            sum.resize(sum.len().max(taps.len()), 0.0);
            for (sum, tap) in sum.iter_mut().zip(taps) {
                *sum += gain * tap;
            }
        }
    }

    /// The paths to an output that carries it.
    pub fn paths(&self, output: usize) -> impl Iterator<Item = FilterPath> {
        let sounding = self.0.iter().filter(|(_, taps)| taps.iter().any(|&tap| tap != 0.0));
        sounding.map(move |(&input, taps)| FilterPath {
            input,
            output,
            taps: taps[..heard_length(taps, UNHEARD)].iter().map(|&tap| tap as f32).collect(),
        })
    }

    /// The samples that it holds, for keeping a config's memory within bounds.
    pub fn size(&self) -> usize {
        self.0.values().map(Vec::len).sum()
    }
}

fn heard_length(taps: &[f64], share: f64) -> usize {
    let floor = share * taps.iter().map(|tap| tap * tap).sum::<f64>();
    let mut left = 0.0;
    let last = taps.iter().rposition(|tap| {
        left += tap * tap;
        left > floor
    });
    last.unwrap_or(0) + 1
}
