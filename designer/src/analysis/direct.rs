//! The direct sound: what a window of a few periods hears around the first arrival.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use crate::Complex64;
use crate::dsp::{self, Grid};

/// Where a speaker's crossovers show in its attack.
pub(crate) const ATTACK_HZ: [f64; 2] = [300.0, 8000.0];
/// No window reaches further than this from the arrival.
const MOST_REACH_S: f64 = 0.02;
/// The delays that are tried reach this far, in these steps.
const DELAY_REACH_S: f64 = 0.0012;
const DELAY_STEP_S: f64 = 0.000_004;

/// A Hann window for each frequency of the grid from 100 Hz to 16 kHz.
pub(crate) struct DirectEar {
    /// Where those frequencies are on the grid.
    pub points: Range<usize>,
    pub hz: Vec<f64>,
    kernels: Vec<Vec<Complex64>>,
}

impl DirectEar {
    /// Each window reaches `periods` and `extra_s` either side of the arrival.
    pub fn new(rate: u32, periods: f64, extra_s: f64) -> Self {
        let grid = Grid::for_rate(rate);
        let points = grid.within([100.0, 16_000.0]);
        let kernel = |&hz: &f64| {
            let reach = dsp::frames_in((periods / hz + extra_s).min(MOST_REACH_S), rate) as isize;
            let tap = |frame: isize| {
                let window = (0.5 * PI * frame as f64 / reach as f64).cos().powi(2);
                window * dsp::delay(hz, frame as f64 / f64::from(rate))
            };
            (-reach..=reach).map(tap).collect()
        };
        let hz = grid.hz[points.clone()].to_vec();
        Self { kernels: hz.iter().map(kernel).collect(), hz, points }
    }

    /// The phase at each frequency, as a number of length 1, with time counted from `arrival`.
    pub fn phasors(&self, sound: &[f64], arrival: usize) -> Vec<Complex64> {
        let most = self.kernels[0].len() / 2;
        let around = dsp::excerpt(sound, arrival as isize - most as isize, 2 * most + 1);
        let phasor = |kernel: &Vec<Complex64>| {
            let sum: Complex64 =
                kernel.iter().zip(&around[most - kernel.len() / 2..]).map(|(tap, sample)| tap * sample).sum();
            sum / (sum.norm() + 1e-300)
        };
        self.kernels.iter().map(phasor).collect()
    }

    pub fn within(&self, [low_hz, high_hz]: [f64; 2]) -> Range<usize> {
        let start = self.hz.partition_point(|&hz| hz < low_hz);
        start..self.hz.partition_point(|&hz| hz <= high_hz).max(start)
    }

    /// The delay that phasors are most like within a band, and the mean of what is left of them without it.
    /// `merit` says how good such a mean is.
    pub fn best_delay(
        &self,
        phasors: &[Complex64],
        band_hz: [f64; 2],
        merit: fn(Complex64) -> f64,
    ) -> (f64, Complex64) {
        // Every other point is enough, since the windows are a third of an octave wide.
        let points = self.within(band_hz).step_by(2);
        let turn = |at: usize, seconds: f64| Complex64::cis(TAU * self.hz[at] * seconds);
        let mut turned: Vec<[Complex64; 2]> =
            points.map(|at| [phasors[at] * turn(at, -DELAY_REACH_S), turn(at, DELAY_STEP_S)]).collect();
        let mut best_s = 0.0;
        let mut best = Complex64::ZERO;
        for step in 0..=(2.0 * DELAY_REACH_S / DELAY_STEP_S) as usize {
            let sum =
                turned.iter_mut().map(|[phasor, step]| std::mem::replace(phasor, *phasor * *step)).sum();
            if merit(sum) > merit(best) {
                best_s = step as f64 * DELAY_STEP_S - DELAY_REACH_S;
                best = sum;
            }
        }
        (best_s, best / turned.len().max(1) as f64)
    }

    /// The mean square distance of the phase from that of the best pure delay, of either polarity, in radians.
    pub fn smear(&self, phasors: &[Complex64], band_hz: [f64; 2]) -> f64 {
        let (delay_s, mean) = self.best_delay(phasors, band_hz, |sum| sum.re.abs());
        let left =
            |at: usize| (mean.re.signum() * phasors[at] * dsp::delay(self.hz[at], -delay_s)).arg().powi(2);
        dsp::mean(self.within(band_hz).map(left))
    }
}
