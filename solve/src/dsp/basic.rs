//! Levels, signals and spectra as slices.

use std::f64::consts::{PI, TAU};

use crate::Complex64;

/// The least size with room for `frames` that an FFT is quick for.
pub fn quick_size(frames: usize) -> usize {
    let sizes = [2, 6, 10, 18, 30, 50].map(|factor| factor * frames.div_ceil(factor).next_power_of_two());
    sizes.into_iter().min().unwrap_or(frames)
}

/// The level for a power ratio, down to -300 dB.
pub fn power_db(power: f64) -> f64 {
    10.0 * (power + 1e-30).log10()
}

/// The amplitude ratio for a level.
pub fn gain(db: f64) -> f64 {
    10_f64.powf(db / 20.0)
}

/// The nearest whole number of frames.
pub fn frames_in(seconds: f64, rate: u32) -> usize {
    (seconds * f64::from(rate)).round() as usize
}

/// The sum of squares.
pub fn energy<T: Copy + Into<f64>>(signal: &[T]) -> f64 {
    signal.iter().map(|&sample| sample.into().powi(2)).sum()
}

/// The first of a signal's largest samples.
#[derive(Debug, Clone, Copy, Default)]
pub struct Peak {
    pub frame: usize,
    pub height: f64,
}

pub fn peak<T: Copy + Into<f64>>(signal: &[T]) -> Peak {
    let mut best = Peak::default();
    for (frame, &sample) in signal.iter().enumerate() {
        let height = sample.into().abs();
        if height > best.height {
            best = Peak { frame, height };
        }
    }
    best
}

/// The first frame that reaches 0.3 of the peak: the direct sound, even if a reflection is stronger.
pub fn onset<T: Copy + Into<f64>>(signal: &[T]) -> usize {
    let threshold = 0.3 * peak(signal).height;
    signal.iter().position(|&sample| sample.into().abs() > threshold).unwrap_or(0)
}

/// The mean, or 0 of nothing.
pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) =
        values.into_iter().fold((0.0, 0_usize), |(sum, count), value| (sum + value, count + 1));
    sum / count.max(1) as f64
}

/// `len` frames from `start`, with zeros outside the signal.
pub fn excerpt<T: Copy + Into<f64>>(signal: &[T], start: isize, len: usize) -> Vec<f64> {
    (start..)
        .take(len)
        .map(|at| usize::try_from(at).ok().and_then(|at| signal.get(at)).map_or(0.0, |&sample| sample.into()))
        .collect()
}

/// Rises from 0 to 1 as half a cosine while `x` does, and holds beyond.
pub fn ramp(x: f64) -> f64 {
    0.5 - 0.5 * (PI * x.clamp(0.0, 1.0)).cos()
}

/// 1 within a band, fading to 0 over a third of an octave outside it.
pub fn inside([low_hz, high_hz]: [f64; 2], hz: f64) -> f64 {
    ramp(3.0 * (hz / low_hz).log2() + 1.0) * ramp(3.0 * (high_hz / hz).log2() + 1.0)
}

/// Fades the first `start` frames in and the last `end` frames out.
pub fn fade(signal: &mut [f64], start: usize, end: usize) {
    for (sample, n) in signal.iter_mut().take(start).zip(0..) {
        *sample *= ramp((f64::from(n) + 0.5) / start as f64);
    }
    for (sample, n) in signal.iter_mut().rev().take(end).zip(0..) {
        *sample *= ramp((f64::from(n) + 0.5) / end as f64);
    }
}

pub fn product(a: &[Complex64], b: &[Complex64]) -> Vec<Complex64> {
    a.iter().zip(b).map(|(a, b)| a * b).collect()
}

/// Adds `a` times `b` to `sum`, bin by bin.
pub fn add_product(sum: &mut [Complex64], a: &[Complex64], b: &[Complex64]) {
    for ((sum, a), b) in sum.iter_mut().zip(a).zip(b) {
        *sum += a * b;
    }
}

/// Adds the conjugate of `a` times `b` to `sum`: the adjoint of [`add_product`].
pub fn add_correlation(sum: &mut [Complex64], a: &[Complex64], b: &[Complex64]) {
    for ((sum, a), b) in sum.iter_mut().zip(a).zip(b) {
        *sum += a.conj() * b;
    }
}

/// The response of a delay.
pub fn delay(hz: f64, seconds: f64) -> Complex64 {
    Complex64::cis(-TAU * hz * seconds)
}
