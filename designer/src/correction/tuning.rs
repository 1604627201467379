//! Chooses how bold to be, by designing without some positions and listening at them.

use rayon::prelude::*;
use serde::Serialize;

use super::context::{Arrangement, Context};
use super::equalise::Distances;
use super::folds::Fold;
use super::phase::Groups;
use super::stages::lowest;
use crate::dsp;
use crate::goal::Goal;

/// What the recipe chose.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Tuning {
    /// None if the bass is not designed as a matrix.
    pub matrix: Option<MatrixTuning>,
    /// The share of the smooth correction that is applied.
    pub strength: f64,
    /// Whether positions were left out to choose. If not, the settings follow from their number.
    pub validated: bool,
    /// Whether the phase of any speaker's direct sound is corrected.
    pub phase: bool,
    #[serde(skip)]
    pub(super) phase_groups: Groups,
    #[serde(skip)]
    pub(super) arrangement: Arrangement,
    /// The strength that the natural target would get, which the phase goes by.
    #[serde(skip)]
    pub(super) natural_strength: f64,
    /// How many of the [`stages`](super::stages::of) the matrix takes.
    #[serde(skip)]
    pub(super) stages: usize,
}

/// The settings of the bass matrix.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct MatrixTuning {
    /// The top of the band in which the speakers work together, or of a lone speaker's bass.
    pub top_hz: f64,
    /// The price of effort, against an error as large as the target.
    pub lambda: f64,
    /// How much the waveform counts beside the level: always 0.
    pub anchor: f64,
}

/// The share of the smooth correction that does best, alone, at hidden positions.
pub(super) fn choose_strength(context: &Context, folds: &[Fold]) -> f64 {
    const STRENGTHS: [f64; 5] = [0.0, 0.25, 0.5, 0.75, 1.0];
    const UNTESTED_STRENGTH: f64 = 0.9;
    if folds.is_empty() {
        return UNTESTED_STRENGTH;
    }
    let survey = context.survey;
    let errors_of = |goal: &Goal| {
        let mut errors = [0.0; STRENGTHS.len()];
        let levels_db = survey.levels_of(goal.main);
        for fold in folds {
            let distances = Distances::new(&survey.grid, goal, &levels_db, &fold.weights);
            for (error, strength) in errors.iter_mut().zip(STRENGTHS) {
                let gains_db = context.smooth_gain_db(&distances, goal.own_band_hz, strength);
                for &position in &fold.hidden {
                    let miss = |at: usize| {
                        let gain_db = gains_db[at].min(context.ceilings[goal.main].db_at(survey.grid.hz[at]));
                        levels_db[position][at] + gain_db - goal.offsets_db[position] - goal.target_db(at)
                    };
                    let judged = survey.grid.within(goal.judged_hz());
                    *error += survey.weights[position] * dsp::mean(judged.map(|at| miss(at).powi(2)));
                }
            }
        }
        errors
    };
    let errors: Vec<_> = context.goals.inputs.par_iter().map(errors_of).collect();
    STRENGTHS[lowest(&dsp::mean_row(&errors, &vec![1.0; errors.len()]))]
}
