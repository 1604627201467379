//! Designs that do not see some positions, and what they show of how far the bass may go.

use rayon::prelude::*;

use super::bass::{Bass, HeldOutScore, Solution};
use super::context::{Context, Timing};
use super::folds::Fold;
use super::phase::DirectSounds;
use super::plain::Plain;
use super::stages::{self, StageResult};
use super::tuning::Tuning;

/// Seats that the plain correction leaves with less error than this are served by timing each subwoofer.
const FAR_SEATS_DB: f64 = 4.0;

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
        let context = &Context { timing: tuning.timing, ..*context };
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
        self.results[self.tuning.stages].cost_db()
    }
}

/// The tuning with the stages and the timing of the subwoofers that do best at left-out positions, and its trials.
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
    let round = |timing: Timing| Round::new(context, direct_sounds, &folds, Tuning { timing, ..tuning });
    let mut best = round(Timing::Each);
    let subwoofers = context.survey.speakers.iter().filter(|speaker| speaker.subwoofer).count();
    let has_mains = context.goals.full_range().next().is_some();
    if subwoofers > 1 && has_mains && best.results[0].error_db > FAR_SEATS_DB {
        let as_one = round(Timing::AsOne);
        if as_one.cost_db() < best.cost_db() {
            best = as_one;
        }
    }
    (best.tuning, best.trials)
}
