//! How far the level that is heard is from the wanted one, in sixths of an octave.

use super::problem::{Additions, Problem, Spectrum};
use crate::Complex64;
use crate::dsp::{self, Grid};

pub(super) const OCTAVES: f64 = 1.0 / 6.0;

/// One signal on an input, or on a pair of them.
pub(super) struct Mix {
    pub inputs: Vec<usize>,
    /// The bins of each band, with their shares.
    bands: Vec<Vec<(usize, f64)>>,
    /// Indexed `[position][band]`.
    wanted_db: Vec<Vec<f64>>,
}

impl Mix {
    /// Each input alone and each pair together, up to `top_hz`.
    pub fn all(problem: &Problem, top_hz: f64) -> Vec<Self> {
        let alone = (0..problem.inputs.len()).map(|input| vec![input]);
        let mixes = alone.chain(problem.pairs.iter().map(|pair| pair.to_vec()));
        mixes.map(|inputs| Self::new(problem, inputs, top_hz)).collect()
    }

    fn new(problem: &Problem, inputs: Vec<usize>, top_hz: f64) -> Self {
        let is_within = |hz: &f64| {
            let mut bands_hz = inputs.iter().map(|&input| problem.inputs[input].band_hz);
            bands_hz.all(|[low_hz, high_hz]| (low_hz..=high_hz).contains(hz))
        };
        let centres_hz = Grid::up_to(top_hz).hz.into_iter().step_by(2).filter(is_within);
        let bands =
            centres_hz.map(|hz| Grid::shares(hz, OCTAVES, problem.bin_hz(), problem.bins()).collect());
        let mut mix = Self { bands: bands.collect(), inputs, wanted_db: Vec::new() };
        for position in 0..problem.responses.len() {
            let wanted = mix.sum(|input| &problem.inputs[input].wanted[position]);
            mix.wanted_db.push(mix.bands.iter().map(|band| dsp::power_db(power(band, &wanted))).collect());
        }
        mix
    }

    /// A pair together counts as much as both alone, since most bass is mixed to the centre.
    pub fn weight(&self) -> f64 {
        self.inputs.len() as f64
    }

    pub fn sum<'a>(&self, of_input: impl Fn(usize) -> &'a Spectrum) -> Spectrum {
        let mut sum = of_input(self.inputs[0]).clone();
        for &input in &self.inputs[1..] {
            for (sum, bin) in sum.iter_mut().zip(of_input(input)) {
                *sum += bin;
            }
        }
        sum
    }

    /// The mean square of the error in dB, and its derivative by the power of each bin.
    pub fn error(&self, heard: &[Complex64], position: usize) -> (f64, Vec<f64>) {
        let count = self.bands.len().max(1) as f64;
        let mut squares = 0.0;
        let mut slopes = vec![0.0; heard.len()];
        for (band, wanted_db) in self.bands.iter().zip(&self.wanted_db[position]) {
            let power = power(band, heard) + 1e-12;
            let error_db = dsp::power_db(power) - wanted_db;
            squares += error_db * error_db / count;
            let by_power = 20.0 * error_db / (std::f64::consts::LN_10 * power * count);
            for &(bin, share) in band {
                slopes[bin] += by_power * share;
            }
        }
        (squares, slopes)
    }
}

fn power(band: &[(usize, f64)], spectrum: &[Complex64]) -> f64 {
    band.iter().map(|&(bin, share)| share * spectrum[bin].norm_sqr()).sum()
}

/// The RMS error of the level at each of some positions, up to `top_hz`, over the inputs and the pairs.
pub fn level_error_db(
    problem: &Problem,
    additions: &Additions,
    positions: &[usize],
    top_hz: f64,
) -> Vec<f64> {
    let mixes = Mix::all(problem, top_hz);
    let total: f64 = mixes.iter().map(Mix::weight).sum();
    let at = |&position: &usize| {
        let heard = problem.heard(additions, position);
        let squares = |mix: &Mix| mix.weight() * mix.error(&mix.sum(|input| &heard[input]), position).0;
        (mixes.iter().map(squares).sum::<f64>() / total).sqrt()
    };
    positions.iter().map(at).collect()
}
