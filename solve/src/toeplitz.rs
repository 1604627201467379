//! The normal equations `(H^H H + L) w = H^H p` of pressure matching, and their solution.
//!
//! The matrix is block Toeplitz: block `(s, t)` holds the correlation of speakers `s` and `t`, summed
//! over the positions. Kept as spectra it takes speakers^2 x taps numbers, and a product with it costs
//! the same however many positions there are and however long the responses.

use faer::linalg::solvers::Solve;
use faer::{Mat, Side};
use rayon::prelude::*;

use crate::Complex64;
use crate::circulant::{Circulant, block_index, upper_triangle};
use crate::fourier::Fourier;

/// How a solution was reached.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Convergence {
    /// Conjugate gradient iterations; 0 for a direct solution.
    pub iterations: usize,
    /// Whether the tolerance was met. It is false too if the iteration broke down, as it does on a NaN, or with a
    /// negative lambda that leaves the objective no minimum.
    pub converged: bool,
}

/// Up to this condition number, rounding to f32 costs a few more iterations and halves the time of each.
const MOST_FOR_F32: f64 = 3e5;
/// The side of the squares of blocks that are made together.
const SQUARE: usize = 4;

/// What an iteration multiplies by.
enum Precision {
    Single { matrix: Circulant<f32>, preconditioner: Circulant<f32> },
    Double { preconditioner: Circulant<f64> },
}

pub(crate) struct NormalEquations {
    speakers: usize,
    taps: usize,
    matrix: Circulant<f64>,
    precision: Precision,
}

impl NormalEquations {
    /// `blocks` gives the spectra of some blocks `(s, t)` at the bins of `fourier`, which must be long enough
    /// that lags of up to `taps` do not wrap round. `frames` is the length of the responses.
    pub fn new(
        speakers: usize,
        taps: usize,
        frames: usize,
        fourier: &Fourier,
        blocks: impl Fn(&[(usize, usize)]) -> Vec<Vec<Complex64>> + Sync,
    ) -> Self {
        let short = Fourier::at_least(2 * taps);
        let both = |block: Vec<Complex64>| {
            let lags = fourier.inverse(block);
            let spectrum = |taper: &dyn Fn(f64) -> f64| {
                let mut kept = vec![0.0; short.size()];
                for lag in 0..taps {
                    let weight = taper(lag as f64 / taps as f64);
                    kept[lag] = weight * lags[lag];
                    kept[(short.size() - lag) % short.size()] =
                        weight * lags[(lags.len() - lag) % lags.len()];
                }
                short.forward(&kept)
            };
            // Cut short, the correlation's spectrum can be negative. Bohman's taper keeps it positive,
            // and leaks far less into deep valleys than a triangle does.
            let bohman = |x: f64| {
                (1.0 - x) * (std::f64::consts::PI * x).cos()
                    + (std::f64::consts::PI * x).sin() / std::f64::consts::PI
            };
            (spectrum(&|_| 1.0), spectrum(&|x| if frames > taps { bohman(x) } else { 1.0 }))
        };
        // The blocks of a square share their speakers' responses, which are then read once for all of them.
        let square = |&(s, t): &(usize, usize)| (t / SQUARE, s / SQUARE);
        let mut pairs = Vec::from_iter(upper_triangle(speakers));
        pairs.sort_by_key(square);
        let squares = pairs.par_chunk_by(|a, b| square(a) == square(b));
        let mut made: Vec<_> =
            squares.flat_map_iter(|pairs| pairs.iter().zip(blocks(pairs).into_iter().map(both))).collect();
        made.sort_by_key(|&(&(s, t), _)| block_index(s, t));
        let (exact, smooth) = made.into_iter().map(|(_, both)| both).unzip();
        let matrix = Circulant::new(short.size(), speakers, exact);
        let preconditioner = Circulant::new(short.size(), speakers, smooth).inverted();
        let precision = if matrix.largest() * preconditioner.largest() < MOST_FOR_F32 {
            Precision::Single { matrix: matrix.rounded(), preconditioner: preconditioner.rounded() }
        } else {
            Precision::Double { preconditioner }
        };
        Self { speakers, taps, matrix, precision }
    }

    fn multiply(&self, filters: &[f64]) -> Vec<f64> {
        match &self.precision {
            Precision::Single { matrix, .. } => matrix.apply(filters, self.taps),
            Precision::Double { .. } => self.matrix.apply(filters, self.taps),
        }
    }

    fn precondition(&self, residual: &[f64]) -> Vec<f64> {
        match &self.precision {
            Precision::Single { preconditioner, .. } => preconditioner.apply(residual, self.taps),
            Precision::Double { preconditioner } => preconditioner.apply(residual, self.taps),
        }
    }

    /// What a solution leaves of the right side, in f64.
    pub fn residual(&self, right: &[f64], solution: &[f64]) -> Vec<f64> {
        let reached = self.matrix.apply(solution, self.taps);
        right.iter().zip(reached).map(|(wanted, reached)| wanted - reached).collect()
    }

    /// Solves by Cholesky factorisation, unless the matrix is singular.
    pub fn solve_directly(&self, right: &[f64]) -> Option<Vec<f64>> {
        let taps = self.taps;
        let size = self.matrix.size();
        let lags = self.matrix.lags();
        let entry = |row: usize, column: usize| {
            let (row, column) = (row.min(column), row.max(column));
            lags[block_index(row / taps, column / taps) * size + (size + row % taps - column % taps) % size]
        };
        let unknowns = self.speakers * taps;
        let factor = Mat::from_fn(unknowns, unknowns, entry).llt(Side::Lower).ok()?;
        let pivots = || (0..unknowns).map(|n| factor.L()[(n, n)]);
        let regular = pivots().fold(f64::INFINITY, f64::min) > 1e-6 * pivots().fold(0.0, f64::max);
        regular.then(|| {
            factor.solve(Mat::from_fn(unknowns, 1, |row, _| right[row])).col(0).iter().copied().collect()
        })
    }

    /// Solves by conjugate gradients, preconditioned by the frequency-domain solution.
    ///
    /// `energy` is the objective at `w = 0`. Each step lowers it by a known amount, and the last few
    /// steps estimate what is left to gain; it stops when that is `tolerance` of the objective.
    pub fn solve(
        &self,
        right: &[f64],
        energy: f64,
        tolerance: f64,
        max_iterations: usize,
    ) -> (Vec<f64>, Convergence) {
        const LOOK_BACK: usize = 12;
        /// The residual is worked out afresh in f64 whenever its square has fallen by this, before f32's errors show.
        const REFRESH: f64 = 1e-4;
        let dot =
            |a: &[f64], b: &[f64]| faer::ColRef::from_slice(a).transpose() * faer::ColRef::from_slice(b);
        let mut solution = vec![0.0; right.len()];
        let mut residual = right.to_vec();
        let mut direction = self.precondition(&residual);
        let mut alignment = dot(&residual, &direction);
        let mut gains = Vec::new();
        let floor = 1e-9 * energy;
        let mut objective = energy;
        let mut refreshed = alignment;
        while gains.len() < max_iterations {
            let image = self.multiply(&direction);
            let step = alignment / dot(&direction, &image);
            let settled = gains.len() >= LOOK_BACK
                && gains.iter().rev().take(LOOK_BACK).sum::<f64>() <= tolerance * objective.max(floor);
            if settled || !step.is_normal() || step < 0.0 {
                // There is no step to take from an exact solution either, but then the residual is nothing.
                let is_exact = alignment.abs() <= tolerance * objective.max(floor);
                let converged = objective.is_finite() && (settled || is_exact);
                return (solution, Convergence { iterations: gains.len(), converged });
            }
            for (w, d) in solution.iter_mut().zip(&direction) {
                *w += step * d;
            }
            for (r, q) in residual.iter_mut().zip(&image) {
                *r -= step * q;
            }
            gains.push(step * alignment);
            objective -= step * alignment;
            if alignment < REFRESH * refreshed && matches!(self.precision, Precision::Single { .. }) {
                residual = self.residual(right, &solution);
                objective = energy - dot(&solution, right) - dot(&solution, &residual);
                refreshed = alignment;
            }
            let guess = self.precondition(&residual);
            let next = dot(&residual, &guess);
            for (d, z) in direction.iter_mut().zip(guess) {
                *d = z + next / alignment * *d;
            }
            alignment = next;
        }
        (solution, Convergence { iterations: max_iterations, converged: false })
    }
}
