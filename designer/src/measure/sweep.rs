//! The exponential sweep, and takes that play it on one speaker after another.

use std::f64::consts::TAU;
use std::path::Path;

use evenfield_preset::audio::Audio;
use evenfield_preset::limits;

use crate::{Error, Result, dsp, room};

/// A take's comment starts with this, and goes on with the speakers' names, split by `|`.
pub(super) const TAKE_COMMENT: &str = "Evenfield take 1: ";
const LEAD_S: f64 = 0.5;
const GAP_S: f64 = 1.2;
const MARK_S: f64 = 0.3;

/// Farina's sweep, `sin(2 pi f1 L (exp(t / L) - 1))`, which spends as long on each octave.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Sweep {
    /// The sample rate.
    pub rate: u32,
    /// Its length.
    pub seconds: f64,
    /// The band to measure. The sweep runs on beyond both ends, and fades there.
    pub band_hz: [f64; 2],
    /// Its peak, against full scale.
    pub level_db: f64,
}

impl Default for Sweep {
    fn default() -> Self {
        Self { rate: 48_000, seconds: 6.0, band_hz: [20.0, 20_000.0], level_db: -18.0 }
    }
}

impl Sweep {
    fn samples(&self) -> Result<Vec<f64>> {
        limits::check_rate(Path::new("sweep"), self.rate)?;
        let rate = f64::from(self.rate);
        let [low_hz, high_hz] = [self.band_hz[0], self.band_hz[1].min(0.46 * rate)];
        if !(low_hz >= 3.0
            && high_hz >= 2.0 * low_hz
            && (0.5..=120.0).contains(&self.seconds)
            && self.level_db <= 0.0)
        {
            return Err(Error::Usage(
                "a sweep needs an octave or more from 3 Hz up, 0.5 to 120 s, and a level of at most 0 dB"
                    .into(),
            ));
        }
        let (start_hz, end_hz) = (low_hz / 3.0, (1.4 * high_hz).min(0.499 * rate));
        let octave_s = self.seconds / (end_hz / start_hz).log2();
        let lag = octave_s / std::f64::consts::LN_2;
        let sample = |frame: usize| {
            dsp::gain(self.level_db) * (TAU * start_hz * lag * (frame as f64 / rate / lag).exp_m1()).sin()
        };
        let mut sweep: Vec<f64> = (0..dsp::frames_in(self.seconds, self.rate)).map(sample).collect();
        dsp::fade(
            &mut sweep,
            dsp::frames_in(1.2 * octave_s, self.rate),
            dsp::frames_in(0.6 * (end_hz / high_hz).log2() * octave_s, self.rate),
        );
        Ok(sweep)
    }

    /// One channel: the sweep, with silence before it and time for the room to ring after it.
    pub fn audio(&self) -> Result<Audio> {
        let (sweep, lead) = (self.samples()?, dsp::frames_in(LEAD_S, self.rate));
        let padded =
            dsp::excerpt(&sweep, -(lead as isize), lead + sweep.len() + dsp::frames_in(GAP_S, self.rate));
        Ok(Audio { rate: self.rate, channels: vec![dsp::to_f32(&padded)] })
    }

    /// A timing mark. It falls where the sweep rises, so that neither is taken for the other.
    fn mark(&self) -> Vec<f64> {
        let rate = f64::from(self.rate);
        let (high_hz, low_hz) = ((0.4 * rate).min(9000.0), 800.0);
        let sample = |t: f64| {
            dsp::gain(self.level_db) * (TAU * t * (high_hz - 0.5 * (high_hz - low_hz) * t / MARK_S)).sin()
        };
        let mut mark: Vec<f64> =
            (0..dsp::frames_in(MARK_S, self.rate)).map(|frame| sample(frame as f64 / rate)).collect();
        dsp::fade(&mut mark, self.rate as usize / 50, self.rate as usize / 50);
        mark
    }
}

/// A sweep on each speaker in turn, between two timing marks from one of them.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Take {
    /// The sweep.
    pub sweep: Sweep,
    /// The speakers' names.
    pub speakers: Vec<String>,
    /// Each one's channel, from 0.
    pub channels: Vec<usize>,
    /// The name of the speaker that plays the marks. By default the first that is not a subwoofer.
    pub reference: Option<String>,
    /// How often each speaker plays the sweep.
    pub repeats: usize,
}

impl Take {
    /// One sweep from each speaker, on the first channels in order.
    pub fn new(sweep: Sweep, speakers: Vec<String>) -> Self {
        Self { sweep, channels: (0..speakers.len()).collect(), speakers, reference: None, repeats: 1 }
    }

    /// The signal to play.
    pub fn audio(&self) -> Result<Audio> {
        room::check_names(&self.speakers)?;
        let twice =
            (0..self.channels.len()).any(|index| self.channels[..index].contains(&self.channels[index]));
        if self.channels.len() != self.speakers.len() || twice || self.repeats == 0 {
            return Err(Error::Usage(
                "a take needs a channel of its own for each speaker, and at least one sweep".into(),
            ));
        }
        let wanted = |name: &String| {
            self.reference.as_ref().is_none_or(|reference| reference.eq_ignore_ascii_case(name))
        };
        let Some(reference) =
            self.speakers.iter().position(|name| wanted(name) && !room::is_subwoofer_name(name))
        else {
            return Err(Error::Usage("the timing marks need a reference speaker that plays treble; name one of --speakers that is no subwoofer".into()));
        };
        let (sweep, mark, rate) = (self.sweep.samples()?, self.sweep.mark(), self.sweep.rate);
        let (width, gap) =
            (self.channels.iter().max().map_or(0, |last| last + 1), dsp::frames_in(GAP_S, rate));
        limits::OUTPUTS.check(Path::new("sweep"), width)?;
        limits::SAMPLES.check(
            Path::new("sweep"),
            (width * self.speakers.len() * (sweep.len() + gap)).saturating_mul(self.repeats),
        )?;
        let sweeps =
            self.channels.iter().flat_map(|&channel| std::iter::repeat_n((channel, &sweep), self.repeats));
        let mut channels = vec![vec![0.0; dsp::frames_in(LEAD_S, rate)]; width];
        let marked = [(self.channels[reference], &mark)];
        for (channel, sound) in marked.into_iter().chain(sweeps).chain(marked) {
            channels[channel].extend(dsp::to_f32(sound));
            let frames = channels[channel].len() + gap;
            channels.iter_mut().for_each(|channel| channel.resize(frames, 0.0));
        }
        Ok(Audio { rate, channels })
    }

    /// Writes the signal, with the speakers' names for `deconvolve` to find.
    pub fn write(&self, path: &Path) -> Result<Audio> {
        let audio = self.audio()?;
        audio.write_with_comment(path, &format!("{TAKE_COMMENT}{}", self.speakers.join("|")))?;
        Ok(audio)
    }
}
