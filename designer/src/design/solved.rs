//! What a method hands back, with the figures that only the papers' methods have.

use evenfield_solve::feasible::Fit;
use evenfield_solve::time::Convergence;
use serde::Serialize;

use super::octaves::FieldFigures;
use super::outcome::{Outcome, RecipeNotes};
use crate::problem::Problem;

pub(super) struct Solved {
    pub outcome: Outcome,
    pub notes: RecipeNotes,
    pub matching: Vec<Match>,
    pub reshaping: Vec<Reshaping>,
    pub constrained: Option<Constrained>,
}

impl Solved {
    pub fn new(outcome: Outcome, notes: RecipeNotes) -> Self {
        Self { outcome, notes, matching: Vec::new(), reshaping: Vec::new(), constrained: None }
    }
}

/// How one of the papers' methods was kept fit for listening.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Constrained {
    /// Where it works. None if it has gained nothing anywhere, so that the filters are the smooth correction alone.
    pub band_hz: Option<[f64; 2]>,
}

/// How well one input's target was met. For a [`Constrained`] design this is within its band, and weighted.
#[derive(Debug, Clone, Default, Serialize)]
#[non_exhaustive]
pub struct Match {
    /// `|p - H w|^2 + lambda |w|^2`, before any headroom.
    pub objective: f64,
    /// `|p - H w|^2` over `|p|^2`.
    pub error_db: f64,
    /// The price of effort, in the units of the responses.
    pub lambda: f64,
    /// How the time method ended.
    #[serde(flatten)]
    pub convergence: Option<Convergence>,
    /// The share of the frequency method's energy that did not fit in the filters.
    pub wrapped_db: Option<f64>,
    /// The target that was fitted, if one was asked for.
    pub feasible: Option<Fit>,
    /// For a zone of several positions: the speaker whose direct wave it is to hear.
    pub zone_source: Option<String>,
    /// The figures by octave.
    #[serde(flatten)]
    pub field: FieldFigures,
}

impl Match {
    pub(super) fn unconverged(&self) -> Option<Problem> {
        let stopped = self.convergence.filter(|end| !end.converged)?;
        Some(Problem::NotConverged { iterations: stopped.iterations })
    }
}

/// How one input's echoes changed. For a [`Constrained`] design this is within its band, from the smooth correction on.
#[derive(Debug, Clone, Copy, Serialize)]
#[non_exhaustive]
pub struct Reshaping {
    /// The audible reverberation as measured, averaged over the positions.
    pub nprq_before_db: f64,
    /// The nPRQ with the filters.
    pub nprq_after_db: f64,
    /// The cost that was reached.
    pub cost: f64,
    /// How often it was computed.
    pub evaluations: usize,
}
