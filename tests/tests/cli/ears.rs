//! Designs a preset and listens to it, with no code of the designer's.

use evenfield_tests::signal::*;
use evenfield_tests::{Scratch, number};
use serde_json::Value;

pub const RATE: u32 = 16_000;

/// A design and its filters, indexed `[input][output]`.
pub fn design(scratch: &Scratch, flags: &str) -> (Value, Vec<Vec<Vec<f32>>>) {
    let design = scratch.json(&format!("design room -o p.wav {flags}"));
    scratch.json("export p.wav --format packed-wav -o packed.wav");
    let packed = scratch.read("packed.wav");
    let taps = number(&design, "/taps") as usize;
    let filters = (0..packed[0].len() / taps)
        .map(|input| packed.iter().map(|output| output[input * taps..][..taps].to_vec()).collect())
        .collect();
    (design, filters)
}

/// Sixth-octave levels from `low_hz` to `high_hz`.
pub fn levels(signal: &[f32], low_hz: f64, high_hz: f64) -> Vec<f64> {
    let bins = spectrum(signal, 1 << 16);
    let level = |hz: f64| {
        let band = &bins[(hz / 1.06 * 4.096) as usize..=(hz * 1.06 * 4.096) as usize];
        10.0 * (band.iter().map(Complex64::norm_sqr).sum::<f64>() / band.len() as f64).log10()
    };
    (0..)
        .map(|step| low_hz * (f64::from(step) / 12.0).exp2())
        .take_while(|&hz| hz < high_hz)
        .map(level)
        .collect()
}

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The RMS distance of levels from their best straight line.
pub fn unevenness(levels: &[f64]) -> f64 {
    let xs: Vec<f64> =
        (0..levels.len()).map(|index| index as f64 - (levels.len() - 1) as f64 / 2.0).collect();
    let slope = xs.iter().zip(levels).map(|(x, level)| x * level).sum::<f64>()
        / xs.iter().map(|x| x * x).sum::<f64>();
    mean(
        &xs.iter()
            .zip(levels)
            .map(|(x, level)| (level - mean(levels) - slope * x).powi(2))
            .collect::<Vec<_>>(),
    )
    .sqrt()
}

pub fn hear(scratch: &Scratch, design: &Value, filters: &[Vec<f32>], position: &str) -> Vec<f32> {
    let speakers = design["outputs"]
        .as_array()
        .unwrap()
        .iter()
        .map(|name| scratch.read(&format!("room/{}/{position}.wav", name.as_str().unwrap())).remove(0));
    mix(speakers.zip(filters).map(|(response, taps)| convolve(&response, taps)))
}

pub fn largest_at(signal: &[f32]) -> usize {
    signal.iter().position(|sample| f64::from(sample.abs()) == peak(signal)).unwrap()
}
