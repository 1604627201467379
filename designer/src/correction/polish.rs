//! Refines the pressure-matched bass by what is heard, rather than by the waveform.
//!
//! Least squares spends effort on phase that nobody hears, turns the level down wherever the positions
//! disagree in phase, and knows no limit on boost. A few quasi-Newton steps from its solution lower
//!
//! ```text
//! (sixth-octave log level - target)^2 + late and early energy + anchor |heard - wanted|^2
//!     + lambda |v|^2 + (gain above the ceiling)^2
//! ```
//!
//! Slopes with respect to a spectrum are Wirtinger derivatives by its conjugate.

use super::bass::{Bass, pink};
use super::tuning::MatrixTuning;
use crate::Complex64;
use crate::dsp::{self, Grid};
use crate::solve::minimise::minimise;

const EVALUATIONS: usize = 45;
const LATE_WEIGHT: f64 = 0.2;
/// A mode's decay is the same at every seat, so it is still worth effort where levels are not trusted.
const LATE_WEIGHT_PER_LAMBDA: f64 = 0.15;
const CEILING_WEIGHT: f64 = 5.0;
/// Sound counts as late from 30 ms after the direct sound, and fully so 40 ms later.
const LATE_FRAMES: [f64; 2] = [30.0, 40.0];

/// From about here it counts more again, or the end of the filters would be heard as an echo.
const ECHO_FRAMES: f64 = 280.0;

pub(super) struct Polish<'a> {
    bass: &'a Bass<'a>,
    used: &'a [(usize, f64)],
    band_passes: &'a [Vec<Complex64>],
    /// Each band's bins with their shares, and the log of the power that is wanted in it.
    bands: Vec<(Vec<(usize, f64)>, f64)>,
    /// The filter through which late and early sound is heard, and each used position's weight by frame.
    ear: Vec<Complex64>,
    windows: Vec<Vec<f64>>,
    /// By bin: the weight that sums to 1, the anchor's weight, and the price of effort.
    emphasis: Vec<f64>,
    anchor: Vec<f64>,
    effort: Vec<f64>,
    /// Each speaker's largest gain by bin.
    ceilings: Vec<Vec<f64>>,
}

impl<'a> Polish<'a> {
    pub fn new(
        bass: &'a Bass<'a>,
        used: &'a [(usize, f64)],
        band_passes: &'a [Vec<Complex64>],
        matrix: MatrixTuning,
    ) -> Self {
        let (goal, hz, size) = (bass.goal, &bass.hz, bass.fourier.size());
        let grid = Grid::up_to(matrix.top_hz.min(goal.band_hz(true)[1]).min(goal.allowed_hz[1]).max(20.0));
        let band = |&centre: &f64| {
            let bins: Vec<(usize, f64)> = Grid::shares(centre, 1.0 / 6.0, hz[1], hz.len()).collect();
            let wanted = power(&bins, &bass.wanted[0]).ln();
            (bins, wanted)
        };
        let bands = grid.hz[grid.within([goal.band_hz(true)[0].max(goal.allowed_hz[0]), f64::INFINITY])]
            .iter()
            .step_by(2)
            .map(band)
            .collect();
        let ear: Vec<Complex64> = hz
            .iter()
            .map(|&hz| dsp::high_pass(2, 25.0, hz) * dsp::low_pass(4, matrix.cutoff_hz().min(200.0), hz))
            .collect();
        let scale = (LATE_WEIGHT + LATE_WEIGHT_PER_LAMBDA * matrix.lambda)
            / (2.0 * ear.iter().map(Complex64::norm_sqr).sum::<f64>() / size as f64);
        let window = |&(position, _): &(usize, f64)| {
            let weight = |after: f64| {
                if after < -3.0 {
                    3.0
                } else {
                    ((after - LATE_FRAMES[0]) / LATE_FRAMES[1]).clamp(0.0, 1.0)
                        + (after / ECHO_FRAMES).powi(4).min(3.0)
                }
            };
            (0..size).map(|frame| scale * weight(frame as f64 - bass.arrivals[position])).collect()
        };
        let total: f64 = hz.iter().map(|&hz| pink(hz)).sum();
        let ceiling = |index: usize| -> Vec<f64> {
            let [low_hz, high_hz] = bass.band_of(index, matrix);
            let helper = |hz: f64| {
                dsp::gain(goal.max_boost_db)
                    * (dsp::high_pass(4, low_hz, hz) * dsp::low_pass(8, 1.15 * high_hz, hz)).norm()
            };
            hz.iter()
                .map(|&hz| {
                    if index == 0 {
                        (0.95 * dsp::gain(goal.ceiling_db(hz))).max(1.0)
                    } else {
                        0.95 * helper(hz)
                    }
                })
                .collect()
        };
        Self {
            bass,
            used,
            band_passes,
            bands,
            ear,
            windows: used.iter().map(window).collect(),
            emphasis: hz.iter().map(|&hz| pink(hz) / total).collect(),
            anchor: hz
                .iter()
                .map(|&hz| {
                    matrix.anchor * pink(hz) / total * dsp::low_pass(2, 0.5 * matrix.top_hz, hz).norm_sqr()
                })
                .collect(),
            effort: bass
                .fourier
                .frequencies(hz[1] * size as f64)
                .map(|hz| matrix.effort(hz) / total)
                .collect(),
            ceilings: (0..band_passes.len()).map(ceiling).collect(),
        }
    }

    pub fn descend(&self, start: Vec<f64>) -> Vec<f64> {
        minimise(&|filters| self.cost(filters), start, EVALUATIONS, 7).at
    }

    fn cost(&self, filters: &[f64]) -> (f64, Vec<f64>) {
        let bass = self.bass;
        let spectra: Vec<Vec<Complex64>> =
            filters.chunks(bass.taps).map(|taps| bass.fourier.forward(taps)).collect();
        let added: Vec<Vec<Complex64>> = spectra
            .iter()
            .zip(self.band_passes)
            .map(|(spectrum, pass)| dsp::product(spectrum, pass))
            .collect();
        let (mut cost, mut slopes) = (0.0, vec![vec![Complex64::ZERO; bass.hz.len()]; added.len()]);
        for (&(position, weight), window) in self.used.iter().zip(&self.windows) {
            let (heard_cost, mut slope) =
                self.heard_cost(&bass.hear(position, &added), &bass.wanted[position], window);
            cost += weight * heard_cost;
            slope.iter_mut().for_each(|slope| *slope *= weight);
            slopes
                .iter_mut()
                .zip(&bass.responses[position])
                .for_each(|(sum, response)| dsp::add_correlation(sum, response, &slope));
        }
        let mut gradient = Vec::with_capacity(filters.len());
        for (index, (mut spectrum, slope)) in spectra.into_iter().zip(&mut slopes).enumerate() {
            for (bin, slope) in slope.iter_mut().enumerate() {
                let path =
                    added[index][bin] + if index == 0 { bass.plain_path[bin] } else { Complex64::ZERO };
                if path.norm_sqr() > self.ceilings[index][bin].powi(2) {
                    let (gain, weight) = (path.norm_sqr().sqrt(), CEILING_WEIGHT * self.emphasis[bin]);
                    let excess = gain - self.ceilings[index][bin];
                    cost += weight * excess * excess;
                    *slope += weight * excess / gain * path;
                }
            }
            for (bin, effort) in spectrum.iter_mut().zip(&self.effort) {
                cost += effort * bin.norm_sqr();
                *bin *= effort;
            }
            dsp::add_correlation(&mut spectrum, &self.band_passes[index], slope);
            // The real bins at either end have no mirror image, which the inverse transform assumes.
            spectrum[0] *= 2.0;
            spectrum[bass.fourier.bins() - 1] *= 2.0;
            gradient.extend(
                bass.fourier.inverse(spectrum)[..bass.taps]
                    .iter()
                    .map(|slope| slope * bass.fourier.size() as f64),
            );
        }
        (cost, gradient)
    }

    /// One position's cost, and its slope with respect to what is heard there.
    fn heard_cost(&self, heard: &[Complex64], wanted: &[Complex64], window: &[f64]) -> (f64, Vec<Complex64>) {
        let fourier = &self.bass.fourier;
        let (mut cost, mut slope) = (0.0, Vec::with_capacity(heard.len()));
        for ((heard, wanted), anchor) in heard.iter().zip(wanted).zip(&self.anchor) {
            cost += anchor * (heard - wanted).norm_sqr();
            slope.push(anchor * (heard - wanted));
        }
        let scale = 0.25 / self.bands.len() as f64;
        for (bins, wanted) in &self.bands {
            let power = power(bins, heard);
            let error = power.ln() - wanted;
            cost += scale * error * error;
            bins.iter()
                .for_each(|&(bin, share)| slope[bin] += 2.0 * scale * error * share / power * heard[bin]);
        }
        let mut sound = fourier.inverse(dsp::product(heard, &self.ear));
        for (sample, weight) in sound.iter_mut().zip(window) {
            cost += weight * *sample * *sample;
            *sample *= weight * 2.0 / fourier.size() as f64;
        }
        dsp::add_correlation(&mut slope, &self.ear, &fourier.forward(&sound));
        (cost, slope)
    }
}

/// A band's mean power, with a floor 30 dB down so that no null is chased for ever.
fn power(bins: &[(usize, f64)], spectrum: &[Complex64]) -> f64 {
    1e-3 + bins.iter().map(|&(bin, share)| share * spectrum[bin].norm_sqr()).sum::<f64>()
}
