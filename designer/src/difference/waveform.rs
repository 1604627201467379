//! One take's bass as a waveform, and how well other takes explain it.
//!
//! Below 120 Hz a step to the side changes only how strongly each mode is heard. The bass at a new position is therefore
//! close to a weighted sum of the bass at the positions around it. The share of its energy that no such sum explains is
//! its *misfit*. Later sound counts more, since that is where a mode's pitch shows.

use crate::{Complex64, dsp};

pub(super) const BAND_HZ: [f64; 2] = [30.0, 120.0];
pub(super) const RATE: usize = 1000;
pub(super) const LEAD_S: f64 = 0.06;
/// The window lasts this long after the onset, and its weight rises between these times.
pub(super) const LENGTH_S: f64 = 0.4;
pub(super) const RISING_S: [f64; 2] = [0.02, 0.15];
/// The transform's size, and its bins up to 180 Hz.
const FRAMES: usize = 512;
const BINS: usize = 92;
/// A subwoofer's onset may be found a whole cycle early or late.
const MOST_LAG_S: f64 = 0.014;
const LAG_STEPS_A_FRAME: usize = 4;
/// So many of the nearest positions are summed, with this price on the square of each weight.
const MOST_SUMMED: usize = 4;
const WEIGHT_PRICE: f64 = 0.003;

/// One take's windowed bass, with an energy of 1.
#[derive(Clone)]
pub(super) struct Waveform {
    bins: Vec<Complex64>,
    /// The share of that which may be noise.
    pub noise: f64,
}

fn dot(a: &[Complex64], b: &[Complex64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a.re * b.re + a.im * b.im).sum()
}

fn frequencies() -> impl Iterator<Item = f64> {
    (0..BINS).map(|bin| (bin * RATE) as f64 / FRAMES as f64)
}

/// The time of a frame after the onset.
fn time_s(frame: usize) -> f64 {
    frame as f64 / RATE as f64 - LEAD_S
}

impl Waveform {
    /// From a second of bass, as it would be with sound so many times as fast.
    pub fn of(sound: &[f64], length_s: f64, speed: f64) -> Self {
        let weight = |time_s: f64| {
            let rising = time_s.clamp(RISING_S[0], RISING_S[1]) / RISING_S[1];
            rising * dsp::ramp(2.0 + 2.0 * time_s / LEAD_S) * dsp::ramp(4.0 * (1.0 - time_s / length_s))
        };
        let windowed = |part: &[f64]| -> Vec<f64> {
            part.iter()
                .take(FRAMES)
                .enumerate()
                .map(|(frame, sample)| sample * weight(time_s(frame)))
                .collect()
        };
        let onset = LEAD_S * RATE as f64;
        let heard = windowed(&dsp::read_at(sound, onset * (1.0 - speed), speed, FRAMES));
        let noise = dsp::energy(&windowed(&sound[FRAMES..])) / (dsp::energy(&heard) + 1e-300);
        let mut bins = dsp::fourier(FRAMES).forward(&heard);
        bins.truncate(BINS);
        let scale = (dot(&bins, &bins) + 1e-300).sqrt().recip();
        Self { bins: bins.iter().map(|bin| bin * scale).collect(), noise }
    }

    pub fn inverted(&self) -> Self {
        Self { bins: self.bins.iter().map(|bin| -bin).collect(), noise: self.noise }
    }

    /// The delay of `earlier` that makes it most like this one, and their correlation then.
    pub fn lag_behind(&self, earlier: &Self) -> (f64, f64) {
        let size = LAG_STEPS_A_FRAME * FRAMES;
        let cross = self.bins.iter().zip(&earlier.bins).map(|(own, earlier)| own * earlier.conj());
        let lags = dsp::fourier(size).inverse(cross.collect());
        let steps_a_second = (LAG_STEPS_A_FRAME * RATE) as f64;
        let reach = (MOST_LAG_S * steps_a_second) as isize;
        let height = |step: isize| lags[step.rem_euclid(size as isize) as usize];
        let best = (-reach..=reach).max_by(|&a, &b| height(a).total_cmp(&height(b))).unwrap_or(0);
        (best as f64 / steps_a_second, 0.5 * size as f64 * height(best))
    }

    /// The share of the bass that comes once the window is fully open, in dB.
    fn late_db(bins: &[Complex64]) -> f64 {
        let sound = dsp::fourier(FRAMES).inverse(bins.into());
        let (early, late) = sound.split_at(((LEAD_S + RISING_S[1]) * RATE as f64) as usize);
        dsp::power_db(dsp::energy(late) / (dsp::energy(early) + 1e-300))
    }
}

/// How well one take is explained by a speaker's earlier ones.
#[derive(Clone, Copy)]
pub(super) struct Fit {
    /// Less what noise accounts for.
    pub misfit: f64,
    /// How much more of the take comes late than of the sum. None if noise hides that.
    pub more_late_db: Option<f64>,
}

/// What is left of `target` by the least-squares sum of the columns, with a price on their weights. The prices are
/// further rows, and the columns are made orthogonal one by one.
fn residual(target: &[Complex64], columns: &[Vec<Complex64>]) -> Vec<Complex64> {
    let padded = |bins: &[Complex64]| [bins, &vec![Complex64::ZERO; columns.len()]].concat();
    let remove = |from: &mut [Complex64], column: &[Complex64]| {
        let weight = dot(from, column) / dot(column, column);
        for (bin, part) in from.iter_mut().zip(column) {
            *bin -= weight * part;
        }
    };
    let mut left = padded(target);
    let mut orthogonal: Vec<Vec<Complex64>> = Vec::new();
    for (index, column) in columns.iter().enumerate() {
        let mut column = padded(column);
        column[BINS + index] = WEIGHT_PRICE.sqrt().into();
        for earlier in &orthogonal {
            remove(&mut column, earlier);
        }
        remove(&mut left, &column);
        orthogonal.push(column);
    }
    left.truncate(BINS);
    left
}

impl Fit {
    pub fn of<'a>(take: &Waveform, earlier: impl Iterator<Item = &'a Waveform>) -> Self {
        let mut nearest: Vec<_> = earlier.map(|earlier| (take.lag_behind(earlier), earlier)).collect();
        nearest.sort_by(|((_, a), _), ((_, b), _)| b.total_cmp(a));
        nearest.truncate(MOST_SUMMED);
        let delayed = |&((lag_s, _), earlier): &((f64, f64), &Waveform)| -> Vec<Complex64> {
            earlier.bins.iter().zip(frequencies()).map(|(bin, hz)| bin * dsp::delay(hz, lag_s)).collect()
        };
        let mut columns: Vec<Vec<Complex64>> = nearest.iter().map(delayed).collect();
        // The nearest one's derivative stands for the part of its delay that falls between the steps.
        let turned = |(bin, hz): (&Complex64, f64)| bin * Complex64::I * hz / BAND_HZ[1];
        columns.push(columns[0].iter().zip(frequencies()).map(turned).collect());
        let left = residual(&take.bins, &columns);
        let sum: Vec<Complex64> = take.bins.iter().zip(&left).map(|(bin, left)| bin - left).collect();
        let noise = take.noise + nearest[0].1.noise;
        let late_db = [&take.bins, &sum].map(|bins| Waveform::late_db(bins));
        let is_clear = late_db[0].min(late_db[1]) > dsp::power_db(noise) + 10.0;
        Self {
            misfit: (dot(&left, &left) - noise).max(0.0),
            more_late_db: is_clear.then_some(late_db[0] - late_db[1]),
        }
    }
}
