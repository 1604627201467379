//! p-norm reshaping, after Mazur, Jungmann and Mertins, "Optimized gradient calculation for room
//! impulse response reshaping algorithm based on p-norm optimization".
//!
//! Echoes below the ear's temporal masking curve are not heard, so the room need not be inverted, only
//! pushed under that curve. With `g = H h`, the cost is `log(|w_u g|_20 / |w_d g|_10)`: `w_d` picks the
//! 4 ms of direct sound and `w_u` is the inverse of the masking curve after it. With several positions
//! the cost is the weighted mean of theirs.

use crate::dsp::{self, Grid};
use crate::fourier::Fourier;
use crate::minimise::minimise;
use crate::plant::Plant;
use crate::{Complex64, Error, Result};

pub(crate) const UNWANTED_P: i32 = 20;
pub(crate) const DESIRED_P: i32 = 10;
/// Under constraints, what comes more than 1 ms before the direct sound counts this much more than it.
const EARLY_WEIGHT: f64 = 100.0;
/// The cost of one squared dB of error in the spectrum.
pub(crate) const SPECTRUM_WEIGHT: f64 = 0.1;

/// The paper's windows for one position.
#[derive(Debug, Clone, Copy)]
pub struct Masking {
    /// The frame of the direct sound, `N1`.
    pub direct: usize,
    /// The sample rate.
    pub rate: u32,
}

impl Masking {
    /// For a response whose direct sound is the highest peak within 2 ms of its onset.
    pub fn of(response: &[f32], rate: u32) -> Self {
        let onset = dsp::onset(response);
        Self {
            direct: onset + dsp::peak(&dsp::excerpt(response, onset as isize, rate as usize / 500)).frame,
            rate,
        }
    }

    /// `N1 + N2`: the first frame after the direct window.
    pub(crate) fn end(&self) -> usize {
        self.direct + dsp::frames_in(0.004, self.rate)
    }

    /// `w_u`, the paper's equation 4: 10 dB after the direct window, and 70 dB at 200 ms.
    pub fn unwanted(&self, frame: usize) -> f64 {
        let end = self.end() as f64;
        let masked = self.direct as f64 + 0.2 * f64::from(self.rate);
        if frame < self.end() {
            0.0
        } else {
            10_f64.powf(3.0 * (frame as f64 / end).ln() / (masked / end).ln() + 0.5)
        }
    }

    /// nPRQ: the mean dB by which taps stand above the masking curve, of those that do and are above -60 dB.
    pub fn nprq_db(&self, response: &[f64]) -> f64 {
        let direct =
            dsp::peak(&dsp::excerpt(response, self.direct as isize, self.end() - self.direct)).height;
        mean_overshoot_db(response, direct, |frame| self.unwanted(frame))
    }
}

/// nPRQ for any window `w_u`, given the height of the direct sound.
pub(crate) fn mean_overshoot_db(response: &[f64], direct: f64, unwanted: impl Fn(usize) -> f64) -> f64 {
    let heights = response.iter().map(|sample| sample.abs() / direct).enumerate();
    let audible = heights.filter(|&(_, height)| height > 1e-3);
    let overshoots = audible.map(|(frame, height)| height * unwanted(frame)).filter(|&over| over > 1.0);
    dsp::mean(overshoots.map(|over| 20.0 * over.log10()))
}

/// How the cost is minimised.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Optimiser {
    /// The paper's equation 9: steepest descent with an adaptive step.
    Gradient,
    /// Its equation 13: the same with the gradient multiplied by `w_r`, the reciprocal of `w_u`.
    WeightedGradient,
    /// L-BFGS on `h / sqrt(w_r)`.
    QuasiNewton,
}

/// The filters that were found.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Reshaped {
    /// One for each speaker.
    pub filters: Vec<Vec<f64>>,
    /// Their cost. It is not finite if the descent could not start, as with a NaN among the responses.
    pub cost: f64,
    /// How often the cost and its gradient were computed.
    pub evaluations: usize,
}

/// The cost for one input.
pub struct Problem {
    taps: usize,
    fourier: Fourier,
    spectra: Vec<Vec<Vec<Complex64>>>,
    weights: Vec<f64>,
    masks: Vec<Masking>,
    /// `w_u` at each position.
    unwanted: Vec<Vec<f64>>,
    /// The bins of each third-octave band with their shares, and the level that is wanted there.
    bands: Vec<(Vec<(usize, f64)>, f64)>,
}

impl Problem {
    /// The paper's cost alone, with one mask for each position.
    pub fn new(plant: Plant, masks: &[Masking], taps: usize) -> Result<Self> {
        let frames = plant.frames() + taps.max(1) - 1;
        if masks.len() != plant.weights.len() {
            return Err(Error::MaskPositions { expected: plant.weights.len(), found: masks.len() });
        }
        if taps == 0 {
            return Err(Error::NoTaps);
        }
        if masks.iter().any(|mask| mask.end() >= frames) {
            return Err(Error::NoTail);
        }
        let fourier = Fourier::at_least(frames);
        let total = plant.weights.iter().sum::<f64>();
        Ok(Self {
            taps,
            spectra: plant.spectra(&fourier)?,
            fourier,
            weights: plant.weights.iter().map(|weight| weight / total).collect(),
            masks: masks.to_vec(),
            unwanted: masks
                .iter()
                .map(|mask| (0..frames).map(|frame| mask.unwanted(frame)).collect())
                .collect(),
            bands: Vec::new(),
        })
    }

    /// Also bounds what comes before the direct sound, and holds the shape of each position's spectrum
    /// near `target_db(hz)` over `band`.
    pub fn constrained(mut self, band: [f64; 2], target_db: impl Fn(f64) -> f64) -> Self {
        let rate = self.masks[0].rate;
        for (window, mask) in self.unwanted.iter_mut().zip(&self.masks) {
            window[..mask.direct.saturating_sub(rate as usize / 1000)].fill(EARLY_WEIGHT);
        }
        let grid = Grid::for_rate(rate);
        let bin_hz = f64::from(rate) / self.fourier.size() as f64;
        let centres = grid.hz[grid.within(band)].iter().step_by(4);
        self.bands = centres
            .map(|&hz| (Grid::shares(hz, 1.0 / 3.0, bin_hz, self.fourier.bins()).collect(), target_db(hz)))
            .collect();
        self
    }

    /// The cost of filters that are laid end to end, and its gradient.
    pub fn cost(&self, filters: &[f64]) -> (f64, Vec<f64>) {
        let filters: Vec<_> = filters.chunks(self.taps).map(|taps| self.fourier.forward(taps)).collect();
        let mut gradients = vec![vec![Complex64::ZERO; self.fourier.bins()]; filters.len()];
        let mut cost = 0.0;
        for (position, row) in self.spectra.iter().enumerate().filter(|&(at, _)| self.weights[at] != 0.0) {
            let mask = self.masks[position];
            let weight = self.weights[position];
            let mut heard = vec![Complex64::ZERO; self.fourier.bins()];
            for (response, filter) in row.iter().zip(&filters) {
                dsp::add_product(&mut heard, response, filter);
            }
            let g = self.fourier.inverse(heard.clone());
            let mut slope = vec![0.0; g.len()];
            let direct = mask.direct..mask.end();
            cost += weight * log_norm::<UNWANTED_P>(&g, &self.unwanted[position], weight, &mut slope);
            cost -= weight
                * log_norm::<DESIRED_P>(
                    &g[direct.clone()],
                    &vec![1.0; direct.len()],
                    -weight,
                    &mut slope[direct],
                );
            let mut slope = self.fourier.forward(&slope);
            cost += self.spectrum_cost(&heard, weight, &mut slope);
            for (gradient, response) in gradients.iter_mut().zip(row) {
                dsp::add_correlation(gradient, response, &slope);
            }
        }
        (
            cost,
            gradients
                .into_iter()
                .flat_map(|gradient| self.fourier.inverse(gradient).into_iter().take(self.taps))
                .collect(),
        )
    }

    /// The variance of the level's distance from the target. Adds its gradient's spectrum to `slope`.
    fn spectrum_cost(&self, heard: &[Complex64], weight: f64, slope: &mut [Complex64]) -> f64 {
        let powers: Vec<f64> = self
            .bands
            .iter()
            .map(|(bins, _)| bins.iter().map(|&(bin, share)| share * heard[bin].norm_sqr()).sum())
            .collect();
        let errors_db: Vec<f64> =
            powers.iter().zip(&self.bands).map(|(&power, band)| dsp::power_db(power) - band.1).collect();
        let offset_db = dsp::mean(errors_db.iter().copied());
        let scale = weight * SPECTRUM_WEIGHT / self.bands.len().max(1) as f64;
        for (((bins, _), power), error_db) in self.bands.iter().zip(powers).zip(&errors_db) {
            let by_power =
                scale * 2.0 * (error_db - offset_db) * 10.0 / std::f64::consts::LN_10 / (power + 1e-30);
            for &(bin, share) in bins {
                slope[bin] += by_power * share * self.fourier.size() as f64 * heard[bin];
            }
        }
        scale * errors_db.iter().map(|error_db| (error_db - offset_db).powi(2)).sum::<f64>()
    }

    /// Starts from an impulse to the `main` speaker, and makes at most `budget` evaluations.
    pub fn solve(&self, main: usize, optimiser: Optimiser, budget: usize) -> Reshaped {
        let mut filters = vec![0.0; self.spectra[0].len() * self.taps];
        filters[main * self.taps] = 1.0;
        let mask = self.masks[0];
        let reciprocal = |index: usize| {
            mask.unwanted(mask.end()) / mask.unwanted((mask.direct + index % self.taps).max(mask.end()))
        };
        let window: Vec<f64> = (0..filters.len())
            .map(|index| if optimiser == Optimiser::Gradient { 1.0 } else { reciprocal(index) })
            .collect();
        let (filters, cost, evaluations) = if optimiser == Optimiser::QuasiNewton {
            let scales: Vec<f64> = window.iter().map(|weight| weight.sqrt()).collect();
            let scaled = |values: &[f64]| {
                values.iter().zip(&scales).map(|(value, scale)| value * scale).collect::<Vec<f64>>()
            };
            let objective = |at: &[f64]| {
                let (cost, gradient) = self.cost(&scaled(at));
                (cost, scaled(&gradient))
            };
            let best = minimise(&objective, filters, budget, 7);
            (scaled(&best.at), best.cost, best.evaluations)
        } else {
            let (mut cost, mut gradient) = self.cost(&filters);
            let mut step = 1e-3;
            for _ in 1..budget {
                let tried: Vec<f64> = filters
                    .iter()
                    .zip(&gradient)
                    .zip(&window)
                    .map(|((h, slope), w)| h - step * w * slope)
                    .collect();
                let (tried_cost, tried_gradient) = self.cost(&tried);
                if tried_cost < cost {
                    filters = tried;
                    cost = tried_cost;
                    gradient = tried_gradient;
                    step *= 1.1;
                } else {
                    step *= 0.5;
                }
            }
            (filters, cost, budget)
        };
        Reshaped { filters: filters.chunks(self.taps).map(<[f64]>::to_vec).collect(), cost, evaluations }
    }
}

/// `log |window g|_P`. Adds `scale` times its gradient to `slope`.
pub(crate) fn log_norm<const P: i32>(g: &[f64], window: &[f64], scale: f64, slope: &mut [f64]) -> f64 {
    if g.first().is_some_and(|sample| !sample.is_finite()) {
        // A transform spreads one NaN over all samples, and `max` would pass them over.
        return f64::NAN;
    }
    // Dividing by the largest term first keeps the powers in range.
    let largest = g.iter().zip(window).map(|(g, w)| (g * w).abs()).fold(1e-300, f64::max);
    let ratios = || {
        g.iter()
            .zip(window)
            .map(|(g, w)| g * w / largest)
            .map(|ratio| if ratio.abs() < 1e-6 { 0.0 } else { ratio })
    };
    let sum = ratios().map(|ratio| ratio.powi(P)).sum::<f64>().max(1e-300);
    let factor = scale / (sum * largest);
    for ((slope, ratio), w) in slope.iter_mut().zip(ratios()).zip(window) {
        *slope += factor * w * ratio.powi(P - 1);
    }
    largest.ln() + sum.ln() / f64::from(P)
}
