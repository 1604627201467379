//! Plays music through a sound card, from a short queue that another thread keeps full.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use cpal::Stream;
use rtrb::Producer;

use super::choice::{Choice, Picked};
use super::pipewire;
use super::streams::{self, Flags, STALL};
use crate::{Direction, Error, Result};

/// Short enough for a switch to feel immediate, and long enough to last while a design takes every core.
const BUFFER_FRAMES: u32 = 1024;
const QUEUED: Duration = Duration::from_millis(130);

/// An open output. It runs until it is dropped.
pub struct Output {
    _playing: Stream,
    picked: Picked,
    flags: Flags,
    guard: pipewire::Guard,
    /// The callbacks so far, and when that count was last seen to rise.
    last_call: (usize, Instant),
}

/// The frames that wait for an [`Output`].
pub struct OutputQueue {
    samples: Producer<f32>,
    /// The card's output for each channel of the stream, if any.
    outputs: Vec<Option<usize>>,
    enough_samples: usize,
}

impl Output {
    /// Opens `outputs` channels at the device's present rate, since changing that would disturb a DAW that is running. A
    /// device that has none is asked for `rate`. Setting `stop` silences them in the next callback.
    pub fn open(
        choice: &Choice,
        rate: u32,
        outputs: usize,
        stop: Arc<AtomicBool>,
    ) -> Result<(Self, OutputQueue)> {
        let choice = Choice { buffer: choice.buffer.or(Some(BUFFER_FRAMES)), ..choice.clone() };
        let host = choice.host()?;
        let rate = choice.present_output_rate(&host).unwrap_or(rate);
        let mut picked = choice.pick(&host, Direction::Output, outputs, rate)?;
        let flags = Flags::new(stop);
        let (playing, samples) = streams::start_playing(&mut picked, &flags)?;
        let width = usize::from(picked.config.channels);
        let queued_frames = (QUEUED.as_secs_f64() * f64::from(picked.config.sample_rate)) as usize;
        let queue = OutputQueue {
            samples,
            outputs: (0..width)
                .map(|channel| picked.places.iter().position(|&place| place == channel))
                .collect(),
            enough_samples: width * queued_frames.max(3 * picked.opened.buffer.unwrap_or(0) as usize),
        };
        let guard = pipewire::Guard::of(Vec::from_iter(picked.node.clone()));
        Ok((Self { _playing: playing, picked, flags, guard, last_call: (0, Instant::now()) }, queue))
    }

    /// The rate at which it plays.
    pub fn rate(&self) -> u32 {
        self.picked.config.sample_rate
    }

    /// Fails, and stays silent, once the stream no longer leads to its device.
    pub fn check(&mut self) -> Result<()> {
        let calls = self.flags.calls.load(Ordering::Relaxed);
        if calls != self.last_call.0 {
            self.last_call = (calls, Instant::now());
        }
        let is_lost = self.last_call.1.elapsed() > STALL || self.guard.is_any_lost();
        if self.flags.rerouted.fetch_or(is_lost, Ordering::Relaxed) || is_lost {
            Err(Error::Rerouted)
        } else {
            Ok(())
        }
    }
}

impl OutputQueue {
    fn waiting(&self) -> usize {
        self.samples.buffer().capacity() - self.samples.slots()
    }

    /// Whether enough is waiting for now.
    pub fn is_full(&self) -> bool {
        self.waiting() >= self.enough_samples
    }

    /// Whether all has been played.
    pub fn is_empty(&self) -> bool {
        self.waiting() == 0
    }

    /// Adds a short block, with a channel for each of the card's outputs from the first on.
    pub fn push(&mut self, channels: &[Vec<f32>]) {
        let frames = channels.first().map_or(0, Vec::len);
        let sample = |frame: usize, output: Option<usize>| Some(*channels.get(output?)?.get(frame)?);
        let outputs = &self.outputs;
        if let Ok(room) = self.samples.write_chunk_uninit(frames * outputs.len()) {
            room.fill_from_iter(
                (0..frames).flat_map(|frame| {
                    outputs.iter().map(move |&output| sample(frame, output).unwrap_or(0.0))
                }),
            );
        }
    }
}
