//! Judges filters by what the positions would hear.

use evenfield_preset::fourier::Fourier;
use rayon::prelude::*;
use serde::Serialize;

use crate::analysis::Survey;
use crate::correction::{Goal, limit};
use crate::{Complex64, dsp};

/// One input's filters, each with its speaker.
pub(crate) type Paths = Vec<(usize, Vec<f64>)>;

const BASS_HZ: [f64; 2] = [30.0, 200.0];
/// The decay picture has a row for each of these steps, in frames of about 1 ms.
pub(crate) const DECAY_STEP_FRAMES: usize = 15;
const DECAY_STEPS: usize = 32;
/// The part of the impulse response that is kept for the picture, around the direct sound.
pub(crate) const IMPULSE_S: [f64; 2] = [-0.012, 0.04];

/// How even the sound is. Lower is better in each.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Figures {
    /// The RMS distance of the sixth-octave response from the target, with level and tilt left free.
    pub tonal_db: f64,
    /// The same below 200 Hz.
    pub bass_db: f64,
    /// The standard deviation of that distance between positions, below 200 Hz.
    pub spread_db: f64,
    /// The share of the bass energy that comes more than 60 ms after the direct sound.
    pub late_db: f64,
}

/// One input at one position.
#[derive(Debug, Clone)]
pub(crate) struct Heard {
    pub levels_db: Vec<f64>,
    late_share: f64,
}

/// The share of a spectrum's bass energy that comes more than 60 ms after `arrival`, in frames of `fourier`.
pub(crate) fn late_share(fourier: &Fourier, bin_hz: f64, spectrum: &[Complex64], arrival: f64) -> f64 {
    let bass = spectrum.iter().take(fourier.bins()).zip(0..).map(|(bin, index)| {
        bin * dsp::high_pass(2, BASS_HZ[0], bin_hz * f64::from(index))
            * dsp::low_pass(4, BASS_HZ[1], bin_hz * f64::from(index))
    });
    let sound = fourier.inverse(bass.collect());
    let late = (arrival + 0.06 * bin_hz * fourier.size() as f64) as usize;
    dsp::energy(sound.get(late..).unwrap_or_default()) / (dsp::energy(&sound) + 1e-300)
}

impl Heard {
    pub fn of(
        survey: &Survey,
        goal: &Goal,
        position: usize,
        spectrum: &[Complex64],
        delay_frames: usize,
    ) -> Self {
        let arrival = (survey.onsets[position][goal.main] + delay_frames) as f64 / survey.decimation as f64;
        Self {
            levels_db: survey
                .grid
                .levels_db(spectrum, survey.bin_hz(), 1.0 / 6.0)
                .iter()
                .map(|db| db - goal.offsets_db[position])
                .collect(),
            late_share: late_share(
                &dsp::fourier(survey.fourier.size() / survey.decimation),
                survey.bin_hz(),
                spectrum,
                arrival,
            ),
        }
    }
}

impl Figures {
    /// The figures of what is heard, indexed `[input][position]`.
    pub(crate) fn of<'a>(
        survey: &Survey,
        goals: &[Goal],
        heard: impl Iterator<Item = &'a Vec<Heard>>,
    ) -> Self {
        let (mut tonal, mut bass, mut spread, mut late) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for (goal, positions) in goals.iter().zip(heard) {
            let range = survey.grid.within(goal.judged_hz());
            let residual = |heard: &Heard| -> Vec<f64> {
                let points = range.clone().map(|at| (at as f64, heard.levels_db[at] - goal.target_db(at)));
                let (intercept, slope) = dsp::fit_line(points.clone());
                points.map(|(x, db)| db - intercept - slope * x).collect()
            };
            let residuals: Vec<Vec<f64>> = positions.iter().map(residual).collect();
            let squares: Vec<Vec<f64>> =
                residuals.iter().map(|row| row.iter().map(|db| db * db).collect()).collect();
            let (mean, power) =
                (dsp::mean_row(&residuals, &survey.weights), dsp::mean_row(&squares, &survey.weights));
            let in_bass = range.clone().filter(|&at| survey.grid.hz[at] <= BASS_HZ[1]).count();
            bass.extend_from_slice(&power[..in_bass]);
            spread.extend(
                power.iter().zip(&mean).take(in_bass).map(|(power, mean)| (power - mean * mean).max(0.0)),
            );
            tonal.extend(power);
            late.extend(dsp::mean_row(
                &positions.iter().map(|heard| [heard.late_share]).collect::<Vec<_>>(),
                &survey.weights,
            ));
        }
        let rms = |squares| dsp::mean(squares).sqrt();
        Self {
            tonal_db: rms(tonal),
            bass_db: rms(bass),
            spread_db: rms(spread),
            late_db: dsp::power_db(dsp::mean(late)),
        }
    }
}

/// One input, with or without its correction, at every position.
#[derive(Debug, Clone)]
pub(crate) struct Listening {
    pub heard: Vec<Heard>,
    pub mean_db: Vec<f64>,
    /// The bass, indexed `[time step][grid point]`, as the mean power over the positions.
    pub decay_db: Vec<Vec<f64>>,
    /// Around the direct sound, at the position with the most weight.
    pub impulse: Vec<f64>,
}

impl Listening {
    fn of(survey: &Survey, goal: &Goal, paths: &[(usize, Vec<Complex64>)], delay_frames: usize) -> Self {
        const WINDOW: usize = 200;
        let (low, short, grid) = (
            dsp::fourier(survey.fourier.size() / survey.decimation),
            dsp::fourier(512),
            dsp::Grid::up_to(320.0),
        );
        let favourite = dsp::peak(&survey.weights).0;
        let (mut heard, mut impulse, mut decay) =
            (Vec::new(), Vec::new(), vec![vec![0.0; grid.hz.len()]; DECAY_STEPS]);
        for position in 0..survey.weights.len() {
            let (spectrum, arrival) =
                (survey.hear(position, paths), survey.onsets[position][goal.main] + delay_frames);
            heard.push(Heard::of(survey, goal, position, &spectrum, delay_frames));
            let bass = low.inverse(
                spectrum
                    .iter()
                    .zip(survey.frequencies())
                    .take(low.bins())
                    .map(|(bin, hz)| bin * dsp::low_pass(8, 400.0, hz))
                    .collect(),
            );
            for (step, row) in decay.iter_mut().enumerate() {
                let mut slice = dsp::excerpt(
                    &bass,
                    (arrival / survey.decimation + step * DECAY_STEP_FRAMES) as isize - 30,
                    WINDOW,
                );
                dsp::fade(&mut slice, 30, WINDOW - 30);
                let levels_db = grid.levels_db(&short.forward(&slice), survey.bin_hz() * 4.0, 1.0 / 24.0);
                row.iter_mut()
                    .zip(levels_db)
                    .for_each(|(sum, db)| *sum += dsp::gain(2.0 * db) / survey.weights.len() as f64);
            }
            if position == favourite {
                let [from, to] = IMPULSE_S.map(|seconds| (seconds * f64::from(survey.rate)) as isize);
                impulse = dsp::excerpt(
                    &survey.fourier.inverse(spectrum),
                    arrival as isize + from,
                    (to - from) as usize,
                );
            }
        }
        let mean_db =
            dsp::mean_row(&heard.iter().map(|heard| &heard.levels_db).collect::<Vec<_>>(), &survey.weights);
        Self {
            heard,
            mean_db,
            decay_db: decay.into_iter().map(|row| row.into_iter().map(dsp::power_db).collect()).collect(),
            impulse,
        }
    }
}

/// One input before and after.
#[derive(Debug, Clone)]
pub(crate) struct Comparison {
    pub before: Listening,
    /// Brought to the same level as before.
    pub after: Listening,
    pub target_db: Vec<f64>,
    pub band_hz: [f64; 2],
}

/// A design's predicted effect.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Assessment {
    /// The room as measured.
    pub before: Figures,
    /// With the correction, at the positions that it was designed from.
    pub after: Figures,
    /// With corrections that were designed without the position at which they are judged.
    pub left_out: Option<Figures>,
    #[serde(skip)]
    pub(crate) hz: Vec<f64>,
    #[serde(skip)]
    pub(crate) inputs: Vec<Comparison>,
}

impl Assessment {
    /// Listens to each input's filters, which delay it by its goal's delay.
    pub(crate) fn of(survey: &Survey, goals: &[Goal], filters: &[Paths]) -> Self {
        let compare = |(goal, filters): (&Goal, &Paths)| {
            let before =
                Listening::of(survey, goal, &[(goal.main, vec![Complex64::ONE; survey.fourier.bins()])], 0);
            let paths = limit::spectra(survey, filters);
            let mut after = Listening::of(survey, goal, &paths, goal.delay_frames);
            let target_db: Vec<f64> = (0..survey.grid.hz.len()).map(|at| goal.target_db(at)).collect();
            let level =
                |levels: &[f64]| survey.grid.mean_within(levels, survey.speakers[goal.main].heart_hz());
            let shift_db = level(&target_db) - level(&after.mean_db);
            let levels = after
                .heard
                .iter_mut()
                .map(|heard| &mut heard.levels_db)
                .chain([&mut after.mean_db])
                .chain(&mut after.decay_db);
            levels.flatten().for_each(|db| *db += shift_db);
            Comparison { before, after, target_db, band_hz: goal.band_hz(true) }
        };
        let inputs: Vec<Comparison> = goals.par_iter().zip(filters).map(compare).collect();
        Self {
            before: Figures::of(survey, goals, inputs.iter().map(|input| &input.before.heard)),
            after: Figures::of(survey, goals, inputs.iter().map(|input| &input.after.heard)),
            left_out: None,
            hz: survey.grid.hz.clone(),
            inputs,
        }
    }
}
