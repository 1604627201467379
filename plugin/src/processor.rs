//! The audio thread's part. Only `for_bus` allocates.

use std::sync::atomic::Ordering;

use atomic_float::AtomicF32;
use evenfield_convolver::Convolver;
use evenfield_preset::limits;

use crate::editor::Controls;
use crate::program::{Bus, Mix};
use crate::shared::Shared;

const CHUNK: usize = 256;
const SWAP_S: f32 = 0.05;
const RAMP_S: f32 = 0.03;

/// A control that moves to each new value in a straight line.
#[derive(Default)]
struct Ramp {
    target: f32,
    step: f32,
    frames_left: usize,
}

impl Ramp {
    fn aim(&mut self, target: f32, frames: usize) {
        if target != self.target || frames == 0 {
            *self = Self { target, step: (target - self.at(0)) / frames.max(1) as f32, frames_left: frames };
        }
    }

    fn at(&self, frames_on: usize) -> f32 {
        self.target - self.step * self.frames_left.saturating_sub(frames_on) as f32
    }

    fn rests_at(&self, value: f32) -> bool {
        self.frames_left == 0 && self.target == value
    }
}

pub struct Processor {
    bus: Bus,
    convolver: Convolver,
    latency_frames: u32,
    /// One chunk of the inputs, and of the program's outputs. They never outgrow their capacity.
    inputs: Vec<Vec<f32>>,
    mixes: Vec<Vec<f32>>,
    compare: Ramp,
    bypass: Ramp,
    gain: Ramp,
    /// False until the first block after a reset, which starts with the controls already in place.
    running: bool,
}

impl Processor {
    /// A processor that plays the newest program from its first sample. `old` is kept if it fits.
    pub fn for_bus(old: Option<Self>, shared: &Shared, bus: Bus) -> Option<Self> {
        while shared.retired.pop().is_some() {}
        if let Some(mut old) = old.filter(|old| old.bus.channels == bus.channels) {
            old.bus = bus;
            old.reset(shared);
            return Some(old);
        }
        let program = shared.incoming.pop()?;
        let chunks = |count: usize| vec![vec![0.0; CHUNK]; count];
        Some(Self {
            bus,
            convolver: Convolver::swappable(*program.filter, limits::TAPS.max + 1),
            latency_frames: program.latency_frames,
            inputs: chunks(bus.channels),
            mixes: chunks(Mix::COUNT * bus.channels),
            compare: Ramp::default(),
            bypass: Ramp::default(),
            gain: Ramp::default(),
            running: false,
        })
    }

    pub fn latency_frames(&self) -> u32 {
        self.latency_frames
    }

    pub fn tail_frames(&self) -> u32 {
        self.convolver.filter().taps() as u32
    }

    /// Forgets the past. With no sound to fade from, a waiting program takes over at once.
    pub fn reset(&mut self, shared: &Shared) {
        self.convolver.reset();
        self.exchange(shared);
        self.convolver.reset();
        self.running = false;
    }

    /// Hands back the filter that a swap has ended, and starts the next swap.
    fn exchange(&mut self, shared: &Shared) {
        // No other thread fills that queue, so what is pushed here always fits and is never freed here.
        if self.convolver.is_swapping() || shared.retired.len() + 2 > shared.retired.capacity() {
            return;
        }
        if let Some(filter) = self.convolver.take_retired() {
            drop(shared.retired.push(filter));
        }
        if let Some(program) = shared.incoming.pop() {
            match self.convolver.swap(program.filter, (SWAP_S * self.bus.rate as f32) as usize) {
                Ok(()) => self.latency_frames = program.latency_frames,
                Err(filter) => drop(shared.retired.push(filter)),
            }
        }
    }

    pub fn process(
        &mut self,
        channels: &mut [&mut [f32]],
        controls: Controls,
        offline: bool,
        shared: &Shared,
    ) {
        let frames = channels.first().map_or(0, |channel| channel.len());
        if frames == 0
            || channels.len() != self.bus.channels
            || channels.iter().any(|channel| channel.len() != frames)
        {
            return;
        }
        self.exchange(shared);
        let ramp_frames = if std::mem::replace(&mut self.running, true) {
            (RAMP_S * self.bus.rate as f32) as usize
        } else {
            0
        };
        self.compare.aim(controls.compare.into(), ramp_frames);
        self.bypass.aim(controls.bypass.into(), ramp_frames);
        self.gain.aim(10_f32.powf(controls.gain_db / 20.0), ramp_frames);
        let metering = shared.watched_rounds.load(Ordering::Relaxed) > 0;
        if metering {
            meter(channels, &shared.input_peaks);
        }
        for start in (0..frames).step_by(CHUNK) {
            let chunk = start..frames.min(start + CHUNK);
            for (input, channel) in self.inputs.iter_mut().zip(&*channels) {
                input.clear();
                input.extend_from_slice(&channel[chunk.clone()]);
            }
            self.mixes.iter_mut().for_each(|mix| mix.resize(chunk.len(), 0.0));
            if self.convolver.process(&self.inputs, &mut self.mixes).is_err() {
                return;
            }
            for (index, channel) in channels.iter_mut().enumerate() {
                self.mix(index, offline && !controls.correct_renders, &mut channel[chunk.clone()]);
            }
            for ramp in [&mut self.compare, &mut self.bypass, &mut self.gain] {
                ramp.frames_left = ramp.frames_left.saturating_sub(chunk.len());
            }
        }
        if metering {
            meter(channels, &shared.output_peaks);
        }
        if channels.iter().any(|channel| peak(channel) > 1.0) {
            shared.clipped.store(true, Ordering::Relaxed);
        }
        shared.bouncing_rounds.store(if offline { 10 } else { 0 }, Ordering::Relaxed);
    }

    /// `samples` holds one channel's input, and gets its output. At rest, nothing touches a bit.
    fn mix(&self, channel: usize, bouncing: bool, samples: &mut [f32]) {
        let of = |mix: Mix| &self.mixes[mix.output(channel, self.bus.channels)][..];
        let (corrected, compared, bypassed) = (of(Mix::Corrected), of(Mix::Compared), of(Mix::Bypassed));
        if bouncing {
            if self.latency_frames > 0 {
                samples.copy_from_slice(of(Mix::Bounced));
            }
        } else if self.bypass.rests_at(1.0) {
            samples.copy_from_slice(bypassed);
        } else if self.bypass.rests_at(0.0) && self.compare.rests_at(0.0) && self.gain.rests_at(1.0) {
            samples.copy_from_slice(corrected);
        } else {
            let blend = |from: f32, to: f32, share: f32| from * (1.0 - share) + to * share;
            for (frame, sample) in samples.iter_mut().enumerate() {
                let heard =
                    self.gain.at(frame) * blend(corrected[frame], compared[frame], self.compare.at(frame));
                *sample = blend(heard, bypassed[frame], self.bypass.at(frame));
            }
        }
    }
}

fn peak(samples: &[f32]) -> f32 {
    // Compared as bits, which vectorises. NaN comes out on top, and then reads as very loud.
    f32::from_bits(samples.iter().map(|sample| sample.abs().to_bits()).max().unwrap_or(0)).min(1e6)
}

fn meter(channels: &[&mut [f32]], peaks: &[AtomicF32]) {
    for (channel, held) in channels.iter().zip(peaks) {
        held.fetch_max(peak(channel), Ordering::Relaxed);
    }
}
