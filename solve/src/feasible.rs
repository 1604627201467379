//! Targets that a room can reach, after Korst-Fagundes, Xie and Snelgrove, "Multipoint equalization
//! with the condition number".
//!
//! Where `H` is nearly singular, one pattern of pressures needs a huge effort. A listener does not
//! mind a plain gain and delay, so the wanted gains become `d_m = g_m exp(-j w tau_m)`, with `g` and
//! `tau` fitted so that `d` holds as little as possible of the bad patterns at the worst frequencies.
//! With `H = U S V^H`, and `U_r` the columns of `U` whose singular values are large enough, [`fit`] lowers
//!
//! ```text
//! mean over the worst frequencies of 1 - |U_r^H d|^2 / |d|^2
//! ```

use faer::linalg::solvers::DenseSolveCore;

use crate::svd::{Svd, combine, to_faer};
use crate::{Complex64, dsp};

/// No position is made quieter than this against the RMS of all: silence is not a solution.
const LEAST_GAIN: f64 = 0.25;
const MOST_DELAY_S: f64 = 0.005;

/// The wanted pressures without the modes whose singular values are below `share` of the largest, and
/// without what no speaker can make at all. The paper's equation 9.
pub fn project(svd: &Svd, wanted: &[Complex64], share: f64) -> Vec<Complex64> {
    let reachable = svd.values.iter().filter(|&&value| value >= share * svd.values[0]).count();
    combine(&svd.microphone_modes, svd.components(wanted).into_iter().take(reachable))
}

/// The paper's own form for a square matrix: its eigenvalues, largest first, and `V D^+ V^-1`, in which
/// eigenvalues below `share` of the largest are not inverted. [`project`] and [`fit`] use the SVD, which works
/// for any shape.
pub fn eigen_pseudo_inverse(
    matrix: &[Vec<Complex64>],
    share: f64,
) -> Option<(Vec<Complex64>, Vec<Vec<Complex64>>)> {
    let size = matrix.len();
    let eigen = matrix.iter().all(|row| row.len() == size).then(|| to_faer(matrix).eigen().ok())??;
    let mut values: Vec<Complex64> = (0..size).map(|n| eigen.S()[n]).collect();
    let vectors = eigen.U();
    let back = eigen.U().partial_piv_lu().inverse();
    let least = share * values.iter().map(|value| value.norm()).fold(0.0, f64::max);
    let entry = |row, column| {
        (0..size)
            .filter(|&n| values[n].norm() > least)
            .map(|n| vectors[(row, n)] * back[(n, column)] / values[n])
            .sum()
    };
    let inverse = (0..size).map(|row| (0..size).map(|column| entry(row, column)).collect()).collect();
    values.sort_by(|a, b| b.norm().total_cmp(&a.norm()));
    Some((values, inverse))
}

/// The room and the wanted pressures at one frequency.
#[derive(Debug, Clone)]
pub struct Sample {
    /// The frequency.
    pub hz: f64,
    /// The room there.
    pub svd: Svd,
    /// What is wanted at each position, before any fitting.
    pub wanted: Vec<Complex64>,
}

/// One gain and one delay for each position, and what they achieve.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Fit {
    /// The ill-conditioned frequencies that were taken as constraints.
    pub frequencies_hz: Vec<f64>,
    /// Each position's gain. Their RMS is 1.
    pub gains: Vec<f64>,
    /// Each position's delay.
    pub delays_ms: Vec<f64>,
    /// The share of the original target that is out of reach at those frequencies.
    pub unreachable_before_db: f64,
    /// The share of the fitted target that is out of reach. It stays high when the constraints conflict.
    pub unreachable_after_db: f64,
    /// The largest gain of any speaker for the original target, with the exact inverse.
    pub peak_gain_before_db: f64,
    /// The peak gain for the fitted target, with the exact inverse.
    pub peak_gain_fitted_db: f64,
    /// The peak gain for the fitted target, with the pseudo-inverse.
    pub peak_gain_after_db: f64,
}

/// Fits a target to samples in rising frequency. The constraints are the `most` highest peaks of the
/// condition number above `1 / share`.
pub fn fit(samples: &[Sample], share: f64, most: usize) -> Fit {
    let condition = |at: usize| samples.get(at).map_or(0.0, |sample| sample.svd.condition());
    let is_peak = |&at: &usize| {
        condition(at) * share > 1.0
            && condition(at) > condition(at.wrapping_sub(1))
            && condition(at) >= condition(at + 1)
    };
    let mut peaks: Vec<usize> = (0..samples.len()).filter(is_peak).collect();
    peaks.sort_by(|&a, &b| condition(b).total_cmp(&condition(a)));
    let worst: Vec<&Sample> = peaks.into_iter().take(most).map(|at| &samples[at]).collect();
    let unreachable = |shape: &Shape| {
        dsp::mean(worst.iter().map(|sample| {
            let wanted = shape.apply(sample);
            let power = |gains: &[Complex64]| gains.iter().map(Complex64::norm_sqr).sum::<f64>() + 1e-300;
            (1.0 - power(&project(&sample.svd, &wanted, share)) / power(&wanted)).max(1e-20)
        }))
    };
    let original = Shape(vec![(1.0, 0.0); samples.first().map_or(0, |sample| sample.wanted.len())]);
    let tries = std::iter::successors(Some(original.clone()), |shape| {
        (!worst.is_empty()).then(|| shape.improved(&worst, share))
    });
    let best = tries
        .take(60)
        .min_by(|a, b| unreachable(a).total_cmp(&unreachable(b)))
        .unwrap_or_else(|| original.clone());
    let peak_gain_db = |shape: &Shape, share: f64| {
        let gains = samples.iter().flat_map(|sample| {
            crate::frequency::Regularisation::Truncated(share).solve(&sample.svd, &shape.apply(sample))
        });
        dsp::power_db(gains.map(|gain| gain.norm_sqr()).fold(0.0, f64::max))
    };
    Fit {
        frequencies_hz: worst.iter().map(|sample| sample.hz).collect(),
        gains: best.0.iter().map(|position| position.0).collect(),
        delays_ms: best.0.iter().map(|position| 1000.0 * position.1).collect(),
        unreachable_before_db: dsp::power_db(unreachable(&original)),
        unreachable_after_db: dsp::power_db(unreachable(&best)),
        peak_gain_before_db: peak_gain_db(&original, 0.0),
        peak_gain_fitted_db: peak_gain_db(&best, 0.0),
        peak_gain_after_db: peak_gain_db(&best, share),
    }
}

/// Each position's gain, and its delay in seconds.
#[derive(Clone)]
struct Shape(Vec<(f64, f64)>);

impl Shape {
    fn apply(&self, sample: &Sample) -> Vec<Complex64> {
        sample
            .wanted
            .iter()
            .zip(&self.0)
            .map(|(wanted, &(gain, delay_s))| wanted * gain * dsp::delay(sample.hz, delay_s))
            .collect()
    }

    /// Projects at every constraint, then finds the gain and the delay that are nearest to the results.
    fn improved(&self, worst: &[&Sample], share: f64) -> Self {
        let projected: Vec<Vec<Complex64>> =
            worst.iter().map(|sample| project(&sample.svd, &self.apply(sample), share)).collect();
        let highest_hz = worst.iter().map(|sample| sample.hz).fold(1.0, f64::max);
        let nearest = |position: usize| {
            let power = worst.iter().map(|sample| sample.wanted[position].norm_sqr()).sum::<f64>() + 1e-300;
            let gain_at = |delay_s: f64| {
                let terms = worst.iter().zip(&projected).map(|(sample, reachable)| {
                    (sample.wanted[position] * dsp::delay(sample.hz, delay_s)).conj() * reachable[position]
                });
                (terms.sum::<Complex64>().re / power, delay_s)
            };
            let search = |centre_s: f64, step_s: f64| {
                let delays = (-16..=16)
                    .map(|step| (centre_s + f64::from(step) * step_s).clamp(-MOST_DELAY_S, MOST_DELAY_S));
                delays
                    .map(gain_at)
                    .fold(gain_at(centre_s), |best, next| if next.0 > best.0 { next } else { best })
            };
            search(search(self.0[position].1, 1.0 / (32.0 * highest_hz)).1, 1.0 / (512.0 * highest_hz))
        };
        let fitted: Vec<(f64, f64)> = (0..self.0.len()).map(nearest).collect();
        let rms = dsp::mean(fitted.iter().map(|position| position.0.powi(2))).sqrt() + 1e-300;
        Self(fitted.into_iter().map(|(gain, delay_s)| ((gain / rms).max(LEAST_GAIN), delay_s)).collect())
    }
}
