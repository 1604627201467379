//! A recording to impulse responses.

use std::borrow::Cow;
use std::path::Path;

use evenfield_preset::audio::Audio;
use serde::Serialize;

use super::examine::{FoundSweep, Gain, same_speakers};
use super::microphones;
use super::options::Options;
use super::recording::{Arrival, Clock, Recording};
use super::signal::Signal;
use crate::room::{Room, TimeBase};
use crate::{Error, Result, dsp};

/// The responses in a recording.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Deconvolved {
    /// The sweep's sample rate, which is also the responses'.
    pub rate: u32,
    /// The speakers' names.
    pub speakers: Vec<String>,
    /// Indexed `[microphone][speaker][frame]`, with repeats averaged.
    #[serde(skip)]
    pub responses: Vec<Vec<Vec<f32>>>,
    /// Where each speaker's responses start, counted like [`FoundSweep::peak_frame`].
    pub start_frames: Vec<isize>,
    /// Whether the delays between the speakers are known.
    pub timed: bool,
    /// How much faster the recorder's clock ran than the player's. It has been corrected.
    pub drift_ppm: Option<f64>,
    /// Every sweep that was found.
    pub sweeps: Vec<FoundSweep>,
    /// The recording's channel for each microphone, from 1.
    pub channels: Vec<usize>,
    /// Why other channels were left out.
    pub notes: Vec<String>,
    /// What was wrong with the take, and what to change.
    pub warnings: Vec<String>,
    /// One for each speaker.
    #[serde(skip)]
    time_bases: Vec<TimeBase>,
}

impl Deconvolved {
    /// A room with a position for each microphone, which remembers when it is saved which responses share a time base.
    pub fn room(&self, positions: &[String]) -> Result<Room> {
        let mut room = Room::new(self.rate, &self.speakers, positions, self.responses.clone())?;
        for (speaker, base) in room.speakers.iter_mut().zip(&self.time_bases) {
            speaker.time_base = Some(base.clone());
        }
        for speaker in &mut room.speakers {
            speaker.harmonics = self
                .sweeps
                .iter()
                .filter(|sweep| sweep.speaker == speaker.name)
                .map(FoundSweep::harmonics)
                .collect();
        }
        Ok(room)
    }

    /// Writes [`Self::timeline`], which remembers the same.
    pub fn write(&self, path: &Path) -> Result<()> {
        Ok(self.timeline().write_with_comment(path, &self.time_bases[0].comment())?)
    }

    /// One channel for each microphone, with the speakers' responses as far apart as their sweeps were.
    pub fn timeline(&self) -> Audio {
        let first = self.start_frames.iter().copied().min().unwrap_or(0);
        let place = |row: &Vec<Vec<f32>>| {
            row.iter().zip(&self.start_frames).fold(Vec::new(), |mut line, (response, start)| {
                line.resize((start - first) as usize, 0.0);
                line.extend(response);
                line
            })
        };
        Audio { rate: self.rate, channels: self.responses.iter().map(place).collect() }
    }
}

/// Finds the sweeps in a recording and turns each into a response. `path` names the recording in errors.
pub fn deconvolve(path: &Path, recording: &Audio, signal: &Signal, options: &Options) -> Result<Deconvolved> {
    check(path, recording, signal)?;
    let (channels, notes) = if options.every_channel {
        ((0..recording.channels.len()).collect(), Vec::new())
    } else {
        microphones::distinct(recording)
    };
    let audio = if notes.is_empty() {
        Cow::Borrowed(recording)
    } else {
        let kept = channels.iter().map(|&channel| recording.channels[channel].clone());
        Cow::Owned(Audio { rate: recording.rate, channels: kept.collect() })
    };
    let clock = Clock::of(path, &audio, signal, options.drift_ppm)?;
    let recording = Recording::new(path, &audio, signal, clock, options)?;
    let given = if options.speakers.is_empty() { &signal.names } else { &options.speakers };
    let arrivals = recording.arrivals(given.len(), options.spacing_s)?;
    let speakers = speaker_names(given, &arrivals)?;

    let mut sweeps = Vec::new();
    let mut warnings = Vec::new();
    let is_silent = |microphone: usize, arrival: Arrival| {
        options.allows_silence && recording.is_silent(microphone, arrival)
    };
    for (microphone, channel) in channels.iter().enumerate() {
        let place = if channels.len() > 1 { format!(" on channel {}", channel + 1) } else { String::new() };
        let gain = recording.gain(microphone, &arrivals);
        if let Gain::Automatic { change_db } = gain {
            warnings.push(format!(
                "the gain{place} changed by {change_db:.0} dB during the take, as a compressor, automatic gain, noise suppression or a limiter does, so the response is wrong; turn that off and repeat the take"
            ));
        }
        for &arrival in arrivals.iter().filter(|&&arrival| !is_silent(microphone, arrival)) {
            let speaker = speakers[arrival.speaker].clone();
            let found =
                recording.examine(microphone, arrival, gain, &format!("{speaker}{place}"), &mut warnings)?;
            sweeps.push(FoundSweep { speaker, channel: channel + 1, ..found });
        }
    }
    warnings.splice(0..0, recording.check_marks(0, &arrivals));
    let own = |speaker: usize| arrivals.iter().filter(move |arrival| arrival.speaker == speaker);
    let average = |microphone: usize, speaker: usize| {
        let repeats: Vec<Vec<f64>> =
            own(speaker).map(|&arrival| recording.response(microphone, arrival)).collect();
        let mut response = dsp::to_f32(&dsp::mean_row(&repeats, &vec![1.0; repeats.len()]));
        if own(speaker).any(|&arrival| is_silent(microphone, arrival)) {
            response.fill(0.0);
        }
        response
    };
    let responses: Vec<Vec<Vec<f32>>> = (0..channels.len())
        .map(|microphone| (0..speakers.len()).map(|speaker| average(microphone, speaker)).collect())
        .collect();
    warnings.extend(same_speakers(&speakers, &responses[0], signal.rate));
    warnings.dedup();
    let timed = speakers.len() == 1 || signal.slots.len() > 1 || options.spacing_s.is_some();
    // FNV-1a of the samples tells one recording from another.
    let number = audio.channels[0].iter().fold(0xcbf2_9ce4_8422_2325_u64, |hash, sample| {
        (hash ^ u64::from(sample.to_bits())).wrapping_mul(0x100_0000_01b3)
    });
    let marks = match (signal.reference, signal.mark_channel) {
        _ if clock.latency.is_none() => None,
        (Some(reference), channel) if !given.is_empty() => {
            Some(TimeBase::Marks { speaker: Some(speakers[reference].clone()), channel })
        }
        // The marks come from another speaker than any that is measured here.
        (None, Some(channel)) => Some(TimeBase::Marks { speaker: None, channel: Some(channel) }),
        _ => None,
    };
    let base = |speaker: usize| {
        marks.clone().unwrap_or(TimeBase::Recording(number.wrapping_add(if timed {
            0
        } else {
            speaker as u64
        })))
    };
    Ok(Deconvolved {
        time_bases: (0..speakers.len()).map(base).collect(),
        rate: signal.rate,
        responses,
        start_frames: (0..speakers.len())
            .filter_map(|speaker| own(speaker).next())
            .map(|arrival| arrival.frame as isize - signal.slots[0].start - recording.before as isize)
            .collect(),
        timed,
        speakers,
        drift_ppm: clock.stretch.map(|stretch| 1e6 * (stretch - 1.0)),
        sweeps,
        channels: channels.iter().map(|channel| channel + 1).collect(),
        notes,
        warnings,
    })
}

fn check(path: &Path, recording: &Audio, signal: &Signal) -> Result<()> {
    evenfield_preset::limits::check_rate(path, recording.rate)?;
    let frames = recording.frames() as f64 * f64::from(signal.rate) / f64::from(recording.rate);
    Error::check_memory(
        8.0 * (2 * recording.channels.len() + 8) as f64 * frames,
        "cut the recording down to the take",
    )?;
    if recording.peak() == 0.0 {
        return Err(Error::in_file(
            path,
            "it is silent, so the sweep is missing; check that the microphone's input was recorded, and on macOS that the recorder has permission to use it",
        ));
    }
    Ok(())
}

fn speaker_names(given: &[String], arrivals: &[Arrival]) -> Result<Vec<String>> {
    let count = arrivals.iter().map(|arrival| arrival.speaker + 1).max().unwrap_or(0);
    match given.len() {
        0 => Ok((1..=count).map(|number| format!("speaker{number}")).collect()),
        named if named == count => Ok(given.into()),
        named => Err(Error::Usage(format!(
            "{named} speakers are named, but the take has sweeps from {count}; name one for each"
        ))),
    }
}
