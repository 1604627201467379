//! The audio thread's part. Only [`Engine::new`] and [`Engine::activate`] allocate.

mod controls;
mod faders;
mod governor;
mod processor;
mod ramp;
mod shelves;
mod switcher;

use std::sync::Arc;

pub use controls::{Controls, Pace};
use governor::Governor;
use processor::Processor;
pub(crate) use processor::has_sound;
pub use ramp::Ramp;

use crate::bus::Bus;
use crate::handoff::Handoff;

/// Plays the newest programs of a [`Handoff`].
pub struct Engine {
    handoff: Arc<Handoff>,
    /// It outlasts every reset and every change of bus, so that none of them can end a slow rise.
    governor: Governor,
    /// None until there is a bus and a program for it.
    processor: Option<Processor>,
}

impl Engine {
    /// It has not played yet, so it starts at its full level.
    pub fn new(handoff: Arc<Handoff>) -> Self {
        Self { handoff, governor: Governor::default(), processor: None }
    }

    /// Goes on as if it had last played at `level`, which is a gain against the input.
    pub fn rise_from(&mut self, level: f32) {
        self.governor = Governor::at(level);
    }

    /// Gets ready to play the newest programs from the first sample. They must have been sent for this bus.
    pub fn activate(&mut self, bus: Bus) {
        self.handoff.free_retired();
        self.processor = match self.processor.take() {
            Some(processor) if processor.suits(bus) => Some(processor.restarted(&self.handoff, bus)),
            _ => Processor::new(&self.handoff, bus),
        };
    }

    /// The latency of the program that plays.
    pub fn latency_frames(&self) -> u32 {
        self.processor.as_ref().map_or(0, Processor::latency_frames)
    }

    /// Whether a set plays, so that the output is neither the input nor silence.
    pub fn is_correcting(&self) -> bool {
        self.processor.as_ref().is_some_and(Processor::is_correcting)
    }

    /// Forgets the past input. With no sound to fade from, a waiting program takes over at once.
    pub fn reset(&mut self) {
        if let Some(processor) = &mut self.processor {
            processor.reset(&self.handoff);
        }
    }

    /// Plays a block in place. `dead` has a bit for each output that has turned out to lead nowhere. With no program,
    /// or with other channels than the bus has, a listener gets silence.
    pub fn process(&mut self, channels: &mut [&mut [f32]], controls: Controls, pace: Pace, dead: u64) {
        match self.processor.as_mut().filter(|processor| processor.takes(channels)) {
            Some(processor) => {
                processor.begin_block(&self.handoff, controls, pace, dead);
                processor.play_block(&self.handoff, channels, pace, &mut self.governor);
                self.handoff.note_level(self.governor.reached(0));
            }
            None if matches!(pace, Pace::Bounce { .. }) => {}
            None => {
                for channel in channels {
                    channel.fill(0.0);
                }
            }
        }
    }
}
