//! Time-domain pressure matching: the exact minimum of `|p - H w|^2 + lambda |w|^2`.
//!
//! The filters are causal and of any length, and nothing wraps round in time. `H` is never formed.

use evenfield_preset::fourier::Fourier;

use super::Plant;
pub use super::toeplitz::Convergence;
use super::toeplitz::NormalEquations;
use crate::{Complex64, Error, Result, dsp};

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
        let fourier = dsp::fourier_for(plant.frames().max(taps) + taps);
        let spectra = plant.spectra(&fourier)?;
        let block = |s: usize, t: usize| {
            let mut sum: Vec<Complex64> =
                fourier.frequencies(1.0).map(|f| if s == t { lambda(s, f) } else { 0.0 }.into()).collect();
            for (row, &weight) in spectra.iter().zip(plant.weights) {
                sum.iter_mut()
                    .zip(&row[s])
                    .zip(&row[t])
                    .for_each(|((sum, a), b)| *sum += weight * a.conj() * b);
            }
            sum
        };
        let equations = NormalEquations::new(plant.speakers(), taps.max(1), plant.frames(), &fourier, block);
        Ok(Self { plant, taps, fourier, spectra, equations, tolerance: 2e-7, max_iterations: 3000 })
    }

    /// The filter for each speaker that comes closest to the wanted response at each position.
    pub fn solve(&self, target: &[Vec<f64>]) -> Result<(Vec<Vec<f64>>, Convergence)> {
        self.plant.check_target(target, self.taps)?;
        let mut correlations = vec![vec![Complex64::ZERO; self.fourier.bins()]; self.plant.speakers()];
        for ((wanted, row), weight) in target.iter().zip(&self.spectra).zip(self.plant.weights) {
            // No filter can reach what comes later than this.
            let reachable: Vec<f64> = wanted
                .iter()
                .take(self.plant.frames() + self.taps - 1)
                .map(|sample| weight * sample)
                .collect();
            let wanted = self.fourier.forward(&reachable);
            correlations
                .iter_mut()
                .zip(row)
                .for_each(|(sum, response)| dsp::add_correlation(sum, response, &wanted));
        }
        let right: Vec<f64> = correlations
            .into_iter()
            .flat_map(|sum| self.fourier.inverse(sum).into_iter().take(self.taps))
            .collect();
        let direct =
            (right.len() <= DIRECT_UNKNOWNS).then(|| self.equations.solve_directly(&right)).flatten();
        let (filters, convergence) = direct.map_or_else(
            || self.equations.solve(&right, self.plant.energy(target), self.tolerance, self.max_iterations),
            |filters| (filters, Convergence { iterations: 0, converged: true }),
        );
        Ok((filters.chunks(self.taps).map(<[f64]>::to_vec).collect(), convergence))
    }
}
