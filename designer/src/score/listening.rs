//! What the plots show of one signal: its levels, its decay and its transient.

use super::figures::AtSeat;
use super::spectrogram::Spectrogram;
use crate::analysis::Survey;
use crate::dsp::{self, FilterSpectrum};
use crate::goal::Goal;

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
        let mut heard = Vec::new();
        let mut impulse = Vec::new();
        for position in 0..survey.positions() {
            let spectrum = survey.hear(position, paths);
            let arrival = goal.arrival_frame(survey, position);
            heard.push(AtSeat::of(survey, goal, position, paths, &spectrum));
            if position == main_position {
                let [from, to] = IMPULSE_S.map(|seconds| (seconds * f64::from(survey.rate)) as isize);
                let sound = survey.fourier.inverse(spectrum);
                impulse = dsp::excerpt(&sound, arrival as isize + from, (to - from) as usize);
            }
        }
        let levels_db: Vec<&Vec<f64>> = heard.iter().map(|heard| &heard.levels_db).collect();
        Self {
            mean_db: dsp::mean_row(&levels_db, &survey.weights),
            decay_db: Spectrogram::mean_db(heard.iter().map(|heard| &heard.spectrogram)),
            heard,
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
