//! The level check. Each speaker rises from very quiet on its own, and only while the microphone follows.

use evenfield_preset::audio::Audio;

use super::{Event, Guide, Level, Question, SpeakerLevel, Unheard};
use crate::dsp::Grid;
use crate::measure::{Playable, Sweep, SweepSequence};
use crate::room::balance::{self, Balance};
use crate::room::is_subwoofer_name;
use crate::{Result, dsp};

const START_DB: f64 = -48.0;
const STEP_DB: f64 = 6.0;
const STEP_S: f64 = 0.6;
/// A speaker that is not heard by this level is off, and may be switched on at any moment.
const UNHEARD_DB: f64 = -36.0;
/// A subwoofer on standby gets one step more, so many times, once the microphone is known to work.
const WAKING_TRIES: usize = 4;
/// Rising stops here, which leaves room for one more step and for modes that a short sweep misses.
const LOUD_ENOUGH_DB: f64 = -20.0;
/// Or when the sweep is this far above the room's noise.
const CLEAR_DB: f64 = 50.0;
/// A speaker that is less far above the noise did not sound.
const HEARD_DB: f64 = 6.0;
const NOISE_S: f64 = 1.5;

fn decibels(peak: f32) -> f64 {
    20.0 * f64::from(peak).max(1e-10).log10()
}

/// The level of the loudest tenth of a second within a band.
fn loudest_db(audio: &Audio, band_hz: [f64; 2]) -> f64 {
    let mut samples = dsp::excerpt(&audio.channels[0], 0, audio.frames());
    dsp::fade(&mut samples, audio.rate as usize / 20, audio.rate as usize / 20);
    let within = dsp::filtered(&samples, audio.rate.into(), |hz| dsp::band_pass(band_hz, hz));
    let powers =
        within.chunks_exact(audio.rate as usize / 10).map(|part| dsp::energy(part) / part.len() as f64);
    dsp::power_db(powers.fold(1e-12, f64::max))
}

/// The mean gain from what was played to what was heard, over the part of `band_hz` that the sweep `covers_hz`.
fn gain_db(played: &[f32], heard: &Audio, band_hz: [f64; 2], covers_hz: [f64; 2]) -> f64 {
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

/// The subwoofers that are not set fairly against the louder of the first two main speakers.
fn subwoofer_turns_db(names: &[String], levels: &[SpeakerLevel]) -> Vec<(String, f64)> {
    let (subwoofers, mains): (Vec<_>, Vec<_>) =
        names.iter().zip(levels).partition(|(name, _)| is_subwoofer_name(name));
    let Some(main_db) = mains.iter().take(2).map(|(_, level)| level.gain_db).reduce(f64::max) else {
        return Vec::new();
    };
    let balance = Balance::of(mains.len(), subwoofers.len()).at_one_position();
    subwoofers
        .into_iter()
        .filter_map(|(name, level)| Some((name.clone(), balance.turn_db(level.gain_db - main_db)?)))
        .collect()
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

/// What is known of the way from the card to the microphone.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Chain {
    Untried,
    /// Another speaker was heard, so a silent subwoofer may only be asleep, and is given longer.
    Works,
}

/// Where one speaker's rise ended.
pub(super) struct Rise {
    level_db: f64,
    /// None if it was not heard there.
    pub heard: Option<SpeakerLevel>,
    is_exact_silence: bool,
}

impl Guide {
    pub(super) fn noise(&mut self, tell: &mut dyn FnMut(Event)) -> Result<Audio> {
        self.record(Playable::silence(self.plan.rate()), NOISE_S, tell)
    }

    /// Each step waits for the longest latency until one is heard, so that the level never runs ahead of the sound.
    pub(super) fn rise(
        &mut self,
        speaker: usize,
        most_db: f64,
        noise: &Audio,
        chain: Chain,
        tell: &mut dyn FnMut(Event),
    ) -> Result<Rise> {
        tell(Event::Sounding(speaker));
        let may_wake = chain == Chain::Works && is_subwoofer_name(&self.plan.speakers()[speaker]);
        let enough_db = LOUD_ENOUGH_DB.min(decibels(noise.peak()).max(-90.0) + CLEAR_DB);
        let blind_db = most_db.min(if may_wake { UNHEARD_DB + STEP_DB } else { UNHEARD_DB });
        let mut level_db = START_DB.min(most_db);
        let mut tries = if may_wake { WAKING_TRIES } else { 1 };
        loop {
            let (sound, band_hz) = step_of(&self.plan.direct, speaker, level_db)?;
            let rate = self.plan.rate();
            let mut channels = vec![Vec::new(); self.plan.outputs()[speaker]];
            channels.push(sound.clone());
            let audio = self.record(
                Playable::at_most(Audio { rate, channels }, level_db)?,
                self.latency.seconds,
                tell,
            )?;
            // A subwoofer's sweep tells the time too roughly.
            let latency_s = (band_hz[1] > 1000.0).then(|| self.latency.learn(&sound, rate, &audio)).flatten();
            let is_subwoofer = is_subwoofer_name(&self.plan.speakers()[speaker]);
            let heard = SpeakerLevel {
                gain_db: gain_db(
                    &sound,
                    &audio,
                    if is_subwoofer { balance::SUBWOOFER_HZ } else { balance::MAIN_HZ },
                    band_hz,
                ),
                peak_db: decibels(audio.peak()),
                margin_db: loudest_db(&audio, band_hz) - loudest_db(noise, band_hz),
            };
            tell(Event::Step { played_db: level_db, heard_db: heard.peak_db, latency_s });
            let is_heard = heard.margin_db >= HEARD_DB || latency_s.is_some();
            let is_exact_silence = audio.peak() == 0.0;
            if !is_heard && level_db >= blind_db {
                tries -= 1;
            }
            let ends = if is_heard {
                heard.peak_db > enough_db || level_db >= most_db
            } else {
                tries == 0 || (is_exact_silence && !may_wake)
            };
            if ends {
                return Ok(Rise { level_db, heard: is_heard.then_some(heard), is_exact_silence });
            }
            level_db = (level_db + STEP_DB).min(if is_heard { most_db } else { blind_db });
        }
    }

    /// Finds the highest level that suits every speaker.
    pub(super) fn check_level(&mut self, tell: &mut dyn FnMut(Event)) -> Result<Question> {
        self.is_checked = false;
        self.count_down(tell)?;
        let noise = self.noise(tell)?;
        let names = self.plan.speakers().to_vec();
        let mut order: Vec<usize> = (0..names.len()).collect();
        order.sort_by_key(|&speaker| is_subwoofer_name(&names[speaker]));
        let mut level_db = self.plan.request.sweep.level_db;
        let mut rises = Vec::<(usize, Rise)>::new();
        for speaker in order {
            let chain = if rises.iter().any(|(_, rise)| rise.heard.is_some()) {
                Chain::Works
            } else {
                Chain::Untried
            };
            let rise = self.rise(speaker, level_db, &noise, chain, tell)?;
            level_db = rise.heard.map_or(level_db, |_| rise.level_db);
            rises.push((speaker, rise));
        }
        rises.sort_by_key(|(speaker, _)| *speaker);
        let unheard = rises.iter().filter(|(_, rise)| rise.heard.is_none());
        let unheard: Vec<String> = unheard.map(|(speaker, _)| names[*speaker].clone()).collect();
        if !unheard.is_empty() {
            return Ok(Question::Unheard(match unheard.len() == names.len() {
                true if rises.iter().all(|(_, rise)| rise.is_exact_silence) => Unheard::Silence,
                true => Unheard::Any,
                false => Unheard::Speakers(unheard),
            }));
        }
        let lowered = |(_, rise): &(usize, Rise)| {
            let heard = rise.heard?;
            let by_db = rise.level_db - level_db;
            Some(SpeakerLevel { peak_db: heard.peak_db - by_db, margin_db: heard.margin_db - by_db, ..heard })
        };
        self.plan.direct.sweep.level_db = level_db;
        let speakers: Vec<SpeakerLevel> = rises.iter().filter_map(lowered).collect();
        Ok(Question::RightSpeakers(Level {
            level_db,
            subwoofer_turns_db: subwoofer_turns_db(&names, &speakers),
            speakers,
        }))
    }
}
