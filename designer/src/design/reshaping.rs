//! The reshape method, from a room and options to filters.

use rayon::prelude::*;
use serde::Serialize;

use super::{Context, Options, Outcome};
use crate::correction::Goal;
use crate::dsp::{self, Grid};
use crate::room::Room;
use crate::solve::Plant;
use crate::solve::reshape::{Masking, Optimiser, Problem};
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
    /// The same with the filters.
    pub nprq_after_db: f64,
    /// The cost that was reached.
    pub cost: f64,
    /// How often it was computed.
    pub evaluations: usize,
}

pub(super) fn reshape(
    room: &Room,
    context: &Context,
    options: &Options,
    progress: &dyn Progress,
) -> Result<Outcome> {
    let (rate, weights) = (room.rate, room.weights());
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
    let responses: Vec<Vec<Vec<f32>>> = room.responses.iter().map(cut).collect();
    let (plant, taps) =
        (Plant::new(&responses, &weights)?, options.taps.unwrap_or(dsp::frames_in(0.3, rate)));
    let budget = options.iterations.unwrap_or(match options.optimiser {
        Optimiser::QuasiNewton if options.unconstrained => 1800,
        Optimiser::QuasiNewton => 400,
        _ => 5000,
    });
    progress.begin("Reshaping", context.goals.len());
    let solve = |goal: &Goal| {
        let masks: Vec<Masking> = responses.iter().map(|row| Masking::of(&row[goal.main], rate)).collect();
        let mut problem = Problem::new(plant, &masks, taps)?;
        if !options.unconstrained {
            let band_hz = options.band.unwrap_or(goal.band_hz(true));
            problem =
                problem.constrained(band_hz, |hz| Grid::at(&goal.line_db, hz) + Grid::at(&goal.shape_db, hz));
        }
        let mut solved = problem.solve(goal.main, options.optimiser, budget);
        let before: Vec<Vec<f64>> =
            responses.iter().map(|row| dsp::excerpt(&row[goal.main], 0, plant.frames())).collect();
        let after = plant.play(&solved.filters);
        let nprq_db =
            |heard: &[Vec<f64>]| dsp::mean(masks.iter().zip(heard).map(|(mask, heard)| mask.nprq_db(heard)));
        // The cost is blind to level, so the loudness is put back to what it was.
        let scale = (plant.energy(&before) / (plant.energy(&after) + 1e-300)).sqrt();
        solved.filters.iter_mut().flatten().for_each(|tap| *tap *= scale);
        progress.step();
        let figures = Reshaping {
            nprq_before_db: nprq_db(&before),
            nprq_after_db: nprq_db(&after),
            cost: solved.cost,
            evaluations: solved.evaluations,
        };
        Ok((super::main_first(solved.filters, goal.main), figures))
    };
    let (filters, reshaping) =
        context.goals.par_iter().map(solve).collect::<Result<Vec<_>>>()?.into_iter().unzip();
    Ok(Outcome { filters, reshaping, ..Outcome::default() })
}
