//! Undoes the phase that a speaker's crossovers put on its direct sound, as far as the positions agree on it.
//!
//! The direct sounds' phasors are lined up in time and averaged. The mean's length says how well they agree, and
//! weighs each step of its phase. The inverse of those steps becomes one all-pass for speakers that are alike, so
//! that it cannot move the image. It leaves the bass as it is, since the subwoofers are timed against that.
//!
//! It follows from the measurements alone. Its polarity and its delay are rounded, so if the target had a say, a small
//! change of taste could turn either round.

use std::f64::consts::{PI, TAU};

use rayon::prelude::*;

use super::context::Context;

use super::folds::Fold;
use crate::Complex64;
use crate::analysis::Survey;
use crate::analysis::direct::{ATTACK_HZ, DirectEar};
use crate::dsp::{self, Grid};
use crate::goal::{Goal, Goals, Kind};

/// The windows reach this many periods, and this much more, either side of the arrival.
const PERIODS: f64 = 4.0;
const EXTRA_S: f64 = 0.0005;
/// Where responses are lined up, and where a speaker's phase is taken for its mere delay.
const ALIGNED_HZ: [f64; 2] = [500.0, 10_000.0];
const DELAY_HZ: [f64; 2] = [5000.0, 10_000.0];
/// Trust rises from none to full between these lengths of the mean, and between these frequencies.
const AGREEMENTS: [f64; 2] = [0.4, 0.7];
const TRUSTED_FROM_HZ: [f64; 2] = [150.0, 300.0];
/// A constant phase needs an endless filter, so between these it is brought to nothing.
const RELEASED_HZ: [f64; 2] = [75.0, 300.0];
/// Finer detail than this would ring for longer than the lead.
const BLUR_OCTAVES: f64 = 0.06;
/// The most that the all-pass may sound before its peak, the least that is of any use, and its length after it.
const MOST_LEAD_S: f64 = 0.008;
const LEAST_LEAD_S: f64 = 0.001;
const TAIL_S: f64 = 0.02;
/// An all-pass that this lead bends further than this is not one that the speaker calls for.
const MOST_RIPPLE_DB: f64 = 2.5;
/// Pre-echo is heard more easily than phase, so a correction must leave no more than this share of the phase error at
/// hidden positions, and gain this much. With too few positions to hide any, the pair's other speaker stands in.
const MOST_LEFT: f64 = 0.75;
const MOST_LEFT_UNTESTED: f64 = 0.6;
const LEAST_GAIN_DEG: f64 = 4.0;
/// Speakers whose mean phasors agree this well play in phase with each other, and must go on doing so.
const ALIKE: f64 = 0.7;

/// Which inputs share an all-pass: for each input, 0 for none or else its group's number.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Groups([u8; evenfield_preset::limits::INPUTS.max]);

impl Groups {
    pub const NONE: Self = Self([0; _]);

    /// The inputs of each.
    pub fn members(&self) -> Vec<Vec<usize>> {
        let of = |group: u8| (0..self.0.len()).filter(|&input| self.0[input] == group).collect();
        (1..=self.0.iter().copied().max().unwrap_or(0)).map(of).collect()
    }
}

/// Each input's direct sound once its level is evened out, indexed `[input][position]`. Empty for an input with no treble.
pub(super) struct DirectSounds {
    ear: DirectEar,
    phasors: Vec<Vec<Vec<Complex64>>>,
}

/// One speaker's direct sound at one position.
struct Sample {
    position: usize,
    phasors: Vec<Complex64>,
}

/// The all-pass of some inputs.
pub(super) struct AllPass {
    /// A whole period, whose end is the time before the peak.
    taps: Vec<f64>,
}

impl DirectSounds {
    /// `gains_db` is each input's smooth gain, whose own phase counts too.
    pub fn new(survey: &Survey, goals: &Goals, gains_db: &[Vec<f64>]) -> Self {
        let mut direct_sounds =
            Self { ear: DirectEar::new(survey.rate, PERIODS, EXTRA_S), phasors: Vec::new() };
        let of = |(goal, gain_db): (&Goal, &Vec<f64>)| {
            if goal.kind != Kind::FullRange || goal.own_band_hz[1] <= DELAY_HZ[0] {
                return Vec::new();
            }
            let turns = direct_sounds.on_grid(survey, &broad_gain(survey, gain_db));
            survey
                .takes
                .of_speaker(goal.main)
                .map(|take| dsp::product(&direct_sounds.ear.phasors(&take.head, take.onset_frame), &turns))
                .collect()
        };
        direct_sounds.phasors = goals.inputs.par_iter().zip(gains_db).map(of).collect();
        direct_sounds
    }

    fn samples(&self, inputs: &[usize]) -> Vec<Sample> {
        let each = inputs.iter().flat_map(|&input| self.phasors[input].iter().enumerate());
        each.map(|(position, phasors)| Sample { position, phasors: phasors.clone() }).collect()
    }

    /// The phase of a spectrum of the [`period`] at the ear's frequencies.
    fn on_grid(&self, survey: &Survey, spectrum: &[Complex64]) -> Vec<Complex64> {
        let at = |&hz: &f64| {
            let place = hz / f64::from(survey.rate) * period(survey).size() as f64;
            let bin = spectrum[place as usize] * (1.0 - place.fract())
                + spectrum[place as usize + 1] * place.fract();
            bin / (bin.norm() + 1e-300)
        };
        self.ear.hz.iter().map(at).collect()
    }

    /// The weighted mean of the samples, lined up in time, and shortened by what chance would give so few.
    fn agreed(&self, samples: &[Sample], weights: &[f64]) -> Vec<Complex64> {
        const ROUNDS: usize = 3;
        let heaviest = &samples[dsp::peak(weights).frame];
        let mut mean = heaviest.phasors.clone();
        let total = weights.iter().sum::<f64>();
        for _ in 0..ROUNDS {
            let mut sum = vec![Complex64::ZERO; mean.len()];
            for (sample, weight) in samples.iter().zip(weights).filter(|(_, weight)| **weight > 0.0) {
                let (delay_s, _) = self.against(&sample.phasors, &mean);
                let turns: Vec<Complex64> =
                    self.ear.hz.iter().map(|&hz| weight / total * dsp::delay(hz, -delay_s)).collect();
                dsp::add_product(&mut sum, &sample.phasors, &turns);
            }
            mean = sum;
        }
        let by_chance = dsp::energy(weights) / (total * total);
        if by_chance < 0.99 {
            for phasor in &mut mean {
                *phasor *= ((phasor.norm_sqr() - by_chance) / (1.0 - by_chance)).max(1e-12).sqrt()
                    / (phasor.norm() + 1e-300);
            }
        }
        mean
    }

    /// How much later `phasors` are than `reference`, and how alike the two are without that, up to 1.
    fn against(&self, phasors: &[Complex64], reference: &[Complex64]) -> (f64, f64) {
        let mut between = vec![Complex64::ZERO; phasors.len()];
        dsp::add_correlation(&mut between, reference, phasors);
        let (delay_s, mean) = self.ear.best_delay(&between, ALIGNED_HZ, |sum| sum.re);
        (delay_s, mean.re / (dsp::mean(self.ear.within(ALIGNED_HZ).map(|at| between[at].norm())) + 1e-300))
    }

    /// The phase to undo at each point of the grid: 0 in the bass, and beyond a pure delay's above it.
    fn excess(&self, context: &Context, mean: &[Complex64]) -> Vec<f64> {
        let hz = &self.ear.hz;
        let grid = &context.survey.grid;
        let rise = |[from, to]: [f64; 2], value: f64| dsp::ramp((value / from).ln() / (to / from).ln());
        let trust = |at: usize| {
            rise(AGREEMENTS, mean[at].norm())
                * rise(TRUSTED_FROM_HZ, hz[at])
                * dsp::inside(context.goals.preferences.allowed_hz, hz[at])
        };
        let (delay_s, _) = self.ear.best_delay(mean, DELAY_HZ, |sum| sum.norm_sqr());
        let rest: Vec<Complex64> =
            mean.iter().zip(hz).map(|(phasor, &hz)| phasor * dsp::delay(hz, -delay_s)).collect();
        let mut phases = vec![0.0; grid.hz.len()];
        for point in self.ear.points.start + 1..phases.len() {
            let at = point - self.ear.points.start;
            let step = rest
                .get(at)
                .map_or(0.0, |next| (next * rest[at - 1].conj()).arg() * trust(at).min(trust(at - 1)));
            phases[point] = phases[point - 1] + step;
        }
        // What the steps leave is a constant, of which half turns are a mere polarity.
        let left = |at: usize| trust(at) * rest[at] * Complex64::cis(-phases[self.ear.points.start + at]);
        let constant = self.ear.within(ATTACK_HZ).map(left).sum::<Complex64>().arg();
        let constant = constant - PI * (constant / PI).round();
        for (phase, &hz) in phases.iter_mut().zip(&grid.hz) {
            *phase += constant * rise(RELEASED_HZ, hz);
        }
        Grid::blur(&phases, BLUR_OCTAVES)
    }

    fn all_pass(
        &self,
        context: &Context,
        inputs: &[usize],
        samples: &[Sample],
        weights: &[f64],
    ) -> Option<AllPass> {
        let survey = context.survey;
        let fourier = period(context.survey);
        let delay_frames = inputs.iter().map(|&input| context.goals.inputs[input].delay_frames).min()?;
        let lead = delay_frames.min(dsp::frames_in(MOST_LEAD_S, survey.rate));
        let tail = dsp::frames_in(TAIL_S, survey.rate);
        if lead < dsp::frames_in(LEAST_LEAD_S, survey.rate) || context.taps < delay_frames + 2 * tail {
            return None;
        }
        let excess = self.excess(context, &self.agreed(samples, weights));
        let rate = f64::from(survey.rate);
        // The last bin is real, which a delay of less than a frame brings about.
        let top = excess[excess.len() - 1];
        let fraction = (top - PI * (top / PI).round()) / PI;
        let inverse = |hz: f64| Complex64::cis(TAU * hz / rate * fraction - Grid::at(&excess, hz));
        let mut taps = fourier.inverse(fourier.frequencies(rate).map(inverse).collect());
        taps.rotate_right(lead);
        // The peak is what the preset's delay counts, so it may not come late.
        let late = dsp::peak(&taps[..lead + tail]).frame.saturating_sub(lead);
        taps.rotate_left(late);
        taps.truncate(lead + tail);
        dsp::fade(&mut taps, lead / 2, tail / 2);
        // Cutting it bends its gain, and minimum phase straightens that with no more lead.
        let spectrum = fourier.forward(&taps);
        let ripple_db: Vec<f64> = spectrum.iter().map(|bin| -dsp::power_db(bin.norm_sqr())).collect();
        if dsp::peak(&ripple_db).height > MOST_RIPPLE_DB {
            return None;
        }
        let mut taps =
            fourier.inverse(dsp::product(&spectrum, &fourier.minimum_phase(ripple_db.into_iter())));
        taps.rotate_left(lead);
        Some(AllPass { taps })
    }

    /// The all-pass of a group, from the positions that have any weight.
    pub fn fit(&self, context: &Context, inputs: &[usize], weights: &[f64]) -> Option<AllPass> {
        let samples = self.samples(inputs);
        let weights: Vec<f64> = samples.iter().map(|sample| weights[sample.position]).collect();
        self.all_pass(context, inputs, &samples, &weights)
    }

    /// `groups`, or none if they are another room's.
    pub fn possible(&self, groups: Groups) -> Groups {
        let is_known = |input: &usize| self.phasors.get(*input).is_some_and(|phasors| !phasors.is_empty());
        if groups.members().iter().flatten().all(is_known) { groups } else { Groups::NONE }
    }

    /// The groups whose all-pass clearly tightens direct sounds that it was not made from.
    pub fn choose(&self, context: &Context, folds: &[Fold]) -> Groups {
        let candidates = self.alike(context);
        let kept: Vec<&Vec<usize>> =
            candidates.par_iter().filter(|inputs| self.gains(context, inputs, folds)).collect();
        let mut groups = Groups::NONE;
        for (inputs, number) in kept.into_iter().zip(1..) {
            for &input in inputs {
                groups.0[input] = number;
            }
        }
        groups
    }

    /// Each pair and each lone speaker, joined with those that sound like it.
    fn alike(&self, context: &Context) -> Vec<Vec<usize>> {
        let survey = context.survey;
        let goals = context.goals;
        let lone = (0..goals.inputs.len())
            .filter(|input| !goals.pairs.iter().flatten().any(|paired| paired == input));
        let sets = goals.pairs.iter().map(|pair| pair.to_vec()).chain(lone.map(|input| vec![input]));
        let mut groups: Vec<(Vec<usize>, Vec<Complex64>)> = Vec::new();
        for inputs in sets.filter(|inputs| inputs.iter().all(|&input| !self.phasors[input].is_empty())) {
            let samples = self.samples(&inputs);
            let mean = self.agreed(
                &samples,
                &samples.iter().map(|sample| survey.weights[sample.position]).collect::<Vec<_>>(),
            );
            match groups.iter_mut().find(|(_, first)| self.against(&mean, first).1 > ALIKE) {
                Some((group, _)) => group.extend(inputs),
                None => groups.push((inputs, mean)),
            }
        }
        groups.into_iter().map(|(inputs, _)| inputs).collect()
    }

    fn gains(&self, context: &Context, inputs: &[usize], folds: &[Fold]) -> bool {
        let survey = context.survey;
        let samples = self.samples(inputs);
        let mut trials: Vec<Vec<f64>> = folds
            .iter()
            .map(|fold| samples.iter().map(|sample| fold.weights[sample.position]).collect())
            .collect();
        if folds.is_empty() && samples.len() > 1 {
            trials = (0..samples.len())
                .map(|hidden| {
                    (0..samples.len()).map(|index| if index == hidden { 0.0 } else { 1.0 }).collect()
                })
                .collect();
        }
        let mut before = Vec::new();
        let mut after = Vec::new();
        for weights in &trials {
            let all_pass = self.all_pass(context, inputs, &samples, weights);
            let turns =
                all_pass.map(|all_pass| self.on_grid(survey, &period(survey).forward(&all_pass.taps)));
            for (sample, _) in samples.iter().zip(weights).filter(|(_, weight)| **weight == 0.0) {
                before.push(self.ear.smear(&sample.phasors, ATTACK_HZ));
                let corrected = turns
                    .as_ref()
                    .map_or(sample.phasors.clone(), |turns| dsp::product(&sample.phasors, turns));
                after.push(self.ear.smear(&corrected, ATTACK_HZ));
            }
        }
        let [before_deg, after_deg] = [before, after].map(|squares| dsp::mean(squares).sqrt().to_degrees());
        let most_left = if folds.is_empty() { MOST_LEFT_UNTESTED } else { MOST_LEFT };
        after_deg < most_left * before_deg && after_deg < before_deg - LEAST_GAIN_DEG
    }
}

/// A gain with minimum phase on the bins of the [`period`], in no finer detail than the windows see.
fn broad_gain(survey: &Survey, gain_db: &[f64]) -> Vec<Complex64> {
    let broad_db = Grid::blur(gain_db, 0.1);
    let fourier = period(survey);
    fourier.minimum_phase(fourier.frequencies(survey.rate.into()).map(|hz| Grid::at(&broad_db, hz)))
}

/// About a sixth of a second.
fn period(survey: &Survey) -> evenfield_preset::fourier::Fourier {
    dsp::fourier(160 * survey.decimation)
}

impl AllPass {
    /// On the survey's bins, with its peak at time 0.
    pub fn spectrum(&self, survey: &Survey) -> Vec<Complex64> {
        let (after, before) = self.taps.split_at(self.taps.len() * 7 / 8);
        let between = vec![0.0; survey.fourier.size() - self.taps.len()];
        survey.fourier.forward(&[after, &between, before].concat())
    }
}
