//! The papers' methods, with this crate's [`Error`](crate::Error).
//!
//! They live in the crate [`evenfield_solve`], which has the equations and an example, and needs none of the designer's
//! dependencies. Use that in a new program.

pub use evenfield_solve::{Svd, feasible};

use crate::Result;

/// See [`evenfield_solve::Plant`].
#[derive(Debug, Clone, Copy)]
pub struct Plant<'a>(evenfield_solve::Plant<'a>);

impl<'a> Plant<'a> {
    /// `responses` are indexed `[position][speaker][frame]`. A weight multiplies its position's squared error.
    pub fn new(responses: &'a [Vec<Vec<f32>>], weights: &'a [f64]) -> Result<Self> {
        Ok(Self(evenfield_solve::Plant::new(responses, weights)?))
    }

    /// The number of speakers.
    pub fn speakers(&self) -> usize {
        self.0.speakers()
    }

    /// The length of the responses.
    pub fn frames(&self) -> usize {
        self.0.frames()
    }

    /// `H w`: the pressure at each position, for one filter a speaker.
    pub fn play(&self, filters: &[Vec<f64>]) -> Vec<Vec<f64>> {
        self.0.play(filters)
    }

    /// The weighted `|p - H w|^2`, over all time.
    pub fn error(&self, target: &[Vec<f64>], filters: &[Vec<f64>]) -> f64 {
        self.0.error(target, filters)
    }

    /// The weighted `|p|^2`: the error of playing nothing.
    pub fn energy(&self, target: &[Vec<f64>]) -> f64 {
        self.0.energy(target)
    }
}

/// See [`evenfield_solve::time`].
pub mod time {
    pub use evenfield_solve::time::Convergence;

    use super::{Plant, Result};

    /// One plant and penalty, ready to be solved for any number of targets.
    pub struct Solver<'a> {
        solver: evenfield_solve::time::Solver<'a>,
        /// Iteration stops when it estimates that this share of the objective is left to gain.
        pub tolerance: f64,
        /// And after this many iterations in any case.
        pub max_iterations: usize,
    }

    impl<'a> Solver<'a> {
        /// `lambda(speaker, frequency)` is the price of effort, with the frequency as a share of the rate.
        pub fn new(plant: Plant<'a>, taps: usize, lambda: impl Fn(usize, f64) -> f64 + Sync) -> Result<Self> {
            let solver = evenfield_solve::time::Solver::new(plant.0, taps, lambda)?;
            Ok(Self { tolerance: solver.tolerance, max_iterations: solver.max_iterations, solver })
        }

        /// The filter for each speaker that comes closest to the wanted response at each position.
        pub fn solve(&self, target: &[Vec<f64>]) -> Result<(Vec<Vec<f64>>, Convergence)> {
            Ok(self.solver.solve_within(target, self.tolerance, self.max_iterations)?)
        }
    }
}

/// See [`evenfield_solve::frequency`].
pub mod frequency {
    pub use evenfield_solve::frequency::{Regularisation, best_delay, wrapped_db};

    use super::{Plant, Result};

    /// One period of `size` taps of each speaker's filter, for each target: indexed `[input][speaker][tap]`.
    pub fn solve(
        plant: Plant,
        targets: &[Vec<Vec<f64>>],
        size: usize,
        regularise: impl Fn(f64) -> Regularisation + Sync,
    ) -> Result<Vec<Vec<Vec<f64>>>> {
        Ok(evenfield_solve::frequency::solve(plant.0, targets, size, regularise)?)
    }
}

/// See [`evenfield_solve::reshape`].
pub mod reshape {
    pub use evenfield_solve::reshape::{Masking, Optimiser, Reshaped};

    use super::{Plant, Result};

    /// The cost for one input.
    pub struct Problem(evenfield_solve::reshape::Problem);

    impl Problem {
        /// The paper's cost alone, with one mask for each position.
        pub fn new(plant: Plant, masks: &[Masking], taps: usize) -> Result<Self> {
            Ok(Self(evenfield_solve::reshape::Problem::new(plant.0, masks, taps)?))
        }

        /// Also bounds what comes before the direct sound, and holds the spectrum near `target_db(hz)` over `band`.
        pub fn constrained(self, band: [f64; 2], target_db: impl Fn(f64) -> f64) -> Self {
            Self(self.0.constrained(band, target_db))
        }

        /// The cost of filters that are laid end to end, and its gradient.
        pub fn cost(&self, filters: &[f64]) -> (f64, Vec<f64>) {
            self.0.cost(filters)
        }

        /// Starts from an impulse to the `main` speaker, and makes at most `budget` evaluations.
        pub fn solve(&self, main: usize, optimiser: Optimiser, budget: usize) -> Reshaped {
            self.0.solve(main, optimiser, budget)
        }
    }
}
