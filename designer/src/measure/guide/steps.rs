//! The short sweeps by which a level is checked, and what can be read from one.

use evenfield_preset::audio::Audio;

use super::{Event, Guide, SpeakerLevel};
use crate::dsp::Grid;
use crate::measure::equipment::{self, append, seconds_of};
use crate::measure::{Playable, Sweep, SweepSequence};
use crate::room::{balance, is_subwoofer_name};
use crate::{Result, dsp};

pub(super) const START_DB: f64 = -48.0;
pub(super) const STEP_DB: f64 = 6.0;
const STEP_S: f64 = 0.5;
/// A speaker that is less far above the noise did not sound.
const HEARD_DB: f64 = 6.0;
const NOISE_S: f64 = 1.0;
/// While the latency is not known, the recording is searched for the sound this often.
const SEARCH_EVERY_S: f64 = 0.3;
const TREBLE_HZ: [f64; 2] = [1500.0, 5000.0];

pub(super) fn decibels(peak: f32) -> f64 {
    20.0 * f64::from(peak).max(1e-10).log10()
}

/// The level of the loudest tenth of a second within a band.
pub(super) fn loudest_db(audio: &Audio, band_hz: [f64; 2]) -> f64 {
    let mut samples = dsp::excerpt(&audio.channels[0], 0, audio.frames());
    dsp::fade(&mut samples, audio.rate as usize / 20, audio.rate as usize / 20);
    let within = dsp::filtered(&samples, audio.rate.into(), |hz| dsp::band_pass(band_hz, hz));
    let powers =
        within.chunks_exact(audio.rate as usize / 10).map(|part| dsp::energy(part) / part.len() as f64);
    dsp::power_db(powers.fold(1e-12, f64::max))
}

/// The mean gain from what was played to what was heard, over the part of `band_hz` that the sweep `covers_hz`.
pub(super) fn gain_db(played: &[f32], heard: &Audio, band_hz: [f64; 2], covers_hz: [f64; 2]) -> f64 {
    let fourier = dsp::fourier_for(heard.frames().max(played.len()));
    let grid = Grid::for_rate(heard.rate);
    let band_hz = [band_hz[0].max(covers_hz[0]), band_hz[1].min(0.9 * covers_hz[1])];
    let level_db = |samples: &[f32]| {
        let levels_db = grid.levels_db(
            &fourier.forward(samples),
            f64::from(heard.rate) / fourier.size() as f64,
            1.0 / 6.0,
        );
        grid.mean_within(&levels_db, if band_hz[0] < band_hz[1] { band_hz } else { covers_hz })
    };
    level_db(&heard.channels[0]) - level_db(played)
}

/// One step's sweep, and the band in which to listen for it. A subwoofer's spends all its time in the bass.
pub(super) fn step_of(take: &SweepSequence, speaker: usize, level_db: f64) -> Result<(Vec<f32>, [f64; 2])> {
    let [low_hz, high_hz] = take.sweep.band_hz;
    let is_subwoofer = is_subwoofer_name(&take.speakers[speaker]);
    let top_hz = if is_subwoofer { high_hz.min(200.0).max(2.0 * low_hz) } else { high_hz };
    let sweep = Sweep { seconds: STEP_S, level_db, band_hz: [low_hz, top_hz], ..take.sweep };
    let bottom_hz = if is_subwoofer { 35.0 } else { (top_hz / 8.0).min(150.0) };
    Ok((dsp::to_f32(&sweep.within(take.band_of(speaker))?), [bottom_hz.max(low_hz), top_hz]))
}

/// The levels through which a speaker rises.
pub(super) fn steps(most_db: f64) -> impl Iterator<Item = f64> + Clone {
    std::iter::successors(Some(START_DB.min(most_db)), move |&db| {
        (db < most_db).then(|| (db + STEP_DB).min(most_db))
    })
}

/// A sweep over the whole band, whatever the speaker's name.
pub(super) fn wide_step_of(take: &SweepSequence, speaker: usize, level_db: f64) -> Result<Vec<f32>> {
    Ok(dsp::to_f32(&Sweep { seconds: STEP_S, level_db, ..take.sweep }.within(take.band_of(speaker))?))
}

/// A sound on one speaker, and what the microphone heard.
pub(super) struct Sounded {
    pub played: Vec<f32>,
    pub heard: Audio,
    /// How long it took to come back, if that could be told.
    pub latency_s: Option<f64>,
}

impl Sounded {
    /// How well it was heard within a band. A main speaker's output may lead to a subwoofer, so the bass counts too.
    pub fn level(&self, name: &str, band_hz: [f64; 2], noise: &Audio) -> (SpeakerLevel, bool) {
        let own_hz = if is_subwoofer_name(name) { balance::SUBWOOFER_HZ } else { balance::MAIN_HZ };
        let margin_db = |band_hz| loudest_db(&self.heard, band_hz) - loudest_db(noise, band_hz);
        let level = SpeakerLevel {
            gain_db: gain_db(&self.played, &self.heard, own_hz, band_hz),
            peak_db: decibels(self.heard.peak()),
            margin_db: margin_db(band_hz),
        };
        let is_heard = level.margin_db >= HEARD_DB
            || self.latency_s.is_some()
            || margin_db(balance::SUBWOOFER_HZ) >= 2.0 * HEARD_DB;
        (level, is_heard)
    }

    /// How much more treble than bass came back of a wide sweep, and whether that treble was more than noise.
    pub fn tilt_db(&self, noise: &Audio) -> (f64, bool) {
        let gain_db =
            |band_hz| gain_db(&self.played, &self.heard, band_hz, [0.0, 0.5 * f64::from(self.heard.rate)]);
        let has_treble = loudest_db(&self.heard, TREBLE_HZ) - loudest_db(noise, TREBLE_HZ) >= HEARD_DB;
        (gain_db(TREBLE_HZ) - gain_db(balance::SUBWOOFER_HZ), has_treble)
    }
}

impl Guide {
    pub(super) fn noise(&mut self, tell: &mut dyn FnMut(Event)) -> Result<Audio> {
        self.record(Playable::silence(self.plan.rate()), NOISE_S, tell)
    }

    /// A sound on one speaker's output alone.
    pub(super) fn alone(&self, speaker: usize, sound: &[f32], level_db: f64) -> Result<Playable> {
        let mut channels = vec![Vec::new(); self.plan.outputs()[speaker]];
        channels.push(sound.into());
        Playable::at_most(Audio { rate: self.plan.rate(), channels }, level_db)
    }

    /// Plays a step. It waits for the longest latency until one is heard, so that the level never runs ahead of the sound.
    pub(super) fn play_step(
        &mut self,
        speaker: usize,
        played: Vec<f32>,
        level_db: f64,
        tell: &mut dyn FnMut(Event),
    ) -> Result<Sounded> {
        let rate = self.plan.rate();
        let sound = self.alone(speaker, &played, level_db)?;
        let sound_s = seconds_of(sound.audio());
        // A sweep with no treble tells the time too roughly.
        let tells_time =
            !is_subwoofer_name(&self.plan.speakers()[speaker]) && self.plan.direct.sweep.band_hz[1] > 1000.0;
        let mut heard = Audio { rate, channels: Vec::new() };
        let mut search_at_s = sound_s;
        let latency = &mut self.latency;
        equipment::listen(&mut *self.equipment, sound, &self.stop, |piece| {
            let peak = piece.peak();
            append(&mut heard, piece);
            let heard_s = seconds_of(&heard);
            if tells_time && latency.is_guessed() && heard_s >= search_at_s {
                latency.learn(&played, rate, &heard);
                search_at_s = heard_s + SEARCH_EVERY_S;
            }
            let whole_s = sound_s + latency.briefly_s();
            tell(Event::Meter(peak, Some((heard_s / whole_s).min(1.0))));
            heard_s < whole_s
        })?;
        let latency_s = tells_time.then(|| self.latency.learn(&played, rate, &heard)).flatten();
        Ok(Sounded { played, heard, latency_s })
    }
}
