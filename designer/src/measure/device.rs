//! A sound card as measuring [`Equipment`].

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use evenfield_preset::audio::Audio;
use evenfield_soundcard::Streams;
pub use evenfield_soundcard::{Choice, DeviceInfo, Direction, Opened, PERMISSION, list, server_variable};

use super::equipment::{self, LatencyAllowance};
use super::{Equipment, Playable};
use crate::Result;

/// Open streams to the speakers and from the microphones. They run until it is dropped.
pub struct Rig {
    streams: Streams,
    stop: Arc<AtomicBool>,
    latency: LatencyAllowance,
}

impl Rig {
    /// Opens `outputs` channels, at `rate` if the device can, and the `microphones`' channels, from 0.
    /// Setting `stop` silences the speakers in the next callback.
    pub fn open(
        choice: &Choice,
        rate: u32,
        outputs: usize,
        microphones: &[usize],
        stop: Arc<AtomicBool>,
    ) -> Result<Self> {
        let streams = Streams::open(choice, rate, outputs, microphones, stop.clone())?;
        Ok(Self { streams, stop, latency: LatencyAllowance::default() })
    }

    /// Opens the microphones alone, and leaves the speakers' device to another program.
    pub fn listening(
        choice: &Choice,
        rate: u32,
        microphones: &[usize],
        stop: Arc<AtomicBool>,
    ) -> Result<Self> {
        let streams = Streams::listening(choice, rate, microphones, stop.clone())?;
        Ok(Self { streams, stop, latency: LatencyAllowance::default() })
    }

    /// The speakers' device, or the microphones' if it only listens.
    pub fn output(&self) -> &Opened {
        self.streams.output().unwrap_or(self.input())
    }

    /// The microphones' device.
    pub fn input(&self) -> &Opened {
        self.streams.input()
    }

    /// How many errors and xruns the streams reported during the latest signal.
    pub fn glitches(&self) -> usize {
        self.streams.glitches()
    }

    /// Shortens the wait after each signal from some seconds to what it takes, if `sound` can be found in `heard`.
    /// It returns that latency.
    pub fn learn_latency(&mut self, sound: &[f32], heard: &Audio) -> Option<f64> {
        let rate = self.rate();
        self.latency.learn(sound, rate, heard)
    }

    /// The rate at which signals are played.
    pub fn rate(&self) -> u32 {
        self.output().rate
    }

    /// Plays a signal at [`Self::rate`] and returns what the microphones heard. `meter` is told the
    /// share that is done and the latest peak.
    pub fn play_and_record(&mut self, signal: &Audio, meter: impl FnMut(f64, f32)) -> Result<Audio> {
        let stop = self.stop.clone();
        let after_s = self.latency.seconds;
        equipment::record(self, Playable::at_most(signal.clone(), 0.0)?, after_s, &stop, meter)
    }
}

impl Equipment for Rig {
    fn rate(&self) -> u32 {
        self.rate()
    }

    fn start(&mut self, sound: Playable) {
        self.streams.play(sound.into_audio().channels);
    }

    fn hear(&mut self) -> Result<Audio> {
        Ok(Audio { channels: self.streams.read()?, rate: self.input().rate })
    }

    fn silence(&mut self) {
        self.streams.silence();
    }

    fn glitches(&self) -> usize {
        self.glitches()
    }

    fn output_id(&self) -> Option<String> {
        self.streams.output()?.id.clone()
    }
}
