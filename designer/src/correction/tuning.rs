//! Chooses how bold to be, by designing without some positions and listening at them.

use rayon::prelude::*;
use serde::Serialize;

use super::bass::{Bass, TOP_HZ};
use super::equalise::equalise;
use super::goal::Goal;
use crate::analysis::{Survey, Trust};
use crate::design::Options;
use crate::dsp::{self, Grid};
use crate::{Complex64, Progress};

const LAMBDAS: [f64; 5] = [0.004, 0.02, 0.15, 1.5, 15.0];
/// The anchor when positions can be left out, and the firmer one when they cannot.
const ANCHOR: f64 = 0.03;
const CAUTIOUS_ANCHOR: f64 = 0.25;
/// One dB less of late sound is worth this much of a dB of level error.
const LATE_WORTH: f64 = 0.05;
/// The choice is made on at most this many inputs, and holds for all.
const SAMPLED_INPUTS: usize = 3;

/// What the recipe chose.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Tuning {
    /// None if each speaker is corrected on its own.
    pub matrix: Option<MatrixTuning>,
    /// The share of the smooth correction that is applied.
    pub strength: f64,
    /// Whether positions were left out to choose. If not, these are the cautious settings.
    pub validated: bool,
}

/// The settings of the bass matrix.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct MatrixTuning {
    /// The top of the matrix band.
    pub top_hz: f64,
    /// The price of effort, against an error as large as the target.
    pub lambda: f64,
    /// How much the waveform counts beside the level.
    pub anchor: f64,
}

impl MatrixTuning {
    /// The low-pass is 18 dB down at the top of the band.
    pub(super) fn cutoff_hz(self) -> f64 {
        self.top_hz / 1.3
    }

    pub(super) fn effort(self, hz: f64) -> f64 {
        self.lambda * super::bass::pink(hz) * (1.0 + (hz / self.top_hz).powi(4))
    }
}

/// Some positions to hide, and the weights without them.
pub(super) struct Fold {
    pub hidden: Vec<usize>,
    pub weights: Vec<f64>,
}

/// Up to five folds that hide every position once. None for fewer than three positions.
pub(super) fn folds(weights: &[f64]) -> Vec<Fold> {
    let count = if weights.len() < 3 { 0 } else { weights.len().min(5) };
    let fold = |first: usize| Fold {
        hidden: (first..weights.len()).step_by(count).collect(),
        weights: weights
            .iter()
            .enumerate()
            .map(|(position, &weight)| if position % count == first { 0.0 } else { weight })
            .collect(),
    };
    (0..count).map(fold).collect()
}

/// The first of the candidates with the lowest error, and that error.
fn best<T: Copy + Send + Sync>(candidates: &[T], error: impl Fn(T) -> f64 + Sync) -> (T, f64) {
    let errors: Vec<(T, f64)> =
        candidates.par_iter().map(|&candidate| (candidate, error(candidate))).collect();
    errors.iter().fold(errors[0], |best, &next| if next.1 < best.1 { next } else { best })
}

impl Tuning {
    pub(super) fn choose(
        survey: &Survey,
        goals: &[Goal],
        options: &Options,
        trust: Trust,
        progress: &dyn Progress,
    ) -> Self {
        let top_hz = options.matrix_top_hz.min(1.3 * goals[0].allowed_hz[1]);
        let possible = trust.levels && trust.timing && top_hz > 40.0_f64.max(1.5 * goals[0].allowed_hz[0]);
        let folds = folds(&survey.weights);
        if folds.is_empty() {
            let subwoofers = survey.speakers.iter().any(|speaker| speaker.subwoofer);
            let matrix = MatrixTuning { top_hz: top_hz.min(160.0), lambda: 0.15, anchor: CAUTIOUS_ANCHOR };
            return Self {
                matrix: (possible && subwoofers).then_some(matrix),
                strength: 0.8,
                validated: false,
            };
        }
        let (strength, _) = best(&[0.0, 0.25, 0.5, 0.75, 1.0], |strength| {
            goals.iter().map(|goal| equaliser_error(survey, goal, &folds, strength)).sum()
        });
        if !possible {
            return Self { matrix: None, strength, validated: true };
        }
        let sampled = goals.iter().step_by(goals.len().div_ceil(SAMPLED_INPUTS));
        let inputs: Vec<Bass> =
            sampled.map(|goal| Bass::new(survey, goal, options.taps.unwrap_or(1 << 20))).collect();
        progress.begin("Leaving positions out", (LAMBDAS.len() + 2) * inputs.len() * folds.len());
        let error = |matrix: Option<MatrixTuning>| {
            dsp::mean(inputs.iter().map(|bass| bass_error(survey, bass, &folds, matrix, strength, progress)))
        };
        let candidates = LAMBDAS.map(|lambda| MatrixTuning { top_hz, lambda, anchor: ANCHOR });
        let errors: Vec<f64> = candidates.par_iter().map(|&matrix| error(Some(matrix))).collect();
        // With so few positions the errors are noisy, so each is averaged with its neighbours'.
        let steadied = |at: usize| {
            2.0 * errors[at] + errors[at.saturating_sub(1)] + errors[(at + 1).min(errors.len() - 1)]
        };
        let (chosen, _) = best(&Vec::from_iter(0..errors.len()), steadied);
        let narrow = MatrixTuning { top_hz: top_hz.min(160.0), ..candidates[chosen] };
        let (simpler, its_error) = best(&[None, Some(narrow)], error);
        Self {
            matrix: if its_error <= errors[chosen] { simpler } else { Some(candidates[chosen]) },
            strength,
            validated: true,
        }
    }
}

/// The squared distance of the hidden positions from the target, over a band.
fn distance(
    goal: &Goal,
    position: usize,
    range: std::ops::Range<usize>,
    level_db: impl Fn(usize) -> f64,
) -> f64 {
    dsp::mean(range.map(|at| (level_db(at) - goal.offsets_db[position] - goal.target_db(at)).powi(2)))
}

/// How the smooth correction does alone.
fn equaliser_error(survey: &Survey, goal: &Goal, folds: &[Fold], strength: f64) -> f64 {
    let shaped =
        |levels: &[f64]| levels.iter().zip(&goal.shape_db).map(|(level, shape)| level + shape).collect();
    let levels_db: Vec<Vec<f64>> = survey.levels_of(goal.main).into_iter().map(shaped).collect();
    let error = |fold: &Fold| -> f64 {
        let gains_db = equalise(&survey.grid, goal, &levels_db, &fold.weights, strength, false);
        let at = |&position: &usize| {
            survey.weights[position]
                * distance(goal, position, survey.grid.within(goal.judged_hz()), |at| {
                    levels_db[position][at] + gains_db[at]
                })
        };
        fold.hidden.iter().map(at).sum()
    };
    folds.iter().map(error).sum()
}

/// How the bass does with a matrix or without, after the smooth correction: its RMS distance from the
/// target in dB, plus a little for its late sound.
fn bass_error(
    survey: &Survey,
    bass: &Bass,
    folds: &[Fold],
    matrix: Option<MatrixTuning>,
    strength: f64,
    progress: &dyn Progress,
) -> f64 {
    let (goal, grid, fourier) = (bass.goal, Grid::up_to(0.9 * TOP_HZ), &bass.fourier);
    let levels = |heard: &[Complex64], position: usize, octaves: f64| -> Vec<f64> {
        grid.levels_db(heard, bass.hz[1], octaves)
            .iter()
            .zip(&goal.line_db)
            .map(|(db, line)| db + line + goal.offsets_db[position])
            .collect()
    };
    let test = |fold: &Fold| {
        let added = matrix.map_or(Vec::new(), |matrix| {
            bass.added(&bass.fit(&fold.weights, matrix), &bass.band_passes(matrix))
        });
        let heard: Vec<Vec<Complex64>> =
            (0..fold.weights.len()).map(|position| bass.hear(position, &added)).collect();
        let levels_db: Vec<Vec<f64>> = heard
            .iter()
            .enumerate()
            .map(|(position, heard)| levels(heard, position, Survey::DETAIL_OCTAVES))
            .collect();
        let gains_db = equalise(&grid, goal, &levels_db, &fold.weights, strength, matrix.is_some());
        let room_db = |bin: usize| {
            let main = bass.plain_path.get(bin).map_or(1.0, |plain| {
                (plain + added.first().map_or(Complex64::ZERO, |added| added[bin])).norm_sqr()
            });
            goal.max_boost_db
                - dsp::power_db(
                    added
                        .iter()
                        .skip(1)
                        .filter_map(|added| added.get(bin))
                        .map(Complex64::norm_sqr)
                        .fold(main, f64::max),
                )
        };
        let equaliser = fourier.minimum_phase(
            (0..fourier.bins()).map(|bin| Grid::at(&gains_db, bin as f64 * bass.hz[1]).min(room_db(bin))),
        );
        progress.step();
        fold.hidden.iter().fold((0.0, 0.0), |(error, late), &position| {
            let (heard, weight) = (dsp::product(&heard[position], &equaliser), survey.weights[position]);
            let levels_db = levels(&heard, position, 1.0 / 6.0);
            let late_share = crate::score::late_share(fourier, bass.hz[1], &heard, bass.arrivals[position]);
            (
                error + weight * distance(goal, position, grid.within(goal.judged_hz()), |at| levels_db[at]),
                late + weight * late_share,
            )
        })
    };
    // Summed in order, so that the choice does not depend on the threads.
    let results: Vec<(f64, f64)> = folds.par_iter().map(test).collect();
    let mean = |part: fn(&(f64, f64)) -> f64| {
        results.iter().map(part).sum::<f64>() / survey.weights.iter().sum::<f64>()
    };
    mean(|result| result.0).sqrt() + LATE_WORTH * dsp::power_db(mean(|result| result.1))
}
