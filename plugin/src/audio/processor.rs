//! Plays the newest program.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use atomic_float::AtomicF32;
use evenfield_preset::governor::Governor;

use super::faders::{Coverage, Faders, TONE_S};

use super::shelves::Shelves;
use super::switcher::Switcher;
use crate::controls::{Controls, Tone};
use crate::gauges::Gauges;
use crate::link::HostLink;
use crate::program::{Bus, Conveyor, Facts, Mix, Mixes};

const CHUNK: usize = 256;
const SWAP_S: f32 = 0.05;
/// After a reset the controls are in place at once. A program that is louder by more than this, 1.5 dB, still rises.
const LOUDER_PROGRAM: f32 = 1.19;
/// How many of the loader's rounds the editor goes on showing a bounce for.
const BOUNCE_ROUNDS: u32 = 10;

/// All that the audio thread can reach. None of it has a lock.
#[derive(Clone)]
pub struct AudioPort {
    pub conveyor: Arc<Conveyor>,
    pub gauges: Arc<Gauges>,
    pub link: Arc<HostLink>,
}

pub struct Processor {
    port: AudioPort,
    bus: Bus,
    switcher: Switcher,
    /// The Monitor parameter, from 0.
    wanted_set: usize,
    /// Of the program that plays, or is fading in.
    facts: Facts,
    /// Of the program that is fading out.
    earlier: Facts,
    /// One chunk of the inputs, and of the program's outputs. They never outgrow their capacity.
    inputs: Vec<Vec<f32>>,
    mixes: Vec<Vec<f32>>,
    shelves: Shelves,
    faders: Faders,
    governor: Governor,
    /// The plain level of the program that was last heard, which a bounce is not.
    heard_level: f32,
    /// False until the first block after a reset, which starts with the controls already in place.
    running: bool,
    bouncing: bool,
    /// The preset plays on an output that leads nowhere. The loader will send another program, and until that
    /// has taken over the input passes, or with several monitor sets all is silent.
    too_narrow: bool,
    /// The last setting of Bass and Treble, and how much they change this program's loudness.
    toned: Option<(Tone, f32)>,
}

impl Processor {
    /// A processor that plays the newest program from its first sample. `old` is kept if it fits.
    pub fn for_bus(old: Option<Self>, port: &AudioPort, bus: Bus) -> Option<Self> {
        port.conveyor.free_retired();
        let (governor, heard_level) = old
            .as_ref()
            .map_or((Governor::default(), f32::INFINITY), |old| (old.governor.clone(), old.heard_level));
        if let Some(mut old) =
            old.filter(|old| (old.bus.inputs, old.bus.outputs) == (bus.inputs, bus.outputs))
        {
            old.bus = bus;
            old.reset();
            return Some(old);
        }
        let (switcher, facts) = Switcher::new(port.conveyor.incoming.pop()?)?;
        let chunks = |count: usize| vec![vec![0.0; CHUNK]; count];
        Some(Self {
            port: port.clone(),
            bus,
            wanted_set: switcher.chosen(),
            switcher,
            facts,
            earlier: facts,
            inputs: chunks(bus.inputs),
            mixes: chunks(Mix::COUNT * bus.outputs),
            shelves: Shelves::new(bus.outputs, CHUNK),
            faders: Faders::default(),
            governor,
            heard_level,
            running: false,
            bouncing: false,
            too_narrow: false,
            toned: None,
        })
    }

    pub fn latency_frames(&self) -> u32 {
        self.facts.latency_frames
    }

    /// Forgets the past. With no sound to fade from, a waiting program takes over at once.
    pub fn reset(&mut self) {
        self.switcher.convolver.reset();
        self.exchange();
        self.switcher.convolver.reset();
        self.shelves.reset();
        self.running = false;
    }

    fn exchange(&mut self) {
        if let Some(facts) =
            self.switcher.exchange(&self.port.conveyor, self.wanted_set, swap_frames(self.bus))
        {
            self.earlier = std::mem::replace(&mut self.facts, facts);
            self.toned = None;
            self.port.link.chosen_set.store(self.switcher.chosen(), Relaxed);
        }
    }

    /// Chooses a monitor set, from the next block on. Before the first block, there is nothing to fade from.
    pub fn want(&mut self, set: usize) {
        if std::mem::replace(&mut self.wanted_set, set) != set && !self.running {
            self.reset();
        }
    }

    /// The first channels hold the input, and all get the output.
    pub fn process(&mut self, channels: &mut [&mut [f32]], controls: Controls, tone: Tone) {
        let frames = channels.first().map_or(0, |channel| channel.len());
        if frames == 0
            || channels.len() != self.bus.outputs
            || channels.iter().any(|channel| channel.len() != frames)
        {
            return;
        }
        let offline = self.port.link.offline.load(Relaxed);
        let was_running = self.running;
        self.begin_block(offline && !controls.correct_renders, controls, tone);
        if !offline {
            if !was_running && self.facts.plain_level() <= LOUDER_PROGRAM * self.heard_level {
                self.governor = Governor::default();
            }
            self.heard_level = self.facts.plain_level();
        }
        let metering = self.port.gauges.watched.is_up();
        if metering {
            meter(&channels[..self.bus.inputs], &self.port.gauges.input_peaks);
        }
        for start in (0..frames).step_by(CHUNK) {
            let chunk = start..frames.min(start + CHUNK);
            let swap = self.process_chunk(channels, chunk.clone());
            if !offline {
                self.govern(channels, chunk.clone(), swap);
            }
            self.faders.advance(chunk.len());
        }
        let gauges = &self.port.gauges;
        if metering {
            meter(channels, &gauges.output_peaks);
        }
        if channels.iter().any(|channel| peak(channel) > 1.0) {
            gauges.clipped.store(true, Relaxed);
        }
        gauges.bouncing.hold_for(if offline { BOUNCE_ROUNDS } else { 0 });
        if !(offline || controls.bypass || controls.correct_renders) && self.facts.preset_db.is_some() {
            gauges
                .unmarked_us
                .fetch_add(frames as u64 * 1_000_000 / u64::from(self.bus.rate.max(1)), Relaxed);
        }
    }

    fn begin_block(&mut self, bouncing: bool, controls: Controls, tone: Tone) {
        // A bounce must not start with one latency and fade to another.
        if bouncing && !self.bouncing && self.switcher.is_changing(&self.port.conveyor, self.wanted_set) {
            self.reset();
        }
        self.bouncing = bouncing;
        self.exchange();
        let rate = std::mem::replace(&mut self.running, true).then_some(self.bus.rate);
        self.too_narrow = self.facts.fed & self.port.link.dead_outputs() != 0
            || (self.too_narrow && self.switcher.convolver.is_swapping());
        let known = self.toned.filter(|(last, _)| *last == tone);
        let (_, tone_db) =
            *self.toned.insert(known.unwrap_or_else(|| (tone, tone.loudness_db(&self.facts.loudness))));
        self.faders.aim(controls, tone_db, rate);
        self.shelves.aim(tone, rate.map_or(0, |rate| (TONE_S * rate as f32) as usize));
    }

    fn process_chunk(&mut self, channels: &mut [&mut [f32]], chunk: Range<usize>) -> Swap {
        for (input, channel) in self.inputs.iter_mut().zip(&*channels) {
            input.clear();
            input.extend_from_slice(&channel[chunk.clone()]);
        }
        for mix in &mut self.mixes {
            mix.resize(chunk.len(), 0.0);
        }
        let convolver = &mut self.switcher.convolver;
        let settled = !convolver.is_swapping();
        let faded_before = convolver.faded_frames();
        if convolver.process(&self.inputs, &mut self.mixes).is_err() {
            return Swap::Settled;
        }
        let swap = match (faded_before, convolver.faded_frames()) {
            _ if settled => Swap::Settled,
            (Some(before), _) => Swap::Fading { done_frames: before as f32 },
            (None, Some(after)) => Swap::Fading { done_frames: after as f32 - chunk.len() as f32 },
            (None, None) => Swap::Waking,
        };
        let outputs = self.bus.outputs;
        let corrected = Mix::Corrected.output(0, outputs);
        self.shelves.process(&mut self.mixes[corrected..corrected + outputs], self.bus.rate);
        // A host that has yet to read a new latency does not make up for it.
        let delayed = self.facts.latency_frames > 0 && self.port.link.known_latency_frames.load(Relaxed) > 0;
        for (index, channel) in channels.iter_mut().enumerate() {
            let samples = &mut channel[chunk.clone()];
            let of = |mix: Mix| &self.mixes[mix.output(index, outputs)][..];
            if !self.bouncing && self.too_narrow && !self.facts.is_alone {
                samples.fill(0.0);
            } else if !self.bouncing && self.too_narrow {
                turn_down(samples, |frame| self.faders.passing_gain(frame));
            } else if !self.bouncing {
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
            } else if delayed || index >= self.bus.inputs {
                samples.copy_from_slice(of(Mix::Bounced));
            }
        }
        swap
    }

    /// Holds down whatever has become louder. The channels of one preset rise together, so that an output which was
    /// silent or passing, such as a new subwoofer's, does not run ahead of the first.
    fn govern(&mut self, channels: &mut [&mut [f32]], chunk: Range<usize>, swap: Swap) {
        let is_steady = matches!(swap, Swap::Settled) && !self.faders.is_moving();
        let mut first_gains: Option<[f32; CHUNK]> = None;
        for (index, channel) in channels.iter_mut().enumerate() {
            let meant = |frame: usize| {
                if self.too_narrow && self.facts.is_alone {
                    return self.faders.passing_gain(frame);
                }
                let [from, to] =
                    [&self.earlier, &self.facts].map(|facts| self.faders.level(frame, facts.levels(index)));
                let share = swap.share(frame, self.bus);
                from * (1.0 - share) + to * share
            };
            let shared_gains = first_gains.as_ref().filter(|_| self.facts.covers(index));
            if is_steady && shared_gains.is_none() && self.governor.admits(index, meant(0)) {
                continue;
            }
            let mut gains = shared_gains.copied().unwrap_or([1.0; CHUNK]);
            self.governor.hold(index, self.bus.rate, meant, &mut gains[..chunk.len()]);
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

fn peak(samples: &[f32]) -> f32 {
    // Compared as bits, which vectorises. NaN comes out on top, and then reads as very loud.
    f32::from_bits(samples.iter().map(|sample| sample.abs().to_bits()).max().unwrap_or(0)).min(1e6)
}

fn meter(channels: &[&mut [f32]], peaks: &[AtomicF32]) {
    for (channel, held) in channels.iter().zip(peaks) {
        held.fetch_max(peak(channel), Relaxed);
    }
}
