//! The papers' methods for listening: in the band where the positions agree, on top of the smooth correction, and
//! within the limits on boost and delay.

mod agreement;
mod bass;

use bass::Bass;
use evenfield_solve::limited::{self, Additions, Domain, Matched, Problem as BassProblem, Reshaped};
use rayon::prelude::*;

use super::folds::{Fold, Folds};
use super::octaves::{Hearings, Octaves};
use super::outcome::{Context, Outcome, RecipeNotes};
use super::request::{ConstrainedMethod, ConstrainedRequest};
use super::solved::{Constrained, Match, Reshaping, Solved};
use crate::correction::Smooth;
use crate::dsp::{self, Spectra};
use crate::goal::{Goals, Preferences};
use crate::problem::Problem;
use crate::room::Room;
use crate::score::Seat;
use crate::{Error, Progress, Result};

const ITERATIONS: usize = 3000;
const EVALUATIONS: usize = 300;
/// A band whose ends are in a smaller ratio than this is not worth working in.
const LEAST_WIDTH: f64 = 1.5;
/// A smaller difference than this, in the level's error at left-out positions, is none.
const CLEAR_DB: f64 = 0.1;

/// A method with all its settings.
#[derive(Clone, Copy)]
enum Solver {
    Matching(Domain),
    Reshaping { evaluations: usize },
}

#[derive(Default)]
struct Solution {
    additions: Additions,
    matched: Vec<Matched>,
    reshaped: Vec<Reshaped>,
}

impl Solver {
    fn solve(self, problem: &BassProblem) -> Solution {
        match self {
            Self::Matching(domain) => {
                let (additions, matched) = limited::match_pressures(problem, domain);
                Solution { additions, matched, ..Solution::default() }
            }
            Self::Reshaping { evaluations } => {
                let (additions, reshaped) = limited::reshape(problem, evaluations);
                Solution { additions, reshaped, ..Solution::default() }
            }
        }
    }

    /// The solution that adds nothing, with its figures.
    fn unchanged(self, problem: &BassProblem) -> Solution {
        let additions = problem.nothing();
        match self {
            Self::Matching(_) => {
                Solution { additions, matched: limited::as_matched(problem), ..Solution::default() }
            }
            Self::Reshaping { .. } => {
                Solution { additions, ..Self::Reshaping { evaluations: 1 }.solve(problem) }
            }
        }
    }
}

/// A design that does not see some positions.
struct Trial<'a> {
    fold: &'a Fold,
    base: Spectra,
    problem: BassProblem<'a>,
    additions: Additions,
}

pub(super) fn design(
    room: &mut Room,
    mains: &[String],
    preferences: Preferences,
    request: &ConstrainedRequest,
    progress: &dyn Progress,
) -> Result<Solved> {
    let (routing, Context { survey, mut goals }) =
        Context::for_listening(room, mains, preferences, request.recipe.taps, None)?;
    let bass_of = |goals| Bass::new(&survey, goals, Smooth::new(&survey, goals, request.recipe));
    let first_goals = goals.clone();
    let mut bass = bass_of(&first_goals);
    let agreed_hz = agreement::top_hz(&survey).map(|hz| hz.min(goals.preferences.allowed_hz[1]));
    let solver = match request.method {
        ConstrainedMethod::Time => {
            Solver::Matching(Domain::Time { iterations: request.budget.unwrap_or(ITERATIONS) })
        }
        ConstrainedMethod::Reshape => {
            Solver::Reshaping { evaluations: request.budget.unwrap_or(EVALUATIONS) }
        }
        ConstrainedMethod::Frequency { max_delay_frames } => {
            let delay_frames =
                agreed_hz.map_or(0, |top_hz| needed_delay_frames(&bass, top_hz, max_delay_frames));
            if delay_frames > goals.preferences.max_delay_frames {
                let preferences = Preferences { max_delay_frames: delay_frames, ..goals.preferences.clone() };
                goals = Goals::new(&survey, &routing.mains, preferences);
                bass = bass_of(&goals);
            }
            Solver::Matching(Domain::Frequency {
                delay_frames: goals.preferences.max_delay_frames / survey.decimation,
            })
        }
    };

    let folds = Folds::of_seats(&survey);
    let trial = |fold| Trial::new(&bass, fold);
    let mut trials: Vec<Trial> = folds.all.par_iter().map(trial).collect();
    let top_hz = choose_top_hz(&bass, solver, agreed_hz, &mut trials, progress)?;
    progress.begin("Designing the filters", 1);
    let problem = bass.problem(&bass.base, &survey.weights, top_hz.unwrap_or(agreement::TOP_HZ[1]));
    let solution = if top_hz.is_some() { solver.solve(&problem) } else { solver.unchanged(&problem) };
    if solution.additions.iter().flatten().flatten().any(|tap| !tap.is_finite()) {
        return Err(evenfield_solve::Error::NotFinite.into());
    }
    let spectra = bass.finish(&bass.base, &solution.additions);
    let filters = bass.smooth.filters(&spectra);
    let listen = |trial: &Trial| {
        Seat::listen(&survey, bass.goals, &bass.finish(&trial.base, &trial.additions), &trial.fold.hidden)
    };
    let left_out: Vec<Seat> = trials.iter().filter(|_| folds.hide_seats).flat_map(listen).collect();
    let matching = matches(room, &bass, &problem, &solution, &trials, &spectra);
    let constrained = Constrained { band_hz: top_hz.map(|top_hz| [bass.low_hz(), top_hz]) };
    let compared = bass.smooth.compared();
    drop(trials);

    room.warn_of_all(goals.unmet.clone());
    if !folds.hide_seats && survey.places.count() == survey.positions() {
        room.warn(Problem::FewPositions { count: survey.positions() });
    }
    room.warn_of_all(matching.iter().find_map(Match::unconverged));
    let delay_frames = Some(dsp::median(goals.inputs.iter().map(|goal| goal.delay_frames as f64)) as usize);
    let speakers = survey.speakers.clone();
    Ok(Solved {
        outcome: Outcome {
            routing,
            filters,
            delay_frames,
            speakers,
            context: Some(Context { survey, goals }),
        },
        notes: RecipeNotes { left_out, compared, spectra: Some(spectra), ..RecipeNotes::default() },
        matching,
        reshaping: solution.reshaped.iter().map(reshaping).collect(),
        constrained: Some(constrained),
    })
}

impl<'a> Trial<'a> {
    /// With the smooth correction alone.
    fn new(bass: &'a Bass, fold: &'a Fold) -> Self {
        let (base, _) = bass.smooth.design(&fold.weights);
        let problem = bass.problem(&base, &fold.weights, agreement::TOP_HZ[1]);
        Self { fold, base, additions: problem.nothing(), problem }
    }
}

/// The delay with which the periodic solution fits the filters best, in the room's frames.
fn needed_delay_frames(bass: &Bass, top_hz: f64, max_delay_frames: Option<usize>) -> usize {
    let decimation = bass.survey.decimation;
    let given = bass.goals.preferences.max_delay_frames;
    let most = max_delay_frames.unwrap_or(usize::MAX).min(bass.taps() / 2 * decimation).saturating_sub(given);
    let problem = bass.problem(&bass.base, &bass.survey.weights, top_hz);
    given + decimation * limited::needed_delay(&problem, most / decimation)
}

/// The agreed top of the band, halved for as long as that is clearly better at left-out positions. None if the method
/// does clear harm in every band. The trials are left with their additions for the choice.
fn choose_top_hz(
    bass: &Bass,
    solver: Solver,
    agreed_hz: Option<f64>,
    trials: &mut [Trial],
    progress: &dyn Progress,
) -> Result<Option<f64>> {
    let error_db = |trials: &[Trial]| {
        let mut squares = 0.0;
        for Trial { fold, problem, additions, .. } in trials {
            let errors_db = limited::level_error_db(problem, additions, &fold.hidden, agreement::TOP_HZ[1]);
            let weighted = |(&position, db): (&usize, f64)| bass.survey.weights[position] * db * db;
            squares += fold.hidden.iter().zip(errors_db).map(weighted).sum::<f64>();
        }
        (squares / bass.survey.weights.iter().sum::<f64>()).sqrt()
    };
    let mut chosen_hz = None;
    let mut chosen: Vec<Additions> = trials.iter().map(|trial| trial.additions.clone()).collect();
    let mut bound_db = error_db(trials) + CLEAR_DB;
    let least_hz = (LEAST_WIDTH * bass.low_hz()).max(agreement::TOP_HZ[0]);
    for top_hz in std::iter::successors(agreed_hz, |hz| Some(hz / 2.0)).take_while(|&hz| hz >= least_hz) {
        progress.begin("Trying the bass at left-out positions", trials.len());
        trials.par_iter_mut().for_each(|trial| {
            trial.problem.top_hz = top_hz;
            trial.additions = solver.solve(&trial.problem).additions;
            progress.step();
        });
        if progress.is_cancelled() {
            return Err(Error::Cancelled);
        }
        let found_db = error_db(trials);
        if found_db <= bound_db {
            chosen_hz = Some(top_hz);
            chosen = trials.iter().map(|trial| trial.additions.clone()).collect();
            bound_db = found_db - CLEAR_DB;
        } else if chosen_hz.is_some() {
            break;
        }
    }
    for (trial, additions) in trials.iter_mut().zip(chosen) {
        trial.additions = additions;
    }
    Ok(chosen_hz)
}

fn reshaping(&Reshaped { nprq_before_db, nprq_after_db, cost, evaluations }: &Reshaped) -> Reshaping {
    Reshaping { nprq_before_db, nprq_after_db, cost, evaluations }
}

/// Each input's figures, for the octaves of the bass. Empty for reshaping.
fn matches(
    room: &Room,
    bass: &Bass,
    problem: &BassProblem,
    solution: &Solution,
    trials: &[Trial],
    spectra: &Spectra,
) -> Vec<Match> {
    let octaves =
        Octaves::new(dsp::octaves(room.rate).filter(|&hz| hz < agreement::TOP_HZ[1]), bass.bin_hz());
    let hear = |problem: &BassProblem, additions: &Additions, position: usize| {
        let heard = problem.heard(additions, position).into_iter().zip(&problem.inputs);
        heard
            .map(|(heard, input)| octaves.hear(position, &input.wanted[position], &heard))
            .collect::<Vec<_>>()
    };
    let mut hearings = vec![Hearings::default(); solution.matched.len()];
    for position in 0..bass.survey.positions() {
        for (input, hearing) in hearings.iter_mut().zip(hear(problem, &solution.additions, position)) {
            input.fitted.push(hearing);
        }
    }
    for trial in trials {
        for &position in &trial.fold.hidden {
            for (input, hearing) in hearings.iter_mut().zip(hear(&trial.problem, &trial.additions, position))
            {
                input.left_out.push(hearing);
            }
        }
    }
    let of_input = |(input, matched): (usize, &Matched)| Match {
        objective: matched.objective,
        error_db: matched.error_db,
        lambda: problem.lambda,
        convergence: matched.convergence,
        wrapped_db: matched.wrapped_db,
        field: octaves.figures(room, &hearings[input], &[], (&spectra[input], bass.survey.bin_hz())),
        ..Match::default()
    };
    solution.matched.iter().enumerate().map(of_input).collect()
}
