//! The default recipe, `--method room`: a correction that holds where no microphone stood.
//!
//! For each input, `goal` says what the seats should hear. `bass` lets all speakers work together on
//! that below the matrix band's top, `equalise` corrects what the positions agree on in the rest, and
//! `limit` enforces the boost. `tuning` chooses how far to trust each step by leaving positions out.

mod bass;
mod equalise;
mod goal;
pub(crate) mod limit;
mod polish;
mod target;
mod tuning;

pub(crate) use goal::Goal;
use rayon::prelude::*;
pub use target::Target;
pub use tuning::{MatrixTuning, Tuning};

use crate::analysis::{Survey, Trust};
use crate::design::Options;
use crate::dsp::{self, Grid};
use crate::score::{Heard, Paths};
use crate::{Complex64, Progress};
use bass::Bass;

/// The finished filters of every input, and how they did at positions that they did not see.
pub(crate) struct Correction {
    pub filters: Vec<Paths>,
    pub tuning: Tuning,
    /// Indexed `[input][position]`. None with too few positions to leave any out.
    pub left_out: Option<Vec<Vec<Heard>>>,
}

pub(crate) fn correct(
    survey: &Survey,
    goals: &mut [Goal],
    options: &Options,
    trust: Trust,
    progress: &dyn Progress,
) -> Correction {
    let tuning = Tuning::choose(survey, goals, options, trust, progress);
    if tuning.matrix.is_none() {
        goal::drop_spare_delay(goals);
    }
    let folds = tuning::folds(&survey.weights);
    progress.begin("Designing", goals.len() * (folds.len() + 1));
    let design = |goal: &Goal| {
        let input = Input::new(survey, goal, &tuning, options.taps.unwrap_or(default_taps(survey.rate)));
        let test = |fold: &tuning::Fold| {
            let paths = input.fit(&fold.weights);
            progress.step();
            fold.hidden
                .iter()
                .map(|&position| {
                    (
                        position,
                        Heard::of(survey, goal, position, &survey.hear(position, &paths), goal.delay_frames),
                    )
                })
                .collect::<Vec<_>>()
        };
        let (filters, mut left_out) = rayon::join(
            || input.finish(input.fit(&survey.weights)),
            || folds.par_iter().flat_map(test).collect::<Vec<_>>(),
        );
        progress.step();
        left_out.sort_by_key(|heard| heard.0);
        (filters, left_out.into_iter().map(|heard| heard.1).collect())
    };
    let (filters, left_out) = goals.par_iter().map(design).unzip();
    Correction { filters, tuning, left_out: (!folds.is_empty()).then_some(left_out) }
}

/// About two thirds of a second: 32768 taps at 44.1 and 48 kHz.
fn default_taps(rate: u32) -> usize {
    dsp::frames_in(0.6, rate).next_power_of_two()
}

/// The design of one input.
struct Input<'a> {
    survey: &'a Survey,
    goal: &'a Goal,
    tuning: &'a Tuning,
    taps: usize,
    /// The main path before any correction of the room.
    plain: Vec<Complex64>,
    bass: Option<Bass<'a>>,
}

impl<'a> Input<'a> {
    fn new(survey: &'a Survey, goal: &'a Goal, tuning: &'a Tuning, taps: usize) -> Self {
        let bass = tuning.matrix.map(|_| Bass::new(survey, goal, taps));
        Self { survey, goal, tuning, taps, plain: goal.plain_path(survey, bass.is_some()), bass }
    }

    /// Each path's spectrum, the main one first, from the positions that have any weight.
    fn fit(&self, weights: &[f64]) -> Vec<(usize, Vec<Complex64>)> {
        let Self { survey, goal, .. } = *self;
        let mut paths = vec![(goal.main, self.plain.clone())];
        if let Some((bass, matrix)) = self.bass.as_ref().zip(self.tuning.matrix) {
            let mut added = bass.at_full_rate(&bass.fit(weights, matrix), matrix).into_iter();
            paths[0]
                .1
                .iter_mut()
                .zip(added.next().unwrap_or_default())
                .for_each(|(bin, added)| *bin += added);
            paths.extend(goal.speakers[1..].iter().copied().zip(added));
        }
        let level = |position: usize| {
            survey.grid.levels_db(&survey.hear(position, &paths), survey.bin_hz(), Survey::DETAIL_OCTAVES)
        };
        let levels_db: Vec<Vec<f64>> = (0..weights.len()).map(level).collect();
        let gains_db = equalise::equalise(
            &survey.grid,
            goal,
            &levels_db,
            weights,
            self.tuning.strength,
            self.bass.is_some(),
        );
        let wanted_db: Vec<f64> = survey.frequencies().map(|hz| Grid::at(&gains_db, hz)).collect();
        limit::shape(survey, goal, &mut paths, &wanted_db);
        paths
    }

    /// Cuts the paths to length, and brings the input to the level of the others.
    fn finish(&self, paths: Vec<(usize, Vec<Complex64>)>) -> Paths {
        let mut filters = limit::to_taps(self.survey, self.goal, paths, self.taps);
        filters.iter_mut().flat_map(|path| &mut path.1).for_each(|tap| *tap *= dsp::gain(self.goal.trim_db));
        filters
    }
}
