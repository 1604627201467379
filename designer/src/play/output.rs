//! From the song's frames to the device's: the engine, and a fade at each start and stop.

use std::sync::Arc;

use evenfield_playback::{Bus, Engine, Handoff, Pace, Ramp};

use super::controls::Controls;
use super::programme::Programme;

const FADE_S: f32 = 0.03;
/// It starts 12 dB under its level, which takes a second to rise from.
const STARTING_GAIN: f32 = 0.25;

pub(super) struct Output {
    engine: Engine,
    handoff: Arc<Handoff>,
    bus: Bus,
    card_width: usize,
    fade: Ramp,
}

impl Output {
    /// The `first` programme must have been sent to the `handoff`.
    pub fn new(handoff: Arc<Handoff>, first: &Programme, rate: u32, controls: Controls) -> Self {
        let bus = first.bus(rate);
        let mut engine = Engine::new(handoff.clone());
        let quiet = STARTING_GAIN * 10_f32.powf(controls.for_engine().gain_db / 20.0) * first.level();
        engine.rise_from(first.earlier_level.map_or(quiet, |level| level.min(quiet)));
        engine.activate(bus);
        Self { engine, handoff, bus, card_width: first.card_width(), fade: Ramp::default() }
    }

    /// The frames that it rings on for.
    pub fn tail_frames(&self) -> usize {
        self.handoff.tail_frames() as usize
    }

    /// Whether a fade out has ended.
    pub fn is_silent(&self) -> bool {
        self.fade.rests_at(0.0)
    }

    /// Forgets the song so far.
    pub fn forget(&mut self) {
        self.engine.reset();
    }

    /// Plays a block, with a channel for each of the sound card's outputs. It fades towards `fade`, which is 0 or 1.
    pub fn play(&mut self, input: &[&[f32]], controls: Controls, fade: f32) -> Vec<Vec<f32>> {
        let frames = input[0].len();
        let mut block: Vec<Vec<f32>> = input.iter().map(|channel| channel.to_vec()).collect();
        block.resize(self.bus.outputs, vec![0.0; frames]);
        let mut channels: Vec<&mut [f32]> = block.iter_mut().map(Vec::as_mut_slice).collect();
        self.engine.process(&mut channels, controls.for_engine(), Pace::Live, 0);
        block.truncate(self.card_width);
        self.fade.aim(fade, (FADE_S * self.bus.rate as f32) as usize);
        for channel in &mut block {
            for (frame, sample) in channel.iter_mut().enumerate() {
                *sample = (*sample * self.fade.at(frame)).clamp(-1.0, 1.0);
            }
        }
        self.fade.advance(frames);
        block
    }
}
