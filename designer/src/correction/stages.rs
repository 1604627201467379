//! The stages of the bass matrix, from cautious to bold, and the choice between them.

use super::context::Context;
use crate::room::Seats;

/// Responses that were cut short hide the room's modes, so they get no lower price of effort than this.
const LEAST_LAMBDA_CUT_SHORT: f64 = 0.02;
/// One dB less of late sound, and one of ringing, are worth this much of a dB of error in the level.
const LATE_WORTH: f64 = 0.02;
const RING_WORTH: f64 = 0.04;
/// A stage that adds more ringing than this to the uncorrected room is not taken, however even it is.
const MOST_ADDED_RING_DB: f64 = 0.3;
const CLEAR_HARM_DB: f64 = 0.15;
const CLEAR_GAIN_DB: f64 = 0.015;
/// Chance moves a large error further, so a gain must also be this much for each dB² of it.
const CHANCE_PER_SQUARE_DB: f64 = 0.003;

/// A stage that starts from its own solution for another target needs no more than this.
const REPEATED_EVALUATIONS: usize = 20;

/// One stop on the way from a cautious matrix to a bold one. Each starts from the one before.
#[derive(Clone, Copy)]
pub(super) struct Stage {
    pub lambda: f64,
    pub evaluations: usize,
}

impl Stage {
    /// This stage, starting from what it found for another target.
    pub fn repeated(self) -> Self {
        Self { evaluations: self.evaluations.min(REPEATED_EVALUATIONS), ..self }
    }
}

/// The stages that the measurements allow.
pub(super) fn of(context: &Context) -> Vec<Stage> {
    let survey = context.survey;
    let stage = |lambda: f64, evaluations: usize| Stage { lambda, evaluations };
    let mut stages = match survey.places.count() {
        // No stage is chosen, and the last has more to gain from going on.
        _ if context.seats == Seats::All => vec![stage(1.0, 15), stage(0.05, 25), stage(0.003, 90)],
        // Nothing shows what holds at the next seat, so these stop where most rooms still gain.
        1 => vec![stage(1.0, 15), stage(0.05, 70)],
        2 => vec![stage(1.0, 15), stage(0.04, 80)],
        _ => vec![stage(5.0, 12), stage(0.5, 15), stage(0.05, 25), stage(0.003, 55)],
    };
    if survey.support.cut_short_s().is_some() {
        let least = LEAST_LAMBDA_CUT_SHORT;
        for stage in &mut stages {
            stage.lambda = stage.lambda.max(least);
        }
        stages.dedup_by(|later, earlier| later.lambda == earlier.lambda);
    }
    stages
}

/// How a stage does at left-out positions.
#[derive(Debug, Clone, Copy)]
pub(super) struct StageResult {
    /// The RMS error of the level.
    pub error_db: f64,
    pub late_db: f64,
    /// How much more a held note rings than with no correction, as measured and in the warmer room.
    pub added_ring_db: [f64; 2],
}

impl StageResult {
    /// All of it as one figure, in dB of error in the level.
    pub fn cost_db(&self) -> f64 {
        let [measured_db, warm_db] = self.added_ring_db;
        self.error_db + LATE_WORTH * self.late_db + RING_WORTH * measured_db.midpoint(warm_db)
    }

    fn most_added_ring_db(&self) -> f64 {
        self.added_ring_db[0].max(self.added_ring_db[1])
    }
}

/// The index of the first of the lowest values.
pub(super) fn lowest(values: &[f64]) -> usize {
    (0..values.len()).fold(0, |best, next| if values[next] < values[best] { next } else { best })
}

/// How many stages to take, given the results after none, one, two and so on.
pub(super) fn choose(results: &[StageResult], places: usize) -> usize {
    let least_added_db = results.iter().map(StageResult::most_added_ring_db).fold(f64::INFINITY, f64::min);
    let allowed_db = MOST_ADDED_RING_DB.max(least_added_db);
    let cost_db = |result: &StageResult| {
        if result.most_added_ring_db() <= allowed_db { result.cost_db() } else { f64::INFINITY }
    };
    let costs_db: Vec<f64> = results.iter().map(cost_db).collect();
    let best = lowest(&costs_db);
    let near_best = |margin_db: f64| {
        let bound_db = costs_db[best] + margin_db;
        move |&cost_db: &f64| cost_db <= bound_db
    };
    let clear_gain_db = CLEAR_GAIN_DB.max(CHANCE_PER_SQUARE_DB * results[best].error_db.powi(2));
    // With three places each fold has only two, and so underrates a bold design: that must be shown to do
    // harm. With more, it must show a gain that is not mere chance.
    let chosen = match places {
        3 => costs_db.iter().rposition(near_best(CLEAR_HARM_DB)),
        _ => costs_db.iter().position(near_best(clear_gain_db)),
    };
    chosen.unwrap_or(0)
}

#[cfg(test)]
#[test]
fn no_evenness_buys_a_room_that_rings_longer() {
    let result = |error_db, added_ring_db| StageResult { error_db, late_db: -10.0, added_ring_db };
    let plain = result(4.0, [0.0, 0.0]);
    for places in [3, 5] {
        assert_eq!(choose(&[plain, result(2.0, [-3.0, -1.0])], places), 1);
        assert_eq!(choose(&[plain, result(2.0, [-3.0, 2.0])], places), 0);
        assert_eq!(choose(&[plain, result(4.5, [0.0, 0.0]), result(2.0, [-3.0, -1.0])], places), 2);
        assert_eq!(choose(&[plain, result(4.0, [-5.0, -4.0])], places), 1);
        assert_eq!(choose(&[result(3.0, [3.0, 3.0]), result(4.0, [1.0, 1.0])], places), 1);
    }
}
