//! The exponential sweep, and takes that play it on one speaker after another.

use std::f64::consts::TAU;
use std::path::Path;

use evenfield_preset::audio::Audio;
use evenfield_preset::limits;

use super::Playable;
use crate::room::{SWEEP_COMMENT, TAKE_COMMENT};
use crate::{Error, Result, dsp, room};

pub(super) const LEAD_S: f64 = 0.5;
const GAP_S: f64 = 1.2;
const MARK_S: f64 = 0.3;
/// The probe starts and ends within the silence before the first mark, and is this much quieter than the rest.
const PROBE_S: [f64; 2] = [0.18, 0.33];
const PROBE_DB: f64 = -18.0;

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
    fn ends_hz(&self) -> [f64; 2] {
        let rate = f64::from(self.rate);
        [self.band_hz[0] / 3.0, (1.4 * self.band_hz[1].min(0.46 * rate)).min(0.499 * rate)]
    }

    /// Its samples, faded out well beyond each end of what a speaker can play.
    pub(super) fn within(&self, [low_hz, high_hz]: [f64; 2]) -> Result<Vec<f64>> {
        let mut samples = self.samples()?;
        let [start_hz, end_hz] = self.ends_hz();
        let step = (end_hz / start_hz).log2() / samples.len() as f64;
        for (frame, sample) in samples.iter_mut().enumerate() {
            let hz = start_hz * (step * frame as f64).exp2();
            let rising =
                if low_hz > self.band_hz[0] { dsp::ramp((3.0 * hz / low_hz).log2() / 1.2) } else { 1.0 };
            *sample *= rising * dsp::ramp((3.0 * high_hz / hz).log2());
        }
        Ok(samples)
    }

    /// Writes [`Self::audio`], marked as something that can be made again.
    pub fn write(&self, path: &Path) -> Result<Audio> {
        let audio = self.audio()?;
        audio.write_with_comment(path, SWEEP_COMMENT)?;
        Ok(audio)
    }

    pub(super) fn samples(&self) -> Result<Vec<f64>> {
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
        let [start_hz, end_hz] = self.ends_hz();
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
        let sweep = self.samples()?;
        let lead = dsp::frames_in(LEAD_S, self.rate);
        let padded =
            dsp::excerpt(&sweep, -(lead as isize), lead + sweep.len() + dsp::frames_in(GAP_S, self.rate));
        Ok(Playable::at_most(Audio { rate: self.rate, channels: vec![dsp::to_f32(&padded)] }, self.level_db)?
            .into_audio())
    }

    /// A chirp that falls evenly through a band.
    fn chirp(&self, [low_hz, high_hz]: [f64; 2], seconds: f64) -> Vec<f64> {
        let rate = f64::from(self.rate);
        let sample = |t: f64| {
            dsp::gain(self.level_db) * (TAU * t * (high_hz - 0.5 * (high_hz - low_hz) * t / seconds)).sin()
        };
        let mut chirp: Vec<f64> =
            (0..dsp::frames_in(seconds, self.rate)).map(|frame| sample(frame as f64 / rate)).collect();
        dsp::fade(&mut chirp, self.rate as usize / 50, self.rate as usize / 50);
        chirp
    }

    /// A timing mark. It falls where the sweep rises, so that neither is taken for the other.
    fn mark(&self, band_hz: [f64; 2]) -> Vec<f64> {
        self.chirp(band_hz, MARK_S)
    }

    /// A quiet chirp, which a compressor turns down less than the rest. It rises, so that it is not taken for a mark.
    fn probe(&self, band_hz: [f64; 2]) -> Vec<f64> {
        let quiet = Self { level_db: self.level_db + PROBE_DB, ..*self };
        quiet.chirp(band_hz, PROBE_S[1] - PROBE_S[0]).into_iter().rev().collect()
    }
}

/// A sweep on each speaker in turn, between two timing marks from one of them, and a quiet probe before those.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SweepSequence {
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
    /// What each speaker can play, where that is stated. None is driven far beyond it.
    pub bands_hz: Vec<Option<[f64; 2]>>,
}

impl SweepSequence {
    /// One sweep from each speaker, on the first channels in order.
    pub fn new(sweep: Sweep, speakers: Vec<String>) -> Self {
        Self {
            sweep,
            channels: (0..speakers.len()).collect(),
            speakers,
            reference: None,
            repeats: 1,
            bands_hz: Vec::new(),
        }
    }

    pub(super) fn band_of(&self, speaker: usize) -> [f64; 2] {
        self.bands_hz.get(speaker).copied().flatten().unwrap_or([0.0, f64::INFINITY])
    }

    fn reference(&self) -> Result<usize> {
        let wanted = |name: &String| {
            self.reference.as_ref().is_none_or(|reference| reference.eq_ignore_ascii_case(name))
        };
        self.speakers.iter().position(|name| wanted(name) && !room::is_subwoofer_name(name)).ok_or_else(|| {
            Error::Usage("the timing marks need a reference speaker that plays treble; name one of the speakers that is no subwoofer".into())
        })
    }

    /// The timing mark at any rate, and its band: 800 Hz to 9 kHz, as far as the sweep and its speaker go there.
    pub(super) fn mark(&self, rate: u32) -> Result<(Vec<f64>, [f64; 2])> {
        let own_hz = self.band_of(self.reference()?);
        let sweep_hz = self.sweep.band_hz;
        let bottom_hz = own_hz[0].max(sweep_hz[0]);
        let top_hz = own_hz[1].min(sweep_hz[1]).min(0.4 * f64::from(self.sweep.rate));
        let low_hz = (top_hz / 4.0).min(800.0).max(bottom_hz);
        let band_hz = [low_hz, (4.0 * low_hz).max(9000.0).min(top_hz)];
        if band_hz[1] < 1.5 * band_hz[0] {
            return Err(Error::Usage("the reference speaker plays too little of the sweep's band for the timing marks; choose another".into()));
        }
        Ok((Sweep { rate, ..self.sweep }.mark(band_hz), band_hz))
    }

    /// The speaker whose sweep plays so long after the start of [`Self::audio`]. None during the marks.
    pub(super) fn speaker_at(&self, seconds: f64) -> Option<usize> {
        let sweeps = (seconds - LEAD_S - MARK_S - GAP_S) / (self.sweep.seconds + GAP_S);
        Some(sweeps as usize / self.repeats).filter(|&speaker| sweeps >= 0.0 && speaker < self.speakers.len())
    }

    /// The signal to play.
    pub fn audio(&self) -> Result<Audio> {
        self.audio_within(|speaker| self.band_of(speaker))
    }

    /// The signal with every sweep unfaded, which is what a recording is divided by.
    pub(super) fn unfaded(&self) -> Result<Audio> {
        self.audio_within(|_| [0.0, f64::INFINITY])
    }

    fn audio_within(&self, band_of: impl Fn(usize) -> [f64; 2]) -> Result<Audio> {
        room::check_names(&self.speakers)?;
        let twice =
            (0..self.channels.len()).any(|index| self.channels[..index].contains(&self.channels[index]));
        if self.channels.len() != self.speakers.len() || twice || self.repeats == 0 {
            return Err(Error::Usage(
                "a take needs a channel of its own for each speaker, and at least one sweep".into(),
            ));
        }
        let reference = self.reference()?;
        let sweep = self.sweep.samples()?;
        let rate = self.sweep.rate;
        let width = self.channels.iter().max().map_or(0, |last| last + 1);
        let gap = dsp::frames_in(GAP_S, rate);
        limits::OUTPUTS.check(Path::new("sweep"), width)?;
        limits::SAMPLES.check(
            Path::new("sweep"),
            (width * self.speakers.len() * (sweep.len() + gap)).saturating_mul(self.repeats),
        )?;
        let own = (0..self.speakers.len())
            .map(|speaker| self.sweep.within(band_of(speaker)))
            .collect::<Result<Vec<_>>>()?;
        let sweeps = self
            .channels
            .iter()
            .copied()
            .zip(&own)
            .flat_map(|sweep| std::iter::repeat_n(sweep, self.repeats));
        let (mark, mark_hz) = self.mark(rate)?;
        let mut channels = vec![vec![0.0; dsp::frames_in(LEAD_S, rate)]; width];
        let probe = dsp::to_f32(&self.sweep.probe(mark_hz));
        channels[self.channels[reference]][dsp::frames_in(PROBE_S[0], rate)..][..probe.len()]
            .copy_from_slice(&probe);
        let marked = [(self.channels[reference], &mark)];
        for (channel, sound) in marked.into_iter().chain(sweeps).chain(marked) {
            channels[channel].extend(dsp::to_f32(sound));
            let frames = channels[channel].len() + gap;
            for channel in &mut channels {
                channel.resize(frames, 0.0);
            }
        }
        Ok(Playable::at_most(Audio { rate, channels }, self.sweep.level_db)?.into_audio())
    }

    /// Writes the signal, with the speakers' names for `deconvolve` to find.
    pub fn write(&self, path: &Path) -> Result<Audio> {
        let audio = self.audio()?;
        audio.write_with_comment(path, &self.comment())?;
        Ok(audio)
    }

    pub(super) fn comment(&self) -> String {
        format!("{TAKE_COMMENT}{}", self.speakers.join("|"))
    }
}
