//! Pressure matching under the limits. For each input it lowers
//!
//! ```text
//! mean over the positions of W |p - H (b + B v)|^2 + lambda |v|^2
//! ```
//!
//! Least squares plays too quietly wherever it cannot match the phase, which is by 3 dB in a real room with 10 ms of
//! delay. So the first rounds also raise `p`, with minimum phase, by what the heard level lacks.

use rayon::prelude::*;

use super::ceilings::Multipliers;
use super::levels::OCTAVES;
use super::problem::{Additions, Input, Problem, Spectrum};
use crate::circulant::{Circulant, upper_triangle};
use crate::dsp::{self, Grid};
use crate::toeplitz::{Convergence, NormalEquations};
use crate::{Complex64, frequency};

const ROUNDS: usize = 30;
/// The rounds after these only settle the limits.
const BOOSTING_ROUNDS: usize = 12;
/// The share of the lacking level that a round adds to `p`, and the most in all. More fills dips with ringing.
const BOOST_STEP: f64 = 0.5;
const MOST_BOOST_DB: f64 = 6.0;
/// Each round's conjugate gradients go on from the last round's solution, to this tolerance.
const TOLERANCE: f64 = 1e-5;

/// How each round is solved.
#[derive(Debug, Clone, Copy)]
pub enum Domain {
    /// As in [`crate::time`], with at most so many iterations in all.
    Time { iterations: usize },
    /// As in [`crate::frequency`], and then cut to length, with a taper on both sides of the modelling delay.
    Frequency { delay_frames: usize },
}

/// How one input did.
#[derive(Debug, Clone, Copy)]
pub struct Matched {
    pub objective: f64,
    /// The error over that of playing nothing.
    pub error_db: f64,
    /// For the time domain.
    pub convergence: Option<Convergence>,
    /// For the frequency domain: the share of the periodic solution that was cut off.
    pub wrapped_db: Option<f64>,
}

enum Equations {
    Causal { equations: NormalEquations, iterations_a_round: usize, convergence: Convergence },
    Periodic { inverse: Circulant<f64>, delay_frames: usize, period: Vec<Vec<f64>> },
}

/// One input's equations, and its solution so far.
struct State<'a> {
    problem: &'a Problem<'a>,
    input: &'a Input,
    equations: Equations,
    /// For each link: `B* H* W p` and `B* H* W H b`, averaged over the positions.
    of_wanted: Vec<Spectrum>,
    of_base: Vec<Spectrum>,
    /// On the grid.
    boost_db: Vec<f64>,
    wanted_db: Vec<f64>,
    /// The weighted error of playing nothing.
    energy: f64,
    filters: Vec<Vec<f64>>,
}

impl<'a> State<'a> {
    fn new(problem: &'a Problem<'a>, input: &'a Input, domain: Domain, rounds: usize) -> Self {
        let fourier = problem.fourier();
        let links = input.links.len();
        let blocks =
            |pairs: &[(usize, usize)]| pairs.iter().map(|&pair| block(problem, input, pair)).collect();
        let equations = match domain {
            Domain::Time { iterations } => Equations::Causal {
                equations: NormalEquations::new(links, problem.taps, fourier.size(), &fourier, blocks),
                iterations_a_round: iterations / rounds,
                convergence: Convergence { iterations: 0, converged: false },
            },
            Domain::Frequency { delay_frames } => {
                let matrix =
                    Circulant::new(fourier.size(), links, blocks(&Vec::from_iter(upper_triangle(links))));
                Equations::Periodic { inverse: matrix.inverted(), delay_frames, period: Vec::new() }
            }
        };
        let filters = vec![vec![0.0; problem.taps]; links];
        let base = input.paths(&fourier, &filters);
        let wanted = |position: usize| input.wanted[position].clone();
        let wanted_db = mean_levels_db(problem, wanted);
        Self {
            problem,
            input,
            equations,
            of_wanted: correlations(problem, input, wanted),
            of_base: correlations(problem, input, |position| problem.hear(input, &base, position)),
            boost_db: vec![0.0; wanted_db.len()],
            wanted_db,
            energy: weighted_energy(problem, wanted),
            filters,
        }
    }

    /// Solves with the paths pulled towards `anchors`, and returns the paths.
    fn solve(&mut self, anchors: &[Spectrum]) -> Vec<Spectrum> {
        let problem = self.problem;
        let fourier = problem.fourier();
        let boost = fourier.minimum_phase(&problem.at_bins(|hz| Grid::at(&self.boost_db, hz)));
        let stiffness = problem.stiffness();
        let right_side = |index: usize| {
            let link = &self.input.links[index];
            let at = |bin: usize| {
                let pull = stiffness[bin] * link.pass[bin].conj() * (anchors[index][bin] - link.base[bin]);
                boost[bin] * self.of_wanted[index][bin] - self.of_base[index][bin] + pull
            };
            fourier.inverse((0..problem.bins()).map(at).collect())
        };
        let right: Vec<Vec<f64>> = (0..anchors.len()).map(right_side).collect();
        let taps = problem.taps;
        match &mut self.equations {
            Equations::Causal { equations, iterations_a_round, convergence } => {
                let right: Vec<f64> = right.iter().flat_map(|signal| &signal[..taps]).copied().collect();
                let residual = equations.residual(&right, &self.filters.concat());
                let (change, ending) =
                    equations.solve(&residual, self.energy, TOLERANCE, *iterations_a_round);
                for (tap, change) in self.filters.iter_mut().flatten().zip(change) {
                    *tap += change;
                }
                *convergence =
                    Convergence { iterations: convergence.iterations + ending.iterations, ..ending };
            }
            Equations::Periodic { inverse, delay_frames, period } => {
                let solved = inverse.apply(&right.concat(), fourier.size());
                *period = solved.chunks(fourier.size()).map(<[f64]>::to_vec).collect();
                for (filter, period) in self.filters.iter_mut().zip(&*period) {
                    filter.copy_from_slice(&period[..taps]);
                    dsp::fade(filter, *delay_frames / 4, taps.saturating_sub(*delay_frames) / 4);
                }
            }
        }
        self.input.paths(&fourier, &self.filters)
    }

    fn boost(&mut self, paths: &[Spectrum]) {
        let problem = self.problem;
        let heard_db = mean_levels_db(problem, |position| problem.hear(self.input, paths, position));
        let [low_hz, high_hz] = self.input.band_hz;
        for (at, &hz) in grid(problem).hz.iter().enumerate() {
            let most_db = MOST_BOOST_DB * dsp::inside([low_hz, high_hz.min(problem.top_hz)], hz);
            let lifted_db = self.boost_db[at] + BOOST_STEP * (self.wanted_db[at] - heard_db[at]);
            self.boost_db[at] = lifted_db.max(-most_db).min(most_db);
        }
    }

    fn result(&self) -> Matched {
        let problem = self.problem;
        let fourier = problem.fourier();
        let paths = self.input.paths(&fourier, &self.filters);
        let error = weighted_energy(problem, |position| {
            let heard = problem.hear(self.input, &paths, position);
            heard.iter().zip(&self.input.wanted[position]).map(|(heard, wanted)| heard - wanted).collect()
        });
        let links = self.input.links.iter().zip(&self.filters);
        let effort: f64 =
            links.map(|(link, taps)| energy(&fourier.forward(taps), &problem.prices(link))).sum();
        let (convergence, wrapped_db) = match &self.equations {
            Equations::Causal { convergence, .. } => (Some(*convergence), None),
            Equations::Periodic { period, .. } => (None, Some(frequency::wrapped_db(period, problem.taps))),
        };
        let error_db = dsp::power_db(error / (self.energy + 1e-300));
        Matched { objective: error + effort, error_db, convergence, wrapped_db }
    }
}

/// Block `(s, t)` of the normal equations, with the price of effort and the pull on its diagonal.
fn block(problem: &Problem, input: &Input, (s, t): (usize, usize)) -> Spectrum {
    let (first, second) = (&input.links[s], &input.links[t]);
    let mut block = correlations_of(problem, first.speaker, &first.pass, |position| {
        dsp::product(&problem.responses[position][second.speaker], &second.pass)
    });
    if s == t {
        let (prices, stiffness) = (problem.prices(first), problem.stiffness());
        for (bin, entry) in block.iter_mut().enumerate() {
            *entry += prices[bin] + stiffness[bin] * first.pass[bin].norm_sqr();
        }
    }
    block
}

/// `B* H* W` times a sound at each position, averaged over the positions.
fn correlations_of(
    problem: &Problem,
    speaker: usize,
    pass: &[Complex64],
    sound: impl Fn(usize) -> Spectrum,
) -> Spectrum {
    let mut sum = vec![Complex64::ZERO; problem.bins()];
    for (position, share) in problem.positions() {
        let shared: Spectrum = sound(position).iter().map(|bin| share * bin).collect();
        dsp::add_correlation(&mut sum, &problem.responses[position][speaker], &shared);
    }
    let weights = problem.error_weights();
    sum.iter().zip(pass).zip(weights).map(|((sum, pass), weight)| weight * pass.conj() * sum).collect()
}

/// That for each link.
fn correlations(problem: &Problem, input: &Input, sound: impl Fn(usize) -> Spectrum + Copy) -> Vec<Spectrum> {
    input.links.iter().map(|link| correlations_of(problem, link.speaker, &link.pass, sound)).collect()
}

/// A signal's energy in time, with a weight for each bin.
fn energy(spectrum: &[Complex64], weights: &[f64]) -> f64 {
    spectrum.iter().zip(weights).map(|(bin, weight)| weight * bin.norm_sqr()).sum::<f64>()
        / spectrum.len() as f64
}

fn weighted_energy(problem: &Problem, sound: impl Fn(usize) -> Spectrum) -> f64 {
    let weights = problem.error_weights();
    problem.positions().map(|(position, share)| share * energy(&sound(position), &weights)).sum()
}

fn grid(problem: &Problem) -> Grid {
    Grid::up_to(0.45 * problem.rate)
}

fn mean_levels_db(problem: &Problem, sound: impl Fn(usize) -> Spectrum) -> Vec<f64> {
    let grid = grid(problem);
    let mut mean_db = vec![0.0; grid.hz.len()];
    for (position, share) in problem.positions() {
        for (mean, db) in mean_db.iter_mut().zip(grid.levels_db(&sound(position), problem.bin_hz(), OCTAVES))
        {
            *mean += share * db;
        }
    }
    mean_db
}

/// The additions that match the wanted pressures best within the limits, and how each input did.
pub fn match_pressures(problem: &Problem, domain: Domain) -> (Additions, Vec<Matched>) {
    let rounds = match domain {
        Domain::Time { iterations } => iterations.clamp(1, ROUNDS),
        Domain::Frequency { .. } => ROUNDS,
    };
    let mut states: Vec<State> =
        problem.inputs.par_iter().map(|input| State::new(problem, input, domain, rounds)).collect();
    let mut multipliers = Multipliers::new(problem);
    for round in 0..rounds {
        let advance = |(state, anchors): (&mut State, &Vec<Spectrum>)| {
            let paths = state.solve(anchors);
            if round < BOOSTING_ROUNDS {
                state.boost(&paths);
            }
            paths
        };
        let paths: Vec<Vec<Spectrum>> =
            states.par_iter_mut().zip(&multipliers.anchors).map(advance).collect();
        multipliers.update(problem, &paths);
    }
    states.iter().map(|state| (state.filters.clone(), state.result())).unzip()
}

/// How each input does with the base filters alone.
pub fn as_matched(problem: &Problem) -> Vec<Matched> {
    let of_input = |input| {
        let state = State::new(problem, input, Domain::Frequency { delay_frames: 0 }, 1);
        Matched { wrapped_db: None, ..state.result() }
    };
    problem.inputs.iter().map(of_input).collect()
}

/// The further delay, up to `most` frames, with which the filters hold the most of the periodic solution.
pub fn needed_delay(problem: &Problem, most: usize) -> usize {
    let anchors = Multipliers::new(problem).anchors;
    let mut periods = Vec::new();
    for (input, anchors) in problem.inputs.iter().zip(&anchors) {
        let mut state = State::new(problem, input, Domain::Frequency { delay_frames: 0 }, 1);
        state.solve(anchors);
        if let Equations::Periodic { period, .. } = state.equations {
            periods.extend(period);
        }
    }
    frequency::best_delay(&periods, problem.taps, most)
}
