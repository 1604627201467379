//! The reshape method over the whole band, from a room and a request to filters.

use evenfield_solve::Plant;
use evenfield_solve::reshape::{Masking, Optimiser, Problem};
use rayon::prelude::*;

use super::folds::Folds;
use super::outcome::{Context, Outcome, RecipeNotes};
use super::request::ReshapeRequest;
use super::solved::{Reshaping, Solved};
use super::subwoofers::BandPasses;
use crate::dsp::{self, FilterSet};
use crate::goal::{Goal, Preferences};
use crate::room::Room;
use crate::{Error, Progress, Result};

/// The masking curve reaches -60 dB before this, so later sound does not count.
const LENGTH_S: f64 = 0.4;
/// The masking curve depends a little on the time before the direct sound. Dead time beyond this is cut.
const LEAD_S: f64 = 0.02;
/// A design that leaves positions out gets a fifth of the evaluations, but no fewer than this.
const TRIAL_EVALUATIONS: usize = 400;

pub(super) fn reshape(
    room: &mut Room,
    mains: &[String],
    preferences: Preferences,
    request: &ReshapeRequest,
    progress: &dyn Progress,
) -> Result<Solved> {
    let (routing, mut context) = Context::for_listening(room, mains, preferences, request.taps, None)?;
    let rate = room.rate;
    let weights = room.weights();
    let cut = |row: &Vec<Vec<f32>>| -> Vec<Vec<f32>> {
        let start = row
            .iter()
            .map(|response| dsp::onset(response))
            .min()
            .unwrap_or(0)
            .saturating_sub(dsp::frames_in(LEAD_S, rate));
        let frames = room.frames().min(dsp::frames_in(LENGTH_S, rate));
        row.iter().map(|response| dsp::to_f32(&dsp::excerpt(response, start as isize, frames))).collect()
    };
    let band_passes = BandPasses::of(&context.survey.speakers, rate);
    let responses: Vec<Vec<Vec<f32>>> = band_passes.in_front_of(&room.responses).iter().map(cut).collect();
    let taps = request.taps.unwrap_or(dsp::frames_in(0.3, rate));
    let budget = request.evaluations.unwrap_or(match request.optimiser {
        Optimiser::QuasiNewton if request.unconstrained => 1800,
        Optimiser::QuasiNewton => 400,
        _ => 5000,
    });
    context.set_delay(0);
    let design = |weights: &[f64], budget: usize| -> Result<(FilterSet, Vec<Reshaping>)> {
        let plant = Plant::new(&responses, weights)?;
        let solve = |goal: &Goal| {
            let masks: Vec<Masking> =
                responses.iter().map(|row| Masking::of(&row[goal.main], rate)).collect();
            let mut problem = Problem::new(plant, &masks, taps)?;
            if !request.unconstrained {
                let band_hz = request.band.unwrap_or(goal.shared_band_hz);
                problem = problem.constrained(band_hz, |hz| goal.target_db_at(hz));
            }
            let mut solved = problem.solve(goal.main, request.optimiser, budget);
            let before: Vec<Vec<f64>> =
                responses.iter().map(|row| dsp::excerpt(&row[goal.main], 0, plant.frames())).collect();
            let after = plant.play(&solved.filters);
            let nprq_db = |heard: &[Vec<f64>]| {
                dsp::mean(masks.iter().zip(heard).map(|(mask, heard)| mask.nprq_db(heard)))
            };
            // The cost is blind to level, so the loudness is put back to what it was.
            let scale = (plant.energy(&before) / (plant.energy(&after) + 1e-300)).sqrt();
            for tap in solved.filters.iter_mut().flatten() {
                *tap *= scale;
            }
            band_passes.join(&mut solved.filters);
            progress.step();
            let figures = Reshaping {
                nprq_before_db: nprq_db(&before),
                nprq_after_db: nprq_db(&after),
                cost: solved.cost,
                evaluations: solved.evaluations,
            };
            Ok((solved.filters, figures))
        };
        let (filters, reshaping) =
            context.goals.inputs.par_iter().map(solve).collect::<Result<Vec<_>>>()?.into_iter().unzip();
        let mut filters = FilterSet::dense(rate, filters, routing.mains.iter().copied());
        context.limit(&mut filters, request.boost);
        Ok((filters, reshaping))
    };
    let mut folds = Folds::of_seats(&context.survey);
    folds.all.retain(|_| folds.hide_seats && request.leaves_out);
    progress.begin("Reshaping", context.goals.inputs.len() * (1 + folds.all.len()));
    let (filters, reshaping) = design(&weights, budget)?;
    let mut left_out = Vec::new();
    for fold in &folds.all {
        if progress.is_cancelled() {
            return Err(Error::Cancelled);
        }
        let (filters, _) = design(&fold.weights, budget.min(TRIAL_EVALUATIONS.max(budget / 5)))?;
        left_out.extend(context.listen(&filters, &fold.hidden));
    }
    let speakers = context.survey.speakers.clone();
    let outcome = Outcome { routing, filters, delay_frames: Some(0), speakers, context: Some(context) };
    Ok(Solved { reshaping, ..Solved::new(outcome, RecipeNotes { left_out, ..RecipeNotes::default() }) })
}
