//! Plays the newest program.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use atomic_float::AtomicF32;
use evenfield_convolver::Convolver;
use evenfield_preset::limits;

use super::faders::{Faders, Mixes};
use super::shelves::Shelves;
use crate::controls::{Controls, Tone, bypass_rise_db};
use crate::gauges::Gauges;
use crate::link::HostLink;
use crate::program::{Bus, Conveyor, Facts, Mix};

const CHUNK: usize = 256;
const SWAP_S: f32 = 0.05;
const TONE_S: f32 = 0.05;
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
    convolver: Convolver,
    /// Of the program that plays, or is fading in.
    facts: Facts,
    /// One chunk of the inputs, and of the program's outputs. They never outgrow their capacity.
    inputs: Vec<Vec<f32>>,
    mixes: Vec<Vec<f32>>,
    shelves: Shelves,
    faders: Faders,
    /// False until the first block after a reset, which starts with the controls already in place.
    running: bool,
    bouncing: bool,
    /// The preset plays on an output that leads nowhere. The loader will send another program, and until that
    /// has taken over the input passes.
    too_narrow: bool,
    /// The last setting of Bass and Treble, and how much they change this program's loudness.
    toned: Option<(Tone, f32)>,
}

impl Processor {
    /// A processor that plays the newest program from its first sample. `old` is kept if it fits.
    pub fn for_bus(old: Option<Self>, port: &AudioPort, bus: Bus) -> Option<Self> {
        port.conveyor.free_retired();
        if let Some(mut old) =
            old.filter(|old| (old.bus.inputs, old.bus.outputs) == (bus.inputs, bus.outputs))
        {
            old.bus = bus;
            old.reset();
            return Some(old);
        }
        let program = port.conveyor.incoming.pop()?;
        let chunks = |count: usize| vec![vec![0.0; CHUNK]; count];
        Some(Self {
            port: port.clone(),
            bus,
            convolver: Convolver::swappable(*program.filter, limits::TAPS.max + 1),
            facts: program.facts,
            inputs: chunks(bus.inputs),
            mixes: chunks(Mix::COUNT * bus.outputs),
            shelves: Shelves::new(bus.outputs, CHUNK),
            faders: Faders::default(),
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
        self.convolver.reset();
        self.exchange();
        self.convolver.reset();
        self.shelves.reset();
        self.running = false;
    }

    /// Hands back the filter that a swap has ended, and starts the next swap.
    fn exchange(&mut self) {
        let Conveyor { incoming, retired } = &*self.port.conveyor;
        // No other thread fills that queue, so what is pushed here always fits and is never freed here.
        if self.convolver.is_swapping() || retired.len() + 2 > retired.capacity() {
            return;
        }
        if let Some(filter) = self.convolver.take_retired() {
            drop(retired.push(filter));
        }
        if let Some(program) = incoming.pop() {
            match self.convolver.swap(program.filter, (SWAP_S * self.bus.rate as f32) as usize) {
                Ok(()) => {
                    self.facts = program.facts;
                    self.toned = None;
                }
                Err(filter) => drop(retired.push(filter)),
            }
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
        self.begin_block(offline && !controls.correct_renders, controls, tone);
        let metering = self.port.gauges.watched.is_up();
        if metering {
            meter(&channels[..self.bus.inputs], &self.port.gauges.input_peaks);
        }
        for start in (0..frames).step_by(CHUNK) {
            self.process_chunk(channels, start..frames.min(start + CHUNK));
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
        let is_changing = self.convolver.is_swapping() || !self.port.conveyor.incoming.is_empty();
        if bouncing && !self.bouncing && is_changing {
            self.reset();
        }
        self.bouncing = bouncing;
        self.exchange();
        let rate = std::mem::replace(&mut self.running, true).then_some(self.bus.rate);
        self.too_narrow = self.facts.fed & self.port.link.dead_outputs() != 0
            || (self.too_narrow && self.convolver.is_swapping());
        let known = self.toned.filter(|(last, _)| *last == tone);
        let (_, tone_db) =
            *self.toned.insert(known.unwrap_or_else(|| (tone, tone.loudness_db(&self.facts.loudness))));
        self.faders.aim(controls, tone_db, bypass_rise_db(self.facts.preset_db, controls, tone_db), rate);
        self.shelves.aim(tone, rate.map_or(0, |rate| (TONE_S * rate as f32) as usize));
    }

    fn process_chunk(&mut self, channels: &mut [&mut [f32]], chunk: Range<usize>) {
        for (input, channel) in self.inputs.iter_mut().zip(&*channels) {
            input.clear();
            input.extend_from_slice(&channel[chunk.clone()]);
        }
        for mix in &mut self.mixes {
            mix.resize(chunk.len(), 0.0);
        }
        let settled = !self.convolver.is_swapping();
        if self.convolver.process(&self.inputs, &mut self.mixes).is_err() {
            return;
        }
        let outputs = self.bus.outputs;
        let width = self.facts.width;
        let corrected = Mix::Corrected.output(0, outputs);
        self.shelves.process(&mut self.mixes[corrected..corrected + outputs], self.bus.rate);
        // A host that has yet to read a new latency does not make up for it.
        let delayed = self.facts.latency_frames > 0 && self.port.link.known_latency_frames.load(Relaxed) > 0;
        for (index, channel) in channels.iter_mut().enumerate() {
            let samples = &mut channel[chunk.clone()];
            let of = |mix: Mix| &self.mixes[mix.output(index, outputs)][..];
            if !self.bouncing && self.too_narrow {
                self.faders.turn_down(samples);
            } else if !self.bouncing {
                let mixes = Mixes {
                    corrected: of(Mix::Corrected),
                    compared: of(Mix::Compared),
                    passed: of(Mix::Passed),
                    bypassed: of(Mix::Bypassed),
                    covered: settled.then_some(index < width),
                    rises: index < width || width == 0,
                };
                self.faders.mix(&mixes, samples);
            } else if delayed || index >= self.bus.inputs {
                samples.copy_from_slice(of(Mix::Bounced));
            }
        }
        self.faders.advance(chunk.len());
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
