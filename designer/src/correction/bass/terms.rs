//! The terms of the bass's cost.
//!
//! Each returns its value and adds its slope to a sum. A slope with respect to a spectrum is the Wirtinger
//! derivative by its conjugate, so that a change `d` in a bin changes the value by `2 Re(conj(slope) d)`.

use crate::Complex64;
use crate::correction::budget::travel_weight;
use crate::correction::low_band::{Bins, SIZE, pink};
use crate::dsp::{self, Grid};

/// Neighbouring bins, each with its share of their mean.
pub(super) struct Band {
    first_bin: usize,
    shares: Vec<f64>,
}

impl Band {
    pub fn new(centre_hz: f64, octaves: f64, step_hz: f64, bins: usize) -> Self {
        let shares = Grid::shares(centre_hz, octaves, step_hz, bins);
        let first_bin = shares.clone().next().map_or(0, |(bin, _)| bin);
        Self { first_bin, shares: shares.map(|(_, share)| share).collect() }
    }

    pub fn shares(&self) -> impl Iterator<Item = (usize, f64)> {
        (self.first_bin..).zip(self.shares.iter().copied())
    }

    pub fn mean(&self, power: impl Fn(usize) -> f64) -> f64 {
        self.shares.iter().zip(self.first_bin..).map(|(share, bin)| share * power(bin)).sum()
    }
}

/// `mean over bands of ln²(heard power / wanted power) / 4`: the squared error of the level, in nepers.
pub(super) struct LevelTerm {
    bands: Vec<Band>,
    weights: Vec<f64>,
}

impl LevelTerm {
    /// A floor 30 dB down, so that no null is chased for ever.
    const FLOOR: f64 = 1e-3;

    /// Above `trusted_hz` a step to the side changes the level, so it counts less.
    pub fn new(bins: &Bins, band_hz: [f64; 2], trusted_hz: f64) -> Self {
        const UNTRUSTED_WEIGHT: f64 = 0.4;
        let grid = Grid::up_to(band_hz[1].max(20.0));
        let band = |&hz: &f64| Band::new(hz, 1.0 / 6.0, bins.step_hz(), bins.hz.len());
        let centres_hz = grid.hz[grid.within(band_hz)].iter().step_by(2);
        let weights: Vec<f64> =
            centres_hz.clone().map(|&hz| if hz > trusted_hz { UNTRUSTED_WEIGHT } else { 1.0 }).collect();
        let total: f64 = weights.iter().sum();
        Self {
            bands: centres_hz.map(band).collect(),
            weights: weights.iter().map(|weight| weight / total).collect(),
        }
    }

    /// The power in each band, for amplitudes at each bin.
    pub fn powers(&self, amplitudes: &[f64]) -> Vec<f64> {
        self.bands.iter().map(|band| band.mean(|bin| amplitudes[bin].powi(2))).collect()
    }

    pub fn add(&self, weight: f64, heard: &[Complex64], wanted: &[f64], slope: &mut [Complex64]) -> f64 {
        let mut cost = 0.0;
        for ((band, share), wanted) in self.bands.iter().zip(&self.weights).zip(wanted) {
            let scale = 0.25 * weight * share;
            let power = Self::FLOOR * wanted + band.mean(|bin| heard[bin].norm_sqr());
            let error = (power / wanted).ln();
            cost += scale * error * error;
            let pull = 2.0 * scale * error / power;
            for (bin, share) in band.shares() {
                slope[bin] += pull * share * heard[bin];
            }
        }
        cost
    }
}

/// `mean over bins of ln²(heard power / least power) / 4`, where that is under the least. It guards the notes beside those
/// whose level is corrected, which the other terms would gladly cancel.
pub(super) struct FloorTerm {
    pub bins: Vec<usize>,
}

impl FloorTerm {
    /// `least` has a power for each of its bins.
    pub fn add(&self, weight: f64, heard: &[Complex64], least: &[f64], slope: &mut [Complex64]) -> f64 {
        let scale = 0.25 * weight / self.bins.len().max(1) as f64;
        let mut cost = 0.0;
        for (&bin, least) in self.bins.iter().zip(least) {
            let power = LevelTerm::FLOOR * least + heard[bin].norm_sqr();
            if power < *least {
                let error = (power / least).ln();
                cost += scale * error * error;
                slope[bin] += 2.0 * scale * error / power * heard[bin];
            }
        }
        cost
    }
}

/// `sum over frames of window x sound²`, over the energy that is wanted: the share of the bass that comes late
/// or early.
pub(super) struct Decay {
    bins: Bins,
    /// The filter through which it is heard.
    ear: Vec<Complex64>,
}

impl Decay {
    pub fn new(bins: &Bins, top_hz: f64) -> Self {
        let ear = bins.sample(|hz| dsp::high_pass(2, 25.0, hz) * dsp::low_pass(4, top_hz, hz));
        Self { bins: bins.clone(), ear }
    }

    /// How much each frame of about 1 ms counts, for these amplitudes arriving at this frame.
    pub fn window(&self, amplitudes: &[f64], arrival: f64) -> Vec<f64> {
        /// Sound counts as late from the first of these, and fully so from the second.
        const LATE: [f64; 2] = [30.0, 70.0];
        /// From about here it counts more again, or the end of the filters would be heard as an echo.
        const ECHO: f64 = 280.0;
        /// Nothing masks an echo, or what comes before the direct sound.
        const UNMASKED: f64 = 3.0;
        const EARLY: f64 = -3.0;
        let wanted = self.ear.iter().zip(amplitudes).map(|(ear, wanted)| ear.norm_sqr() * wanted * wanted);
        let energy = 2.0 * wanted.sum::<f64>() / SIZE as f64;
        let weight = |after: f64| match after {
            ..EARLY => UNMASKED,
            _ => {
                ((after - LATE[0]) / (LATE[1] - LATE[0])).clamp(0.0, 1.0)
                    + (after / ECHO).powi(4).min(UNMASKED)
            }
        };
        (0..SIZE).map(|frame| weight(frame as f64 - arrival) / energy).collect()
    }

    pub fn add(&self, weight: f64, heard: &[Complex64], window: &[f64], slope: &mut [Complex64]) -> f64 {
        let mut sound = self.bins.fourier.inverse(dsp::product(heard, &self.ear));
        let mut cost = 0.0;
        for (sample, window) in sound.iter_mut().zip(window) {
            cost += weight * window * *sample * *sample;
            *sample *= weight * window * 2.0 / SIZE as f64;
        }
        dsp::add_correlation(slope, &self.ear, &self.bins.fourier.forward(&sound));
        cost
    }
}

/// `mean over octaves of (sum of |path| - ceiling)²`, where that is above 0.
pub(super) struct Boost {
    emphasis: Vec<f64>,
}

impl Boost {
    pub fn new(bins: &Bins) -> Self {
        Self { emphasis: bins.weights(pink) }
    }

    /// For those of `paths` that are `summed`, whose magnitudes are `gains`.
    pub fn add(
        &self,
        weight: impl Fn(usize) -> f64,
        paths: &Paths,
        summed: &[usize],
        ceiling: impl Fn(usize) -> f64,
        slopes: &mut [Vec<Complex64>],
    ) -> f64 {
        let mut cost = 0.0;
        for (bin, emphasis) in self.emphasis.iter().enumerate() {
            let excess = summed.iter().map(|&path| paths.gains[path][bin]).sum::<f64>() - ceiling(bin);
            if excess > 0.0 {
                let weight = weight(bin);
                cost += weight * emphasis * excess * excess;
                for &path in summed {
                    slopes[path][bin] +=
                        weight * emphasis * excess / paths.gains[path][bin] * paths.spectra[path][bin];
                }
            }
        }
        cost
    }
}

/// Every path's spectrum, and its magnitude.
pub(super) struct Paths {
    pub spectra: Vec<Vec<Complex64>>,
    gains: Vec<Vec<f64>>,
}

impl Paths {
    pub fn new(spectra: Vec<Vec<Complex64>>) -> Self {
        // The magnitude is rounded off at zero, where it would have no slope.
        let gains = |path: &Vec<Complex64>| path.iter().map(|bin| (bin.norm_sqr() + 1e-6).sqrt()).collect();
        Self { gains: spectra.iter().map(gains).collect(), spectra }
    }
}

/// `ln²(travel / most)`, where that is above 0, for pink noise on all inputs at once.
pub(super) struct Travel {
    weights: Vec<f64>,
}

impl Travel {
    pub fn new(bins: &Bins) -> Self {
        Self { weights: bins.weights(|hz| travel_weight(hz) / hz.max(1.0)) }
    }

    /// For the paths into one speaker. `most` is a power.
    pub fn add(
        &self,
        weight: f64,
        paths: &Paths,
        summed: &[usize],
        most: f64,
        slopes: &mut [Vec<Complex64>],
    ) -> f64 {
        let drive = |bin: usize| summed.iter().map(|&path| paths.spectra[path][bin]).sum::<Complex64>();
        let travel: f64 =
            self.weights.iter().zip(0..).map(|(share, bin)| share * drive(bin).norm_sqr()).sum();
        let excess = (travel / most).ln().max(0.0);
        if excess > 0.0 {
            for (bin, share) in self.weights.iter().enumerate() {
                let slope = 2.0 * weight * excess / travel * share * drive(bin);
                for &path in summed {
                    slopes[path][bin] += slope;
                }
            }
        }
        weight * excess * excess
    }
}

/// `sum over bins of price x |spectrum|²`. It prices both effort and stray sound.
pub(super) struct Power {
    pub prices: Vec<f64>,
}

impl Power {
    pub fn add(&self, weight: f64, spectrum: &[Complex64], slope: &mut [Complex64]) -> f64 {
        let mut cost = 0.0;
        for ((bin, slope), price) in spectrum.iter().zip(slope).zip(&self.prices) {
            cost += weight * price * bin.norm_sqr();
            *slope += weight * price * bin;
        }
        cost
    }
}

/// `knee x ln(1 + P / knee)`, where `P` is the priced power of a sum of some paths, each times its factor. It grows only
/// slowly past the knee, so it gives way where much else is gained.
pub(super) struct Mixture {
    pub parts: Vec<(usize, Vec<Complex64>)>,
    pub power: Power,
    pub knee: f64,
}

impl Mixture {
    pub fn add(&self, weight: f64, paths: &Paths, slopes: &mut [Vec<Complex64>]) -> f64 {
        let mut sum = vec![Complex64::ZERO; self.power.prices.len()];
        for (path, factors) in &self.parts {
            dsp::add_product(&mut sum, factors, &paths.spectra[*path]);
        }
        let mut slope = vec![Complex64::ZERO; sum.len()];
        let ratio = self.power.add(1.0, &sum, &mut slope) / self.knee;
        for bin in &mut slope {
            *bin *= weight / (1.0 + ratio);
        }
        for (path, factors) in &self.parts {
            dsp::add_correlation(&mut slopes[*path], factors, &slope);
        }
        weight * self.knee * ratio.ln_1p()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Holds a term's slope against central differences, along seeded random directions.
    fn check(paths: usize, term: impl Fn(&Paths, &mut [Vec<Complex64>]) -> f64) {
        let bins = Bins::new(1000.0);
        for seed in 0..5 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let mut random = || -> Vec<Vec<Complex64>> {
                let mut bin = || Complex64::new(2.0 * rng.f64() - 1.0, 2.0 * rng.f64() - 1.0);
                (0..paths).map(|_| bins.hz.iter().map(|_| bin()).collect()).collect()
            };
            let at = random();
            let direction = random();
            let mut slopes = vec![bins.zeros(); paths];
            let mut value = |step: f64| {
                let moved = |(at, direction): (&Vec<Complex64>, &Vec<Complex64>)| {
                    at.iter().zip(direction).map(|(at, direction)| at + step * direction).collect()
                };
                slopes = vec![bins.zeros(); paths];
                term(&Paths::new(at.iter().zip(&direction).map(moved).collect()), &mut slopes)
            };
            let measured = (value(1e-6) - value(-1e-6)) / 2e-6;
            assert!(value(0.0) > 0.0, "the term is idle");
            let pairs = slopes.iter().flatten().zip(direction.iter().flatten());
            let stated: f64 = pairs.map(|(slope, direction)| 2.0 * (slope.conj() * direction).re).sum();
            assert!((measured / stated - 1.0).abs() < 1e-4, "{measured} against {stated}");
        }
    }

    #[test]
    fn the_slope_of_level_is_right() {
        let bins = Bins::new(1000.0);
        let level = LevelTerm::new(&bins, [25.0, 300.0], 220.0);
        let wanted = level.powers(&bins.sample(|hz| 1.0 + hz / 200.0));
        check(1, |paths, slopes| level.add(0.7, &paths.spectra[0], &wanted, &mut slopes[0]));
    }

    #[test]
    fn the_slope_of_floor_is_right() {
        let floor = FloorTerm { bins: (12..30).collect() };
        check(1, |paths, slopes| floor.add(0.7, &paths.spectra[0], &[0.8; 18], &mut slopes[0]));
    }

    #[test]
    fn the_slope_of_decay_is_right() {
        let bins = Bins::new(1000.0);
        let decay = Decay::new(&bins, 200.0);
        let window = decay.window(&bins.sample(|_| 1.0), 50.0);
        check(1, |paths, slopes| decay.add(0.7, &paths.spectra[0], &window, &mut slopes[0]));
    }

    #[test]
    fn the_slope_of_boost_is_right() {
        let boost = Boost::new(&Bins::new(1000.0));
        check(3, |paths, slopes| boost.add(|bin| 0.7 + 0.01 * bin as f64, paths, &[0, 2], |_| 1.5, slopes));
    }

    #[test]
    fn the_slope_of_travel_is_right() {
        let travel = Travel::new(&Bins::new(1000.0));
        check(3, |paths, slopes| travel.add(0.7, paths, &[0, 2], 0.5, slopes));
    }

    #[test]
    fn the_slope_of_a_mixture_is_right() {
        let bins = Bins::new(1000.0);
        let parts = vec![(0, bins.sample(|hz| dsp::delay(hz, 0.002))), (2, bins.sample(|_| (-0.8).into()))];
        let mixture = Mixture { parts, power: Power { prices: bins.weights(pink) }, knee: 0.5 };
        check(3, |paths, slopes| mixture.add(0.7, paths, slopes));
    }

    #[test]
    fn the_slope_of_power_is_right() {
        let power = Power { prices: Bins::new(1000.0).weights(pink) };
        check(1, |paths, slopes| power.add(0.7, &paths.spectra[0], &mut slopes[0]));
    }
}
