//! Frequency-domain pressure matching: `min |p - H w|^2`, regularised, at each bin on its own.
//!
//! With the SVD `H = U S V^H`, the solution is `w = V f(S) U^H p`, and a [`Regularisation`] chooses `f`. Tikhonov's gives
//!
//! ```text
//! w = (H^H H + lambda I)^-1 H^H p
//! ```
//!
//! The regularisers are those of Fazi and Nelson, "The ill-conditioning problem in sound field reconstruction", AES
//! Convention Paper 7244, 2007.
//!
//! The result is periodic in time. Whatever of it is not causal, or is longer than the filter, wraps
//! round and must be cut off, so the filter is not the optimum that [`crate::time`] finds.

use std::cmp::Ordering;

use faer::linalg::solvers::Solve;
use faer::{Mat, Side};
use rayon::prelude::*;

use crate::fourier::Fourier;
use crate::plant::Plant;
use crate::svd::Svd;
use crate::{Complex64, Error, Result, dsp};

/// What stands in for `1 / s`, for each singular value `s`, at one frequency.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Regularisation {
    /// `s / (s^2 + lambda)`. For one speaker and one position this is Wiener's inverse.
    Tikhonov(f64),
    /// Zero if `s` is below this share of the largest singular value.
    Truncated(f64),
    /// Tikhonov's, with the least lambda that keeps the speakers' summed `|w|^2` within this limit.
    Effort(f64),
}

impl Regularisation {
    /// The speakers' gains for the wanted pressures.
    pub fn solve(self, svd: &Svd, pressures: &[Complex64]) -> Vec<Complex64> {
        let lambda = match self {
            Self::Truncated(share) => {
                return svd.solve(pressures, |s| if s >= share * svd.values[0] { 1.0 / s } else { 0.0 });
            }
            Self::Tikhonov(lambda) => lambda,
            Self::Effort(limit) => {
                let powers: Vec<f64> = svd.components(pressures).iter().map(Complex64::norm_sqr).collect();
                let effort = |lambda: f64| {
                    svd.values
                        .iter()
                        .zip(&powers)
                        .map(|(s, power)| power * (s / (s * s + lambda)).powi(2))
                        .sum::<f64>()
                };
                // s / (s^2 + lambda) never passes 1 / (2 sqrt(lambda)), which gives a lambda that is surely enough.
                let enough = powers.iter().sum::<f64>() / (4.0 * limit) + 1e-200;
                let halve = |(low, high): (f64, f64), _| {
                    let middle = low.sqrt() * high.sqrt();
                    if effort(middle) > limit { (middle, high) } else { (low, middle) }
                };
                (0..40).fold((1e-20 * enough, enough), halve).1
            }
        };
        svd.solve(pressures, |s| s / (s * s + lambda))
    }
}

/// One period of each speaker's filter, for each target: indexed `[input][speaker][tap]`.
///
/// `size` is the period. `regularise` is given each bin's frequency as a share of the rate.
pub fn solve(
    plant: Plant,
    targets: &[Vec<Vec<f64>>],
    size: usize,
    regularise: impl Fn(f64) -> Regularisation + Sync,
) -> Result<Vec<Vec<Vec<f64>>>> {
    solve_each_bin(plant, targets, size, |frequency, matrix, pressures| {
        by_svd(regularise(frequency), matrix, pressures)
    })
}

/// [`solve`], with Tikhonov's solution taken from the normal equations. That is several times as quick, and loses
/// twice as many digits.
#[doc(hidden)]
pub fn solve_quickly(
    plant: Plant,
    targets: &[Vec<Vec<f64>>],
    size: usize,
    regularise: impl Fn(f64) -> Regularisation + Sync,
) -> Result<Vec<Vec<Vec<f64>>>> {
    solve_each_bin(plant, targets, size, |frequency, matrix, pressures| {
        let regularisation = regularise(frequency);
        let quick = match regularisation {
            Regularisation::Tikhonov(lambda) if lambda > 0.0 => by_cholesky(lambda, matrix, pressures),
            _ => None,
        };
        quick.unwrap_or_else(|| by_svd(regularisation, matrix, pressures))
    })
}

/// The speakers' gains for each target, end to end.
fn by_svd(
    regularisation: Regularisation,
    matrix: &[Vec<Complex64>],
    targets: &[Vec<Complex64>],
) -> Vec<Complex64> {
    let svd = Svd::of(matrix);
    targets.iter().flat_map(|pressures| regularisation.solve(&svd, pressures)).collect()
}

/// None if rounding has left the equations singular.
fn by_cholesky(lambda: f64, matrix: &[Vec<Complex64>], targets: &[Vec<Complex64>]) -> Option<Vec<Complex64>> {
    let speakers = matrix[0].len();
    let lower = |s: usize, t: usize| match s.cmp(&t) {
        Ordering::Less => Complex64::ZERO,
        Ordering::Equal => (lambda + matrix.iter().map(|row| row[s].norm_sqr()).sum::<f64>()).into(),
        Ordering::Greater => matrix.iter().map(|row| row[s].conj() * row[t]).sum(),
    };
    let right =
        |s: usize, target: usize| matrix.iter().zip(&targets[target]).map(|(row, p)| row[s].conj() * p).sum();
    let factor = Mat::from_fn(speakers, speakers, lower).llt(Side::Lower).ok()?;
    let gains = factor.solve(Mat::<Complex64>::from_fn(speakers, targets.len(), right));
    Some(gains.col_iter().flat_map(|column| column.iter().copied()).collect())
}

/// `solve_bin` is given the frequency, the weighted responses and each target's weighted pressures.
fn solve_each_bin(
    plant: Plant,
    targets: &[Vec<Vec<f64>>],
    size: usize,
    solve_bin: impl Fn(f64, &[Vec<Complex64>], &[Vec<Complex64>]) -> Vec<Complex64> + Sync,
) -> Result<Vec<Vec<Vec<f64>>>> {
    targets.iter().try_for_each(|target| plant.check_target(target, size))?;
    let fourier = Fourier::new(size);
    let spectra = plant.spectra(&fourier)?;
    let wanted: Vec<Vec<Vec<Complex64>>> = targets
        .iter()
        .map(|target| target.iter().map(|response| fourier.forward(response)).collect())
        .collect();
    let scales: Vec<f64> = plant.weights.iter().map(|weight| weight.sqrt()).collect();
    // A matrix that is not finite has no SVD, and would give silent filters.
    if !spectra.iter().flatten().all(|response| response[0].is_finite()) || !dsp::energy(&scales).is_finite()
    {
        return Err(Error::NotFinite);
    }
    let at_bin = |bin: usize| -> Vec<Complex64> {
        let matrix: Vec<Vec<Complex64>> = spectra
            .iter()
            .zip(&scales)
            .map(|(row, scale)| row.iter().map(|response| scale * response[bin]).collect())
            .collect();
        let pressures = |target: &Vec<Vec<Complex64>>| {
            target.iter().zip(&scales).map(|(response, scale)| scale * response[bin]).collect::<Vec<_>>()
        };
        solve_bin(
            bin as f64 / fourier.size() as f64,
            &matrix,
            &wanted.iter().map(pressures).collect::<Vec<_>>(),
        )
    };
    let gains: Vec<Vec<Complex64>> = (0..fourier.bins()).into_par_iter().map(at_bin).collect();
    if !gains.iter().flatten().all(|gain| gain.is_finite()) {
        return Err(Error::NotFinite);
    }
    let filter = |path: usize| fourier.inverse(gains.iter().map(|bin| bin[path]).collect());
    Ok((0..targets.len())
        .map(|input| {
            (0..plant.speakers()).map(|speaker| filter(input * plant.speakers() + speaker)).collect()
        })
        .collect())
}

/// The share of periodic filters' energy that lies beyond their first `taps` taps, in dB.
pub fn wrapped_db(filters: &[Vec<f64>], taps: usize) -> f64 {
    let total = |from: usize| {
        filters.iter().map(|filter| dsp::energy(filter.get(from..).unwrap_or_default())).sum::<f64>()
    };
    dsp::power_db(total(taps) / (total(0) + 1e-300))
}

/// The modelling delay, up to `most`, with which `taps` taps hold the most of periodic filters that
/// were designed with none. Of delays that do about equally well, the shortest.
pub fn best_delay(filters: &[Vec<f64>], taps: usize, most: usize) -> usize {
    let size = filters.first().map_or(1, Vec::len);
    let power = |tap: usize| filters.iter().map(|filter| filter[tap % size].powi(2)).sum::<f64>();
    let mut lost = (taps..size).map(power).sum::<f64>();
    let losses: Vec<f64> = (0..=most.min(taps.saturating_sub(1)).min(size - 1))
        .map(|delay| {
            let before = lost;
            lost += power(taps - 1 - delay) - power(size - 1 - delay);
            before
        })
        .collect();
    let good = 1.25 * losses.iter().copied().fold(f64::INFINITY, f64::min).max(0.0)
        + 1e-6 * (0..size).map(power).sum::<f64>();
    losses.iter().position(|&loss| loss <= good).unwrap_or(0)
}
