//! Designs that do not see some positions, and what they show of how far the bass may go.

use rayon::prelude::*;

use super::bass::{Bass, HeldOutScore, Solution};
use super::context::{Arrangement, Context, Timing};
use super::folds::Fold;
use super::phase::DirectSounds;
use super::plain::Plain;
use super::stages::{self, StageResult};
use super::tuning::Tuning;

/// Seats that the plain correction leaves with less error than this are served by timing each subwoofer.
const FAR_SEATS_DB: f64 = 4.0;
/// Among more subwoofers than this, no single one matters enough to be worth trials of its own.
const MOST_TO_LOWER: usize = 4;
/// A subwoofer is lowered only for this much less error, since the others then work harder.
const CLEAR_GAIN_DB: f64 = 0.05;

/// A design that does not see some positions, with its matrix after no stage, one, two and so on.
pub(super) struct Trial {
    pub fold: Fold,
    /// None if there is no matrix to try.
    pub plain: Option<Plain>,
    pub solutions: Vec<Solution>,
}

/// One trial for each fold, and how they do together after no stage, one, two and so on.
struct Round {
    trials: Vec<Trial>,
    results: Vec<StageResult>,
    /// With the number of stages that does best.
    tuning: Tuning,
}

impl Round {
    fn new(context: &Context, direct_sounds: Option<&DirectSounds>, folds: &[Fold], tuning: Tuning) -> Self {
        let context = &Context { arrangement: tuning.arrangement, ..*context };
        let stages = stages::of(context);
        context.progress.begin("Trying the bass at left-out positions", folds.len() * stages.len());
        let plain = |fold: &Fold| {
            Plain::new(context, direct_sounds, &fold.weights, tuning.strength, tuning.phase_groups)
        };
        let plains: Vec<Plain> = folds.par_iter().map(plain).collect();
        let basses: Vec<Bass> = plains.par_iter().map(|plain| Bass::new(context, plain)).collect();
        let mut solutions: Vec<Vec<Solution>> = vec![Vec::new(); folds.len()];
        let mut results = Vec::new();
        for stage in [None].into_iter().chain(stages.iter().map(Some)) {
            let advance = |((solutions, bass), fold): ((&mut Vec<Solution>, &Bass), &Fold)| {
                let solution = match stage.zip(solutions.last()) {
                    Some((&stage, last)) => bass.descend(last.clone(), &fold.weights, stage),
                    None => bass.nothing(),
                };
                let score = bass.judge(&solution, &fold.hidden);
                solutions.push(solution);
                score
            };
            let scores: Vec<HeldOutScore> =
                solutions.par_iter_mut().zip(&basses).zip(folds).map(advance).collect();
            results.push(HeldOutScore::mean(&scores));
        }
        let trial = |((fold, plain), solutions): ((&Fold, Plain), Vec<Solution>)| Trial {
            fold: fold.clone(),
            plain: Some(plain),
            solutions,
        };
        Self {
            trials: folds.iter().zip(plains).zip(solutions).map(trial).collect(),
            tuning: Tuning { stages: stages::choose(&results, context.survey.places.count()), ..tuning },
            results,
        }
    }

    fn cost_db(&self) -> f64 {
        let handicap_db = if self.tuning.arrangement.lowered.is_some() { CLEAR_GAIN_DB } else { 0.0 };
        self.results[self.tuning.stages].cost_db() + handicap_db
    }
}

/// What may serve far seats better than the usual arrangement. Lowering a subwoofer comes close to the design without it,
/// so that adding one does not make the result clearly worse.
fn other_arrangements(context: &Context) -> Vec<Arrangement> {
    let speakers = &context.survey.speakers;
    let subwoofers: Vec<usize> = (0..speakers.len()).filter(|&speaker| speakers[speaker].subwoofer).collect();
    if subwoofers.len() < 2 || context.goals.full_range().next().is_none() {
        return Vec::new();
    }
    let mut arrangements = vec![Arrangement { timing: Timing::AsOne, lowered: None }];
    if subwoofers.len() <= MOST_TO_LOWER {
        for &speaker in subwoofers.iter().filter(|&&speaker| !context.goals.overruled[speaker].is_stated()) {
            arrangements.push(Arrangement { timing: Timing::Each, lowered: Some(speaker) });
            if subwoofers.len() > 2 {
                arrangements.push(Arrangement { timing: Timing::AsOne, lowered: Some(speaker) });
            }
        }
    }
    arrangements
}

/// The tuning with the stages and the arrangement of the subwoofers that do best at left-out positions, and its trials.
pub(super) fn run(
    context: &Context,
    direct_sounds: Option<&DirectSounds>,
    folds: Vec<Fold>,
    tuning: Tuning,
) -> (Tuning, Vec<Trial>) {
    if folds.is_empty() || !context.allows_matrix() {
        let trials = folds.into_iter().map(|fold| Trial { fold, plain: None, solutions: Vec::new() });
        return (tuning, trials.collect());
    }
    let round = |arrangement| Round::new(context, direct_sounds, &folds, Tuning { arrangement, ..tuning });
    let mut best = round(Arrangement::USUAL);
    if best.results[0].error_db > FAR_SEATS_DB {
        for other in other_arrangements(context).into_iter().map(round) {
            if other.cost_db() < best.cost_db() {
                best = other;
            }
        }
    }
    (best.tuning, best.trials)
}
