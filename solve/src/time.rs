//! Time-domain pressure matching: the exact minimum of `|p - H w|^2 + lambda |w|^2`.
//!
//! The filters are causal and of any length, and nothing wraps round in time. `H` is never formed.
//! The minimum solves the normal equations
//!
//! ```text
//! (H^T H + lambda I) w = H^T p
//! ```
//!
//! whose matrix is block Toeplitz. Small problems are factorised. The others are solved by conjugate gradients, with
//! the frequency-domain solution as the preconditioner. The matrix-free formulation follows a note of October 2024 on
//! time-domain pressure matching with LSMR, whose `damp` is the square root of this `lambda`.

use rayon::prelude::*;

use crate::fourier::Fourier;
use crate::plant::Plant;
pub use crate::toeplitz::Convergence;
use crate::toeplitz::NormalEquations;
use crate::{Complex64, Error, Result};

/// Problems with no more unknowns than this are factorised, which is exact and as quick.
const DIRECT_UNKNOWNS: usize = 1024;

/// One plant and penalty, ready to be solved for any number of targets.
pub struct Solver<'a> {
    plant: Plant<'a>,
    taps: usize,
    fourier: Fourier,
    spectra: Vec<Vec<Vec<Complex64>>>,
    equations: NormalEquations,
    /// Iteration stops when it estimates that this share of the objective is left to gain.
    pub tolerance: f64,
    /// And after this many iterations in any case.
    pub max_iterations: usize,
}

impl<'a> Solver<'a> {
    /// `lambda(speaker, frequency)` is the price of effort, with the frequency as a share of the rate.
    pub fn new(plant: Plant<'a>, taps: usize, lambda: impl Fn(usize, f64) -> f64 + Sync) -> Result<Self> {
        Error::check_memory(
            20.0 * plant.speakers().pow(2) as f64 * taps as f64,
            "use fewer taps or speakers",
        )?;
        let fourier = Fourier::at_least(plant.frames().max(taps) + taps);
        let spectra = plant.spectra(&fourier)?;
        let price = |&(s, t): &(usize, usize)| {
            fourier.frequencies().map(|f| if s == t { lambda(s, f) } else { 0.0 }.into()).collect()
        };
        let blocks = |pairs: &[(usize, usize)]| {
            let mut sums: Vec<Vec<Complex64>> = pairs.iter().map(price).collect();
            for (row, &weight) in spectra.iter().zip(plant.weights).filter(|(_, weight)| **weight != 0.0) {
                for (sum, &(s, t)) in sums.iter_mut().zip(pairs) {
                    pulp::Arch::new().dispatch(Correlate { sum, weight, a: &row[s], b: &row[t] });
                }
            }
            sums
        };
        let equations = NormalEquations::new(plant.speakers(), taps.max(1), plant.frames(), &fourier, blocks);
        Ok(Self { plant, taps, fourier, spectra, equations, tolerance: 2e-7, max_iterations: 3000 })
    }

    /// The filter for each speaker that comes closest to the wanted response at each position.
    ///
    /// Look at the [`Convergence`] before you use them.
    pub fn solve(&self, target: &[Vec<f64>]) -> Result<(Vec<Vec<f64>>, Convergence)> {
        self.solve_within(target, self.tolerance, self.max_iterations)
    }

    /// [`Self::solve`], with other limits than the solver's own.
    #[doc(hidden)]
    pub fn solve_within(
        &self,
        target: &[Vec<f64>],
        tolerance: f64,
        max_iterations: usize,
    ) -> Result<(Vec<Vec<f64>>, Convergence)> {
        self.plant.check_target(target, self.taps)?;
        let spectrum = |wanted: &Vec<f64>| {
            // No filter can reach what comes later than this.
            self.fourier.forward(&wanted[..wanted.len().min(self.plant.frames() + self.taps - 1)])
        };
        let wanted: Vec<Vec<Complex64>> = target.par_iter().map(spectrum).collect();
        let correlation = |speaker: usize| {
            let mut sum = vec![Complex64::ZERO; self.fourier.bins()];
            for ((wanted, row), &weight) in wanted.iter().zip(&self.spectra).zip(self.plant.weights) {
                pulp::Arch::new().dispatch(Correlate { sum: &mut sum, weight, a: &row[speaker], b: wanted });
            }
            self.fourier.inverse(sum).into_iter().take(self.taps)
        };
        let right: Vec<f64> = (0..self.plant.speakers()).into_par_iter().flat_map_iter(correlation).collect();
        let direct =
            (right.len() <= DIRECT_UNKNOWNS).then(|| self.equations.solve_directly(&right)).flatten();
        let iterate = || self.equations.solve(&right, self.plant.energy(target), tolerance, max_iterations);
        let (filters, mut convergence) = direct.map_or_else(
            // From inside the pool, a product's short parallel steps wake no sleeping thread.
            || rayon::scope(|_| iterate()),
            |filters| (filters, Convergence { iterations: 0, converged: true }),
        );
        convergence.converged &= filters.iter().all(|tap| tap.is_finite());
        Ok((filters.chunks(self.taps).map(<[f64]>::to_vec).collect(), convergence))
    }
}

/// Adds `weight conj(a) b` to a spectrum.
struct Correlate<'a> {
    sum: &'a mut [Complex64],
    weight: f64,
    a: &'a [Complex64],
    b: &'a [Complex64],
}

impl pulp::WithSimd for Correlate<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, simd: S) {
        let (sums, last_sums) = S::as_mut_simd_c64s(self.sum);
        let weight = simd.splat_c64s(self.weight.into());
        let (a, last_a) = S::as_simd_c64s(self.a);
        let (b, last_b) = S::as_simd_c64s(self.b);
        for ((sum, &a), &b) in sums.iter_mut().zip(a).zip(b) {
            *sum = simd.conj_mul_add_e_c64s(a, simd.mul_e_c64s(weight, b), *sum);
        }
        for ((sum, a), b) in last_sums.iter_mut().zip(last_a).zip(last_b) {
            *sum += self.weight * a.conj() * b;
        }
    }
}
