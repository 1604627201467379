//! The bass as a matrix: all speakers work together so that every seat hears a clean impulse.
//!
//! The unknowns are short filters `v` at about 1 kHz. Each passes through a causal band-pass `B` for its
//! speaker and is *added* to the plain main path. Penalising `v` therefore prices effort at
//! `lambda / |B|^2`, which rises steeply outside the speaker's band and the matrix band, and whatever is
//! not trusted falls back to the uncorrected speaker.

use evenfield_preset::fourier::Fourier;

use super::goal::Goal;
use super::polish::Polish;
use super::tuning::MatrixTuning;
use crate::Complex64;
use crate::analysis::Survey;
use crate::dsp::{self, Grid};
use crate::solve::toeplitz::NormalEquations;

/// The length of the filters `v`: 300 ms.
const TAPS: usize = 300;
const SIZE: usize = 1024;
/// Nothing above this takes part.
pub(super) const TOP_HZ: f64 = 420.0;

/// One input's bass. Spectra are relative to its straight line, so that a good response is near 1.
pub(super) struct Bass<'a> {
    survey: &'a Survey,
    pub goal: &'a Goal,
    pub fourier: Fourier,
    pub hz: Vec<f64>,
    pub taps: usize,
    /// Indexed `[position][speaker of the goal][bin]`.
    pub responses: Vec<Vec<Vec<Complex64>>>,
    /// The plain main path, and what each position hears from it.
    pub plain_path: Vec<Complex64>,
    pub plain: Vec<Vec<Complex64>>,
    /// What each position should hear, and when, in frames at this rate.
    pub wanted: Vec<Vec<Complex64>>,
    pub arrivals: Vec<f64>,
}

/// Errors count alike in each octave.
pub(super) fn pink(hz: f64) -> f64 {
    60.0 / hz.max(30.0)
}

impl<'a> Bass<'a> {
    pub fn new(survey: &'a Survey, goal: &'a Goal, full_taps: usize) -> Self {
        let (fourier, rate) = (dsp::fourier(SIZE), f64::from(survey.rate));
        let low_rate = rate / survey.decimation as f64;
        let hz: Vec<f64> = fourier.frequencies(low_rate).take_while(|&hz| hz < TOP_HZ).collect();
        let stride = survey.fourier.size() / survey.decimation / SIZE;
        let thinned = |spectrum: &[Complex64]| {
            spectrum.iter().step_by(stride).take(hz.len()).copied().collect::<Vec<_>>()
        };
        let levelling =
            fourier.minimum_phase(fourier.frequencies(low_rate).map(|hz| -Grid::at(&goal.line_db, hz)));
        let row = |(spectra, offset_db): (&Vec<Vec<Complex64>>, &f64)| {
            let scale: Vec<Complex64> = levelling.iter().map(|bin| bin * dsp::gain(-offset_db)).collect();
            goal.speakers.iter().map(|&speaker| dsp::product(&thinned(&spectra[speaker]), &scale)).collect()
        };
        let responses: Vec<Vec<Vec<Complex64>>> =
            survey.spectra.iter().zip(&goal.offsets_db).map(row).collect();
        let plain_path = thinned(&goal.plain_path(survey, true));
        let plain: Vec<Vec<Complex64>> =
            responses.iter().map(|row| dsp::product(&row[0], &plain_path)).collect();

        let shape =
            fourier.minimum_phase(fourier.frequencies(low_rate).map(|hz| Grid::at(&goal.shape_db, hz)));
        let arrivals_s: Vec<f64> =
            survey.onsets.iter().map(|row| (row[goal.main] + goal.delay_frames) as f64 / rate).collect();
        let clean = |late_s: f64, sign: f64| -> Vec<Vec<Complex64>> {
            let bin = |hz: f64, at_s: f64| {
                sign * dsp::high_pass(2, goal.band_hz(true)[0], hz)
                    * goal.low_pass(hz)
                    * dsp::delay(hz, at_s + late_s)
            };
            arrivals_s
                .iter()
                .map(|&at_s| hz.iter().zip(&shape).map(|(&hz, shape)| shape * bin(hz, at_s)).collect())
                .collect()
        };
        // A speaker's bass comes a little after its treble, and may be wired either way round.
        let mut agreement = vec![Complex64::ZERO; hz.len()];
        clean(0.0, 1.0)
            .iter()
            .zip(&plain)
            .for_each(|(wanted, heard)| dsp::add_correlation(&mut agreement, wanted, heard));
        let score = |late_s: f64| -> f64 {
            agreement
                .iter()
                .zip(&hz)
                .map(|(bin, &hz)| {
                    (bin * dsp::delay(hz, -late_s)).re * pink(hz) * dsp::low_pass(8, 200.0, hz).norm_sqr()
                })
                .sum()
        };
        let merit = |late_s: f64| score(late_s).max(-0.7 * score(late_s));
        let late_s = (0..24)
            .map(|step| 0.00025 * f64::from(step))
            .max_by(|&a, &b| merit(a).total_cmp(&merit(b)))
            .unwrap_or(0.0);
        Self {
            wanted: clean(late_s, score(late_s).signum()),
            arrivals: arrivals_s.iter().map(|at_s| at_s * low_rate).collect(),
            taps: (2 * full_taps / (3 * survey.decimation)).clamp(1, TAPS),
            survey,
            goal,
            fourier,
            hz,
            responses,
            plain_path,
            plain,
        }
    }

    /// The band in which one of the goal's speakers takes part.
    pub fn band_of(&self, index: usize, matrix: MatrixTuning) -> [f64; 2] {
        let ([low_hz, high_hz], allowed_hz) =
            (self.survey.speakers[self.goal.speakers[index]].band_hz, self.goal.allowed_hz);
        [(0.8 * low_hz).max(allowed_hz[0]), matrix.cutoff_hz().min(high_hz).min(allowed_hz[1])]
    }

    fn band_pass(&self, index: usize, matrix: MatrixTuning, hz: f64) -> Complex64 {
        let [low_hz, high_hz] = self.band_of(index, matrix);
        dsp::high_pass(4, low_hz, hz) * dsp::low_pass(8, high_hz, hz)
    }

    /// `B` for each of the goal's speakers.
    pub fn band_passes(&self, matrix: MatrixTuning) -> Vec<Vec<Complex64>> {
        (0..self.goal.speakers.len())
            .map(|index| self.hz.iter().map(|&hz| self.band_pass(index, matrix, hz)).collect())
            .collect()
    }

    /// The spectra of `B v`.
    pub fn added(&self, filters: &[f64], band_passes: &[Vec<Complex64>]) -> Vec<Vec<Complex64>> {
        filters
            .chunks(self.taps)
            .zip(band_passes)
            .map(|(taps, band_pass)| dsp::product(&self.fourier.forward(taps), band_pass))
            .collect()
    }

    /// What a position hears with those added.
    pub fn hear(&self, position: usize, added: &[Vec<Complex64>]) -> Vec<Complex64> {
        let mut heard = self.plain[position].clone();
        self.responses[position]
            .iter()
            .zip(added)
            .for_each(|(response, added)| dsp::add_product(&mut heard, response, added));
        heard
    }

    /// The filters `v`, end to end: pressure matching first, then a polish by ear-like measures.
    pub fn fit(&self, weights: &[f64], matrix: MatrixTuning) -> Vec<f64> {
        let total: f64 = weights.iter().sum();
        let used: Vec<(usize, f64)> = weights
            .iter()
            .map(|weight| weight / total)
            .enumerate()
            .filter(|position| position.1 > 0.0)
            .collect();
        let band_passes = self.band_passes(matrix);
        let start = self.match_pressures(&used, &band_passes, matrix);
        Polish::new(self, &used, &band_passes, matrix).descend(start)
    }

    fn match_pressures(
        &self,
        used: &[(usize, f64)],
        band_passes: &[Vec<Complex64>],
        matrix: MatrixTuning,
    ) -> Vec<f64> {
        let emphasis: Vec<f64> = self
            .hz
            .iter()
            .map(|&hz| pink(hz) * dsp::low_pass(8, matrix.cutoff_hz(), hz).norm_sqr())
            .collect();
        let block = |s: usize, t: usize| {
            let mut sum = vec![Complex64::ZERO; self.fourier.bins()];
            for &(position, weight) in used {
                let row = &self.responses[position];
                sum.iter_mut()
                    .zip(&row[s])
                    .zip(&row[t])
                    .for_each(|((sum, a), b)| *sum += weight * a.conj() * b);
            }
            (0..self.hz.len())
                .for_each(|bin| sum[bin] *= emphasis[bin] * band_passes[s][bin].conj() * band_passes[t][bin]);
            if s == t {
                sum.iter_mut()
                    .zip(0..)
                    .for_each(|(sum, bin)| *sum += matrix.effort(self.hz[1] * f64::from(bin)));
            }
            sum
        };
        let (mut correlations, mut objective) =
            (vec![vec![Complex64::ZERO; self.hz.len()]; band_passes.len()], 0.0);
        for &(position, weight) in used {
            let missing: Vec<Complex64> = self.wanted[position]
                .iter()
                .zip(&self.plain[position])
                .map(|(wanted, heard)| wanted - heard)
                .collect();
            let weighted: Vec<Complex64> = missing
                .iter()
                .zip(&emphasis)
                .map(|(missing, emphasis)| weight * emphasis * missing)
                .collect();
            objective += missing.iter().zip(&weighted).map(|(a, b)| (a.conj() * b).re).sum::<f64>() * 2.0
                / SIZE as f64;
            correlations
                .iter_mut()
                .zip(&self.responses[position])
                .for_each(|(sum, response)| dsp::add_correlation(sum, response, &weighted));
        }
        let right = self.back_to_taps(correlations, band_passes);
        NormalEquations::new(band_passes.len(), self.taps, SIZE, &self.fourier, block)
            .solve(&right, objective, 0.01, 40)
            .0
    }

    /// The adjoint of [`Self::added`].
    fn back_to_taps(&self, spectra: Vec<Vec<Complex64>>, band_passes: &[Vec<Complex64>]) -> Vec<f64> {
        let back = |(spectrum, band_pass): (Vec<Complex64>, &Vec<Complex64>)| {
            self.fourier
                .inverse(spectrum.into_iter().zip(band_pass).map(|(bin, pass)| bin * pass.conj()).collect())
                .into_iter()
                .take(self.taps)
        };
        spectra.into_iter().zip(band_passes).flat_map(back).collect()
    }

    /// The spectra of `B v` at the room's rate. `B` also removes the images of `v`, and leaves nothing
    /// above the bins that are returned.
    pub fn at_full_rate(&self, filters: &[f64], matrix: MatrixTuning) -> Vec<Vec<Complex64>> {
        let period = dsp::fourier(self.survey.fourier.size() / self.survey.decimation);
        let spectrum = |(index, taps): (usize, &[f64])| {
            let half = period.forward(taps);
            let whole =
                half[..half.len() - 1].iter().copied().chain(half[1..].iter().rev().map(Complex64::conj));
            whole
                .cycle()
                .zip(self.survey.frequencies())
                .take(2 * period.size())
                .map(|(bin, hz)| bin * self.band_pass(index, matrix, hz))
                .collect()
        };
        filters.chunks(self.taps).enumerate().map(spectrum).collect()
    }
}
