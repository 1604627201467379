//! The audio thread's part: it carries the host's samples to the engine and back.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use evenfield_playback::{Controls, Engine, MAX_CHANNELS, Pace};

use crate::route::{self, BLOCK_FRAMES, Link, Shape};

pub struct Instance {
    engine: Engine,
    link: Arc<Link>,
    shape: Shape,
    /// The inputs' and then the outputs'. An input and an output may be the same memory.
    ports: Vec<*mut f32>,
    /// One block of each of the bus's channels.
    samples: Vec<f32>,
}

impl Instance {
    /// Its first sample is corrected already, and is no louder than the last instance's last.
    pub fn new(shape: Shape) -> Self {
        let (engine, link) = route::join(shape);
        let ports = vec![std::ptr::null_mut(); shape.inputs + shape.outputs];
        Self { engine, link, shape, ports, samples: vec![0.0; BLOCK_FRAMES * shape.bus().outputs] }
    }

    pub fn connect(&mut self, port: usize, samples: *mut f32) {
        if let Some(known) = self.ports.get_mut(port) {
            *known = samples;
        }
    }

    pub fn reset(&mut self) {
        self.engine.reset();
    }

    /// After a panic it is silent.
    pub fn fail(&mut self) {
        self.link.has_failed.store(true, Relaxed);
    }

    /// # Safety
    /// Each port that is connected must have `frames` samples.
    pub unsafe fn run(&mut self, frames: usize) {
        let (inputs, outputs) = self.ports.split_at(self.shape.inputs);
        for start in (0..frames).step_by(BLOCK_FRAMES) {
            let length = BLOCK_FRAMES.min(frames - start);
            let mut blocks = self.samples.chunks_mut(BLOCK_FRAMES);
            let mut channels: [&mut [f32]; MAX_CHANNELS] =
                std::array::from_fn(|_| blocks.next().map_or(&mut [][..], |block| &mut block[..length]));
            let channels = &mut channels[..self.shape.bus().outputs];
            let has_failed = self.link.has_failed.load(Relaxed);
            for (index, channel) in channels.iter_mut().enumerate() {
                match inputs.get(index).filter(|port| !port.is_null() && !has_failed) {
                    // SAFETY: the frames are within the host's buffer, and the channel is ours.
                    Some(port) => unsafe {
                        channel.as_mut_ptr().copy_from_nonoverlapping(port.add(start), length);
                    },
                    None => channel.fill(0.0),
                }
            }
            if !has_failed {
                self.engine.process(channels, Controls::default(), Pace::Live, 0);
            }
            for (port, channel) in outputs.iter().zip(channels.iter()).filter(|(port, _)| !port.is_null()) {
                // SAFETY: as above.
                unsafe { port.add(start).copy_from_nonoverlapping(channel.as_ptr(), length) };
            }
        }
        self.link.frames.fetch_add(frames as u64, Relaxed);
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        route::leave(&self.link);
    }
}
