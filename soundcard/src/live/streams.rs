//! Plays and records through sound cards. The two may be different devices on different clocks.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use cpal::traits::{DeviceTrait, StreamTrait};
use cpal::{BufferSize, ErrorKind, FromSample, SampleFormat, SizedSample, Stream, StreamConfig};
use rtrb::{Consumer, Producer, RingBuffer};

use super::choice::{self, Choice, Opened, Picked};
use super::pipewire;
use crate::{Direction, Error, Result};

pub(super) const STALL: Duration = Duration::from_secs(5);
const RING_S: usize = 4;
/// How often a sound server is asked where the streams lead, during a signal and between signals.
const ROUTE_CHECK_PLAYING: Duration = Duration::from_millis(250);
const ROUTE_CHECK_IDLE: Duration = Duration::from_secs(2);

/// What the streams' callbacks and their owner share.
#[derive(Clone)]
pub(super) struct Flags {
    stop: Arc<AtomicBool>,
    /// Set while the owner waits for what is queued to be thrown away.
    flush: Arc<AtomicBool>,
    /// Set for good once a stream no longer leads to its device.
    pub rerouted: Arc<AtomicBool>,
    glitches: Arc<AtomicUsize>,
    /// Counts the output's callbacks.
    pub calls: Arc<AtomicUsize>,
}

impl Flags {
    pub fn new(stop: Arc<AtomicBool>) -> Self {
        Self {
            stop,
            flush: Arc::default(),
            rerouted: Arc::default(),
            glitches: Arc::default(),
            calls: Arc::default(),
        }
    }
    fn counter(&self) -> impl FnMut(cpal::Error) + Send + 'static {
        let Self { rerouted, glitches, .. } = self.clone();
        move |error| match error.kind() {
            ErrorKind::RealtimeDenied => {}
            // WASAPI calls a stream invalidated when another device becomes the default.
            ErrorKind::DeviceChanged | ErrorKind::DeviceNotAvailable | ErrorKind::StreamInvalidated => {
                rerouted.store(true, Ordering::Relaxed);
            }
            _ => drop(glitches.fetch_add(1, Ordering::Relaxed)),
        }
    }
}

/// Open streams to the speakers and from the microphones. They run until it is dropped.
pub struct Streams {
    _recording: Stream,
    input: Picked,
    recorded: Consumer<f32>,
    microphones: Vec<usize>,
    /// None if it only listens.
    speakers: Option<Speakers>,
    flags: Flags,
    guard: pipewire::Guard,

    last_heard: Instant,
    is_idle: bool,
    next_route_check: Instant,
}

struct Speakers {
    _playing: Stream,
    output: Picked,
    to_play: Producer<f32>,
    /// The signal, and how many of its frames are queued.
    sound: Option<Vec<Vec<f32>>>,
    queued: usize,
}

impl Speakers {
    fn feed(&mut self) {
        let (Some(sound), width) = (&self.sound, usize::from(self.output.config.channels)) else { return };
        let mut routed: Vec<&[f32]> = vec![&[]; width];
        for (channel, &place) in sound.iter().zip(&self.output.places) {
            routed[place] = channel;
        }
        let frames = self.queued
            ..sound.iter().map(Vec::len).max().unwrap_or(0).min(self.queued + self.to_play.slots() / width);
        if let Ok(room) = self.to_play.write_chunk_uninit(frames.len() * width) {
            self.queued = frames.end;
            room.fill_from_iter(frames.flat_map(|frame| {
                routed.iter().map(move |channel| channel.get(frame).copied().unwrap_or(0.0))
            }));
        }
    }
}

type Built<End> = std::result::Result<(Stream, End), cpal::Error>;

fn ring(config: StreamConfig) -> (Producer<f32>, Consumer<f32>) {
    RingBuffer::new(RING_S * config.sample_rate as usize * usize::from(config.channels))
}

fn player<T: SizedSample + FromSample<f32>>(picked: &Picked, flags: &Flags) -> Built<Producer<f32>> {
    let own = flags.clone();
    let (to_play, mut source) = ring(picked.config);
    let play = move |buffer: &mut [T], _: &_| {
        own.calls.fetch_add(1, Ordering::Relaxed);
        let is_silenced =
            [&own.stop, &own.flush, &own.rerouted].iter().any(|flag| flag.load(Ordering::Relaxed));
        crate::callback::play_from(&mut source, is_silenced, buffer, T::from_sample);
    };
    Ok((picked.device.build_output_stream(picked.config, play, flags.counter(), None)?, to_play))
}

fn recorder<T: SizedSample>(picked: &Picked, flags: &Flags) -> Built<Consumer<f32>>
where
    f32: FromSample<T>,
{
    let (mut sink, recorded) = ring(picked.config);
    let glitches = flags.glitches.clone();
    let record = move |buffer: &[T], _: &_| match sink.write_chunk_uninit(buffer.len()) {
        Ok(room) => drop(room.fill_from_iter(buffer.iter().map(|sample| sample.to_sample()))),
        Err(_) => drop(glitches.fetch_add(1, Ordering::Relaxed)),
    };
    Ok((picked.device.build_input_stream(picked.config, record, flags.counter(), None)?, recorded))
}

/// Builds a stream with the buffer that was asked for, or else with the device's own.
fn build<End>(
    picked: &mut Picked,
    flags: &Flags,
    stream: fn(&Picked, &Flags) -> Built<End>,
) -> Result<(Stream, End)> {
    let built = stream(picked, flags).or_else(|_| {
        picked.config.buffer_size = BufferSize::Default;
        picked.opened.buffer = None;
        stream(picked, flags)
    });
    built.map_err(|error| choice::explain(&picked.opened.name, &error))
}

fn start(picked: &Picked, stream: &Stream) -> Result<()> {
    stream.play().map_err(|error| choice::explain(&picked.opened.name, &error))?;
    picked.node.as_ref().map_or(Ok(()), |node| node.attach(&picked.places))
}

/// Starts an output, which plays what is put in its queue.
pub(super) fn start_playing(output: &mut Picked, flags: &Flags) -> Result<(Stream, Producer<f32>)> {
    let play = match output.format {
        SampleFormat::I16 => player::<i16>,
        SampleFormat::I24 => player::<cpal::I24>,
        SampleFormat::I32 => player::<i32>,
        _ => player::<f32>,
    };
    let (playing, to_play) = build(output, flags, play)?;
    start(output, &playing)?;
    Ok((playing, to_play))
}

fn inputs_for(microphones: &[usize]) -> usize {
    microphones.iter().max().map_or(1, |last| last + 1)
}

impl Streams {
    /// Opens `outputs` channels, at `rate` if the device can, and the `microphones`' channels, from 0.
    /// Setting `stop` silences the speakers in the next callback.
    pub fn open(
        choice: &Choice,
        rate: u32,
        outputs: usize,
        microphones: &[usize],
        stop: Arc<AtomicBool>,
    ) -> Result<Self> {
        let mut output = choice.pick(&choice.host()?, Direction::Output, outputs, rate)?;
        let input = choice.pick(
            &choice.host()?,
            Direction::Input,
            inputs_for(microphones),
            output.config.sample_rate,
        )?;
        let mut rig = Self::recording(input, microphones, stop)?;
        let (playing, to_play) = start_playing(&mut output, &rig.flags)?;
        rig.guard = pipewire::Guard::of(
            [&output, &rig.input].iter().filter_map(|device| device.node.clone()).collect(),
        );
        rig.speakers = Some(Speakers { _playing: playing, output, to_play, sound: None, queued: 0 });
        Ok(rig)
    }

    /// Opens the microphones alone, and leaves the speakers' device to another program. On macOS the rate is shared
    /// with that program, so there the input stays at its present one.
    pub fn listening(
        choice: &Choice,
        rate: u32,
        microphones: &[usize],
        stop: Arc<AtomicBool>,
    ) -> Result<Self> {
        let host = choice.host()?;
        let present_rate = if cfg!(target_os = "macos") { choice.present_input_rate(&host) } else { None };
        let input =
            choice.pick(&host, Direction::Input, inputs_for(microphones), present_rate.unwrap_or(rate))?;
        Self::recording(input, microphones, stop)
    }

    fn recording(mut input: Picked, microphones: &[usize], stop: Arc<AtomicBool>) -> Result<Self> {
        let flags = Flags::new(stop);
        let record = match input.format {
            SampleFormat::I16 => recorder::<i16>,
            SampleFormat::I24 => recorder::<cpal::I24>,
            SampleFormat::I32 => recorder::<i32>,
            _ => recorder::<f32>,
        };
        let (recording, recorded) = build(&mut input, &flags, record)?;
        start(&input, &recording)?;
        let microphones = microphones.into();
        Ok(Self {
            _recording: recording,
            guard: pipewire::Guard::of(input.node.clone().into_iter().collect()),
            input,
            recorded,
            microphones,
            speakers: None,
            flags,
            last_heard: Instant::now(),
            is_idle: true,
            next_route_check: Instant::now(),
        })
    }

    /// The speakers' device. None if it only listens.
    pub fn output(&self) -> Option<&Opened> {
        self.speakers.as_ref().map(|speakers| &speakers.output.opened)
    }

    /// The microphones' device.
    pub fn input(&self) -> &Opened {
        &self.input.opened
    }

    /// How many errors and xruns the streams reported during the latest signal.
    pub fn glitches(&self) -> usize {
        self.flags.glitches.load(Ordering::Relaxed)
    }

    /// A sweep must not go on in whatever speakers, or with whatever microphone, the system falls back on.
    fn check_route(&mut self) -> Result<()> {
        if Instant::now() >= self.next_route_check {
            self.flags.rerouted.fetch_or(self.guard.is_any_lost(), Ordering::Relaxed);
            self.next_route_check =
                Instant::now() + if self.is_idle { ROUTE_CHECK_IDLE } else { ROUTE_CHECK_PLAYING };
        }
        if self.flags.rerouted.load(Ordering::Relaxed) { Err(Error::Rerouted) } else { Ok(()) }
    }

    /// Starts to play a signal, with a channel for each output. What was recorded until now is forgotten.
    pub fn play(&mut self, sound: Vec<Vec<f32>>) {
        if let Ok(stale) = self.recorded.read_chunk(self.recorded.slots()) {
            stale.commit_all();
        }
        self.flags.glitches.store(0, Ordering::Relaxed);
        self.last_heard = Instant::now();
        self.next_route_check = Instant::now();
        self.is_idle = false;
        if let Some(speakers) = &mut self.speakers {
            // A queue that could not be emptied in time stays shut.
            self.flags.flush.fetch_and(
                speakers.to_play.slots() < speakers.to_play.buffer().capacity(),
                Ordering::Relaxed,
            );
            speakers.sound = Some(sound);
            speakers.queued = 0;
        }
    }

    /// Keeps the speakers fed, waits a moment, and returns what each microphone has recorded since the last call.
    pub fn read(&mut self) -> Result<Vec<Vec<f32>>> {
        self.check_route()?;
        if let Some(speakers) = &mut self.speakers {
            speakers.feed();
        }
        std::thread::sleep(Duration::from_millis(30));
        let fresh: Vec<f32> = self.recorded.read_chunk(self.recorded.slots()).into_iter().flatten().collect();
        if !fresh.is_empty() {
            self.last_heard = Instant::now();
        } else if self.last_heard.elapsed() > STALL {
            return Err(Error::Stalled);
        }
        let channel = |&microphone: &usize| {
            fresh.iter().copied().skip(microphone).step_by(self.input.config.channels.into()).collect()
        };
        Ok(self.microphones.iter().map(channel).collect())
    }

    /// Stops playing. Nothing that was waiting to be played ever will be.
    pub fn silence(&mut self) {
        self.is_idle = true;
        let Some(speakers) = &mut self.speakers else { return };
        speakers.sound = None;
        self.flags.flush.store(true, Ordering::Relaxed);
        let since = Instant::now();
        while speakers.to_play.slots() < speakers.to_play.buffer().capacity()
            && since.elapsed() < Duration::from_secs(1)
        {
            std::thread::sleep(Duration::from_millis(5));
        }
    }
}
