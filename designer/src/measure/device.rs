//! Plays and records through sound cards. The two may be different devices on different clocks.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use cpal::{
    Device, FromSample, Host, SampleFormat, SizedSample, Stream, StreamConfig, SupportedStreamConfigRange,
};
use evenfield_preset::audio::Audio;
use rtrb::{Consumer, Producer, RingBuffer};

use crate::{Error, Result};

/// The formats that are used, best first.
const FORMATS: [SampleFormat; 4] =
    [SampleFormat::F32, SampleFormat::I32, SampleFormat::I24, SampleFormat::I16];
/// Recording goes on for this long after the signal, to cover the devices' latency.
const LATENCY_S: f64 = 0.5;
const STALL: Duration = Duration::from_secs(5);

/// A sound card's input or output.
#[derive(Debug, Clone, serde::Serialize)]
#[non_exhaustive]
pub struct DeviceInfo {
    /// The audio system that it belongs to.
    pub host: String,
    /// Its name.
    pub name: String,
    /// Its most input channels.
    pub inputs: u16,
    /// Its most output channels.
    pub outputs: u16,
}

/// Which devices to use. Names may be given in part; `None` is the system's default.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Choice {
    /// The audio system.
    pub host: Option<String>,
    /// The microphone's device.
    pub input: Option<String>,
    /// The speakers' device.
    pub output: Option<String>,
}

fn failed(doing: &'static str) -> impl Fn(cpal::Error) -> Error {
    move |error| {
        Error::Failed(format!(
            "cannot {doing}: {error}; check that it is plugged in and free, and see `evenfield measure --list`"
        ))
    }
}

fn name_of(device: &Device) -> String {
    device.description().map(|description| description.name().to_owned()).unwrap_or_default()
}

fn configs(device: &Device, input: bool) -> Vec<SupportedStreamConfigRange> {
    let all = if input {
        device.supported_input_configs().map(Iterator::collect)
    } else {
        device.supported_output_configs().map(Iterator::collect)
    };
    all.unwrap_or_default()
}

fn hosts(name: Option<&str>) -> impl Iterator<Item = Host> {
    let ids = cpal::available_hosts()
        .into_iter()
        .filter(move |id| name.is_none_or(|name| id.name().eq_ignore_ascii_case(name)));
    ids.filter_map(|id| cpal::host_from_id(id).ok())
}

/// The devices of one audio system, or of all.
pub fn list(host: Option<&str>) -> Vec<DeviceInfo> {
    let most = |device: &Device, input| {
        configs(device, input).iter().map(SupportedStreamConfigRange::channels).max().unwrap_or(0)
    };
    let describe = |host: Host| {
        let devices = host.devices().into_iter().flatten();
        devices
            .map(|device| DeviceInfo {
                host: host.id().name().into(),
                name: name_of(&device),
                inputs: most(&device, true),
                outputs: most(&device, false),
            })
            .collect::<Vec<_>>()
    };
    hosts(host).flat_map(describe).filter(|device| device.inputs + device.outputs > 0).collect()
}

/// A device, and its best format with at least `channels`, at `rate` if it can.
fn pick(
    host: &Host,
    name: Option<&str>,
    input: bool,
    channels: usize,
    rate: u32,
) -> Result<(Device, StreamConfig, SampleFormat)> {
    let kind = if input { "input" } else { "output" };
    let device = match name.map(str::to_lowercase) {
        Some(part) => {
            let matching = host.devices().into_iter().flatten().filter(|device| {
                name_of(device).to_lowercase().contains(&part) && !configs(device, input).is_empty()
            });
            matching.min_by_key(|device| name_of(device).len())
        }
        None if input => host.default_input_device(),
        None => host.default_output_device(),
    };
    let fix = format!("choose one from `evenfield measure --list` with --{kind}");
    let device = device.ok_or_else(|| {
        Error::Failed(format!("there is no {kind} device {}; {fix}", name.unwrap_or("by default")))
    })?;
    let nearest =
        |range: &SupportedStreamConfigRange| rate.clamp(range.min_sample_rate(), range.max_sample_rate());
    let usable = configs(&device, input).into_iter().filter(|range| {
        usize::from(range.channels()) >= channels && FORMATS.contains(&range.sample_format())
    });
    // A mono stream would be spread over both speakers, or mixed from both inputs.
    let best = usable.min_by_key(|range| {
        (
            nearest(range).abs_diff(rate),
            range.channels() == 1,
            range.channels(),
            FORMATS.iter().position(|&format| format == range.sample_format()),
        )
    });
    let best = best.ok_or_else(|| {
        Error::Failed(format!("{:?} has no {channels} {kind} channel(s) free; {fix}", name_of(&device)))
    })?;
    Ok((device, best.with_sample_rate(nearest(&best)).config(), best.sample_format()))
}

/// Open streams to the speakers and from the microphones. They run until it is dropped.
pub struct Rig {
    _streams: [Stream; 2],
    output: StreamConfig,
    input: StreamConfig,
    to_play: Producer<f32>,
    recorded: Consumer<f32>,
    microphones: Vec<usize>,
    stop: Arc<AtomicBool>,
}

fn player<T: SizedSample + FromSample<f32>>(
    device: &Device,
    config: StreamConfig,
    mut source: Consumer<f32>,
    stop: Arc<AtomicBool>,
) -> std::result::Result<Stream, cpal::Error> {
    let channels = usize::from(config.channels);
    let play = move |buffer: &mut [T], _: &_| {
        let ready = if stop.load(Ordering::Relaxed) { 0 } else { source.slots() / channels * channels };
        for (index, slot) in buffer.iter_mut().enumerate() {
            *slot = T::from_sample(if index < ready { source.pop().unwrap_or(0.0) } else { 0.0 });
        }
    };
    // A glitch shows in the recording, and a lost device as a stall.
    device.build_output_stream(config, play, |_| {}, None)
}

fn recorder<T: SizedSample>(
    device: &Device,
    config: StreamConfig,
    mut sink: Producer<f32>,
) -> std::result::Result<Stream, cpal::Error>
where
    f32: FromSample<T>,
{
    let record = move |buffer: &[T], _: &_| {
        if let Ok(room) = sink.write_chunk_uninit(buffer.len()) {
            room.fill_from_iter(buffer.iter().map(|sample| sample.to_sample()));
        }
    };
    device.build_input_stream(config, record, |_| {}, None)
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
        let host = match choice.host.as_deref() {
            Some(name) => hosts(Some(name)).next().ok_or_else(|| {
                Error::Failed(format!(
                    "the audio system {name} is not available; see `evenfield measure --list`"
                ))
            })?,
            None => cpal::default_host(),
        };
        let (speakers, output, output_format) = pick(&host, choice.output.as_deref(), false, outputs, rate)?;
        let (microphone, input, input_format) = pick(
            &host,
            choice.input.as_deref(),
            true,
            microphones.iter().max().map_or(1, |last| last + 1),
            output.sample_rate,
        )?;
        let ring = |config: &StreamConfig| {
            RingBuffer::new(4 * config.sample_rate as usize * usize::from(config.channels))
        };
        let ((to_play, source), (sink, recorded)) = (ring(&output), ring(&input));
        let playing = match output_format {
            SampleFormat::I16 => player::<i16>(&speakers, output, source, stop.clone()),
            SampleFormat::I24 => player::<cpal::I24>(&speakers, output, source, stop.clone()),
            SampleFormat::I32 => player::<i32>(&speakers, output, source, stop.clone()),
            _ => player::<f32>(&speakers, output, source, stop.clone()),
        };
        let recording = match input_format {
            SampleFormat::I16 => recorder::<i16>(&microphone, input, sink),
            SampleFormat::I24 => recorder::<cpal::I24>(&microphone, input, sink),
            SampleFormat::I32 => recorder::<i32>(&microphone, input, sink),
            _ => recorder::<f32>(&microphone, input, sink),
        };
        let streams =
            [playing.map_err(failed("open the output"))?, recording.map_err(failed("open the input"))?];
        streams.iter().try_for_each(StreamTrait::play).map_err(failed("start the sound card"))?;
        Ok(Self {
            _streams: streams,
            output,
            input,
            to_play,
            recorded,
            microphones: microphones.into(),
            stop,
        })
    }

    /// The rate at which signals are played.
    pub fn rate(&self) -> u32 {
        self.output.sample_rate
    }

    /// Plays a signal at [`Self::rate`] and returns what the microphones heard. `meter` is told the
    /// share that is done and the latest peak.
    pub fn play_and_record(&mut self, signal: &Audio, mut meter: impl FnMut(f64, f32)) -> Result<Audio> {
        let (outputs, inputs) = (usize::from(self.output.channels), usize::from(self.input.channels));
        let frames = ((signal.frames() as f64 / f64::from(signal.rate) + LATENCY_S)
            * f64::from(self.input.sample_rate)) as usize;
        let sample = |index: usize| {
            signal
                .channels
                .get(index % outputs)
                .and_then(|channel| channel.get(index / outputs))
                .map_or(0.0, |sample| sample.clamp(-1.0, 1.0))
        };
        let mut waiting = (0..signal.frames() * outputs).map(sample);
        if let Ok(stale) = self.recorded.read_chunk(self.recorded.slots()) {
            stale.commit_all();
        }
        let (mut heard, mut last_heard) = (
            Audio { rate: self.input.sample_rate, channels: vec![Vec::new(); self.microphones.len()] },
            Instant::now(),
        );
        while heard.frames() < frames {
            if self.stop.load(Ordering::Relaxed) {
                return Err(Error::Failed("stopped".into()));
            }
            if let Ok(room) = self.to_play.write_chunk_uninit(self.to_play.slots()) {
                room.fill_from_iter(&mut waiting);
            }
            std::thread::sleep(Duration::from_millis(30));
            let fresh: Vec<f32> =
                self.recorded.read_chunk(self.recorded.slots()).into_iter().flatten().collect();
            let mut peak = 0.0_f32;
            for (channel, &microphone) in heard.channels.iter_mut().zip(&self.microphones) {
                channel.extend(
                    fresh
                        .iter()
                        .skip(microphone)
                        .step_by(inputs)
                        .inspect(|sample| peak = peak.max(sample.abs())),
                );
            }
            if !fresh.is_empty() {
                last_heard = Instant::now();
                meter(heard.frames() as f64 / frames as f64, peak);
            } else if last_heard.elapsed() > STALL {
                return Err(Error::Failed("the input has stopped delivering sound; check that the microphone is plugged in and that this program may use it".into()));
            }
        }
        Ok(heard)
    }
}
