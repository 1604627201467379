//! The level of the bass against frequency and time.

use crate::Complex64;
use crate::analysis::Survey;
use crate::dsp::{self, Grid};

/// There is a row for each of these steps, in frames of about 1 ms.
pub(crate) const DECAY_STEP_FRAMES: usize = 15;
const STEPS: usize = 32;
const TOP_HZ: f64 = 320.0;
/// Each row's window rises quickly and falls slowly, in those frames.
const WINDOW_RISE: usize = 30;
const WINDOW_FALL: usize = 170;

/// Powers indexed `[time step][grid point]`, from the direct sound on.
#[derive(Debug, Clone)]
pub(super) struct Spectrogram(Vec<Vec<f64>>);

impl Spectrogram {
    /// The spectrogram of a spectrum on the survey's bins, whose direct sound comes at the frame `arrival`.
    pub fn of(survey: &Survey, spectrum: &[Complex64], arrival: usize) -> Self {
        let low = survey.bass_fourier();
        let short = dsp::fourier(512);
        let bins = spectrum.iter().zip(survey.frequencies()).take(low.bins());
        let bass = low.inverse(bins.map(|(bin, hz)| bin * dsp::low_pass(8, 400.0, hz)).collect());
        let bin_hz = survey.bass_rate() / short.size() as f64;
        let shares = |&hz: &f64| Grid::shares(hz, 1.0 / Grid::PER_OCTAVE, bin_hz, short.bins()).collect();
        let bands: Vec<Vec<(usize, f64)>> = Grid::up_to(TOP_HZ).hz.iter().map(shares).collect();
        let mut window = vec![1.0; WINDOW_RISE + WINDOW_FALL];
        dsp::fade(&mut window, WINDOW_RISE, WINDOW_FALL);
        let row = |step: usize| {
            let start =
                (arrival / survey.decimation + step * DECAY_STEP_FRAMES) as isize - WINDOW_RISE as isize;
            let slice = dsp::excerpt(&bass, start, window.len());
            let bins = short.forward(&slice.iter().zip(&window).map(|(a, b)| a * b).collect::<Vec<f64>>());
            let power = |band: &Vec<(usize, f64)>| {
                band.iter().map(|&(bin, share)| share * bins[bin].norm_sqr()).sum()
            };
            bands.iter().map(power).collect()
        };
        Self((0..STEPS).map(row).collect())
    }

    /// The mean power of several, in dB.
    pub fn mean_db<'a>(all: impl Iterator<Item = &'a Self> + Clone) -> Vec<Vec<f64>> {
        let row = |step: usize| {
            let rows: Vec<&Vec<f64>> = all.clone().map(|one| &one.0[step]).collect();
            dsp::mean_row(&rows, &vec![1.0; rows.len()]).into_iter().map(dsp::power_db).collect()
        };
        (0..STEPS).map(row).collect()
    }
}
