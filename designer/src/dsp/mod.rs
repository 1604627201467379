//! Small pieces of signal processing that every stage uses.

mod correlation;
mod filters;
mod interpolate;
mod probe;
mod table;

use std::cell::RefCell;
use std::collections::HashMap;
use std::f64::consts::{PI, TAU};
use std::ops::AddAssign;
use std::sync::LazyLock;

pub use correlation::{correlate, lag_between, likenesses};
use evenfield_preset::fourier::Fourier;
pub use evenfield_solve::dsp::*;
pub use filters::{Filter, FilterSet, FilterSpectrum, Spectra};
pub use interpolate::{add_impulse, read_at};
pub(crate) use probe::Probe;
pub use table::Table;

use crate::Complex64;

/// The speed of sound, in metres a second.
pub const SOUND_SPEED: f64 = 343.0;

/// A transform of this size. Plans are kept, since making one takes longer than using it.
pub fn fourier(size: usize) -> Fourier {
    thread_local!(static PLANS: RefCell<HashMap<usize, Fourier>> = RefCell::default());
    PLANS.with_borrow_mut(|plans| plans.entry(size).or_insert_with(|| Fourier::new(size)).clone())
}

/// A transform of a quick size with room for `frames`.
pub fn fourier_for(frames: usize) -> Fourier {
    fourier(quick_size(frames))
}

/// The sum of two signals' products, as far as both go.
pub fn dot<T: Copy + Into<f64>>(a: &[T], b: &[T]) -> f64 {
    a.iter().zip(b).map(|(&a, &b)| a.into() * b.into()).sum()
}

/// What is heard of several signals, each through its response. The signals come as spectra of `fourier`'s size.
pub fn heard<'a>(
    fourier: &Fourier,
    paths: impl Iterator<Item = (&'a Vec<f32>, impl AsRef<[Complex64]>)>,
) -> Vec<f64> {
    let mut sum = vec![Complex64::ZERO; fourier.bins()];
    for (response, signal) in paths {
        add_product(&mut sum, &fourier.forward(response), signal.as_ref());
    }
    fourier.inverse(sum)
}

pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(0.0)
}

/// The mean of the rows, column by column, with weights that need not sum to 1.
pub fn mean_row<R: AsRef<[f64]>>(rows: &[R], weights: &[f64]) -> Vec<f64> {
    let total: f64 = weights.iter().sum();
    let column = |at: usize| {
        rows.iter().zip(weights).map(|(row, weight)| row.as_ref()[at] * weight).sum::<f64>() / total
    };
    (0..rows.first().map_or(0, |row| row.as_ref().len())).map(column).collect()
}

/// A straight line.
#[derive(Debug, Clone, Copy)]
pub struct Line {
    pub intercept: f64,
    pub slope: f64,
}

impl Line {
    pub fn at(self, x: f64) -> f64 {
        self.intercept + self.slope * x
    }
}

/// The least-squares line through `(x, y)` points.
pub fn fit_line(points: impl Iterator<Item = (f64, f64)> + Clone) -> Line {
    let mean_x = mean(points.clone().map(|(x, _)| x));
    let mean_y = mean(points.clone().map(|(_, y)| y));
    let slope = mean(points.clone().map(|(x, y)| (x - mean_x) * (y - mean_y)))
        / (mean(points.map(|(x, _)| (x - mean_x).powi(2))) + 1e-30);
    Line { intercept: mean_y - slope * mean_x, slope }
}

/// The largest value in `range` for which `holds`, to a millionth of the range. It must hold up to some point
/// and not beyond; if it never does, this is the start.
pub fn largest_that([mut low, mut high]: [f64; 2], holds: impl Fn(f64) -> bool) -> f64 {
    if holds(high) {
        return high;
    }
    for _ in 0..20 {
        let middle = 0.5 * (low + high);
        if holds(middle) { low = middle } else { high = middle }
    }
    low
}

pub fn to_f32(signal: &[f64]) -> Vec<f32> {
    signal.iter().map(|&sample| sample as f32).collect()
}

/// Adds `values` to `sum`, one by one.
pub fn add<T: Copy + AddAssign>(sum: &mut [T], values: &[T]) {
    for (sum, &value) in sum.iter_mut().zip(values) {
        *sum += value;
    }
}

/// The signal, with each frequency scaled by `response(hz)`, and as long as it was.
pub fn filtered<T: Copy + Into<f64>>(
    signal: &[T],
    rate: f64,
    response: impl Fn(f64) -> Complex64,
) -> Vec<f64> {
    let fourier = fourier_for(signal.len() + (0.25 * rate) as usize);
    let spectrum = fourier
        .forward(signal)
        .into_iter()
        .zip(fourier.frequencies(rate))
        .map(|(bin, hz)| bin * response(hz));
    let mut result = fourier.inverse(spectrum.collect());
    result.truncate(signal.len());
    result
}

/// The response of an analogue Butterworth low-pass of even order, up to 8.
pub fn low_pass(order: usize, cutoff_hz: f64, hz: f64) -> Complex64 {
    /// Each order's sections, by their dampings `2 sin((2k + 1) pi / (2 order))`.
    static DAMPINGS: LazyLock<[Vec<f64>; 5]> = LazyLock::new(|| {
        std::array::from_fn(|sections| {
            (0..sections).map(|k| 2.0 * (PI * (2 * k + 1) as f64 / (4 * sections) as f64).sin()).collect()
        })
    });
    let x = hz / cutoff_hz;
    DAMPINGS[order / 2]
        .iter()
        .map(|damping| Complex64::new(1.0 - x * x, damping * x))
        .product::<Complex64>()
        .inv()
}

/// The response of an analogue Butterworth high-pass of even order.
pub fn high_pass(order: usize, cutoff_hz: f64, hz: f64) -> Complex64 {
    if hz <= 0.0 { Complex64::ZERO } else { low_pass(order, hz, cutoff_hz).conj() }
}

/// How much that low-pass delays what is well below its cut-off, in seconds.
pub fn low_pass_delay_s(order: usize, cutoff_hz: f64) -> f64 {
    1.0 / ((PI / (2 * order) as f64).sin() * TAU * cutoff_hz)
}

/// A causal band-pass of fourth-order edges.
pub fn band_pass([low_hz, high_hz]: [f64; 2], hz: f64) -> Complex64 {
    high_pass(4, low_hz, hz) * low_pass(4, high_hz, hz)
}

pub fn distance(a: [f64; 3], b: [f64; 3]) -> f64 {
    (0..3).map(|axis| (a[axis] - b[axis]).powi(2)).sum::<f64>().sqrt()
}

/// The centres of the octave bands that fit below the Nyquist frequency.
pub fn octaves(rate: u32) -> impl Iterator<Item = f64> + Clone {
    (0..10).map(|octave| 31.25 * f64::from(1 << octave)).filter(move |hz| hz * 1.4 < 0.5 * f64::from(rate))
}
