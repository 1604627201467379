//! Signals between their samples, by a windowed sinc that is exact to -100 dB up to 0.45 of the rate.

use std::f64::consts::PI;
use std::sync::LazyLock;

use rayon::prelude::*;

/// The kernel reaches this many samples each way.
const REACH: usize = 48;
const PHASES: usize = 1024;

static KERNEL: LazyLock<Vec<f64>> = LazyLock::new(|| {
    let value = |step: usize| {
        let x = (step as f64 / PHASES as f64).max(1e-12);
        // Nuttall's window.
        let window: f64 = [0.355768, 0.487396, 0.144232, 0.012604]
            .iter()
            .zip(0..)
            .map(|(a, k)| a * (PI * f64::from(k) * x / REACH as f64).cos())
            .sum();
        window * (PI * x).sin() / (PI * x)
    };
    (0..=REACH * PHASES + 1).map(value).collect()
});

/// Each sample within reach of `at`, with its weight. A `width` above 1 lowers the cut-off by that factor.
fn around(at: f64, width: f64, len: usize) -> impl Iterator<Item = (usize, f64)> {
    let kernel = &KERNEL[..];
    let reach = REACH as f64 * width;
    let steps = PHASES as f64 / width;
    ((at - reach).ceil() as usize..((at + reach + 1.0) as usize).min(len)).map(move |index| {
        let place = (index as f64 - at).abs() * steps;
        let below = (place as usize).min(REACH * PHASES);
        (index, (kernel[below] + (place - below as f64) * (kernel[below + 1] - kernel[below])) / width)
    })
}

/// `len` samples, taken at `start + n * step`.
pub fn read_at<T: Copy + Into<f64> + Sync>(signal: &[T], start: f64, step: f64, len: usize) -> Vec<f64> {
    let sample = |n: usize| {
        around(start + n as f64 * step, step.max(1.0), signal.len())
            .map(|(index, weight)| weight * signal[index].into())
            .sum()
    };
    (0..len).into_par_iter().map(sample).collect()
}

/// Adds an impulse at a time between samples.
pub fn add_impulse(signal: &mut [f64], at: f64, height: f64) {
    for (index, weight) in around(at, 1.0, signal.len()) {
        signal[index] += height * weight;
    }
}
