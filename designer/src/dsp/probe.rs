//! A signal's spectrum at any frequencies, for the price of one FFT.
//!
//! The signal is divided by a Gaussian, so that smoothing its bins with that Gaussian's transform gives the true
//! spectrum between them (Dutt and Rokhlin). The error is about 1e-10 of the spectrum's level.

use std::f64::consts::{PI, TAU};

use evenfield_preset::fourier::Fourier;

use crate::Complex64;

/// The bins to either side that count.
const REACH: isize = 14;

pub(crate) struct Probe {
    fourier: Fourier,
    /// The Gaussian is `exp(-narrowness (frame - middle)^2)`.
    narrowness: f64,
    middle: f64,
    weights: Vec<f64>,
}

impl Probe {
    /// For signals of up to `frames` frames.
    pub fn new(frames: usize) -> Self {
        let fourier = super::fourier_for(2 * frames.max(32));
        let narrowness = 50.0 / (fourier.size() as f64).powi(2);
        let middle = frames as f64 / 2.0;
        let weights = (0..frames).map(|frame| (narrowness * (frame as f64 - middle).powi(2)).exp()).collect();
        Self { fourier, narrowness, middle, weights }
    }

    /// At frequencies that are given as shares of the rate.
    pub fn gains(&self, signal: &[f32], shares: &[f64]) -> Vec<Complex64> {
        let weighted: Vec<f64> =
            signal.iter().zip(&self.weights).map(|(&sample, weight)| f64::from(sample) * weight).collect();
        let bins = self.fourier.forward(&weighted);
        let size = self.fourier.size();
        let bin = |index: isize| {
            let index = index.rem_euclid(size as isize) as usize;
            bins.get(index).copied().unwrap_or_else(|| bins[size - index].conj())
        };
        let gain = |share: &f64| {
            let nearest = (share * size as f64).round() as isize;
            let term = |index: isize| {
                let away = TAU * (share - index as f64 / size as f64);
                bin(index)
                    * Complex64::from_polar(
                        (-away * away / (4.0 * self.narrowness)).exp(),
                        -away * self.middle,
                    )
            };
            (nearest - REACH..=nearest + REACH).map(term).sum::<Complex64>() * (PI / self.narrowness).sqrt()
                / size as f64
        };
        shares.iter().map(gain).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_matches_the_direct_sum_at_any_length_and_frequency() {
        let mut rng = fastrand::Rng::with_seed(1);
        for frames in [1, 7, 500, 4097] {
            let signal: Vec<f32> = (0..frames).map(|_| rng.f32() - 0.5).collect();
            let shares = [0.0, 1e-5, 0.5 * rng.f64(), 0.4999];
            for (found, share) in Probe::new(frames).gains(&signal, &shares).into_iter().zip(shares) {
                let terms = signal
                    .iter()
                    .zip(0..)
                    .map(|(&x, n)| f64::from(x) * Complex64::cis(-TAU * share * f64::from(n)));
                assert!((found - terms.sum::<Complex64>()).norm() < 1e-8, "{frames} frames at {share}");
            }
        }
    }
}
