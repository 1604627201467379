//! The variables `z` and `u` that hold the paths under their ceilings.

use super::problem::{Problem, Spectrum};
use crate::Complex64;

/// Both are indexed `[input][link][bin]`.
pub(super) struct Multipliers {
    /// `z - u`: what the next round pulls each path towards.
    pub anchors: Vec<Vec<Spectrum>>,
    /// `u`.
    excess: Vec<Vec<Spectrum>>,
}

impl Multipliers {
    pub fn new(problem: &Problem) -> Self {
        let anchors = problem.paths(&problem.nothing());
        let zeros = |paths: &Vec<Spectrum>| vec![vec![Complex64::ZERO; problem.bins()]; paths.len()];
        Self { excess: anchors.iter().map(zeros).collect(), anchors }
    }

    /// Takes in a round's paths.
    pub fn update(&mut self, problem: &Problem, paths: &[Vec<Spectrum>]) {
        for (speaker, ceilings) in problem.ceilings.iter().enumerate() {
            let feed = |input: usize| {
                let link = problem.inputs[input].links.iter().position(|link| link.speaker == speaker)?;
                Some((input, link))
            };
            let feeds: Vec<(usize, usize)> = (0..problem.inputs.len()).filter_map(feed).collect();
            let mut gains = vec![Gain::default(); feeds.len()];
            for (bin, &ceiling) in ceilings.iter().enumerate() {
                // The base is always allowed, since outside the band nothing can change it.
                let mut base_sum = 0.0;
                for (gain, &(input, link)) in gains.iter_mut().zip(&feeds) {
                    let base = magnitude(problem.inputs[input].links[link].base[bin]);
                    base_sum += base;
                    gain.value = paths[input][link][bin] + self.excess[input][link][bin];
                    gain.magnitude = magnitude(gain.value);
                    gain.most = problem.inputs[input].ceiling.max(base);
                }
                let cut = least_cut(&gains, ceiling.max(base_sum));
                for (gain, &(input, link)) in gains.iter().zip(&feeds) {
                    let allowed = gain.value * gain.after(cut) / (gain.magnitude + 1e-300);
                    self.excess[input][link][bin] = gain.value - allowed;
                    self.anchors[input][link][bin] = 2.0 * allowed - gain.value;
                }
            }
        }
    }
}

fn magnitude(value: Complex64) -> f64 {
    value.norm_sqr().sqrt()
}

/// One path at one bin.
#[derive(Clone, Copy, Default)]
struct Gain {
    value: Complex64,
    magnitude: f64,
    most: f64,
}

impl Gain {
    fn after(&self, cut: f64) -> f64 {
        (self.magnitude - cut).max(0.0).min(self.most)
    }
}

/// The nearest point within the limits takes the same amount from every magnitude. This is that amount.
fn least_cut(gains: &[Gain], ceiling: f64) -> f64 {
    let fits = |cut: f64| gains.iter().map(|gain| gain.after(cut)).sum::<f64>() <= ceiling;
    if fits(0.0) {
        return 0.0;
    }
    let mut low = 0.0;
    let mut high = gains.iter().map(|gain| gain.magnitude).fold(0.0, f64::max);
    for _ in 0..16 {
        let middle = 0.5 * (low + high);
        if fits(middle) { high = middle } else { low = middle }
    }
    high
}
