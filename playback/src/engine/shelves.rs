//! Bass and Treble: two second-order shelves, as state-variable filters, which can be moved on every frame.
//!
//! Every input gets the same shelves, and filters commute, so running them on the correction's outputs is the
//! same as running them ahead of the matrix. That way the engine's one copy of the past input serves Compare and
//! Bypass too, and a move is heard at once.

use std::f64::consts::{PI, SQRT_2};

use super::ramp::Ramp;
use crate::tone::{BASS_HZ, TREBLE_HZ, Tone};

/// One shelf at one moment: the integrators' gain, and how much of the input, the band-pass and the low-pass it plays.
#[derive(Clone, Copy, Default)]
struct Shelf {
    warp: f64,
    feedback: f64,
    mix: [f64; 3],
}

impl Shelf {
    fn new(warp: f64, mix: [f64; 3]) -> Self {
        Self { warp, feedback: 1.0 / (1.0 + warp * (warp + SQRT_2)), mix }
    }

    fn run(&self, state: &mut [f64; 2], input: f64) -> f64 {
        let band = self.feedback * (state[0] + self.warp * (input - state[1]));
        let low = state[1] + self.warp * band;
        *state = [2.0 * band - state[0], 2.0 * low - state[1]];
        self.mix[0] * input + self.mix[1] * band + self.mix[2] * low
    }
}

pub struct Shelves {
    /// The fourth root of each shelf's gain, which is what its coefficients are made of.
    bass: Ramp,
    treble: Ramp,
    /// For each frame of the chunk. It never outgrows its capacity.
    frames: Vec<[Shelf; 2]>,
    /// For each channel.
    states: Vec<[[f64; 2]; 2]>,
}

impl Shelves {
    pub fn new(channels: usize, chunk_frames: usize) -> Self {
        let bass = Ramp::default();
        let treble = Ramp::default();
        let frames = Vec::with_capacity(chunk_frames);
        Self { bass, treble, frames, states: vec![Default::default(); channels] }
    }

    pub fn reset(&mut self) {
        self.states.fill(Default::default());
    }

    pub fn aim(&mut self, tone: Tone, frames: usize) {
        self.bass.aim(10_f32.powf(tone.bass_db / 80.0), frames);
        self.treble.aim(10_f32.powf(tone.treble_db / 80.0), frames);
    }

    fn is_flat(&self) -> bool {
        self.bass.rests_at(1.0) && self.treble.rests_at(1.0)
    }

    /// Filters one chunk of each channel. At 0 dB it is bit-exact.
    pub fn process(&mut self, channels: &mut [Vec<f32>], rate: u32) {
        let frames = channels.first().map_or(0, Vec::len);
        if self.is_flat() {
            return self.reset();
        }
        let [low, high] = [BASS_HZ, TREBLE_HZ].map(|hz| (PI * (hz / f64::from(rate)).min(0.45)).tan());
        self.frames.clear();
        for frame in 0..frames {
            let bass = f64::from(self.bass.at(frame));
            let treble = f64::from(self.treble.at(frame));
            let a = bass * bass;
            let b = treble * treble;
            let headroom = bass.max(treble).max(1.0).powi(-4);
            self.frames.push([
                Shelf::new(low / bass, [1.0, SQRT_2 * (a - 1.0), a * a - 1.0]),
                Shelf::new(
                    high * treble,
                    [b * b, SQRT_2 * (1.0 - b) * b, 1.0 - b * b].map(|gain| gain * headroom),
                ),
            ]);
        }
        for (channel, [low_state, high_state]) in channels.iter_mut().zip(&mut self.states) {
            for (sample, [bass, treble]) in channel.iter_mut().zip(&self.frames) {
                *sample = treble.run(high_state, bass.run(low_state, f64::from(*sample))) as f32;
            }
            // Left to die away, the states would turn into denormals.
            for value in low_state.iter_mut().chain(high_state).filter(|value| value.abs() < 1e-30) {
                *value = 0.0;
            }
        }
        self.bass.advance(frames);
        self.treble.advance(frames);
    }
}
