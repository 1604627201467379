//! How alike two signals are, at each lag.

use std::f64::consts::TAU;

use super::{add_correlation, energy, fourier_for};
use crate::Complex64;
use evenfield_preset::fourier::Fourier;

fn cross_spectrum(signal: &[f64], model: &[f64]) -> (Fourier, Vec<Complex64>) {
    let fourier = fourier_for(signal.len() + model.len());
    let mut spectrum = vec![Complex64::ZERO; fourier.bins()];
    add_correlation(&mut spectrum, &fourier.forward(model), &fourier.forward(signal));
    (fourier, spectrum)
}

/// `sum over n of signal[n + lag] model[n]`, at index `lag + model.len()`.
pub fn correlate(signal: &[f64], model: &[f64]) -> Vec<f64> {
    let (fourier, spectrum) = cross_spectrum(signal, model);
    by_lag(fourier.inverse(spectrum), signal, model)
}

/// Puts a circular correlation in the order of [`correlate`].
fn by_lag(mut lags: Vec<f64>, signal: &[f64], model: &[f64]) -> Vec<f64> {
    lags.rotate_right(model.len());
    lags.truncate(signal.len() + model.len());
    lags
}

/// How many frames later `b` is than `a`, to a small fraction of one, and their correlation there.
pub fn lag_between(a: &[f64], b: &[f64]) -> (f64, f64) {
    let (fourier, cross) = cross_spectrum(b, a);
    let lags = by_lag(fourier.inverse(cross.clone()), b, a);
    let best = (0..lags.len()).max_by(|&x, &y| lags[x].total_cmp(&lags[y])).unwrap_or(0);
    // Newton's method on the correlation as a sum of cosines.
    let mut lag = best as f64 - a.len() as f64;
    let mut height = 0.0;
    for _ in 0..6 {
        let terms = cross
            .iter()
            .zip(fourier.frequencies(TAU))
            .map(|(bin, omega)| (bin * Complex64::cis(omega * lag), omega));
        let (value, slope, curvature) = terms.fold((0.0, 0.0, 1e-300), |sum, (bin, omega)| {
            (sum.0 + bin.re, sum.1 - omega * bin.im, sum.2 + omega * omega * bin.re)
        });
        lag += (slope / curvature).clamp(-0.5, 0.5);
        height = 2.0 * value / fourier.size() as f64;
    }
    (lag, height / ((energy(a) * energy(b)).sqrt() + 1e-300))
}

/// The normalised correlation at each lag within `reach`.
pub fn likenesses(a: &[f64], b: &[f64], reach: usize) -> impl Iterator<Item = f64> {
    let scale = (energy(a) * energy(b)).sqrt() + 1e-30;
    let lags = correlate(a, b).into_iter().skip(b.len().saturating_sub(reach));
    lags.take(2 * reach + 1).map(move |sum| sum / scale)
}
