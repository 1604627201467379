//! Levels on a logarithmic frequency axis, as the ear and the plots have it.

use std::ops::Range;

use super::basic::{mean, power_db};
use crate::Complex64;

/// Frequencies at equal steps in octaves.
#[derive(Debug, Clone)]
pub struct Grid {
    pub hz: Vec<f64>,
}

impl Grid {
    pub const PER_OCTAVE: f64 = 24.0;
    const LOWEST_HZ: f64 = 10.0;

    /// From 10 Hz up to `high_hz`. Every grid is the start of every longer one.
    pub fn up_to(high_hz: f64) -> Self {
        Self {
            hz: (0..)
                .map(|step| Self::LOWEST_HZ * (f64::from(step) / Self::PER_OCTAVE).exp2())
                .take_while(|&hz| hz <= high_hz)
                .collect(),
        }
    }

    /// The audible range, as far as the rate allows.
    pub fn for_rate(rate: u32) -> Self {
        Self::up_to((0.46 * f64::from(rate)).min(20_500.0))
    }

    /// The indices of a band. There is always at least one.
    pub fn within(&self, [low_hz, high_hz]: [f64; 2]) -> Range<usize> {
        let start = self.hz.partition_point(|&hz| hz < low_hz).min(self.hz.len() - 1);
        start..self.hz.partition_point(|&hz| hz <= high_hz).max(start + 1)
    }

    pub fn mean_within(&self, values: &[f64], band: [f64; 2]) -> f64 {
        mean(values[self.within(band)].iter().copied())
    }

    /// The ends of `octaves` around `hz`, on a scale on which bin `n` reaches from `n` to `n + 1`.
    fn span(hz: f64, octaves: f64, bin_hz: f64, bins: usize) -> [f64; 2] {
        let [low, high] = [-0.5, 0.5].map(|side: f64| hz * (side * octaves).exp2() / bin_hz + 0.5);
        [low.min(bins as f64 - 1.0), high.min(bins as f64)]
    }

    /// The bins around `hz` that span `octaves`, each with its share of that span.
    pub fn shares(
        hz: f64,
        octaves: f64,
        bin_hz: f64,
        bins: usize,
    ) -> impl Iterator<Item = (usize, f64)> + Clone {
        let [low, high] = Self::span(hz, octaves, bin_hz, bins);
        (low as usize..high.ceil() as usize)
            .map(move |bin| (bin, (high.min(bin as f64 + 1.0) - low.max(bin as f64)) / (high - low)))
    }

    /// The level of a spectrum at each frequency: its mean power over `octaves`.
    pub fn levels_db(&self, spectrum: &[Complex64], bin_hz: f64, octaves: f64) -> Vec<f64> {
        let level = |&hz: &f64| {
            let [low, high] = Self::span(hz, octaves, bin_hz, spectrum.len());
            let first = low as usize;
            let last = (high.ceil() as usize).max(first + 1) - 1;
            let power = |bin: usize| spectrum[bin].norm_sqr();
            if first == last {
                return power_db(power(first));
            }
            let whole: f64 = spectrum[first + 1..last].iter().map(Complex64::norm_sqr).sum();
            let ends = (first as f64 + 1.0 - low) * power(first) + (high - last as f64) * power(last);
            power_db((whole + ends) / (high - low))
        };
        self.hz.iter().map(level).collect()
    }

    /// The value at any frequency, held beyond the ends.
    pub fn at(values: &[f64], hz: f64) -> f64 {
        let place = ((hz / Self::LOWEST_HZ).log2() * Self::PER_OCTAVE).clamp(0.0, (values.len() - 1) as f64);
        let below = place as usize;
        values[below] + (place - below as f64) * (values[(below + 1).min(values.len() - 1)] - values[below])
    }

    /// Smooths with a Gaussian whose standard deviation is `octaves`.
    pub fn blur(values: &[f64], octaves: f64) -> Vec<f64> {
        let sigma = (octaves * Self::PER_OCTAVE).max(1e-3);
        let reach = (3.5 * sigma) as isize;
        let kernel: Vec<f64> =
            (-reach..=reach).map(|step| (-0.5 * (step as f64 / sigma).powi(2)).exp()).collect();
        let total = kernel.iter().sum::<f64>();
        let last = values.len() as isize - 1;
        let blurred = |at: isize| {
            kernel
                .iter()
                .zip(at - reach..)
                .map(|(weight, from)| weight * values[from.clamp(0, last) as usize])
                .sum::<f64>()
        };
        (0..=last).map(|at| blurred(at) / total).collect()
    }
}
