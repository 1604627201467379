//! Plays blocks on one bus.

use std::ops::Range;

use super::controls::{Controls, Pace};
use super::faders::{Coverage, Faders, TONE_S};
use super::governor::{FLOOR, Governor};
use super::shelves::Shelves;
use super::switcher::Switcher;
use crate::bus::{Bus, channels_in};
use crate::handoff::Handoff;
use crate::program::{Facts, Kind, Mix, Mixes};
use crate::tone::Tone;

const CHUNK: usize = 256;
const SWAP_S: f32 = 0.05;
/// Anything under -80 dBFS, such as dither, counts as no sound.
const QUIETEST_SOUND: f32 = 1e-4;

/// How far the processor is since its last reset.
#[derive(Clone, Copy, PartialEq)]
enum Run {
    /// The next block starts with its controls already in place.
    Reset,
    FirstBlock,
    Running,
}

pub struct Processor {
    bus: Bus,
    switcher: Switcher,
    chosen_set: usize,
    /// The facts of the program that plays, or is fading in.
    facts: Facts,
    /// The facts of the program that is fading out.
    earlier: Facts,
    /// One chunk of the inputs, and of the program's outputs. They never outgrow their capacity.
    inputs: Vec<Vec<f32>>,
    mixes: Vec<Vec<f32>>,
    shelves: Shelves,
    faders: Faders,
    run: Run,
    is_bouncing: bool,
    /// The preset plays on an output that leads nowhere. Another program will be sent, and until that has taken over the
    /// input passes, or with several monitor sets all is silent.
    is_too_narrow: bool,
    /// The last setting of Bass and Treble, and how much they change this program's loudness.
    toned: Option<(Tone, f32)>,
}

impl Processor {
    pub fn new(handoff: &Handoff, bus: Bus) -> Option<Self> {
        let (switcher, facts) = Switcher::new(handoff.incoming.pop()?)?;
        let chunks = |count: usize| vec![vec![0.0; CHUNK]; count];
        Some(Self {
            bus,
            switcher,
            chosen_set: 0,
            facts,
            earlier: facts,
            inputs: chunks(bus.inputs),
            mixes: chunks(Mix::COUNT * bus.outputs),
            shelves: Shelves::new(bus.outputs, CHUNK),
            faders: Faders::default(),
            run: Run::Reset,
            is_bouncing: false,
            is_too_narrow: false,
            toned: None,
        })
    }

    /// Whether its buffers have the bus's shape.
    pub fn suits(&self, bus: Bus) -> bool {
        (self.bus.inputs, self.bus.outputs) == (bus.inputs, bus.outputs)
    }

    pub fn restarted(mut self, handoff: &Handoff, bus: Bus) -> Self {
        self.bus = bus;
        self.reset(handoff);
        self
    }

    /// Whether these are the bus's channels, with something in them.
    pub fn takes(&self, channels: &[&mut [f32]]) -> bool {
        let frames = channels.first().map_or(0, |channel| channel.len());
        frames > 0
            && channels.len() == self.bus.outputs
            && channels.iter().all(|channel| channel.len() == frames)
    }

    pub fn latency_frames(&self) -> u32 {
        self.facts.latency_frames
    }

    pub fn is_correcting(&self) -> bool {
        self.facts.kind != Kind::Passing
    }

    pub fn reset(&mut self, handoff: &Handoff) {
        self.switcher.convolver.reset();
        self.exchange(handoff);
        self.switcher.convolver.reset();
        self.shelves.reset();
        self.run = Run::Reset;
    }

    fn exchange(&mut self, handoff: &Handoff) {
        if let Some(facts) = self.switcher.exchange(handoff, self.chosen_set, swap_frames(self.bus)) {
            self.earlier = std::mem::replace(&mut self.facts, facts);
            self.toned = None;
        }
    }

    pub fn begin_block(&mut self, handoff: &Handoff, controls: Controls, pace: Pace, dead: u64) {
        let is_bouncing = matches!(pace, Pace::Bounce { .. });
        self.chosen_set = controls.set;
        // After a reset there is nothing to fade from. A bounce must not start with one latency and fade to another.
        let starts_afresh = self.run == Run::Reset || (is_bouncing && !self.is_bouncing);
        if starts_afresh && self.switcher.is_changing(handoff, self.chosen_set) {
            self.reset(handoff);
        }
        self.is_bouncing = is_bouncing;
        self.exchange(handoff);
        self.run = if self.run == Run::Reset { Run::FirstBlock } else { Run::Running };
        let rate = (self.run == Run::Running).then_some(self.bus.rate);
        self.is_too_narrow =
            self.facts.fed & dead != 0 || (self.is_too_narrow && self.switcher.convolver.is_swapping());
        let tone = controls.tone;
        let known = self.toned.filter(|(last, _)| *last == tone);
        let (_, tone_db) =
            *self.toned.insert(known.unwrap_or_else(|| (tone, tone.loudness_db(&self.facts.loudness))));
        self.faders.aim(controls, tone_db, rate);
        self.shelves.aim(tone, rate.map_or(0, |rate| (TONE_S * rate as f32) as usize));
    }

    pub fn play_block(
        &mut self,
        handoff: &Handoff,
        channels: &mut [&mut [f32]],
        pace: Pace,
        governor: &mut Governor,
    ) {
        if self.facts.unheard != 0 && !self.is_bouncing {
            for input in channels_in(self.facts.unheard).filter(|&input| has_sound(channels[input])) {
                handoff.note_lost_input(input);
            }
        }
        if self.run == Run::FirstBlock && pace == Pace::Live {
            for channel in 0..channels.len() {
                governor.restart_at(channel, self.level(&self.facts, channel, 0, governor.reached(channel)));
            }
        }
        let frames = channels[0].len();
        for start in (0..frames).step_by(CHUNK) {
            let chunk = start..frames.min(start + CHUNK);
            let swap = self.convolve(channels, chunk.clone());
            self.mix(channels, chunk.clone(), swap, pace);
            if pace == Pace::Live {
                self.govern(channels, chunk.clone(), swap, governor);
            }
            self.faders.advance(chunk.len());
        }
    }

    /// Fills the mixes.
    fn convolve(&mut self, channels: &[&mut [f32]], chunk: Range<usize>) -> Swap {
        for (input, channel) in self.inputs.iter_mut().zip(channels) {
            input.clear();
            input.extend_from_slice(&channel[chunk.clone()]);
        }
        for mix in &mut self.mixes {
            mix.resize(chunk.len(), 0.0);
        }
        let convolver = &mut self.switcher.convolver;
        let was_settled = !convolver.is_swapping();
        let faded_before = convolver.faded_frames();
        if convolver.process(&self.inputs, &mut self.mixes).is_err() {
            for mix in &mut self.mixes {
                mix.fill(0.0);
            }
        }
        let swap = match (faded_before, convolver.faded_frames()) {
            _ if was_settled => Swap::Settled,
            (Some(before), _) => Swap::Fading { done_frames: before as f32 },
            (None, Some(after)) => Swap::Fading { done_frames: after as f32 - chunk.len() as f32 },
            (None, None) => Swap::Waking,
        };
        let outputs = self.bus.outputs;
        let corrected = Mix::Corrected.output(0, outputs);
        self.shelves.process(&mut self.mixes[corrected..corrected + outputs], self.bus.rate);
        swap
    }

    /// Puts into each channel what the controls choose from the mixes.
    fn mix(&self, channels: &mut [&mut [f32]], chunk: Range<usize>, swap: Swap, pace: Pace) {
        for (index, channel) in channels.iter_mut().enumerate() {
            let samples = &mut channel[chunk.clone()];
            let of = |mix: Mix| &self.mixes[mix.output(index, self.bus.outputs)][..];
            if let Pace::Bounce { is_delayed } = pace {
                if (is_delayed && self.facts.latency_frames > 0) || index >= self.bus.inputs {
                    samples.copy_from_slice(of(Mix::Bounced));
                }
            } else if self.is_too_narrow && self.may_pass() {
                turn_down(samples, |frame| self.faders.passing_gain(frame));
            } else if self.is_too_narrow {
                samples.fill(0.0);
            } else {
                let mixes = Mixes {
                    corrected: of(Mix::Corrected),
                    compared: of(Mix::Compared),
                    passed: of(Mix::Passed),
                    bypassed: of(Mix::Bypassed),
                };
                let coverage = match swap {
                    Swap::Settled if self.facts.covers(index) => Coverage::Covered,
                    Swap::Settled => Coverage::Passed,
                    _ => Coverage::Either,
                };
                self.faders.mix(&mixes, coverage, samples);
            }
        }
    }

    fn may_pass(&self) -> bool {
        matches!(self.facts.kind, Kind::Alone | Kind::Passing)
    }

    /// How loud a program is on a channel at a frame of the chunk, before the governor. A silence stays at the level that
    /// was `reached`, or falls to that of the set which cannot be heard, so that the next sound goes on from there.
    fn level(&self, facts: &Facts, channel: usize, frame: usize, reached: f32) -> f32 {
        match facts.kind {
            _ if self.is_too_narrow && self.may_pass() => self.faders.passing_gain(frame),
            Kind::Silent { level: Some(level) } => level.min(reached),
            Kind::Silent { level: None } if reached.is_finite() => reached,
            Kind::Silent { level: None } => FLOOR,
            _ if self.is_too_narrow => self.faders.level(frame, facts.levels(channel)).min(reached),
            _ => self.faders.level(frame, facts.levels(channel)),
        }
    }

    /// Holds down whatever has become louder. The channels of one preset rise together, so that an output which was
    /// silent or passing, such as a new subwoofer's, does not run ahead of the first.
    fn govern(&self, channels: &mut [&mut [f32]], chunk: Range<usize>, swap: Swap, governor: &mut Governor) {
        let is_steady = matches!(swap, Swap::Settled) && !self.faders.is_moving();
        let mut first_gains: Option<[f32; CHUNK]> = None;
        for (index, channel) in channels.iter_mut().enumerate() {
            let reached = governor.reached(index);
            let nominal = |frame: usize| {
                let [from, to] =
                    [&self.earlier, &self.facts].map(|facts| self.level(facts, index, frame, reached));
                let share = swap.share(frame, self.bus);
                from * (1.0 - share) + to * share
            };
            let shared_gains = first_gains.as_ref().filter(|_| self.facts.covers(index));
            if is_steady && shared_gains.is_none() && governor.admits(index, nominal(0)) {
                continue;
            }
            let mut gains = shared_gains.copied().unwrap_or([1.0; CHUNK]);
            // What is fading into silence rises no further.
            let is_silenced = matches!(self.facts.kind, Kind::Silent { .. });
            let step = if is_silenced { 1.0 } else { Governor::step_at(self.bus.rate) };
            governor.hold(index, step, nominal, &mut gains[..chunk.len()]);
            turn_down(&mut channel[chunk.clone()], |frame| gains[frame]);
            if index == 0 {
                first_gains = Some(gains);
            }
        }
    }
}

/// How far a change of program is at the start of a chunk.
#[derive(Clone, Copy)]
enum Swap {
    Settled,
    /// The new program is catching up, unheard.
    Waking,
    /// The frames are negative if the fade begins within the chunk.
    Fading {
        done_frames: f32,
    },
}

impl Swap {
    /// The new program's share of the sound at a frame of the chunk.
    fn share(self, frame: usize, bus: Bus) -> f32 {
        match self {
            Self::Settled => 1.0,
            Self::Waking => 0.0,
            Self::Fading { done_frames } => {
                ((done_frames + frame as f32 + 1.0) / swap_frames(bus) as f32).clamp(0.0, 1.0)
            }
        }
    }
}

fn swap_frames(bus: Bus) -> usize {
    (SWAP_S * bus.rate as f32) as usize
}

/// A sample whose gain is 1 keeps its very bits.
fn turn_down(samples: &mut [f32], gain_at: impl Fn(usize) -> f32) {
    for (frame, sample) in samples.iter_mut().enumerate() {
        let gain = gain_at(frame);
        if gain < 1.0 {
            *sample *= gain;
        }
    }
}

pub fn has_sound(samples: &[f32]) -> bool {
    // Compared as bits and with no early exit, which vectorises.
    samples.iter().map(|sample| sample.abs().to_bits()).max() > Some(QUIETEST_SOUND.to_bits())
}
