//! p-norm reshaping under the limits.
//!
//! The cost of [`crate::reshape`] is taken on the band alone. An impulse that is limited to the bass lasts longer than
//! the masking curve allows, so the curve is raised to the wanted impulse's own envelope. That cost is blind to the
//! spectrum, so the error of the level is added, for each input and each pair.

use rayon::prelude::*;

use super::ceilings::Multipliers;
use super::levels::Mix;
use super::problem::{Additions, Input, Link, Problem, Spectrum, pink};
use crate::Complex64;
use crate::dsp::{self, Grid};
use crate::fourier::Fourier;
use crate::minimise::minimise;
use crate::reshape::{DESIRED_P, Masking, SPECTRUM_WEIGHT, UNWANTED_P, log_norm, mean_overshoot_db};

const ROUNDS: usize = 12;
/// Nothing is heard below -60 dB.
const MOST_WEIGHT: f64 = 1000.0;
/// What comes this long before the direct sound's peak has this weight.
const EARLY_S: f64 = 0.008;
const EARLY_WEIGHT: f64 = 10.0;
/// A small relative error of the pressure is this many squared dB. It puts effort on the scale of the level's error.
const SQUARE_DB: f64 = 75.0;

/// How one input did, within the band.
#[derive(Debug, Clone, Copy)]
pub struct Reshaped {
    /// With the base filters alone.
    pub nprq_before_db: f64,
    pub nprq_after_db: f64,
    /// The cost of all inputs together.
    pub cost: f64,
    pub evaluations: usize,
}

/// `w_d` and `w_u` for one input at one position.
struct Windows {
    direct: std::ops::Range<usize>,
    unwanted: Vec<f64>,
}

impl Windows {
    /// Around the impulse that is wanted.
    fn new(wanted: &[f64], rate: f64) -> Self {
        let peak = dsp::peak(&wanted[..wanted.len() / 2]);
        let masking = Masking { direct: peak.frame, rate: rate.round() as u32 };
        let mut unwanted = vec![0.0; wanted.len()];
        let mut envelope = peak.height / MOST_WEIGHT;
        for (frame, weight) in unwanted.iter_mut().enumerate().rev() {
            envelope = envelope.max(wanted[frame].abs());
            *weight = masking.unwanted(frame).min(peak.height / envelope);
        }
        unwanted[..peak.frame.saturating_sub((EARLY_S * rate) as usize)].fill(EARLY_WEIGHT);
        Self { direct: peak.frame.saturating_sub(2)..masking.end(), unwanted }
    }

    fn nprq_db(&self, heard: &[f64]) -> f64 {
        let direct = dsp::peak(&heard[self.direct.clone()]).height;
        mean_overshoot_db(heard, direct, |frame| self.unwanted[frame])
    }

    /// The paper's cost, and its gradient.
    fn cost(&self, heard: &[f64]) -> (f64, Vec<f64>) {
        let mut slope = vec![0.0; heard.len()];
        let direct = self.direct.clone();
        let unwanted = log_norm::<UNWANTED_P>(heard, &self.unwanted, 1.0, &mut slope);
        let ones = vec![1.0; direct.len()];
        let desired = log_norm::<DESIRED_P>(&heard[direct.clone()], &ones, -1.0, &mut slope[direct]);
        (unwanted - desired, slope)
    }
}

struct Cost<'a> {
    problem: &'a Problem<'a>,
    fourier: Fourier,
    /// What keeps the band, in front of the windows.
    low_pass: Spectrum,
    /// Indexed `[input][position]`.
    windows: Vec<Vec<Windows>>,
    mixes: Vec<Mix>,
    /// For each input and link: `v` is the unknown taps through this filter, which evens out the cost's curvature.
    whitening: Vec<Vec<Spectrum>>,
    /// The problem's, on the scale of this cost. The prices are for each input and link.
    prices: Vec<Vec<Vec<f64>>>,
    stiffness: Vec<f64>,
}

impl<'a> Cost<'a> {
    fn new(problem: &'a Problem<'a>) -> Self {
        let fourier = problem.fourier();
        let low_pass =
            fourier.minimum_phase(&problem.at_bins(|hz| -dsp::power_db(1.0 + (hz / problem.top_hz).powi(8))));
        let windows = |input: &Input| {
            let around = |wanted: &Spectrum| {
                Windows::new(&fourier.inverse(dsp::product(wanted, &low_pass)), problem.rate)
            };
            input.wanted.iter().map(around).collect()
        };
        let whitening = |input: &Input| input.links.iter().map(|link| whitening(problem, link)).collect();
        let scale = SPECTRUM_WEIGHT * SQUARE_DB / problem.error_weights().iter().sum::<f64>();
        let scaled = |values: Vec<f64>| values.into_iter().map(|value| scale * value).collect();
        let prices = |input: &Input| input.links.iter().map(|link| scaled(problem.prices(link))).collect();
        Self {
            problem,
            windows: problem.inputs.iter().map(windows).collect(),
            mixes: Mix::all(problem, problem.top_hz),
            whitening: problem.inputs.iter().map(whitening).collect(),
            prices: problem.inputs.iter().map(prices).collect(),
            stiffness: scaled(problem.stiffness()),
            low_pass,
            fourier,
        }
    }

    /// The spectra of `v`, from the unknowns end to end.
    fn additions(&self, unknowns: &[f64]) -> Vec<Vec<Spectrum>> {
        let mut filters = unknowns.chunks(self.problem.taps);
        let mut additions = Vec::new();
        for links in &self.whitening {
            let whitened =
                |(whitening, taps): (&Spectrum, &[f64])| dsp::product(whitening, &self.fourier.forward(taps));
            additions.push(links.iter().zip(filters.by_ref()).map(whitened).collect());
        }
        additions
    }

    fn paths(&self, additions: &[Vec<Spectrum>]) -> Vec<Vec<Spectrum>> {
        let of_input = |(input, additions): (&Input, &Vec<Spectrum>)| {
            input.links.iter().zip(additions).map(|(link, addition)| link.path(addition)).collect()
        };
        self.problem.inputs.iter().zip(additions).map(of_input).collect()
    }

    fn in_band(&self, heard: &[Complex64]) -> Vec<f64> {
        self.fourier.inverse(dsp::product(heard, &self.low_pass))
    }

    /// The cost at one position, and the spectrum of its gradient by what is heard of each input.
    fn at_position(&self, paths: &[Vec<Spectrum>], position: usize) -> (f64, Vec<Spectrum>) {
        let problem = self.problem;
        let heard: Vec<Spectrum> = problem
            .inputs
            .iter()
            .zip(paths)
            .map(|(input, paths)| problem.hear(input, paths, position))
            .collect();
        let mut cost = 0.0;
        let mut slopes = Vec::new();
        for (heard, windows) in heard.iter().zip(&self.windows) {
            let (echoes, slope) = windows[position].cost(&self.in_band(heard));
            cost += echoes;
            let mut before_low_pass = vec![Complex64::ZERO; heard.len()];
            dsp::add_correlation(&mut before_low_pass, &self.low_pass, &self.fourier.forward(&slope));
            slopes.push(before_low_pass);
        }
        for mix in &self.mixes {
            let sum = mix.sum(|input| &heard[input]);
            let (squares, by_power) = mix.error(&sum, position);
            let weight = SPECTRUM_WEIGHT * mix.weight();
            cost += weight * squares;
            let scale = weight * self.fourier.size() as f64;
            for &input in &mix.inputs {
                for ((slope, bin), by_power) in slopes[input].iter_mut().zip(&sum).zip(&by_power) {
                    *slope += scale * by_power * bin;
                }
            }
        }
        (cost, slopes)
    }

    /// The whole cost with the paths pulled towards `anchors`, and its gradient.
    fn evaluate(&self, unknowns: &[f64], anchors: &[Vec<Spectrum>]) -> (f64, Vec<f64>) {
        let problem = self.problem;
        let additions = self.additions(unknowns);
        let paths = self.paths(&additions);
        let positions: Vec<(usize, f64)> = problem.positions().collect();
        let heard: Vec<(f64, Vec<Spectrum>)> =
            positions.iter().map(|&(position, _)| self.at_position(&paths, position)).collect();
        let mut cost: f64 = positions.iter().zip(&heard).map(|((_, share), (cost, _))| share * cost).sum();
        let size = self.fourier.size() as f64;
        let mut gradient = Vec::with_capacity(unknowns.len());
        for (input, links) in problem.inputs.iter().map(|input| &input.links).enumerate() {
            for (index, link) in links.iter().enumerate() {
                let mut slope = vec![Complex64::ZERO; problem.bins()];
                for (&(position, share), (_, slopes)) in positions.iter().zip(&heard) {
                    let responses = &problem.responses[position][link.speaker];
                    for ((sum, response), slope) in slope.iter_mut().zip(responses).zip(&slopes[input]) {
                        *sum += share * (response.conj() * slope);
                    }
                }
                let prices = &self.prices[input][index];
                for (bin, slope) in slope.iter_mut().enumerate() {
                    let addition = additions[input][index][bin];
                    let stretch = paths[input][index][bin] - anchors[input][index][bin];
                    cost += prices[bin] * addition.norm_sqr() + self.stiffness[bin] * stretch.norm_sqr();
                    let by_path = *slope + size * self.stiffness[bin] * stretch;
                    let by_addition = link.pass[bin].conj() * by_path + size * prices[bin] * addition;
                    *slope = self.whitening[input][index][bin].conj() * by_addition;
                }
                gradient.extend(&self.fourier.inverse(slope)[..problem.taps]);
            }
        }
        (cost, gradient)
    }

    fn nprq_db(&self, input: usize, paths: &[Spectrum]) -> f64 {
        let at = |(position, share): (usize, f64)| {
            let heard = self.problem.hear(&self.problem.inputs[input], paths, position);
            share * self.windows[input][position].nprq_db(&self.in_band(&heard))
        };
        self.problem.positions().map(at).sum()
    }
}

fn whitening(problem: &Problem, link: &Link) -> Spectrum {
    /// The curvature that the pull and the effort add, against that of a speaker which plays at the wanted level.
    const FLOOR: f64 = 0.1;
    let grid = Grid::up_to(0.45 * problem.rate);
    let mut powers = vec![FLOOR; grid.hz.len()];
    for (position, share) in problem.positions() {
        let heard = dsp::product(&problem.responses[position][link.speaker], &link.pass);
        for (power, db) in powers.iter_mut().zip(grid.levels_db(&heard, problem.bin_hz(), 1.0 / 6.0)) {
            *power += share * dsp::gain(2.0 * db);
        }
    }
    problem.fourier().minimum_phase(&problem.at_bins(|hz| -dsp::power_db(pink(hz) * Grid::at(&powers, hz))))
}

/// The additions that L-BFGS finds with at most `budget` evaluations, and how each input did.
pub fn reshape(problem: &Problem, budget: usize) -> (Additions, Vec<Reshaped>) {
    let cost = Cost::new(problem);
    let links: usize = problem.inputs.iter().map(|input| input.links.len()).sum();
    let mut unknowns = vec![0.0; links * problem.taps];
    let mut multipliers = Multipliers::new(problem);
    let base = multipliers.anchors.clone();
    let rounds = (budget / 10).clamp(1, ROUNDS);
    let mut reached = f64::NAN;
    let mut evaluations = 0;
    for _ in 0..rounds {
        let best = minimise(&|at| cost.evaluate(at, &multipliers.anchors), unknowns, budget / rounds, 7);
        unknowns = best.at;
        reached = best.cost;
        evaluations += best.evaluations;
        multipliers.update(problem, &cost.paths(&cost.additions(&unknowns)));
    }
    let additions = cost.additions(&unknowns);
    let paths = cost.paths(&additions);
    let result = |input: usize| Reshaped {
        nprq_before_db: cost.nprq_db(input, &base[input]),
        nprq_after_db: cost.nprq_db(input, &paths[input]),
        cost: reached,
        evaluations,
    };
    let in_time =
        |spectra: Vec<Spectrum>| spectra.into_iter().map(|bins| cost.fourier.inverse(bins)).collect();
    let results = (0..problem.inputs.len()).into_par_iter().map(result).collect();
    (additions.into_iter().map(in_time).collect(), results)
}
