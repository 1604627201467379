//! What the plots show of one signal: its levels, its decay and its transient.

use super::figures::AtSeat;
use crate::Complex64;
use crate::analysis::Survey;
use crate::dsp::{self, FilterSpectrum, Grid};
use crate::goal::Goal;

/// The decay picture has a row for each of these steps, in frames of about 1 ms.
pub(crate) const DECAY_STEP_FRAMES: usize = 15;
const DECAY_STEPS: usize = 32;
/// Each row's window rises quickly and falls slowly, in those frames.
const WINDOW_RISE: usize = 30;
const WINDOW_FALL: usize = 170;
/// The part of the impulse response that is kept for the picture, around the direct sound.
pub(crate) const IMPULSE_S: [f64; 2] = [-0.012, 0.04];

/// One signal, with or without its correction, at every position.
#[derive(Debug, Clone)]
pub(crate) struct Listening {
    pub heard: Vec<AtSeat>,
    pub mean_db: Vec<f64>,
    /// The bass, indexed `[time step][grid point]`, as the mean power over the positions.
    pub decay_db: Vec<Vec<f64>>,
    /// Around the direct sound, at the position with the most weight.
    pub impulse: Vec<f64>,
}

impl Listening {
    pub(super) fn of(survey: &Survey, goal: &Goal, paths: &[FilterSpectrum]) -> Self {
        let main_position = dsp::peak(&survey.weights).frame;
        let grid = Grid::up_to(320.0);
        let mut heard = Vec::new();
        let mut impulse = Vec::new();
        let mut decay = vec![vec![0.0; grid.hz.len()]; DECAY_STEPS];
        for position in 0..survey.positions() {
            let spectrum = survey.hear(position, paths);
            let arrival = goal.arrival_frame(survey, position);
            heard.push(AtSeat::of(survey, goal, position, &spectrum));
            add_decay(&mut decay, survey, &grid, &spectrum, arrival);
            if position == main_position {
                let [from, to] = IMPULSE_S.map(|seconds| (seconds * f64::from(survey.rate)) as isize);
                let sound = survey.fourier.inverse(spectrum);
                impulse = dsp::excerpt(&sound, arrival as isize + from, (to - from) as usize);
            }
        }
        let levels_db: Vec<&Vec<f64>> = heard.iter().map(|heard| &heard.levels_db).collect();
        Self {
            mean_db: dsp::mean_row(&levels_db, &survey.weights),
            heard,
            decay_db: decay.into_iter().map(|row| row.into_iter().map(dsp::power_db).collect()).collect(),
            impulse,
        }
    }

    pub(super) fn amplify(&mut self, db: f64) {
        let levels = self.heard.iter_mut().map(|heard| &mut heard.levels_db);
        for level in levels.chain([&mut self.mean_db]).chain(&mut self.decay_db).flatten() {
            *level += db;
        }
    }
}

/// Adds one position's share of the power at each step after `arrival`.
fn add_decay(decay: &mut [Vec<f64>], survey: &Survey, grid: &Grid, spectrum: &[Complex64], arrival: usize) {
    let low = dsp::fourier(survey.fourier.size() / survey.decimation);
    let short = dsp::fourier(512);
    let bins = spectrum.iter().zip(survey.frequencies()).take(low.bins());
    let bass = low.inverse(bins.map(|(bin, hz)| bin * dsp::low_pass(8, 400.0, hz)).collect());
    let short_bin_hz = survey.bin_hz() * low.size() as f64 / short.size() as f64;
    for (step, row) in decay.iter_mut().enumerate() {
        let start = (arrival / survey.decimation + step * DECAY_STEP_FRAMES) as isize - WINDOW_RISE as isize;
        let mut slice = dsp::excerpt(&bass, start, WINDOW_RISE + WINDOW_FALL);
        dsp::fade(&mut slice, WINDOW_RISE, WINDOW_FALL);
        for (sum, db) in row.iter_mut().zip(grid.levels_db(&short.forward(&slice), short_bin_hz, 1.0 / 24.0))
        {
            *sum += dsp::gain(2.0 * db) / survey.positions() as f64;
        }
    }
}
