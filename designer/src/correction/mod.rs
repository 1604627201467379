//! The default recipe, `--method room`: a correction that holds for music, where no microphone stood.
//!
//! There are three steps. `tune` chooses how far to go by leaving positions out, `fit` makes the filters for a
//! tuning, and `validate` listens at the positions that were left out.
//!
//! In a fit, `plain` corrects each input alone: `crossover` hands its bass to the subwoofers, `equalise` undoes
//! what the positions agree on, and `phase` tightens its direct sound. `bass` then designs all inputs together, on
//! top of that. `budget` says what each speaker may be asked for and `limit` enforces it.

mod bass;
mod budget;
mod compared;
mod context;
mod crossover;
mod equalise;
pub(crate) mod folds;
mod high_pass;
mod lag;
mod limit;
mod low_band;
mod other_days;
mod phase;
mod plain;
mod smooth;
mod stages;
mod trials;
mod tuning;

use bass::Bass;
pub(crate) use bass::Solution;
pub(crate) use compared::Compared;
pub(crate) use context::Recipe;
use context::{Arrangement, Context, Precomputed};
pub use crossover::CrossoverPoint;
pub(crate) use crossover::plain_crossover_hz;
use folds::Fold;
pub(crate) use high_pass::HighPass;
pub(crate) use limit::limit_boost;
use phase::{DirectSounds, Groups};
use plain::Plain;
pub(crate) use smooth::Smooth;
use stages::Stage;
use trials::Trial;
pub use tuning::{MatrixTuning, Tuning};

use crate::Progress;
use crate::analysis::{Claim, Survey};
#[doc(hidden)]
#[expect(deprecated, reason = "the old path stays")]
pub use crate::compat::Handover;
use crate::dsp::{FilterSet, Spectra};
use crate::goal::Goals;
pub use crate::goal::Target;
use crate::room::Seats;
use crate::score::Seat;

/// The finished filters, and what there is to say of them.
pub(crate) struct Correction {
    pub filters: FilterSet,
    pub spectra: Spectra,
    /// The goals that they were made for, which may have less delay than was allowed.
    pub goals: Goals,
    pub tuning: Tuning,
    pub together_below_hz: Option<f64>,
    pub handovers: Vec<CrossoverPoint>,
    pub subwoofers: Vec<crossover::SubwooferSend>,
    /// How far the subwoofers fall short of the bass that they are sent, for want of headroom.
    pub shortfall_db: f64,
    /// None if no main speaker hands its bass to a subwoofer.
    pub compared: Option<Compared>,
    /// For each input, whether its phase is corrected.
    pub phased: Vec<bool>,
    /// What each position heard of filters that did not see it. Empty if none was left out.
    pub left_out: Vec<Seat>,
    /// None if there is no matrix.
    pub solution: Option<Solution>,
    pub optimiser_failure: Option<String>,
}

/// Tunes, fits and validates. With a `known` tuning it only fits, and goes on from `start` if that suits the room.
pub(crate) fn correct(
    survey: &Survey,
    goals: &Goals,
    recipe: Recipe,
    known: Option<Tuning>,
    start: Option<&Solution>,
    progress: &dyn Progress,
) -> Correction {
    let precomputed = Precomputed::new(survey, goals, recipe);
    let context = precomputed.context(survey, goals, progress);
    let corrects_phase = recipe.phase
        && goals.preferences.max_delay_frames > 0
        && survey.support.allows(Claim::PhaseCorrection);
    let folds = folds::of(survey);
    // The phase goes by the natural target and the usual boost, so that no change of taste moves it.
    let natural_goals = goals.natural();
    let natural_ceilings = budget::Ceiling::of_all(survey, &natural_goals);
    let natural = Context { goals: &natural_goals, ceilings: &natural_ceilings, ..context };
    let natural_strength =
        known.map_or_else(|| tuning::choose_strength(&natural, &folds), |known| known.natural_strength);
    let direct_sounds = corrects_phase
        .then(|| DirectSounds::new(survey, goals, &plain::own_gains_db(&natural, natural_strength)));
    let direct_sounds = direct_sounds.as_ref();
    let (tuning, trials) = match known {
        Some(tuning) => (within(&context, direct_sounds, tuning), Vec::new()),
        None => tune(&context, direct_sounds, folds, natural_strength),
    };
    // Only the matrix, the subwoofers and the phase have a use for delay beyond what aligns the speakers.
    let has_subwoofers = survey.speakers.iter().any(|speaker| speaker.subwoofer);
    // It is kept wherever a matrix may be chosen, so that a change of taste cannot move the sound in time.
    let needs_delay = context.allows_matrix() || tuning.phase || (has_subwoofers && context.manages_bass());
    let goals = if needs_delay { goals.clone() } else { goals.without_spare_delay() };
    let context = Context { goals: &goals, arrangement: tuning.arrangement, ..context };
    progress.begin("Designing the filters", tuning.stages + trials.len());
    let (correction, (left_out, compared)) = rayon::join(
        || fit(&context, direct_sounds, tuning, start.filter(|_| known.is_some())),
        || (validate(&context, direct_sounds, tuning, &trials), Compared::new(&context)),
    );
    Correction {
        left_out,
        compared,
        optimiser_failure: context.optimiser_failure.get().cloned(),
        ..correction
    }
}

fn tune(
    context: &Context,
    direct_sounds: Option<&DirectSounds>,
    folds: Vec<Fold>,
    natural_strength: f64,
) -> (Tuning, Vec<Trial>) {
    let strength = tuning::choose_strength(context, &folds);
    let stages = stages::of(context);
    let phase_groups =
        direct_sounds.map_or(Groups::NONE, |direct_sounds| direct_sounds.choose(context, &folds));
    let validated = !folds.is_empty();
    let tuning = Tuning {
        matrix: None,
        strength,
        natural_strength,
        validated,
        phase: true,
        phase_groups,
        arrangement: Arrangement::USUAL,
        stages: stages.len(),
    };
    // Where every seat was measured, how the bass does at a seat that is left out is the wrong question.
    let folds = if context.seats == Seats::All { Vec::new() } else { folds };
    let (tuning, trials) = trials::run(context, direct_sounds, folds, tuning);
    (within(context, direct_sounds, tuning), trials)
}

/// A tuning, less what a context does not allow.
fn within(context: &Context, direct_sounds: Option<&DirectSounds>, tuning: Tuning) -> Tuning {
    let stages = stages::of(context);
    let taken = if context.allows_matrix() { tuning.stages.min(stages.len()) } else { 0 };
    let matrix = taken.checked_sub(1).map(|last| MatrixTuning {
        top_hz: context.together_below_hz().unwrap_or(context.matrix_top_hz),
        lambda: stages[last].lambda,
        anchor: 0.0,
    });
    let phase_groups =
        direct_sounds.map_or(Groups::NONE, |direct_sounds| direct_sounds.possible(tuning.phase_groups));
    Tuning { matrix, stages: taken, phase: phase_groups != Groups::NONE, phase_groups, ..tuning }
}

/// The filters from all positions, made just as those of the trials are.
fn fit(
    context: &Context,
    direct_sounds: Option<&DirectSounds>,
    tuning: Tuning,
    start: Option<&Solution>,
) -> Correction {
    let survey = context.survey;
    let plain = Plain::new(context, direct_sounds, &survey.weights, tuning.strength, tuning.phase_groups);
    let stages = &stages::of(context)[..tuning.stages];
    let (matrix, solution) = stages
        .last()
        .map(|last| {
            let bass = Bass::new(context, &plain);
            let descend = |from: Solution, &stage: &Stage| bass.descend(from, &survey.weights, stage);
            let solution = match start.filter(|start| bass.can_start_from(start)) {
                Some(start) => descend(start.clone(), &last.repeated()),
                None => stages.iter().fold(bass.nothing(), descend),
            };
            (bass.finish(&solution), solution)
        })
        .unzip();
    let together_below_hz = matrix.as_ref().and_then(|_| context.together_below_hz());
    let spectra = plain.with_stated_trims(matrix.unwrap_or_else(|| plain.paths.clone()));
    Correction {
        together_below_hz,
        filters: limit::filters(context, &spectra),
        spectra,
        goals: context.goals.clone(),
        tuning: Tuning { phase: plain.phased.contains(&true), ..tuning },
        handovers: plain.handovers,
        subwoofers: plain.subwoofers,
        shortfall_db: plain.shortfall_db,
        compared: None,
        phased: plain.phased,
        left_out: Vec::new(),
        solution,
        optimiser_failure: None,
    }
}

/// What each trial's finished filters give at the positions that they did not see.
fn validate(
    context: &Context,
    direct_sounds: Option<&DirectSounds>,
    tuning: Tuning,
    trials: &[Trial],
) -> Vec<Seat> {
    let listen = |trial: &Trial| {
        let filters = match trial.plain.as_ref().filter(|_| tuning.stages > 0) {
            Some(plain) => {
                plain.with_stated_trims(Bass::new(context, plain).finish(&trial.solutions[tuning.stages]))
            }
            None => {
                let plain = Plain::new(
                    context,
                    direct_sounds,
                    &trial.fold.weights,
                    tuning.strength,
                    tuning.phase_groups,
                );
                plain.with_stated_trims(plain.paths.clone())
            }
        };
        let seats = Seat::listen(context.survey, context.goals, &filters, &trial.fold.hidden);
        context.progress.step();
        seats
    };
    trials.iter().take_while(|_| !context.progress.is_cancelled()).flat_map(listen).collect()
}
