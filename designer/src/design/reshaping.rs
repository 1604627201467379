//! The reshape method, from a room and a request to filters.

use evenfield_solve::Plant;
use evenfield_solve::reshape::{Masking, Optimiser, Problem};
use rayon::prelude::*;
use serde::Serialize;

use super::outcome::{Context, Outcome};
use super::request::ReshapeRequest;
use super::subwoofers::BandPasses;
use crate::dsp::{self, FilterSet};
use crate::goal::{Goal, Preferences};
use crate::room::Room;
use crate::{Progress, Result};

/// The masking curve reaches -60 dB before this, so later sound does not count.
const LENGTH_S: f64 = 0.4;
/// The masking curve depends a little on the time before the direct sound. Dead time beyond this is cut.
const LEAD_S: f64 = 0.02;

/// How one input's echoes changed.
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

pub(super) fn reshape(
    room: &mut Room,
    mains: &[String],
    preferences: Preferences,
    request: &ReshapeRequest,
    progress: &dyn Progress,
) -> Result<(Outcome, Vec<Reshaping>)> {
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
    let plant = Plant::new(&responses, &weights)?;
    let taps = request.taps.unwrap_or(dsp::frames_in(0.3, rate));
    let budget = request.evaluations.unwrap_or(match request.optimiser {
        Optimiser::QuasiNewton if request.unconstrained => 1800,
        Optimiser::QuasiNewton => 400,
        _ => 5000,
    });
    progress.begin("Reshaping", context.goals.inputs.len());
    let solve = |goal: &Goal| {
        let masks: Vec<Masking> = responses.iter().map(|row| Masking::of(&row[goal.main], rate)).collect();
        let mut problem = Problem::new(plant, &masks, taps)?;
        if !request.unconstrained {
            let band_hz = request.band.unwrap_or(goal.shared_band_hz);
            problem = problem.constrained(band_hz, |hz| goal.target_db_at(hz));
        }
        let mut solved = problem.solve(goal.main, request.optimiser, budget);
        let before: Vec<Vec<f64>> =
            responses.iter().map(|row| dsp::excerpt(&row[goal.main], 0, plant.frames())).collect();
        let after = plant.play(&solved.filters);
        let nprq_db =
            |heard: &[Vec<f64>]| dsp::mean(masks.iter().zip(heard).map(|(mask, heard)| mask.nprq_db(heard)));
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
    context.adopt(&mut filters, 0, request.boost);
    let speakers = context.survey.speakers.clone();
    Ok((Outcome { routing, filters, delay_frames: Some(0), speakers, context: Some(context) }, reshaping))
}
