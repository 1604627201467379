//! The bass's cost and its gradient. Its unit is the square of a level's error in nepers.

use evenfield_fft::num_complex::Complex32;

use super::links::Link;
use super::problem::Bass;
use super::ringing::Heard;
use super::terms::Paths;
use crate::correction::low_band::SIZE;
use crate::correction::other_days::{BINS, Spectrum};
use crate::{Complex64, dsp};

const LEVEL_WEIGHT: f64 = 1.15;
/// With this, one dB less of ringing is worth 0.3 dB² of error in the level.
const RINGING_WEIGHT: f64 = 0.004;
/// With this, a tenth of the bass coming late costs as much as 1.4 dB of error in its level. Without it the ringing
/// would be bought by delaying the bass.
const DECAY_WEIGHT: f64 = 0.28;
/// These are limits rather than aims, so they are stiff. What they let through is cut off afterwards.
const BOOST_WEIGHT: f64 = 5.0;
const TRAVEL_WEIGHT: f64 = 0.3;
const STRAY_WEIGHT: f64 = 2.0;
const FLOOR_WEIGHT: f64 = 1.0;
/// More than this makes the bass less even, and moves the image little more.
const SIDE_WEIGHT: f64 = 0.2;

impl Bass<'_> {
    /// `plain + B v` for each link.
    fn paths(&self, spectra: &[Vec<Complex64>]) -> Vec<Vec<Complex64>> {
        let path = |(link, spectrum): (&Link, &Vec<Complex64>)| {
            let mut path = link.plain.clone();
            dsp::add_product(&mut path, &link.pass, spectrum);
            path
        };
        self.links.iter().zip(spectra).map(path).collect()
    }

    /// Of the filters `v`, at positions whose weights sum to 1.
    pub(super) fn cost(&self, filters: &[f64], weights: &[f64], lambda: f64) -> (f64, Vec<f64>) {
        let fourier = &self.context.low.bins.fourier;
        let spectra = self.spectra(filters);
        let paths = Paths::new(self.paths(&spectra));
        let mut slopes = vec![self.context.low.bins.zeros(); self.links.len()];
        let mut cost = self.driven_cost(&paths, &mut slopes);
        for (position, &weight) in weights.iter().enumerate().filter(|(_, weight)| **weight > 0.0) {
            cost += self.heard_cost(position, weight, &paths, &mut slopes);
        }
        cost += self.ringing_cost(weights, &paths, &mut slopes);
        let mut gradient = Vec::with_capacity(filters.len());
        let price = lambda / self.path_ceilings.len() as f64;
        for ((link, spectrum), path_slope) in self.links.iter().zip(&spectra).zip(&slopes) {
            let mut slope = vec![Complex64::ZERO; fourier.bins()];
            cost += self.effort.add(price, spectrum, &mut slope);
            dsp::add_correlation(&mut slope, &link.pass, path_slope);
            for (slope, whitening) in slope.iter_mut().zip(&link.whitening) {
                *slope *= whitening.conj();
            }
            // The real bins at either end have no mirror image, which the inverse transform assumes.
            slope[0] *= 2.0;
            slope[fourier.bins() - 1] *= 2.0;
            gradient.extend(fourier.inverse(slope)[..self.taps].iter().map(|slope| slope * SIZE as f64));
        }
        (cost, gradient)
    }

    /// The level and the decay of every programme at one position.
    fn heard_cost(&self, position: usize, weight: f64, paths: &Paths, slopes: &mut [Vec<Complex64>]) -> f64 {
        let low = self.context.low;
        let mut cost = 0.0;
        let mut input_slopes = vec![low.bins.zeros(); self.path_ceilings.len()];
        for (programme, heard) in
            self.programmes.iter().zip(self.hear(&low.responses, position, &paths.spectra))
        {
            let aim = &programme.aims[position];
            let weight = weight * programme.mix.weight;
            let mut slope = low.bins.zeros();
            cost += programme.level.add(weight * LEVEL_WEIGHT, &heard, &aim.powers, &mut slope);
            cost += programme.floor.add(weight * FLOOR_WEIGHT, &heard, &aim.least_powers, &mut slope);
            cost += self.decay.add(weight * DECAY_WEIGHT, &heard, &aim.window, &mut slope);
            for &input in &programme.mix.inputs {
                dsp::add(&mut input_slopes[input], &slope);
            }
        }
        for (link, slope) in self.links.iter().zip(slopes) {
            dsp::add_correlation(slope, low.responses.at(position, link.speaker), &input_slopes[link.input]);
        }
        cost
    }

    /// What the paths ask of the speakers, wherever anyone sits.
    fn driven_cost(&self, paths: &Paths, slopes: &mut [Vec<Complex64>]) -> f64 {
        let mut cost = 0.0;
        let each = 1.0 / self.path_ceilings.len() as f64;
        for output in &self.outputs {
            let weight = |bin: usize| each * BOOST_WEIGHT * output.strictness[bin];
            cost += self.boost.add(weight, paths, &output.links, |bin| output.ceiling[bin], slopes);
            cost += self.travel.add(each * TRAVEL_WEIGHT, paths, &output.links, output.most_travel, slopes);
        }
        for (index, (link, stray)) in self.links.iter().zip(&self.strays).enumerate() {
            let ceiling = self.path_ceilings[link.input];
            cost += self.boost.add(|_| each * BOOST_WEIGHT, paths, &[index], |_| ceiling, slopes);
            if let Some(stray) = stray {
                cost += stray.add(each * STRAY_WEIGHT, &paths.spectra[index], &mut slopes[index]);
            }
        }
        for side in &self.sides {
            cost += side.add(2.0 * each * SIDE_WEIGHT, paths, slopes);
        }
        cost
    }

    /// The ringing of every programme, over all positions and days.
    fn ringing_cost(&self, weights: &[f64], paths: &Paths, slopes: &mut [Vec<Complex64>]) -> f64 {
        const SILENCE: Spectrum = [Complex32::ZERO; BINS];
        let days: Vec<_> = self.context.other_days.iter().filter(|day| weights[day.position] > 0.0).collect();
        let inputs = self.path_ceilings.len();
        // Both are indexed [input][day].
        let mut alone = vec![vec![SILENCE; days.len()]; inputs];
        let mut input_slopes = alone.clone();
        for (link, path) in self.links.iter().zip(&paths.spectra) {
            let path: Spectrum =
                std::array::from_fn(|bin| Complex32::new(path[bin].re as f32, path[bin].im as f32));
            for (sum, day) in alone[link.input].iter_mut().zip(&days) {
                for ((sum, response), path) in sum.iter_mut().zip(&day.responses[link.speaker]).zip(&path) {
                    *sum += response * path;
                }
            }
        }
        let mut cost = 0.0;
        for programme in &self.programmes {
            let mut all = Vec::with_capacity(days.len());
            for (index, day) in days.iter().enumerate() {
                let mut spectrum = SILENCE;
                for &input in &programme.mix.inputs {
                    dsp::add(&mut spectrum, &alone[input][index]);
                }
                let weight = (day.share * weights[day.position]) as f32;
                all.push(Heard { spectrum, windows: &programme.aims[day.position].tail_windows, weight });
            }
            cost += programme.ringing.cost(RINGING_WEIGHT * programme.mix.weight, &mut all);
            for &input in &programme.mix.inputs {
                for (sum, heard) in input_slopes[input].iter_mut().zip(&all) {
                    dsp::add(sum, &heard.spectrum);
                }
            }
        }
        for (link, slope) in self.links.iter().zip(slopes) {
            let mut sum = SILENCE;
            for (input_slope, day) in input_slopes[link.input].iter().zip(&days) {
                for ((sum, response), slope) in
                    sum.iter_mut().zip(&day.responses[link.speaker]).zip(input_slope)
                {
                    *sum += response.conj() * slope;
                }
            }
            for (slope, bin) in slope.iter_mut().zip(sum) {
                *slope += Complex64::new(bin.re.into(), bin.im.into());
            }
        }
        cost
    }
}
