//! The bass of all inputs as one problem: every mix should be even and die away quickly at every position.
//!
//! The unknowns are short filters `v` at about 1 kHz, one for each [`Link`]. Each passes through a causal
//! band-pass `B` and is added to the plain path, so that whatever is not worth its effort falls back to the
//! plain correction. With `W = plain + B v`, L-BFGS lowers
//!
//! ```text
//! mean over mixes and positions of (level + floor + decay of what is heard)
//!     + sum over speakers of (boost + travel of W) + stray sound of W + lambda |v|²
//! ```
//!
//! No position is given a waveform to match: phase is free, except as it makes inputs add up and bass decay.

mod aims;
mod links;
mod terms;

use aims::{Output, Programme, effort, output, programme, stray};
use evenfield_solve::minimise::minimise;
use links::Link;
use terms::{Boost, Decay, Paths, Power, Travel};

use super::budget::path_ceiling;
use super::context::Context;
use super::limit;
use super::low_band::SIZE;
use super::plain::Plain;
use super::tuning::Stage;
use crate::dsp::{self, FilterSpectrum, Spectra};
use crate::goal::Goal;
use crate::{Complex64, score};

/// The length of the filters `v`, in frames of about 1 ms. Longer ones fit noise and are heard as echoes.
const MOST_TAPS: usize = 300;
/// With this, a tenth of the bass coming late costs as much as 1.5 dB of error in its level.
const DECAY_WEIGHT: f64 = 0.28;
/// A mode's decay is the same at every seat, so it is still worth effort where levels are not trusted.
const DECAY_WEIGHT_PER_LAMBDA: f64 = 0.15;
/// These are limits rather than aims, so they are stiff. What they let through is cut off afterwards.
const BOOST_WEIGHT: f64 = 5.0;
const TRAVEL_WEIGHT: f64 = 0.3;
const STRAY_WEIGHT: f64 = 1.0;
const FLOOR_WEIGHT: f64 = 1.0;
/// Decay is judged below this.
const DECAY_TOP_HZ: f64 = 200.0;
/// One dB less of late sound is worth this much of a dB of level error, in judging a left-out position.
const LATE_WORTH: f64 = 0.05;

pub(super) struct Bass<'a> {
    context: &'a Context<'a>,
    plain: &'a Plain,
    taps: usize,
    links: Vec<Link>,
    programmes: Vec<Programme>,
    outputs: Vec<Output>,
    /// For each input.
    path_ceilings: Vec<f64>,
    decay: Decay,
    boost: Boost,
    travel: Travel,
    effort: Power,
    /// For each link to another input's speaker.
    strays: Vec<Option<Power>>,
}

/// The filters `v`, end to end.
#[derive(Clone)]
pub(super) struct Solution(Vec<f64>);

/// How a solution does at some positions, as sums weighted by position.
#[derive(Clone, Copy, Default)]
pub(super) struct HeldOutScore {
    pub squared_error: f64,
    pub late_share: f64,
    pub weight: f64,
}

impl HeldOutScore {
    /// The RMS error of the level in dB, plus a little for late sound.
    pub fn badness(score: impl Iterator<Item = Self> + Clone) -> f64 {
        let sum = |part: fn(Self) -> f64| score.clone().map(part).sum::<f64>();
        let weight = sum(|score| score.weight);
        let nepers = (sum(|score| score.squared_error) / weight).sqrt();
        20.0 / std::f64::consts::LN_10 * nepers
            + LATE_WORTH * dsp::power_db(sum(|score| score.late_share) / weight)
    }
}

impl<'a> Bass<'a> {
    pub fn new(context: &'a Context<'a>, plain: &'a Plain) -> Self {
        let Context { survey, goals, low, .. } = *context;
        let links = Link::all(context, plain);
        let decay = Decay::new(&low.bins, DECAY_TOP_HZ);
        let ceiling =
            |(goal, paths): (&Goal, &Vec<FilterSpectrum>)| path_ceiling(survey, goals, goal, &paths[0].bins);
        Self {
            context,
            plain,
            taps: (context.taps / survey.decimation / 2).min(MOST_TAPS),
            programmes: goals.mixes().into_iter().map(|mix| programme(context, plain, &decay, mix)).collect(),
            outputs: (0..survey.speakers.len())
                .map(|speaker| output(context, plain, &links, speaker))
                .collect(),
            path_ceilings: goals.inputs.iter().zip(&plain.paths).map(ceiling).collect(),
            decay,
            boost: Boost::new(&low.bins),
            travel: Travel::new(&low.bins),
            effort: effort(context),
            strays: links.iter().map(|link| stray(context, link)).collect(),
            links,
        }
    }

    /// The solution that adds nothing to the plain correction.
    pub fn nothing(&self) -> Solution {
        Solution(vec![0.0; self.links.len() * self.taps])
    }

    /// Goes on from `start` through a stage, on the positions that have any weight.
    pub fn descend(&self, start: Solution, weights: &[f64], stage: Stage) -> Solution {
        const MEMORY: usize = 7;
        let total: f64 = weights.iter().sum();
        let weights: Vec<f64> = weights.iter().map(|weight| weight / total).collect();
        // A cost that is no number ends the descent.
        let cost = |filters: &[f64]| {
            if self.context.progress.is_cancelled() {
                (f64::NAN, vec![0.0; filters.len()])
            } else {
                self.cost(filters, &weights, stage.lambda)
            }
        };
        let minimum = minimise(&cost, start.0, stage.evaluations, MEMORY);
        if let Some(failure) = minimum.failure {
            self.context.optimiser_failure.get_or_init(|| failure);
        }
        self.context.progress.step();
        Solution(minimum.at)
    }

    /// `plain + B v` for each link.
    fn paths(&self, spectra: &[Vec<Complex64>]) -> Vec<Vec<Complex64>> {
        let path = |(link, spectrum): (&Link, &Vec<Complex64>)| {
            let mut path = link.plain.clone();
            dsp::add_product(&mut path, &link.pass, spectrum);
            path
        };
        self.links.iter().zip(spectra).map(path).collect()
    }

    fn spectra(&self, filters: &[f64]) -> Vec<Vec<Complex64>> {
        filters.chunks(self.taps).map(|taps| self.context.low.bins.fourier.forward(taps)).collect()
    }

    /// What a position hears of each programme.
    fn hear(&self, position: usize, paths: &[Vec<Complex64>]) -> Vec<Vec<Complex64>> {
        let low = self.context.low;
        let mut inputs = vec![low.bins.zeros(); self.path_ceilings.len()];
        for (link, path) in self.links.iter().zip(paths) {
            dsp::add_product(&mut inputs[link.input], low.responses.at(position, link.speaker), path);
        }
        let mixed = |programme: &Programme| {
            let mut sum = low.bins.zeros();
            for &input in &programme.mix.inputs {
                add(&mut sum, &inputs[input]);
            }
            sum
        };
        self.programmes.iter().map(mixed).collect()
    }

    fn cost(&self, filters: &[f64], weights: &[f64], lambda: f64) -> (f64, Vec<f64>) {
        let fourier = &self.context.low.bins.fourier;
        let spectra = self.spectra(filters);
        let paths = Paths::new(self.paths(&spectra));
        let mut slopes = vec![self.context.low.bins.zeros(); self.links.len()];
        let mut cost = self.driven_cost(&paths, &mut slopes);
        for (position, &weight) in weights.iter().enumerate().filter(|(_, weight)| **weight > 0.0) {
            cost += self.heard_cost(position, weight, lambda, &paths, &mut slopes);
        }
        let mut gradient = Vec::with_capacity(filters.len());
        let price = lambda / self.path_ceilings.len() as f64;
        for ((link, spectrum), path_slope) in self.links.iter().zip(&spectra).zip(&slopes) {
            let mut slope = vec![Complex64::ZERO; fourier.bins()];
            cost += self.effort.add(price, spectrum, &mut slope);
            dsp::add_correlation(&mut slope, &link.pass, path_slope);
            // The real bins at either end have no mirror image, which the inverse transform assumes.
            slope[0] *= 2.0;
            slope[fourier.bins() - 1] *= 2.0;
            gradient.extend(fourier.inverse(slope)[..self.taps].iter().map(|slope| slope * SIZE as f64));
        }
        (cost, gradient)
    }

    /// The level and the decay of every programme at one position.
    fn heard_cost(
        &self,
        position: usize,
        weight: f64,
        lambda: f64,
        paths: &Paths,
        slopes: &mut [Vec<Complex64>],
    ) -> f64 {
        let low = self.context.low;
        let decay_weight = DECAY_WEIGHT + DECAY_WEIGHT_PER_LAMBDA * lambda;
        let mut cost = 0.0;
        let mut input_slopes = vec![low.bins.zeros(); self.path_ceilings.len()];
        for (programme, heard) in self.programmes.iter().zip(self.hear(position, &paths.spectra)) {
            let aim = &programme.aims[position];
            let weight = weight * programme.mix.weight;
            let mut slope = low.bins.zeros();
            cost += programme.level.add(weight, &heard, &aim.powers, &mut slope);
            cost += programme.floor.add(weight * FLOOR_WEIGHT, &heard, &aim.least_powers, &mut slope);
            cost += self.decay.add(weight * decay_weight, &heard, &aim.window, &mut slope);
            for &input in &programme.mix.inputs {
                add(&mut input_slopes[input], &slope);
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
            cost +=
                self.boost.add(each * BOOST_WEIGHT, paths, &output.links, |bin| output.ceiling[bin], slopes);
            cost += self.travel.add(each * TRAVEL_WEIGHT, paths, &output.links, output.most_travel, slopes);
        }
        for (index, (link, stray)) in self.links.iter().zip(&self.strays).enumerate() {
            let ceiling = self.path_ceilings[link.input];
            cost += self.boost.add(each * BOOST_WEIGHT, paths, &[index], |_| ceiling, slopes);
            if let Some(stray) = stray {
                cost += stray.add(each * STRAY_WEIGHT, &paths.spectra[index], &mut slopes[index]);
            }
        }
        cost
    }

    /// Listens at some positions, with the paths cut to the filters' length.
    pub fn judge(&self, solution: &Solution, positions: &[usize]) -> HeldOutScore {
        let Context { survey, low, taps, .. } = *self.context;
        let cut = |(link, spectrum): (&Link, Vec<Complex64>)| {
            let mut added = low.bins.fourier.inverse(dsp::product(&link.pass, &spectrum));
            added.truncate(taps / survey.decimation);
            let fading = added.len() / 4;
            dsp::fade(&mut added, 0, fading);
            let mut path = link.plain.clone();
            add(&mut path, &low.bins.fourier.forward(&added));
            path
        };
        let paths: Vec<Vec<Complex64>> = self.links.iter().zip(self.spectra(&solution.0)).map(cut).collect();
        let mut score = HeldOutScore::default();
        for &position in positions {
            for (programme, heard) in self.programmes.iter().zip(self.hear(position, &paths)) {
                let aim = &programme.aims[position];
                let weight = survey.weights[position] * programme.mix.weight;
                score.squared_error +=
                    programme.level.add(weight, &heard, &aim.powers, &mut low.bins.zeros());
                score.late_share +=
                    weight * score::late_share(&low.bins.fourier, low.bins.step_hz(), &heard, aim.arrival);
                score.weight += weight;
            }
        }
        score
    }

    /// The finished paths at the room's rate. `B` also removes the images of `v`, and leaves nothing above twice its rate.
    pub fn finish(&self, solution: &Solution) -> Spectra {
        let survey = self.context.survey;
        let period = dsp::fourier(survey.fourier.size() / survey.decimation);
        let mut inputs: Vec<Vec<FilterSpectrum>> = vec![Vec::new(); self.path_ceilings.len()];
        for (link, taps) in self.links.iter().zip(solution.0.chunks(self.taps)) {
            let plain = self.plain.paths[link.input].iter().find(|filter| filter.speaker == link.speaker);
            let mut bins = plain.map_or(vec![Complex64::ZERO; 2 * period.size()], |plain| plain.bins.clone());
            let half = period.forward(taps);
            let whole =
                half[..half.len() - 1].iter().copied().chain(half[1..].iter().rev().map(Complex64::conj));
            for ((bin, added), hz) in
                bins.iter_mut().zip(whole.cycle()).zip(survey.frequencies()).take(2 * period.size())
            {
                *bin += added * link.pass_at(hz);
            }
            inputs[link.input].push(FilterSpectrum { speaker: link.speaker, bins });
        }
        limit::finish(self.context, inputs)
    }
}

fn add(sum: &mut [Complex64], spectrum: &[Complex64]) {
    for (sum, bin) in sum.iter_mut().zip(spectrum) {
        *sum += bin;
    }
}
