//! The level check. Each speaker rises from very quiet on its own, and only while the microphone follows.

use evenfield_preset::audio::Audio;

use super::level_check::LevelCheck;
use super::protocol::{Event, Knob, Level, Miswired, Question, SpeakerLevel, Unheard};
use super::state::{Checked, Guide};
use super::steps::{START_DB, STEP_DB, Sounded, decibels, gain_db, step_of, steps, wide_step_of};
use crate::Result;
use crate::room::balance::{self, Balance};
use crate::room::is_subwoofer_name;

/// A speaker that is not heard by this level is off, and may be switched on at any moment.
const UNHEARD_DB: f64 = -36.0;
/// A subwoofer on standby gets one step more, so many times, once the microphone is known to work.
const WAKING_TRIES: usize = 4;
/// Rising stops here, which leaves room for one more step and for modes that a short sweep misses.
const LOUD_ENOUGH_DB: f64 = -20.0;
/// Or when the sweep is this far above the room's noise.
const CLEAR_DB: f64 = 50.0;
/// A subwoofer's treble lies further under its bass than this, and no main speaker's does.
const ONLY_BASS_DB: f64 = -22.0;
/// No subwoofer's is nearer than this.
const FULL_RANGE_DB: f64 = -15.0;
/// A speaker that has become louder by this much has been turned up. Moving the microphone gives less.
const TURNED_UP_DB: f64 = 7.0;
/// The readings after which setting a knob ends by itself, which is a minute or two.
const MOST_READINGS: usize = 100;

/// A subwoofer against the louder of the first two main speakers. None for any other speaker.
fn knob(names: &[String], levels: &[SpeakerLevel], speaker: usize) -> Option<Knob> {
    let mains: Vec<usize> = (0..names.len()).filter(|&other| !is_subwoofer_name(&names[other])).collect();
    let main_db = mains.iter().take(2).map(|&main| levels[main].gain_db).reduce(f64::max)?;
    let balance = Balance::of(mains.len(), names.len() - mains.len()).at_one_position();
    let (off_db, fair_db) = balance.against_aim_db(levels[speaker].gain_db - main_db);
    (!mains.contains(&speaker)).then_some(Knob { speaker, off_db, fair_db })
}

fn subwoofer_turns_db(names: &[String], levels: &[SpeakerLevel]) -> Vec<(String, f64)> {
    let knobs = (0..names.len()).filter_map(|speaker| knob(names, levels, speaker));
    knobs.filter(|knob| !knob.is_fair()).map(|knob| (names[knob.speaker].clone(), -knob.off_db)).collect()
}

/// A speaker's level, had it been played so much quieter.
fn lowered(heard: SpeakerLevel, by_db: f64) -> SpeakerLevel {
    SpeakerLevel { peak_db: heard.peak_db - by_db, margin_db: heard.margin_db - by_db, ..heard }
}

/// What is known of the way from the card to the microphone.
#[derive(Clone, Copy, PartialEq)]
enum Chain {
    Untried,
    /// Another speaker was heard, so a silent subwoofer may only be asleep, and is given longer.
    Works,
}

/// Where one speaker's rise ended.
struct Rise {
    level_db: f64,
    /// None if it was not heard there.
    heard: Option<SpeakerLevel>,
    last_step: Sounded,
}

impl Guide {
    fn rise(
        &mut self,
        speaker: usize,
        most_db: f64,
        noise: &Audio,
        chain: Chain,
        tell: &mut dyn FnMut(Event),
    ) -> Result<Rise> {
        tell(Event::Sounding(speaker));
        let name = self.plan.speakers()[speaker].clone();
        let may_wake = chain == Chain::Works && is_subwoofer_name(&name);
        let enough_db = LOUD_ENOUGH_DB.min(decibels(noise.peak()).max(-90.0) + CLEAR_DB);
        let unheard_limit_db = most_db.min(if may_wake { UNHEARD_DB + STEP_DB } else { UNHEARD_DB });
        let mut level_db = START_DB.min(most_db);
        let mut tries = if may_wake { WAKING_TRIES } else { 1 };
        loop {
            let (sound, band_hz) = step_of(&self.plan.direct, speaker, level_db)?;
            let step = self.play_step(speaker, sound, level_db, tell)?;
            let (heard, is_heard) = step.level(&name, band_hz, noise);
            tell(Event::Step { played_db: level_db, heard_db: heard.peak_db, latency_s: step.latency_s });
            if !is_heard && level_db >= unheard_limit_db {
                tries -= 1;
            }
            let ends = if is_heard {
                heard.peak_db > enough_db || level_db >= most_db
            } else {
                tries == 0 || (step.heard.peak() == 0.0 && !may_wake)
            };
            if ends {
                return Ok(Rise { level_db, heard: is_heard.then_some(heard), last_step: step });
            }
            level_db = (level_db + STEP_DB).min(if is_heard { most_db } else { unheard_limit_db });
        }
    }

    /// Checks each speaker's range against its name. One whose band is stated is not checked.
    fn miswired(
        &mut self,
        rises: &[Rise],
        noise: &Audio,
        tell: &mut dyn FnMut(Event),
    ) -> Result<Vec<Miswired>> {
        let take = self.plan.direct.clone();
        let [low_hz, high_hz] = take.sweep.band_hz;
        let is_wide = low_hz <= balance::SUBWOOFER_HZ[0] + 10.0 && high_hz >= 5000.0;
        let mut only_bass = Vec::new();
        let mut no_treble = Vec::new();
        let mut full_range = Vec::new();
        for (speaker, rise) in rises.iter().enumerate() {
            if !is_wide || take.bands_hz[speaker].is_some() {
                continue;
            }
            if is_subwoofer_name(&take.speakers[speaker]) {
                tell(Event::Sounding(speaker));
                let level_db = take.sweep.level_db;
                let wide =
                    self.play_step(speaker, wide_step_of(&take, speaker, level_db)?, level_db, tell)?;
                let (tilt_db, has_treble) = wide.tilt_db(noise);
                if has_treble && tilt_db > FULL_RANGE_DB {
                    full_range.push(speaker);
                }
            } else {
                // Where the treble is only noise, it lies lower still than it seems to.
                let (tilt_db, has_treble) = rise.last_step.tilt_db(noise);
                if tilt_db < if has_treble { ONLY_BASS_DB } else { FULL_RANGE_DB } {
                    only_bass.push(speaker);
                } else if !has_treble {
                    no_treble.push(speaker);
                }
            }
        }
        // Treble from a subwoofer's output shows that it is not the noise which hides a main speaker's.
        if !full_range.is_empty() {
            only_bass.extend(no_treble);
        }
        let name = |speaker: usize| take.speakers[speaker].clone();
        if let (&[main], &[subwoofer]) = (&only_bass[..], &full_range[..]) {
            let outputs = [main, subwoofer].map(|speaker| take.channels[speaker]);
            return Ok(vec![Miswired::Swapped { main: name(main), subwoofer: name(subwoofer), outputs }]);
        }
        let only_bass = only_bass.into_iter().map(name).map(Miswired::OnlyBass);
        Ok(only_bass.chain(full_range.into_iter().map(name).map(Miswired::FullRange)).collect())
    }

    /// Finds the highest level that suits every speaker.
    pub(super) fn check_level(&mut self, tell: &mut dyn FnMut(Event)) -> Result<Question> {
        self.checked = Checked::No;
        self.count_down(tell)?;
        let noise = self.noise(tell)?;
        let names = self.plan.speakers().to_vec();
        let mut order: Vec<usize> = (0..names.len()).collect();
        order.sort_by_key(|&speaker| is_subwoofer_name(&names[speaker]));
        let mut level_db = self.plan.request.sweep.level_db;
        let mut chain = Chain::Untried;
        let mut rises = Vec::new();
        for speaker in order {
            let rise = self.rise(speaker, level_db, &noise, chain, tell)?;
            if rise.heard.is_some() {
                level_db = rise.level_db;
                chain = Chain::Works;
            }
            rises.push((speaker, rise));
        }
        rises.sort_by_key(|(speaker, _)| *speaker);
        let rises: Vec<Rise> = rises.into_iter().map(|(_, rise)| rise).collect();
        let unheard = names.iter().zip(&rises).filter(|(_, rise)| rise.heard.is_none());
        let unheard: Vec<String> = unheard.map(|(name, _)| name.clone()).collect();
        if !unheard.is_empty() {
            return Ok(Question::Unheard(match chain {
                Chain::Works => Unheard::Speakers(unheard),
                Chain::Untried if rises.iter().all(|rise| rise.last_step.heard.peak() == 0.0) => {
                    Unheard::Silence
                }
                Chain::Untried => Unheard::Any,
            }));
        }
        self.plan.direct.sweep.level_db = level_db;
        let at_that_level = |rise: &Rise| Some(lowered(rise.heard?, rise.level_db - level_db));
        let speakers: Vec<SpeakerLevel> = rises.iter().filter_map(at_that_level).collect();
        Ok(Question::RightSpeakers(Level {
            level_db,
            subwoofer_turns_db: subwoofer_turns_db(&names, &speakers),
            miswired: self.miswired(&rises, &noise, tell)?,
            speakers,
        }))
    }

    /// Plays a short burst on one speaker, so that the user can tell which it is. It rises no further than a speaker
    /// that is not heard does in the level check. None if the microphone did not hear it.
    pub fn sound(&mut self, speaker: usize, tell: &mut dyn FnMut(Event)) -> Result<Option<SpeakerLevel>> {
        let Some(name) = self.plan.speakers().get(speaker).filter(|_| !self.plan.request.external).cloned()
        else {
            return Ok(None);
        };
        let noise = self.noise(tell)?;
        tell(Event::Sounding(speaker));
        let unheard_limit_db = if is_subwoofer_name(&name) { UNHEARD_DB + STEP_DB } else { UNHEARD_DB };
        let most_db = self.plan.direct.sweep.level_db.min(unheard_limit_db);
        let mut burst = Vec::new();
        for level_db in steps(most_db) {
            burst.extend(step_of(&self.plan.direct, speaker, level_db)?.0);
        }
        let (_, band_hz) = step_of(&self.plan.direct, speaker, most_db)?;
        let (heard, is_heard) = self.play_step(speaker, burst, most_db, tell)?.level(&name, band_hz, &noise);
        Ok(is_heard.then_some(heard))
    }

    /// Reads a subwoofer's level over and over, as [`Event::Knob`]s, until it is stopped. The question, which must be
    /// [`Question::RightSpeakers`], follows the latest reading.
    pub fn set_knob(&mut self, speaker: usize, tell: &mut dyn FnMut(Event)) -> Result<()> {
        let names = self.plan.speakers().to_vec();
        let Question::RightSpeakers(mut level) = self.question.clone() else { return Ok(()) };
        if speaker >= names.len() || knob(&names, &level.speakers, speaker).is_none() {
            return Ok(());
        }
        tell(Event::Sounding(speaker));
        for _ in 0..MOST_READINGS {
            let (sound, band_hz) = step_of(&self.plan.direct, speaker, level.level_db)?;
            let step = self.play_step(speaker, sound, level.level_db, tell)?;
            let gain_db = gain_db(&step.played, &step.heard, balance::SUBWOOFER_HZ, band_hz);
            let heard = &mut level.speakers[speaker];
            heard.margin_db += gain_db - heard.gain_db;
            heard.peak_db = decibels(step.heard.peak());
            heard.gain_db = gain_db;
            // As in the check itself, the loudest speaker sets the level for all.
            if heard.peak_db > LOUD_ENOUGH_DB + STEP_DB {
                level.level_db -= STEP_DB;
                level.speakers = level.speakers.iter().map(|&heard| lowered(heard, STEP_DB)).collect();
            }
            level.subwoofer_turns_db = subwoofer_turns_db(&names, &level.speakers);
            self.plan.direct.sweep.level_db = level.level_db;
            self.question = Question::RightSpeakers(level.clone());
            if let Some(knob) = knob(&names, &level.speakers, speaker) {
                tell(Event::Knob(knob));
            }
        }
        Ok(())
    }

    /// The check that has passed, if one has.
    pub fn level_check(&self) -> Option<&LevelCheck> {
        match &self.checked {
            Checked::Earlier(check) | Checked::Yes(check) => Some(check),
            Checked::No | Checked::Elsewhere => None,
        }
    }

    /// Leaves out the level check, if one on the same devices has passed with these speakers on these outputs. Before
    /// the first sweep, a quiet step on each speaker makes sure that none has been turned up since.
    pub fn resume(&mut self, check: LevelCheck) {
        let covers_all =
            (0..self.plan.speakers().len()).all(|speaker| check.heard(&self.plan, speaker).is_some());
        if self.question == Question::Ready && covers_all && check.rate == self.plan.rate() {
            self.plan.direct.sweep.level_db = check.level_db.min(self.plan.request.sweep.level_db);
            self.latency = check.latency;
            self.checked = Checked::Earlier(check);
            self.question = self.next_from(0);
        }
    }

    /// What to ask in place of playing, if an earlier check no longer holds.
    pub(super) fn confirm_level(&mut self, tell: &mut dyn FnMut(Event)) -> Result<Option<Question>> {
        let Checked::Earlier(check) = &self.checked else { return Ok(None) };
        let check = check.clone();
        let noise = self.noise(tell)?;
        let level_db = (check.level_db - 2.0 * STEP_DB).min(UNHEARD_DB);
        for (speaker, name) in self.plan.speakers().to_vec().into_iter().enumerate() {
            tell(Event::Sounding(speaker));
            let (sound, band_hz) = step_of(&self.plan.direct, speaker, level_db)?;
            let (heard, _) = self.play_step(speaker, sound, level_db, tell)?.level(&name, band_hz, &noise);
            // Noise that is taken for the step would make it seem louder.
            let is_clear = heard.margin_db > Level::LEAST_MARGIN_DB / 2.0;
            let earlier = check.heard(&self.plan, speaker);
            if is_clear && earlier.is_some_and(|earlier| heard.gain_db > earlier.gain_db + TURNED_UP_DB) {
                self.checked = Checked::No;
                return Ok(Some(Question::Unheard(Unheard::TurnedUp(name))));
            }
        }
        self.checked = Checked::Yes(check);
        Ok(None)
    }
}
