//! The audio thread's part: it gives the engine what the host says, and fills the gauges.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use atomic_float::AtomicF32;
use evenfield_playback::{Bus, Engine, Handoff, Pace};

use crate::gauges::{Bounce, Gauges};
use crate::link::HostLink;

/// How many of the loader's rounds the editor goes on showing a bounce for.
const BOUNCE_ROUNDS: u32 = 10;

/// It can reach nothing that has a lock.
pub struct Processor {
    pub engine: Engine,
    gauges: Arc<Gauges>,
    link: Arc<HostLink>,
    /// None until the first activation.
    bus: Option<Bus>,
}

impl Processor {
    pub fn new(handoff: Arc<Handoff>, gauges: Arc<Gauges>, link: Arc<HostLink>) -> Self {
        Self { engine: Engine::new(handoff), gauges, link, bus: None }
    }

    pub fn activate(&mut self, bus: Bus) {
        self.bus = Some(bus);
        self.engine.activate(bus);
    }

    /// The first channels hold the input, and all get the output.
    pub fn process(
        &mut self,
        channels: &mut [&mut [f32]],
        controls: evenfield_playback::Controls,
        correct_renders: bool,
    ) {
        let frames = channels.first().map_or(0, |channel| channel.len());
        let Some(bus) = self.bus.filter(|_| frames > 0) else { return };
        let gauges = &self.gauges;
        let pace = if !self.link.offline.load(Relaxed) {
            Pace::Live
        } else if correct_renders {
            gauges.note_bounce(Bounce::Corrected);
            Pace::Offline
        } else {
            gauges.note_bounce(Bounce::Untouched);
            // A host that has yet to read a new latency does not make up for it.
            Pace::Bounce { is_delayed: self.link.known_latency_frames.load(Relaxed) > 0 }
        };
        let is_metering = gauges.watched.is_up();
        if is_metering {
            meter(&channels[..bus.inputs.min(channels.len())], &gauges.input_peaks);
        }
        self.engine.process(channels, controls, pace, self.link.dead_outputs());
        if is_metering {
            meter(channels, &gauges.output_peaks);
        }
        if channels.iter().any(|channel| peak(channel) > 1.0) {
            gauges.clipped.store(true, Relaxed);
        }
        gauges.bouncing.hold_for(if pace == Pace::Live { 0 } else { BOUNCE_ROUNDS });
        if pace == Pace::Live && !controls.bypass && !correct_renders && self.engine.is_correcting() {
            gauges.unmarked_us.fetch_add(frames as u64 * 1_000_000 / u64::from(bus.rate.max(1)), Relaxed);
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
