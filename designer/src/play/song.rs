//! A song, read a piece at a time at the device's rate.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use evenfield_preset::audio::{self, Audio, Reader};
use evenfield_preset::{limits, text};
use rubato::audioadapter_buffers::direct::SequentialSliceOfVecs;
use rubato::{Async, FixedAsync, Resampler, SincInterpolationParameters};

use crate::{Error, Result};

/// No response is as long as this.
const SHORTEST_SONG_S: f64 = 20.0;
const RESAMPLED_FRAMES: usize = 4096;
const TUNE_RATE: u32 = 48_000;

/// Something to play.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Song {
    /// A file in any format that `render` reads.
    File(PathBuf),
    /// A bass line over a kick and a hi-hat.
    BuiltIn,
}

impl Song {
    /// Whether a file is music, and cannot be a measurement: it is long, or in a format that loses detail.
    pub fn is_surely_one(file: &Path) -> bool {
        let is_long = |reader: &Reader| {
            reader.frames.is_some_and(|frames| frames as f64 > SHORTEST_SONG_S * f64::from(reader.rate))
        };
        audio::is_named_as_audio(file)
            && Reader::open(file).is_ok_and(|reader| {
                !reader.is_preset() && (is_long(&reader) || !audio::is_named_as_lossless(file))
            })
    }

    /// What it is called.
    pub fn name(&self) -> String {
        match self {
            Self::File(file) => text::stem(file),
            Self::BuiltIn => "Bass line".into(),
        }
    }

    /// Its length. Where no header tells, that takes reading all of it.
    pub fn seconds(&self) -> Result<f64> {
        let mut source = Source::open(self)?;
        let mut frames = source.stated_frames().unwrap_or(0);
        if frames == 0 {
            while let count @ 1.. = source.read_into(&mut [])? {
                frames += count;
            }
        }
        Ok(frames as f64 / f64::from(source.rate()))
    }
}

enum Source {
    File(Reader<'static>),
    /// Empty once it has been read.
    Tune(Audio),
}

impl Source {
    fn open(song: &Song) -> Result<Self> {
        let Song::File(file) = song else { return Ok(Self::Tune(super::tune(TUNE_RATE))) };
        let reader = Reader::open_to_play(file)?;
        limits::check_rate(file, reader.rate)?;
        limits::INPUTS.check(file, reader.channels)?;
        Ok(Self::File(reader))
    }

    fn rate(&self) -> u32 {
        match self {
            Self::File(reader) => reader.rate,
            Self::Tune(audio) => audio.rate,
        }
    }

    fn channels(&self) -> usize {
        match self {
            Self::File(reader) => reader.channels,
            Self::Tune(audio) => audio.channels.len(),
        }
    }

    fn stated_frames(&self) -> Option<usize> {
        match self {
            Self::File(reader) => reader.frames,
            Self::Tune(audio) => Some(audio.frames()),
        }
    }

    fn read_into(&mut self, channels: &mut [Vec<f32>]) -> Result<usize> {
        match self {
            Self::File(reader) => Ok(reader.read_into(channels)?),
            Self::Tune(audio) => {
                let frames = audio.frames();
                for (channel, own) in channels.iter_mut().zip(&mut audio.channels) {
                    channel.append(own);
                }
                Ok(frames)
            }
        }
    }
}

/// Some frames for each of the preset's inputs.
pub(super) struct Piece {
    pub channels: Vec<Vec<f32>>,
    /// How far into the song it has been read.
    pub at_s: f64,
}

pub(super) struct Stream {
    song: Song,
    source: Source,
    inputs: usize,
    resampler: Option<Async<f32>>,
    /// Read, and not yet handed on.
    waiting: Vec<Vec<f32>>,
    read_frames: usize,
    has_ended: bool,
}

fn failed(error: impl std::fmt::Display) -> Error {
    Error::Failed(format!("the song cannot be resampled ({error}); convert it to the room's sample rate"))
}

impl Stream {
    /// Opens a song for a preset with so many `inputs`, at `rate`.
    pub fn open(song: &Song, inputs: usize, rate: u32) -> Result<Self> {
        let source = Source::open(song)?;
        let channels = source.channels();
        if let Song::File(file) = song
            && channels > inputs.max(2)
        {
            return Err(Error::in_file(
                file,
                format!("it has {channels} channels, and the room plays {inputs}; play a stereo mix of it"),
            ));
        }
        let resampler = (source.rate() != rate)
            .then(|| {
                let ratio = f64::from(rate) / f64::from(source.rate());
                let sinc = SincInterpolationParameters::default();
                Async::new_sinc(ratio, 1.0, &sinc, RESAMPLED_FRAMES, channels, FixedAsync::Input)
            })
            .transpose()
            .map_err(failed)?;
        Ok(Self {
            song: song.clone(),
            source,
            inputs,
            resampler,
            waiting: vec![Vec::new(); channels],
            read_frames: 0,
            has_ended: false,
        })
    }

    /// Reads on to a time. The formats differ too much in how they seek, and decoding is far faster than playing.
    pub fn skip_to(&mut self, seconds: f64, is_unwanted: &AtomicBool) -> Result<()> {
        let wanted = crate::dsp::frames_in(seconds, self.source.rate());
        while self.read_frames < wanted && !is_unwanted.load(Ordering::Relaxed) {
            for channel in &mut self.waiting {
                channel.clear();
            }
            match self.source.read_into(&mut self.waiting)? {
                0 => break,
                frames => self.read_frames += frames,
            }
        }
        let kept = self.read_frames.saturating_sub(wanted);
        for channel in &mut self.waiting {
            channel.drain(..channel.len().saturating_sub(kept));
        }
        Ok(())
    }

    /// None at the end, which a loop never reaches.
    pub fn next(&mut self, is_looping: bool) -> Result<Option<Piece>> {
        let wanted = self.resampler.as_ref().map_or(RESAMPLED_FRAMES, Resampler::input_frames_next);
        while self.waiting[0].len() < wanted && !self.has_ended {
            let frames = self.source.read_into(&mut self.waiting)?;
            self.read_frames += frames;
            if frames == 0 && is_looping && self.read_frames > 0 {
                self.source = Source::open(&self.song)?;
                self.read_frames = 0;
                self.has_ended = self.source.channels() != self.waiting.len();
            } else if frames == 0 {
                self.has_ended = true;
                // The silence pushes the song's end out of the resampler.
                let frames = self.waiting[0].len().next_multiple_of(wanted) + wanted;
                for channel in &mut self.waiting {
                    channel.resize(frames, 0.0);
                }
            }
        }
        if self.waiting[0].len() < wanted {
            return Ok(None);
        }
        let mut channels: Vec<Vec<f32>> =
            self.waiting.iter_mut().map(|channel| channel.drain(..wanted).collect()).collect();
        if let Some(resampler) = &mut self.resampler {
            channels = resampled(resampler, &channels)?;
        }
        match &channels[..] {
            [mono] => channels.push(mono.clone()),
            [left, right] if self.inputs == 1 => {
                channels = vec![left.iter().zip(right).map(|(left, right)| 0.5 * (left + right)).collect()];
            }
            _ => {}
        }
        channels.resize(self.inputs, vec![0.0; channels[0].len()]);
        let unplayed = if self.has_ended { 0 } else { self.waiting[0].len() };
        let at_s = self.read_frames.saturating_sub(unplayed) as f64 / f64::from(self.source.rate());
        Ok(Some(Piece { channels, at_s }))
    }
}

fn resampled(resampler: &mut Async<f32>, channels: &[Vec<f32>]) -> Result<Vec<Vec<f32>>> {
    let most = resampler.output_frames_max();
    let mut result = vec![vec![0.0; most]; channels.len()];
    let input = SequentialSliceOfVecs::new(channels, channels.len(), channels[0].len()).map_err(failed)?;
    let mut output = SequentialSliceOfVecs::new_mut(&mut result, channels.len(), most).map_err(failed)?;
    let (_, frames) = resampler.process_into_buffer(&input, &mut output, None).map_err(failed)?;
    for channel in &mut result {
        channel.truncate(frames);
    }
    Ok(result)
}
