//! The room method, from a room and a request to filters.

use super::cache::Cache;
use super::outcome::{Alignment, Context, Outcome, RecipeNotes};
use super::{Options, management};
use crate::analysis::Survey;
use crate::correction::{self, Correction, Recipe};
use crate::goal::Preferences;
use crate::problem::Problem;
use crate::room::{Room, Seats, is_subwoofer_name};
use crate::{Error, Progress, Result};

pub(super) fn correct(
    room: &mut Room,
    mains: &[String],
    preferences: Preferences,
    recipe: Recipe,
    options: &Options,
    progress: &dyn Progress,
) -> Result<(Outcome, RecipeNotes)> {
    let (routing, Context { survey, mut goals }) =
        Context::for_listening(room, mains, preferences, recipe.taps, options.cache.as_ref())?;
    management::fix_crossovers(&survey, &mut goals, &options.crossovers_hz)?;
    management::check_length(&survey, &goals, recipe.taps)?;
    management::overrule_subwoofers(&survey, &mut goals, &options.subwoofers)?;
    if recipe.shares_bass_by_matrix(&survey) {
        goals.extend_bands_to_all_speakers(&survey, recipe.matrix_top_hz);
    }
    let start = options.cache.as_ref().and_then(Cache::solution);
    let mut correction =
        correction::correct(&survey, &goals, recipe, options.tuning, start.as_ref(), progress);
    if progress.is_cancelled() {
        return Err(Error::Cancelled);
    }
    if let Some(cache) = options.cache.as_ref().filter(|_| options.tuning.is_none()) {
        cache.keep_solution(correction.solution.take());
    }
    room.warn_of_all(goals.unmet);
    room.warn_of_all(problems(&survey, &correction, recipe.seats));
    let management = management::settings(&survey, &correction);
    let Correction {
        shortfall_db,
        filters,
        spectra,
        goals,
        tuning,
        together_below_hz,
        handovers,
        left_out,
        phased,
        compared,
        ..
    } = correction;
    let alignment = goals.inputs.iter().zip(phased).map(|(goal, phase)| Alignment {
        phase,
        delay_ms: 1000.0 * goal.delay_frames as f64 / f64::from(room.rate),
        trim_db: goal.trim_db,
    });
    let notes = RecipeNotes {
        tuning: Some(tuning),
        management,
        shortfall_db,
        alignment: alignment.collect(),
        together_below_hz,
        handovers,
        left_out,
        compared,
        spectra: Some(spectra),
    };
    let delay_frames = goals.delay_frames();
    let speakers = survey.speakers.clone();
    let context = Some(Context { survey, goals });
    Ok((Outcome { routing, filters, delay_frames: Some(delay_frames), speakers, context }, notes))
}

fn problems(survey: &Survey, correction: &Correction, seats: Seats) -> Vec<Problem> {
    let mut problems = Vec::new();
    let mut fed = Vec::new();
    let mut unfed = Vec::new();
    for (index, speaker) in survey.speakers.iter().enumerate().filter(|(_, speaker)| speaker.subwoofer) {
        let list = if correction.filters.feeds(index) { &mut fed } else { &mut unfed };
        list.push(speaker.name.clone());
    }
    // Repeats at one place have a caveat of their own.
    if !correction.tuning.validated && survey.places.count() == survey.positions() && seats == Seats::Area {
        problems.push(Problem::FewPositions { count: survey.positions() });
    }
    for speaker in &survey.speakers {
        if let Some(other) =
            survey.speakers.iter().find(|other| speaker.differs_from.as_ref() == Some(&other.name))
        {
            let speakers = [speaker.name.clone(), other.name.clone()];
            problems.push(Problem::UnmatchedPair { speakers, bands_hz: [speaker.band_hz, other.band_hz] });
        }
    }
    if !unfed.is_empty() {
        problems.push(Problem::SubwoofersUnused { subwoofers: unfed });
    }
    let is_trusted = survey.trust.timing && survey.trust.levels;
    if !is_trusted && !correction.handovers.is_empty() {
        problems.push(Problem::SubwoofersUntimed { subwoofers: fed, is_level_known: survey.trust.levels });
    }

    for speaker in
        survey.speakers.iter().filter(|speaker| !speaker.subwoofer && is_subwoofer_name(&speaker.name))
    {
        problems.push(Problem::FullRangeSubwoofer { speaker: speaker.name.clone() });
    }
    match correction.goals.full_range().collect::<Vec<_>>()[..] {
        [] => problems.push(Problem::OnlySubwoofers),
        [goal] if survey.speakers.len() > 1 => {
            problems.push(Problem::OnlyOneMain { speaker: survey.speakers[goal.main].name.clone() });
        }
        _ => {}
    }
    if let Some(cause) = &correction.optimiser_failure {
        problems.push(Problem::OptimiserFailed { cause: cause.clone() });
    }
    problems
}
