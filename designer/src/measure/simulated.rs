//! Speakers and a microphone in a room that is only computed, for trying everything with neither.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use evenfield_preset::audio::Audio;

use super::{Equipment, Playable};
use crate::room::Room;
use crate::{Complex64, Error, Result, dsp};

const PIECE_S: f64 = 0.1;

/// What the microphone at a position hears while each speaker plays a signal.
pub fn heard_at<'a>(
    room: &Room,
    position: usize,
    played: impl Iterator<Item = &'a [f32]> + Clone,
) -> Vec<f32> {
    let frames = played.clone().map(<[f32]>::len).max().unwrap_or(0) + room.frames() - 1;
    let fourier = dsp::fourier_for(frames);
    let mut sum = vec![Complex64::ZERO; fourier.bins()];
    for (signal, response) in
        played.zip(&room.responses[position]).filter(|(signal, _)| dsp::energy(signal) > 0.0)
    {
        dsp::add_product(&mut sum, &fourier.forward(signal), &fourier.forward(response));
    }
    dsp::to_f32(&fourier.inverse(sum)[..frames])
}

/// The room and all that can be changed in it.
#[derive(Debug)]
#[non_exhaustive]
pub struct World {
    /// The true responses.
    pub room: Room,
    /// The output that each of its speakers is plugged into, from 0.
    pub outputs: Vec<usize>,
    /// Each one's volume control, as a factor.
    pub volumes: Vec<f32>,
    /// Where the microphone stands.
    pub position: usize,
    /// The microphone's gain, as a factor.
    pub microphone: f32,
    /// The peak of the room's hiss.
    pub noise: f32,
    /// How long sound takes to get out.
    pub latency_s: f64,
    /// How many times faster than life it runs. It may be infinite.
    pub speed: f64,
    /// Whether the microphone is plugged in.
    pub is_connected: bool,
    /// The peak on each output, for every sound that was played.
    pub played_peaks: Vec<Vec<f32>>,
    coming: VecDeque<f32>,
}

impl World {
    /// Plays a signal with a channel for each output, after any that is still playing.
    pub fn play(&mut self, audio: &Audio) {
        let fed = |(&output, volume): (&usize, &f32)| -> Vec<f32> {
            audio.channels.get(output).into_iter().flatten().map(|sample| volume * sample).collect()
        };
        let fed: Vec<Vec<f32>> = self.outputs.iter().zip(&self.volumes).map(fed).collect();
        self.played_peaks
            .push(audio.channels.iter().map(|channel| dsp::peak(channel).height as f32).collect());
        self.coming.extend(std::iter::repeat_n(0.0, dsp::frames_in(self.latency_s, self.room.rate)));
        self.coming.extend(heard_at(&self.room, self.position, fed.iter().map(Vec::as_slice)));
    }

    /// Whether any sound is yet to be heard.
    pub fn is_playing(&self) -> bool {
        !self.coming.is_empty()
    }
}

/// Equipment in a [`World`]. Its clones share that.
#[derive(Debug, Clone)]
pub struct SimulatedRig {
    world: Arc<Mutex<World>>,
    hiss: fastrand::Rng,
}

impl SimulatedRig {
    /// With the room's speakers on the first outputs in order, and the microphone at its first position.
    pub fn new(room: Room) -> Self {
        let world = World {
            outputs: (0..room.speakers.len()).collect(),
            volumes: vec![1.0; room.speakers.len()],
            room,
            position: 0,
            microphone: 1.0,
            noise: 2e-5,
            latency_s: 0.05,
            speed: f64::INFINITY,
            is_connected: true,
            played_peaks: Vec::new(),
            coming: VecDeque::new(),
        };
        Self { world: Arc::new(Mutex::new(world)), hiss: fastrand::Rng::with_seed(1) }
    }

    /// The world, to look at or to change.
    pub fn world(&self) -> MutexGuard<'_, World> {
        self.world.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Equipment for SimulatedRig {
    fn rate(&self) -> u32 {
        self.world().room.rate
    }

    fn start(&mut self, sound: Playable) {
        if sound.audio().frames() > 0 {
            self.world().play(sound.audio());
        }
    }

    fn hear(&mut self) -> Result<Audio> {
        let pause = Duration::from_secs_f64(PIECE_S / self.world().speed);
        std::thread::sleep(pause);
        let mut world = self.world.lock().unwrap_or_else(PoisonError::into_inner);
        if !world.is_connected {
            return Err(Error::Unplugged);
        }
        let rate = world.room.rate;
        let noise = world.noise;
        let gain = world.microphone;
        let sample = |_| {
            (gain * (world.coming.pop_front().unwrap_or(0.0) + noise * (2.0 * self.hiss.f32() - 1.0)))
                .clamp(-1.0, 1.0)
        };
        Ok(Audio { rate, channels: vec![(0..dsp::frames_in(PIECE_S, rate)).map(sample).collect()] })
    }

    fn silence(&mut self) {
        self.world().coming.clear();
    }

    fn glitches(&self) -> usize {
        0
    }
}
