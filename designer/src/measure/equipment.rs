//! What measuring needs of a sound card, and how to record with any such thing.

use std::sync::atomic::{AtomicBool, Ordering};

use evenfield_preset::audio::Audio;

use super::Playable;
use crate::{Error, Result, dsp};

/// AirPlay takes two seconds, and a receiver may add to that.
const MOST_LATENCY_S: f64 = 4.0;
/// What the latency may grow by, once it is known.
const SPARE_S: f64 = 0.5;

/// Speakers and a microphone: a sound card, or a simulated room.
pub trait Equipment {
    /// The rate at which it plays.
    fn rate(&self) -> u32;

    /// Starts to play, with a channel for each output. What was heard until now is forgotten.
    fn start(&mut self, sound: Playable);

    /// Waits a moment, and returns what has been heard since the last call.
    fn hear(&mut self) -> Result<Audio>;

    /// Stops playing. Nothing that was waiting to be played ever will be.
    fn silence(&mut self);

    /// The dropouts since the latest start.
    fn glitches(&self) -> usize;

    /// What finds the speakers' device again, if anything does.
    fn output_id(&self) -> Option<String> {
        None
    }
}

/// How long to go on recording after a signal.
#[derive(Debug, Clone, Copy)]
pub(super) struct LatencyAllowance {
    pub seconds: f64,
}

impl Default for LatencyAllowance {
    fn default() -> Self {
        Self { seconds: MOST_LATENCY_S }
    }
}

impl LatencyAllowance {
    /// Whether no sound has been timed yet, so that it still allows for the longest.
    pub fn is_guessed(self) -> bool {
        self.seconds == MOST_LATENCY_S
    }

    /// For a sound whose very end does not matter.
    pub fn briefly_s(self) -> f64 {
        if self.is_guessed() { self.seconds } else { self.seconds - 0.5 * SPARE_S }
    }
    /// Shortens it to what it takes, if `sound` at `rate` can be found in `heard`. It returns that latency.
    pub fn learn(&mut self, sound: &[f32], rate: u32, heard: &Audio) -> Option<f64> {
        let heard =
            super::recording::on_clock(heard.channels.first()?, f64::from(heard.rate) / f64::from(rate));
        let latency_s =
            super::timing::find_sound(&heard, &dsp::excerpt(sound, 0, sound.len()))? as f64 / f64::from(rate);
        self.seconds = latency_s + SPARE_S;
        Some(latency_s)
    }
}

/// Plays a sound and hands each piece that is heard to `should_continue`, until that says no or `stop` is set.
/// However it ends, the speakers are silent afterwards.
pub(super) fn listen(
    equipment: &mut dyn Equipment,
    sound: Playable,
    stop: &AtomicBool,
    mut should_continue: impl FnMut(Audio) -> bool,
) -> Result<()> {
    let check = || if stop.load(Ordering::Relaxed) { Err(Error::Cancelled) } else { Ok(()) };
    check()?;
    equipment.start(sound);
    let result = loop {
        match check().and_then(|()| equipment.hear()).map(&mut should_continue) {
            Ok(true) => {}
            ended => break ended.map(drop),
        }
    };
    equipment.silence();
    result
}

pub(super) fn append(whole: &mut Audio, piece: Audio) {
    whole.rate = piece.rate;
    whole.channels.resize(piece.channels.len(), Vec::new());
    for (channel, fresh) in whole.channels.iter_mut().zip(piece.channels) {
        channel.extend(fresh);
    }
}

pub(super) fn seconds_of(audio: &Audio) -> f64 {
    audio.frames() as f64 / f64::from(audio.rate)
}

/// Plays a sound and records until `after_s` later. `meter` is told the share that is done and the latest peak.
pub(super) fn record(
    equipment: &mut dyn Equipment,
    sound: Playable,
    after_s: f64,
    stop: &AtomicBool,
    mut meter: impl FnMut(f64, f32),
) -> Result<Audio> {
    let seconds = seconds_of(sound.audio()) + after_s;
    let mut heard = Audio { rate: equipment.rate(), channels: Vec::new() };
    listen(equipment, sound, stop, |piece| {
        let peak = piece.peak();
        append(&mut heard, piece);
        meter((seconds_of(&heard) / seconds).min(1.0), peak);
        seconds_of(&heard) < seconds
    })?;
    Ok(heard)
}
