//! Moves filters to another sample rate with the same response and no added delay.
//!
//! The spectrum is copied bin for bin and faded out towards the lower Nyquist frequency. That rings
//! before each tap, and what would come before tap 0 cannot be played. Resamplers for audio drop it,
//! which changes the response, or delay everything. Here it is replaced by the causal taps that act
//! most like it within the band, and a minimum-phase filter corrects what error in level remains.

use std::f64::consts::PI;
use std::path::Path;

use crate::fourier::{Complex64, Fourier};
use crate::{FilterPath, Preset, Result, limits};

/// The response is kept up to this share of the lower rate.
const PASS: f64 = 0.455;
/// The ringing has died away after this many frames at the lower rate.
const RING: usize = 256;
/// The level is checked at this many points at least, since nulls near the unit circle are narrow.
const MIN_GRID: usize = 1 << 16;
const TOLERANCE_DB: f64 = 0.02;

/// Falls from 1 to 0 between the band's edge and the lower Nyquist frequency, smoothly in every derivative.
fn fade(share_of_lower_rate: f64) -> f64 {
    let x = ((share_of_lower_rate - PASS) / (0.5 - PASS)).clamp(1e-9, 1.0 - 1e-9);
    1.0 / (1.0 + (1.5 / (1.0 - x) - 1.5 / x).exp())
}

struct Resampler {
    from: Fourier,
    to: Fourier,
    /// The lower rate over the new one.
    lower: f64,
    /// The new length, and the length of the ringing, in new frames.
    taps: usize,
    ring: usize,
    /// The autocorrelation of the weight that errors get at each frequency.
    weight: Vec<f64>,
}

impl Resampler {
    fn new(from_hz: usize, to_hz: usize, taps: usize) -> Self {
        let mut divisor = from_hz;
        let mut rest = to_hz;
        while rest > 0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        let lower_hz = from_hz.min(to_hz);
        let ring = (RING * to_hz).div_ceil(lower_hz);
        let taps = (taps as u64 * to_hz as u64).div_ceil(from_hz as u64) as usize + ring;
        let periods = (2 * taps + 16 * ring)
            .max(MIN_GRID * to_hz / lower_hz)
            .div_ceil(to_hz / divisor)
            .next_power_of_two();
        let lower = lower_hz as f64 / to_hz as f64;
        // Phase matters most in the bass, where paths add up. The floor bounds the gain above the band.
        let fourier = Fourier::new(64 * ring.next_power_of_two());
        let weights = fourier
            .frequencies(1.0 / lower)
            .map(|f| 0.12 + fade(f) * (1.0 + 1000.0 / (1.0 + (f / 0.01).powi(4))));
        let weight = fourier.inverse(weights.map(Complex64::from).collect());
        Self {
            from: Fourier::new(periods * from_hz / divisor),
            to: Fourier::new(periods * to_hz / divisor),
            lower,
            taps,
            ring,
            weight,
        }
    }

    fn run(&self, taps: &[f32]) -> Vec<f32> {
        let shares = self.to.frequencies(1.0 / self.lower);
        let wanted: Vec<Complex64> =
            self.from.forward(taps).into_iter().zip(shares.clone()).map(|(bin, f)| bin * fade(f)).collect();
        let peak = wanted.iter().map(Complex64::norm_sqr).fold(1e-30, f64::max).sqrt();
        let mut result = self.to.inverse(wanted.clone());
        let early: Vec<f64> = result.iter().rev().take(self.ring).copied().collect();
        result.truncate(self.taps);
        if early.iter().map(|tap| tap.abs()).sum::<f64>() < 5e-6 * peak {
            return result.into_iter().map(|tap| tap as f32).collect();
        }
        let lost =
            (0..self.ring / 2).map(|tap| early.iter().zip(&self.weight[tap + 1..]).map(|(e, w)| e * w).sum());
        for (tap, substitute) in
            result.iter_mut().zip(solve_toeplitz(&self.weight, &lost.collect::<Vec<f64>>()))
        {
            *tap += substitute;
        }

        let floor = 1e-8 * peak * peak;
        for round in 0..4 {
            let reached = self.to.forward(&result);
            let errors = shares.clone().zip(&reached).enumerate().map(|(bin, (f, reached))| {
                let wanted = wanted.get(bin).map_or(0.0, Complex64::norm_sqr);
                let share = 0.5 + 0.5 * (PI * ((f - PASS) / 0.01).clamp(0.0, 1.0)).cos();
                // Above the band the level is free, but must not eat into the headroom.
                let excess_db = 10.0 * (reached.norm_sqr() / (peak * peak)).log10().max(0.0);
                share * 10.0 * ((wanted + floor) / (reached.norm_sqr() + floor)).log10()
                    - (1.0 - share) * excess_db
            });
            let errors_db: Vec<f64> = errors.collect();
            let audible = |bin: &Complex64| bin.norm_sqr() > 0.5e-4 * peak * peak;
            let (inside, above) = errors_db.split_at((PASS * self.lower * self.to.size() as f64) as usize);
            let kept =
                inside.iter().zip(&wanted).all(|(error, bin)| error.abs() < TOLERANCE_DB || !audible(bin));
            if kept
                && above
                    .iter()
                    .zip(&reached[inside.len()..])
                    .all(|(error, bin)| *error > -0.5 || bin.norm() < peak)
            {
                break;
            }
            let correction = self.to.minimum_phase(errors_db.into_iter());
            result = self.to.inverse(reached.into_iter().zip(correction).map(|(a, b)| a * b).collect());
            // Correcting a narrow null rings, so each further round may keep more.
            result.truncate((self.taps << (2 * round)).min(self.to.size() / 2));
        }
        result.into_iter().map(|tap| tap as f32).collect()
    }
}

/// Solves `T x = y` by Levinson's recursion, where `T` is symmetric and has `row` as its first row.
fn solve_toeplitz(row: &[f64], y: &[f64]) -> Vec<f64> {
    let mut forward = vec![1.0 / row[0]];
    let mut x = vec![y[0] / row[0]];
    for &wanted in &y[1..] {
        let beyond = |vector: &[f64]| vector.iter().rev().zip(&row[1..]).map(|(v, t)| v * t).sum::<f64>();
        let error = beyond(&forward);
        let miss = wanted - beyond(&x);
        forward.push(0.0);
        forward = forward
            .iter()
            .zip(forward.iter().rev())
            .map(|(f, b)| (f - error * b) / (1.0 - error * error))
            .collect();
        x.push(0.0);
        for (x, b) in x.iter_mut().zip(forward.iter().rev()) {
            *x += miss * b;
        }
    }
    x
}

/// Moves paths from a rate that may be beyond a preset's limits. `file` names them in errors.
pub(crate) fn resample_paths(
    file: &Path,
    paths: &mut [FilterPath],
    from_rate: u32,
    to_rate: u32,
) -> Result<()> {
    let taps = paths.iter().map(|path| path.taps.len()).max().unwrap_or(0);
    let ratio = f64::from(to_rate) / f64::from(from_rate);
    limits::check_taps(file, paths.len(), (taps as f64 * ratio) as usize)?;
    let resampler = Resampler::new(from_rate as usize, to_rate as usize, taps);
    let most = limits::TAPS.max.min(limits::TOTAL_TAPS.max / paths.len().max(1));
    for path in paths.iter_mut().filter(|path| path.taps.iter().skip(1).any(|&tap| tap != 0.0)) {
        path.taps = resampler.run(&path.taps);
        path.taps.truncate(most);
    }
    Ok(())
}

impl Preset {
    /// This preset at another rate. `file` names it in errors.
    ///
    /// Its gain stays within 0.05 dB up to 0.45 of the lower rate, except in nulls more than 40 dB
    /// deep. Frequencies above half the lower rate are not passed.
    pub fn at_rate(mut self, file: &Path, rate: u32) -> Result<Self> {
        limits::check_rate(file, rate)?;
        if rate == self.rate {
            return Ok(self);
        }
        let ratio = f64::from(rate) / f64::from(self.rate);
        resample_paths(file, &mut self.paths, self.rate, rate)?;
        self.rate = rate;
        self.delay_frames = ((self.delay_frames as f64 * ratio).round() as usize).min(self.taps());
        Ok(self)
    }
}
