//! Plain bass management: what the subwoofers play before any correction, and what is left to the mains.
//!
//! Each subwoofer gets one delay, one polarity and one gain, shared by all inputs, so that bass which is on
//! several inputs adds up. The matrix starts from this and falls back to it.

use evenfield_preset::crossover::{Butterworth, Feed};
use serde::Serialize;

use super::context::{Context, Timing};
use super::lag::{LAG_REACH_S, best_lag};
use super::low_band::pink;
use crate::Complex64;
use crate::analysis::Survey;
use crate::dsp::{self, Grid};
use crate::goal::{CLEAR_OF_EDGE, CROSSOVER_HZ, Goal, Kind, LFE_CUTOFF_HZ};

/// Large speakers hand over here, and small ones this far above their edge, but no higher than can be located.
const HANDOVER_HZ: [f64; 2] = [70.0, 120.0];
const HANDOVER_OVER_EDGE: f64 = 1.15;
/// A crossover that is fixed for the owner is no lower than this.
const USUAL_HZ: f64 = 80.0;
/// From here a steeper low-pass is needed to keep the subwoofers from being heard in the midrange.
const STEEP_FROM_HZ: f64 = 85.0;
/// A second low-pass leaves nothing at all of the midrange, so that the engine can run the path at a low rate.
const GUARD_HZ: f64 = 450.0;
const GUARD_ORDER: usize = 8;
/// A main speaker that keeps some bass is high-passed at this share of its edge.
const PROTECTIVE: f64 = 0.5;
/// The LFE has no other speaker, so it comes first, for up to this share of a subwoofer's gain.
const LFE_PRIORITY: f64 = 0.8;
/// The level of a lowered subwoofer against the others.
const LOWERED_DB: f64 = -18.0;
/// Where the subwoofers' level is set, or over this ratio for ones that start higher.
const LEAST_LEVEL_WIDTH: f64 = 1.5;
const LEVEL_HZ: [f64; 2] = [30.0, 70.0];

/// Where a main speaker leaves its bass to the subwoofers.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct CrossoverPoint {
    /// The speaker's name.
    pub speaker: String,
    /// Below this it is turned down. Unless it is fixed, that is only where the design starts from.
    pub hz: f64,
    /// Whether it is a true high-pass, which the speaker's feed stays under.
    pub fixed: bool,
}

/// How the first input that uses a subwoofer reaches it.
pub(crate) struct SubwooferSend {
    pub speaker: usize,
    /// Including the low-pass's own.
    pub delay_s: f64,
    pub gain_db: f64,
    /// How much of that the owner has added. It goes on the finished filters, or they would undo it.
    pub added_db: f64,
    pub is_fixed: bool,
    pub is_lowered: bool,
    pub is_inverted: bool,
    pub low_pass_hz: f64,
    pub subsonic_hz: f64,
}

/// How one subwoofer is timed.
struct SubwooferTiming {
    speaker: usize,
    sign: f64,
    /// Including the low-pass's own delay.
    lag_s: f64,
    subsonic_hz: f64,
}

/// Some equal Butterworth low-passes, with the guard after them.
#[derive(Clone, Copy)]
struct LowPass {
    hz: f64,
    order: usize,
    count: usize,
}

impl LowPass {
    const LFE: Self = Self { hz: LFE_CUTOFF_HZ, order: 4, count: 1 };

    fn linkwitz_riley(hz: f64) -> Self {
        Self { hz, order: 2, count: 2 }
    }

    fn butterworth(hz: f64) -> Self {
        Self { hz, order: if hz < STEEP_FROM_HZ { 4 } else { 8 }, count: 1 }
    }

    fn filters(self) -> Vec<Butterworth> {
        let mut filters = vec![Butterworth { order: self.order, hz: self.hz }; self.count];
        filters.push(Butterworth { order: GUARD_ORDER, hz: GUARD_HZ });
        filters
    }

    fn delay_s(self) -> f64 {
        self.count as f64 * dsp::low_pass_delay_s(self.order, self.hz)
            + dsp::low_pass_delay_s(GUARD_ORDER, GUARD_HZ)
    }

    fn at(self, hz: f64) -> Complex64 {
        dsp::low_pass(self.order, self.hz, hz).powu(self.count as u32)
            * dsp::low_pass(GUARD_ORDER, GUARD_HZ, hz)
    }
}

/// How one input reaches the subwoofers.
#[derive(Clone)]
struct Send {
    /// None if the input does not use them.
    low_pass: Option<LowPass>,
    /// For each subwoofer.
    gains: Vec<f64>,
}

impl Send {
    fn delay_s(&self) -> f64 {
        self.low_pass.map_or(0.0, LowPass::delay_s)
    }
}

/// Where a main speaker hands over if the owner does not say, from `least_hz` up. None if there is no subwoofer.
fn chosen_hz(survey: &Survey, goal: &Goal, least_hz: f64) -> Option<f64> {
    let subwoofers = survey.speakers.iter().filter(|speaker| speaker.subwoofer);
    let reach_hz = subwoofers.map(|speaker| speaker.band_hz[1]).reduce(f64::max)?;
    let wanted_hz = (HANDOVER_OVER_EDGE * goal.own_band_hz[0]).max(survey.speakers[goal.main].strong_from_hz);
    Some(wanted_hz.clamp(least_hz, HANDOVER_HZ[1]).min(reach_hz))
}

/// The crossover that is fixed for a main speaker, or else the one that would suit it. None if there is no subwoofer.
pub(crate) fn plain_crossover_hz(survey: &Survey, goal: &Goal) -> Option<f64> {
    goal.crossover_hz.or_else(|| {
        chosen_hz(survey, goal, USUAL_HZ).map(|hz| (10.0 * (hz / 10.0).round()).max(CROSSOVER_HZ[0]))
    })
}

pub(super) struct Crossover<'a> {
    context: &'a Context<'a>,
    timings: Vec<SubwooferTiming>,
    sends: Vec<Send>,
    /// The share of the mains' bass, as an amplitude, that the subwoofers have the headroom for.
    pub share: f64,
    /// The share of the LFE, as an amplitude, that the subwoofers have the headroom for.
    pub lfe_share: f64,
}

impl<'a> Crossover<'a> {
    /// From the positions that have any weight.
    pub fn new(context: &'a Context<'a>, weights: &[f64]) -> Self {
        let mut crossover = Self::unaligned(context);
        if !crossover.timings.is_empty() {
            crossover.bring_into_phase(weights);
            crossover.set_levels(weights);
            crossover.overrule_timings();
        }
        crossover
    }

    /// With the subwoofers neither timed nor set in level.
    pub fn unaligned(context: &'a Context<'a>) -> Self {
        let survey = context.survey;
        let subwoofers = (0..survey.speakers.len()).filter(|&speaker| survey.speakers[speaker].subwoofer);
        let mut timings: Vec<SubwooferTiming> = subwoofers
            .map(|speaker| SubwooferTiming {
                speaker,
                sign: 1.0,
                lag_s: 0.0,
                subsonic_hz: context.subsonic_hz(speaker),
            })
            .collect();
        // The latest comes first, as the others can be delayed to match it.
        timings.sort_by(|a, b| survey.arrival_frame(b.speaker).total_cmp(&survey.arrival_frame(a.speaker)));
        let mut crossover = Self { context, timings, sends: Vec::new(), share: 1.0, lfe_share: 1.0 };
        crossover.sends = context.goals.inputs.iter().map(|goal| crossover.unit_send(goal)).collect();
        crossover
    }

    /// What makes a subwoofer as loud as the others, unless it is lowered. The LFE needs the headroom of them all.
    fn unit_gain(&self, goal: &Goal, speaker: usize) -> f64 {
        let is_lowered = goal.kind == Kind::FullRange && self.context.is_lowered(speaker);
        dsp::gain(if is_lowered { LOWERED_DB } else { 0.0 } - self.context.sensitivities_db[speaker])
    }

    /// An input's send, before its level is set.
    fn unit_send(&self, goal: &Goal) -> Send {
        let Context { survey, goals, .. } = *self.context;
        let (shared, low_pass) = match goal.kind {
            // Where several subwoofers have an input each, they keep to it. Whatever the delay allowed, the low-pass
            // stays, as nothing else keeps a full-range signal from them.
            Kind::Lfe => {
                (self.context.manages_bass() && goals.of_kind(Kind::Lfe).count() == 1, Some(LowPass::LFE))
            }
            Kind::FullRange if self.context.hands_over(goal) => {
                let free = || chosen_hz(survey, goal, HANDOVER_HZ[0]).map(LowPass::butterworth);
                (true, goal.crossover_hz.map(LowPass::linkwitz_riley).or_else(free))
            }
            Kind::FullRange => (false, None),
        };
        let gain = |timing: &SubwooferTiming| {
            let used = shared || timing.speaker == goal.main;
            if used { self.unit_gain(goal, timing.speaker) } else { 0.0 }
        };
        Send { low_pass, gains: self.timings.iter().map(gain).collect() }
    }

    /// Gives each subwoofer in turn the lag and the polarity at which it adds most to what plays already.
    fn bring_into_phase(&mut self, weights: &[f64]) {
        let Context { survey, goals, low, .. } = *self.context;
        let is_sent = |input: &usize| self.sends[*input].low_pass.is_some();
        let lone = (0..goals.inputs.len()).find(is_sent).unwrap_or(0);
        let leaders =
            goals.pairs.iter().find(|pair| is_sent(&pair[0])).map_or(vec![lone], |pair| pair.to_vec());
        let leader = &goals.inputs[leaders[0]];
        let rate = f64::from(survey.rate);
        let own_s = self.sends[leaders[0]].delay_s();
        let leader_s = leader.delay_frames as f64 / rate;
        // What the subwoofers play so far, and what plays with the mains too.
        let mut deep = vec![low.bins.zeros(); weights.len()];
        let mut playing = vec![low.bins.zeros(); weights.len()];
        for &input in leaders.iter().filter(|&&input| goals.inputs[input].kind == Kind::FullRange) {
            let goal = &goals.inputs[input];
            let scale = dsp::gain(goal.trim_db - Grid::at(&goal.line_db, LEVEL_HZ[1])) / leaders.len() as f64;
            let path = low.bins.sample(|hz| scale * self.main_path(input, hz));
            for (position, sum) in playing.iter_mut().enumerate() {
                dsp::add_product(sum, low.responses.at(position, goal.main), &path);
            }
        }
        let reach_s = |speaker: usize| {
            let early_s = (survey.arrival_frame(leader.main) - survey.arrival_frame(speaker)) / rate;
            (leader_s + early_s - own_s).max(0.0) + LAG_REACH_S
        };
        if self.context.arrangement.timing == Timing::AsOne {
            return self.time_as_one(leaders[0], &playing, weights, reach_s(self.timings[0].speaker));
        }
        for index in 0..self.timings.len() {
            let speaker = self.timings[index].speaker;
            let scale = 1.0 / self.timings.len() as f64;
            self.timings[index].lag_s = own_s;
            if !survey.trust.timing || (leader.kind == Kind::Lfe && index == 0) {
                self.timings[index].lag_s = own_s.max(leader_s);
            } else {
                let path = low.bins.sample(|hz| self.edges(leaders[0], index, hz));
                let mut agreement = low.bins.zeros();
                let mut deep_agreement = low.bins.zeros();
                for (position, weight) in weights.iter().enumerate() {
                    let heard = dsp::product(low.responses.at(position, speaker), &path);
                    let weighted: Vec<Complex64> = heard.iter().map(|bin| bin * weight).collect();
                    dsp::add_correlation(&mut agreement, &playing[position], &weighted);
                    if self.context.plays_infrasound(speaker) {
                        dsp::add_correlation(&mut deep_agreement, &deep[position], &weighted);
                    }
                }
                let (late_s, sign) = best_lag(&agreement, &deep_agreement, &low.bins.hz, reach_s(speaker));
                self.timings[index].sign = sign;
                self.timings[index].lag_s = own_s + late_s;
            }
            let scale = scale * self.unit_gain(leader, speaker);
            let path = low.bins.sample(|hz| scale * self.edges(leaders[0], index, hz));
            for (position, sum) in playing.iter_mut().enumerate().chain(deep.iter_mut().enumerate()) {
                dsp::add_product(sum, low.responses.at(position, speaker), &path);
            }
        }
    }

    /// Gives all subwoofers the one lag and polarity at which they add most to what the `mains` play at each position.
    fn time_as_one(&mut self, input: usize, mains: &[Vec<Complex64>], weights: &[f64], reach_s: f64) {
        let low = self.context.low;
        let mut agreement = low.bins.zeros();
        for (index, timing) in self.timings.iter().enumerate() {
            let path = low.bins.sample(|hz| self.sends[input].gains[index] * self.edges(input, index, hz));
            for (position, weight) in weights.iter().enumerate() {
                let heard = dsp::product(low.responses.at(position, timing.speaker), &path);
                let weighted: Vec<Complex64> = heard.iter().map(|bin| bin * weight).collect();
                dsp::add_correlation(&mut agreement, &mains[position], &weighted);
            }
        }
        let (late_s, sign) = best_lag(&agreement, &low.bins.zeros(), &low.bins.hz, reach_s);
        for timing in &mut self.timings {
            timing.lag_s = self.sends[input].delay_s() + late_s;
            timing.sign = sign;
        }
    }

    /// Puts in the delays and polarities that the owner has stated. Nothing else moves to make up for them.
    fn overrule_timings(&mut self) {
        for timing in &mut self.timings {
            let stated = self.context.goals.overruled[timing.speaker];
            timing.lag_s = stated.delay.map_or(timing.lag_s, |ms| ms / 1000.0);
            timing.sign = stated.inverted.map_or(timing.sign, |inverted| if inverted { -1.0 } else { 1.0 });
        }
    }

    /// Turns the sends up to the inputs' level, as far as the ceilings allow.
    fn set_levels(&mut self, weights: &[f64]) {
        let Context { goals, ceilings, .. } = *self.context;
        let mains = goals.full_range().count();
        let mut spare: Vec<f64> =
            self.timings.iter().map(|timing| dsp::gain(ceilings[timing.speaker].inside_db)).collect();
        for (input, _) in goals.of_kind(Kind::Lfe) {
            let priority = if mains > 0 && self.context.manages_bass() { LFE_PRIORITY } else { 1.0 };
            let share =
                self.set_level(input, weights, &spare.iter().map(|gain| priority * gain).collect::<Vec<_>>());
            self.lfe_share = self.lfe_share.min(share);
            for (spare, used) in spare.iter_mut().zip(&self.sends[input].gains) {
                *spare -= used;
            }
        }
        let each: Vec<f64> = spare.iter().map(|gain| gain / mains.max(1) as f64).collect();
        for input in 0..goals.inputs.len() {
            if self.handover_hz(input).is_some() {
                self.share = self.share.min(self.set_level(input, weights, &each));
            }
        }
    }

    /// Scales one send, with no gain above `most`, and returns the share of the wanted level that it reaches.
    fn set_level(&mut self, input: usize, weights: &[f64], most: &[f64]) -> f64 {
        let Context { survey, goals, low, .. } = *self.context;
        let goal = &goals.inputs[input];
        let from_hz = (CLEAR_OF_EDGE * goal.shared_band_hz[0]).max(LEVEL_HZ[0]);
        let band = low.bins.weights(|hz| {
            if (from_hz..LEVEL_HZ[1].max(LEAST_LEVEL_WIDTH * from_hz)).contains(&hz) { pink(hz) } else { 0.0 }
        });
        let paths: Vec<Vec<Complex64>> =
            (0..self.timings.len()).map(|index| low.bins.sample(|hz| self.timed(input, index, hz))).collect();
        let level_db = |gains: &[f64]| {
            let mut total = 0.0;
            for (position, weight) in weights.iter().enumerate() {
                for (bin, share) in band.iter().enumerate().filter(|(_, share)| **share > 0.0) {
                    let each = self.timings.iter().zip(&paths).zip(gains).map(|((timing, path), gain)| {
                        gain * path[bin] * low.responses.at(position, timing.speaker)[bin]
                    });
                    // Subwoofers that cannot be timed are taken to add up, which errs on the quiet side.
                    let heard = if survey.trust.timing {
                        each.sum::<Complex64>().norm()
                    } else {
                        each.map(Complex64::norm).sum()
                    };
                    total += weight * share * dsp::power_db(heard * heard);
                }
            }
            total / weights.iter().sum::<f64>()
        };
        // The house curve is applied later, on top of these gains, so its boost needs room under the ceiling.
        let curve = dsp::gain(Grid::at(&goal.shape_db, from_hz).max(0.0));
        let unit = &self.sends[input].gains;
        let gains = |db: f64| -> Vec<f64> {
            unit.iter().zip(most).map(|(unit, most)| (unit * dsp::gain(db)).min(most / curve)).collect()
        };
        let wanted_db = Grid::at(&goal.line_db, (from_hz * LEVEL_HZ[1]).sqrt()) + goal.trim_db;
        let gains = gains(dsp::largest_that([wanted_db - 60.0, wanted_db + 40.0], |db| {
            level_db(&gains(db)) <= wanted_db
        }));
        let share = dsp::gain(level_db(&gains) - wanted_db).min(1.0);
        self.sends[input].gains = gains;
        share
    }

    pub fn handover_hz(&self, input: usize) -> Option<f64> {
        self.sends[input]
            .low_pass
            .filter(|_| self.context.goals.inputs[input].kind == Kind::FullRange)
            .map(|low_pass| low_pass.hz)
    }

    /// In the order of the speakers.
    pub fn subwoofer_sends(&self) -> Vec<SubwooferSend> {
        let of = |(index, timing): (usize, &SubwooferTiming)| {
            let goals = self.context.goals;
            let mut sends = self.sends.iter().zip(&goals.inputs);
            let (send, goal) = sends.find(|(send, _)| send.low_pass.is_some() && send.gains[index] > 0.0)?;
            let chosen_db = 20.0 * send.gains[index].log10();
            let gain_db = goals.overruled[timing.speaker].trim.unwrap_or(chosen_db);
            Some(SubwooferSend {
                speaker: timing.speaker,
                delay_s: timing.lag_s.max(send.delay_s()),
                gain_db,
                added_db: gain_db - chosen_db,
                is_fixed: goal.kind == Kind::Lfe || goal.crossover_hz.is_some(),
                is_lowered: self.context.is_lowered(timing.speaker),
                is_inverted: timing.sign < 0.0,
                low_pass_hz: send.low_pass?.hz,
                subsonic_hz: timing.subsonic_hz,
            })
        };
        let mut sends: Vec<SubwooferSend> = self.timings.iter().enumerate().filter_map(of).collect();
        sends.sort_by_key(|send| send.speaker);
        sends
    }

    pub fn handovers(&self) -> Vec<CrossoverPoint> {
        let Context { survey, goals, .. } = *self.context;
        let handover = |(input, goal): (usize, &Goal)| {
            Some(CrossoverPoint {
                speaker: survey.speakers[goal.main].name.clone(),
                hz: self.handover_hz(input)?,
                fixed: goal.crossover_hz.is_some(),
            })
        };
        goals.inputs.iter().enumerate().filter_map(handover).collect()
    }

    /// A full-range input's path to its own speaker, without its trim: its delay, and a fixed crossover's high-pass or else
    /// a shelf down to the share of the bass that the subwoofers cannot take.
    pub fn main_path(&self, input: usize, hz: f64) -> Complex64 {
        let Context { survey, goals, .. } = *self.context;
        let goal = &goals.inputs[input];
        let delay = dsp::delay(hz, goal.delay_frames as f64 / f64::from(survey.rate));
        let Some(handover_hz) = self.handover_hz(input) else { return delay };
        if let Some(high_pass) = self.context.ceilings[goal.main].high_pass {
            return delay * high_pass.at(hz);
        }
        // With no timing, speakers that overlap may cancel, so they overlap less.
        let order = if survey.trust.timing { 2 } else { 4 };
        let kept = 1.0 - self.share;
        let mut shelf = dsp::high_pass(order, handover_hz, hz);
        if kept > 0.01 && hz > 0.0 {
            shelf *= dsp::high_pass(2, PROTECTIVE * goal.own_band_hz[0], hz)
                / dsp::high_pass(order, handover_hz * kept.powf(1.0 / order as f64), hz);
        }
        delay * shelf
    }

    /// A subwoofer's polarity and delay for an input, as its low-pass leaves them in the deep bass.
    fn timed(&self, input: usize, index: usize, hz: f64) -> Complex64 {
        let timing = &self.timings[index];
        let own_s = self.sends[input].delay_s();
        timing.sign * dsp::delay(hz, timing.lag_s.max(own_s))
    }

    /// An input's path to a subwoofer, without its gain.
    fn edges(&self, input: usize, index: usize, hz: f64) -> Complex64 {
        let send = &self.sends[input];
        let timing = &self.timings[index];
        let low_pass = send.low_pass.map_or(Complex64::ZERO, |low_pass| low_pass.at(hz));
        let subsonic = dsp::high_pass(2, timing.subsonic_hz, hz);
        timing.sign * low_pass * subsonic * dsp::delay(hz, self.added_delay_s(input, index))
    }

    /// What an input's path to a subwoofer needs beyond its low-pass's own delay, in whole frames.
    fn added_delay_s(&self, input: usize, index: usize) -> f64 {
        let rate = f64::from(self.context.survey.rate);
        ((self.timings[index].lag_s - self.sends[input].delay_s()).max(0.0) * rate).floor() / rate
    }

    /// All paths as a preset stores them. Every crossover must be fixed, and no main speaker trimmed.
    pub fn feeds(&self) -> Vec<Feed> {
        let Context { survey, goals, .. } = *self.context;
        let name = |speaker: usize| survey.speakers[speaker].name.clone();
        let subwoofers = self.subwoofer_sends();
        let mut feeds = Vec::new();
        for (input, (goal, send)) in goals.inputs.iter().zip(&self.sends).enumerate() {
            if goal.kind == Kind::FullRange {
                feeds.push(Feed {
                    input,
                    speaker: name(goal.main),
                    gain: 1.0,
                    delay_ms: 1000.0 * goal.delay_frames as f64 / f64::from(survey.rate),
                    high_passes: goal
                        .crossover_hz
                        .into_iter()
                        .flat_map(Butterworth::linkwitz_riley)
                        .collect(),
                    low_passes: Vec::new(),
                });
            }
            let Some(low_pass) = send.low_pass else { continue };
            for (index, timing) in
                self.timings.iter().enumerate().filter(|(index, _)| send.gains[*index] > 0.0)
            {
                let own = subwoofers.iter().find(|subwoofer| subwoofer.speaker == timing.speaker);
                feeds.push(Feed {
                    input,
                    speaker: name(timing.speaker),
                    gain: timing.sign * send.gains[index] * dsp::gain(own.map_or(0.0, |own| own.added_db)),
                    delay_ms: 1000.0 * self.added_delay_s(input, index),
                    high_passes: vec![Butterworth { order: 2, hz: timing.subsonic_hz }],
                    low_passes: low_pass.filters(),
                });
            }
        }
        feeds
    }

    /// All of an input's paths on the survey's bins, the main one first.
    pub fn paths(&self, input: usize) -> Vec<dsp::FilterSpectrum> {
        let Context { survey, goals, .. } = *self.context;
        let goal = &goals.inputs[input];
        let send = &self.sends[input];
        let mut paths = Vec::new();
        if goal.kind == Kind::FullRange {
            let trim = dsp::gain(goal.trim_db);
            let bins = survey.frequencies().map(|hz| trim * self.main_path(input, hz)).collect();
            paths.push(dsp::FilterSpectrum { speaker: goal.main, bins });
        }
        for (index, &gain) in send.gains.iter().enumerate().filter(|(_, gain)| **gain > 0.0) {
            let played = survey.frequencies().take_while(|&hz| hz < 8.0 * GUARD_HZ);
            let bins = played.map(|hz| gain * self.edges(input, index, hz)).collect();
            paths.push(dsp::FilterSpectrum { speaker: self.timings[index].speaker, bins });
        }
        paths.sort_by_key(|path| (path.speaker != goal.main, path.speaker));
        paths
    }
}
