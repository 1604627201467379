//! A recording on the sweep's clock, deconvolved as a whole, from which responses are cut.

use std::path::Path;

use evenfield_preset::audio::Audio;

use super::inverse::{Inverse, Inversion, Shape};
use super::options::Options;
use super::signal::Signal;
use super::timing::find_marks;
use crate::problem::Problem;
use crate::{Error, Result, dsp};

/// What is kept before the direct sound. The low end of the sweep's band rings for this long.
const LEAD_S: f64 = 0.2;

/// One playing of the sweep: whose it is, and the frame of the recording at which it arrives.
#[derive(Clone, Copy)]
pub(super) struct Arrival {
    pub speaker: usize,
    pub frame: f64,
    pub gain: f64,
}

/// The offset and the drift of the recorder's clock against the player's.
#[derive(Clone, Copy)]
pub(super) struct Clock {
    /// The frames from the start of the recording to that of the take, if there are marks to tell.
    pub latency: Option<f64>,
    /// The recorded frames for each one that was played, beyond what their rates explain.
    pub stretch: Option<f64>,
}

impl Clock {
    /// Finds the clock by the take's marks if it has any, and otherwise by `drift_ppm`.
    pub fn of(path: &Path, audio: &Audio, signal: &Signal, drift_ppm: Option<f64>) -> Result<Self> {
        let Some((mark, [first, last])) = &signal.marks else {
            return Ok(Self { latency: None, stretch: drift_ppm.map(|ppm| 1.0 + 1e-6 * ppm) });
        };
        let nominal = f64::from(audio.rate) / f64::from(signal.rate);
        let found = audio.channels.iter().filter_map(|channel| {
            find_marks(&on_clock(channel, nominal), mark, (last - first) as usize, signal.rate)
        });
        let problem = "the take's two timing marks are not both in their places, so it has a long dropout, is cut off or the sweep is missing; repeat it with every speaker on, and if you record by hand, do so from before the first chirp until after the last";
        let marks = found
            .max_by(|a, b| a.likeness.total_cmp(&b.likeness))
            .ok_or_else(|| Error::in_file(path, problem))?;
        Ok(Self {
            latency: Some((marks.first / marks.stretch - *first as f64).round()),
            stretch: Some(marks.stretch),
        })
    }
}

pub(super) struct Recording<'a> {
    pub path: &'a Path,
    pub original: &'a Audio,
    pub signal: &'a Signal,
    pub shape: Shape,
    pub clock: Clock,
    /// The original's frames for each of the sweep's.
    pub step: f64,
    /// On the sweep's clock, and then deconvolved with `lead` frames put in front.
    pub recorded: Vec<Vec<f64>>,
    pub deconvolved: Vec<Vec<f64>>,
    pub lead: usize,
    /// The frames that are kept before each arrival, and in all.
    pub before: usize,
    pub frames: usize,
}

pub(super) fn on_clock(channel: &[f32], step: f64) -> Vec<f64> {
    if (step - 1.0).abs() < 1e-9 {
        dsp::excerpt(channel, 0, channel.len())
    } else {
        dsp::read_at(channel, 0.0, step, (channel.len() as f64 / step) as usize)
    }
}

impl<'a> Recording<'a> {
    pub fn new(
        path: &'a Path,
        original: &'a Audio,
        signal: &'a Signal,
        clock: Clock,
        options: &Options,
    ) -> Result<Self> {
        let inversion = options.inversion;
        let rate = signal.rate;
        let shape = Shape::of(signal);
        if inversion == Inversion::Farina && shape.lag_frames.is_none() {
            return Err(Problem::NotExponential.into());
        }
        let step = f64::from(original.rate) / f64::from(rate) * clock.stretch.unwrap_or(1.0);
        let recorded: Vec<Vec<f64>> =
            original.channels.iter().map(|channel| on_clock(channel, step)).collect();
        let inverse = Inverse::new(signal, &shape, inversion, recorded[0].len());
        let deconvolved = recorded.iter().map(|channel| inverse.apply(channel)).collect();
        // The second harmonic's response must stay out.
        let before =
            dsp::frames_in(LEAD_S, rate).min(shape.lag_frames.map_or(usize::MAX, |lag| (0.3 * lag) as usize));
        let frames = before + dsp::frames_in(options.length_s, rate).max(16);
        Ok(Self {
            path,
            original,
            signal,
            shape,
            clock,
            step,
            recorded,
            deconvolved,
            lead: inverse.lead,
            before,
            frames,
        })
    }

    pub fn unfaded(&self, channel: usize, arrival: Arrival) -> Vec<f64> {
        let start = arrival.frame + self.lead as f64 - self.before as f64;
        let line = &self.deconvolved[channel];
        let part = if start.fract() == 0.0 {
            dsp::excerpt(line, start as isize, self.frames)
        } else {
            dsp::read_at(line, start, 1.0, self.frames)
        };
        part.into_iter().map(|sample| sample / arrival.gain).collect()
    }

    pub fn response(&self, channel: usize, arrival: Arrival) -> Vec<f64> {
        let mut response = self.unfaded(channel, arrival);
        dsp::fade(&mut response, self.before / 3, (self.frames - self.before) / 10);
        response
    }

    /// What a channel would have recorded of `sound` through one sweep's response. Its first `before` frames come
    /// before the sound does.
    pub fn predicted(&self, channel: usize, arrival: Arrival, sound: &[f64]) -> Vec<f64> {
        let fourier = dsp::fourier_for(sound.len() + self.frames);
        fourier.inverse(dsp::product(
            &fourier.forward(sound),
            &fourier.forward(&self.response(channel, arrival)),
        ))
    }
}
