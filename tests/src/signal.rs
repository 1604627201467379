//! Signals, and measurements on them that share no code with the product.

use std::cell::RefCell;
use std::f64::consts::TAU;

pub use evenfield_fft::num_complex::Complex64;
use evenfield_fft::{RealPlanner, RealPlans, Sample};

pub fn noise(seed: u64, channels: usize, frames: usize) -> Vec<Vec<f32>> {
    let mut rng = fastrand::Rng::with_seed(seed);
    (0..channels).map(|_| (0..frames).map(|_| rng.f32() - 0.5).collect()).collect()
}

pub fn sine(hz: f64, rate: u32, frames: usize) -> Vec<f32> {
    (0..frames).map(|frame| (0.5 * (TAU * hz * frame as f64 / f64::from(rate)).sin()) as f32).collect()
}

/// An impulse at `delay`, and a quieter noise that dies away after it.
pub fn room_like(seed: u64, delay: usize, taps: usize) -> Vec<f32> {
    let tail = noise(seed, 1, taps)
        .remove(0)
        .into_iter()
        .enumerate()
        .map(|(n, sample)| 0.03 * sample * (-8.0 * n as f32 / taps as f32).exp());
    vec![0.0; delay].into_iter().chain([0.5]).chain(tail).take(taps).collect()
}

pub fn deinterleave(samples: &[f32], channels: usize) -> Vec<Vec<f32>> {
    (0..channels).map(|channel| samples.iter().skip(channel).step_by(channels).copied().collect()).collect()
}

/// Making a plan takes longer than using it, so they are kept.
fn plans(size: usize) -> RealPlans<f64> {
    thread_local!(static PLANNER: RefCell<RealPlanner<f64>> = RefCell::new(f64::planner()));
    PLANNER.with_borrow_mut(|planner| f64::plan(planner, size))
}

pub fn spectrum(signal: &[f32], size: usize) -> Vec<Complex64> {
    let (plan, _) = plans(size);
    let mut padded = plan.make_input_vec();
    let mut bins = plan.make_output_vec();
    for (slot, &sample) in padded.iter_mut().zip(signal) {
        *slot = sample.into();
    }
    plan.process(&mut padded, &mut bins).unwrap();
    bins
}

/// The first `frames` of the signal with these bins, in a period of `size`.
pub fn from_spectrum(mut bins: Vec<Complex64>, size: usize, frames: usize) -> Vec<f32> {
    let (_, plan) = plans(size);
    bins.resize(size / 2 + 1, Complex64::ZERO);
    bins[0].im = 0.0;
    bins[size / 2].im = 0.0;
    let mut signal = plan.make_output_vec();
    plan.process(&mut bins, &mut signal).unwrap();
    signal[..frames].iter().map(|sample| (sample / size as f64) as f32).collect()
}

/// The whole convolution, computed in f64.
pub fn convolve(a: &[f32], b: &[f32]) -> Vec<f32> {
    let size = (a.len() + b.len()).next_power_of_two();
    from_spectrum(
        spectrum(a, size).into_iter().zip(spectrum(b, size)).map(|(a, b)| a * b).collect(),
        size,
        a.len() + b.len() - 1,
    )
}

/// The sum of signals, as long as the longest.
pub fn mix(signals: impl IntoIterator<Item = Vec<f32>>) -> Vec<f32> {
    signals.into_iter().fold(Vec::new(), |mut sum, signal| {
        sum.resize(sum.len().max(signal.len()), 0.0);
        for (sum, sample) in sum.iter_mut().zip(signal) {
            *sum += sample;
        }
        sum
    })
}

pub fn response_at(taps: &[f32], rate: u32, hz: f64) -> Complex64 {
    let step = Complex64::cis(-TAU * hz / f64::from(rate));
    taps.iter().rev().fold(Complex64::ZERO, |sum, &tap| sum * step + f64::from(tap))
}

pub fn decibels(ratio: f64) -> f64 {
    20.0 * ratio.log10()
}

pub fn peak(signal: &[f32]) -> f64 {
    assert!(signal.iter().all(|sample| sample.is_finite()));
    signal.iter().fold(0.0_f32, |peak, sample| peak.max(sample.abs())).into()
}

/// The largest difference over the length of `found`, against the peak of `expected`.
pub fn error_db(found: &[Vec<f32>], expected: &[Vec<f32>]) -> f64 {
    assert!(found.len() == expected.len() && !found[0].is_empty());
    let differences = found
        .iter()
        .zip(expected)
        .flat_map(|(a, b)| a.iter().enumerate().map(|(frame, a)| a - b.get(frame).unwrap_or(&0.0)));
    decibels(peak(&differences.collect::<Vec<f32>>()) / peak(&expected.concat()))
}

/// The largest second difference. That of a low sine is tiny, so any click stands out.
pub fn roughness(signal: &[f32]) -> f64 {
    peak(&signal.windows(3).map(|three| three[0] - 2.0 * three[1] + three[2]).collect::<Vec<f32>>())
}
