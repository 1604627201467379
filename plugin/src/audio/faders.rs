//! Chooses between the program's mixes, with no click and no sudden rise.

use super::ramp::Ramp;
use crate::controls::Controls;

/// How long a switch or a move of the gain takes.
const RAMP_S: f32 = 0.03;
/// A switch that makes the sound louder by more than this first matches the level, and then rises over the
/// first of these times plus the second for each dB, but no longer than the third.
const STARTLING_DB: f32 = 1.0;
const RISE_S: [f32; 3] = [0.5, 0.04, 1.5];

/// One channel of each mix that can be played.
pub struct Mixes<'a> {
    pub corrected: &'a [f32],
    pub compared: &'a [f32],
    pub passed: &'a [f32],
    pub bypassed: &'a [f32],
    /// Whether only `corrected` and `compared` can sound, or only `passed`. None during a swap.
    pub covered: Option<bool>,
    /// Whether Bypass changes this channel's level as it does that of the whole.
    pub rises: bool,
}

#[derive(Default)]
pub struct Faders {
    compare: Ramp,
    bypass: Ramp,
    gain: Ramp,
    /// What keeps Compare as loud as the corrected sound with its shelves.
    tone_match: Ramp,
    /// In dB, 0 or less: how far each side of Bypass is still held down after a switch to it.
    engaged_dip: Ramp,
    bypassed_dip: Ramp,
}

impl Faders {
    /// `tone_db` is what the shelves do to the loudness, and `rise_db` how much louder Bypass is. With no `rate`
    /// the controls jump into place.
    pub fn aim(&mut self, controls: Controls, tone_db: f32, rise_db: f32, rate: Option<u32>) {
        let frames_in = |seconds: f32| rate.map_or(0, |rate| (seconds * rate as f32) as usize);
        let bypass = f32::from(controls.bypass);
        if rate.is_none() {
            self.engaged_dip = Ramp::default();
            self.bypassed_dip = Ramp::default();
        } else if bypass != self.bypass.target() && !self.bypass.is_moving() {
            // The side that is left may itself still be held down.
            let (left, entered, rise_db) = if controls.bypass {
                (&self.engaged_dip, &mut self.bypassed_dip, rise_db)
            } else {
                (&self.bypassed_dip, &mut self.engaged_dip, -rise_db)
            };
            let rise_db = rise_db - left.at(0);
            entered.aim(if rise_db > STARTLING_DB { -rise_db } else { 0.0 }, 0);
            entered.aim(0.0, frames_in((RISE_S[0] + RISE_S[1] * rise_db).min(RISE_S[2])).max(1));
        }
        self.compare.aim(controls.compare.into(), frames_in(RAMP_S));
        self.tone_match.aim(10_f32.powf(tone_db / 20.0), frames_in(RAMP_S));
        self.bypass.aim(bypass, frames_in(RAMP_S));
        self.gain.aim(10_f32.powf(controls.gain_db / 20.0), frames_in(RAMP_S));
    }

    /// The mix that plays as it is, if nothing is moving or scaled.
    fn untouched<'a>(&self, mixes: &Mixes<'a>) -> Option<&'a [f32]> {
        let is_up = |dip: &Ramp| !(dip.is_moving() && mixes.rises);
        if self.bypass.rests_at(1.0) {
            return is_up(&self.bypassed_dip).then_some(mixes.bypassed);
        }
        if !self.bypass.rests_at(0.0) || !is_up(&self.engaged_dip) {
            return None;
        }
        if mixes.covered? {
            (self.compare.rests_at(0.0) && self.gain.rests_at(1.0)).then_some(mixes.corrected)
        } else {
            (self.gain.at(0) >= 1.0 && self.gain.target() >= 1.0).then_some(mixes.passed)
        }
    }

    pub fn mix(&self, mixes: &Mixes, output: &mut [f32]) {
        if let Some(mix) = self.untouched(mixes) {
            return output.copy_from_slice(mix);
        }
        let blend = |from: f32, to: f32, share: f32| from * (1.0 - share) + to * share;
        let dip = |dip: &Ramp, frame: usize| {
            if dip.is_moving() && mixes.rises { 10_f32.powf(dip.at(frame) / 20.0) } else { 1.0 }
        };
        for (frame, sample) in output.iter_mut().enumerate() {
            let gain = self.gain.at(frame);
            let engaged =
                gain * blend(
                    mixes.corrected[frame],
                    self.tone_match.at(frame) * mixes.compared[frame],
                    self.compare.at(frame),
                ) + gain.min(1.0) * mixes.passed[frame];
            *sample = blend(
                engaged * dip(&self.engaged_dip, frame),
                mixes.bypassed[frame] * dip(&self.bypassed_dip, frame),
                self.bypass.at(frame),
            );
        }
    }

    /// Applies Output Gain to the input itself, which is never boosted.
    pub fn turn_down(&self, samples: &mut [f32]) {
        for (frame, sample) in samples.iter_mut().enumerate() {
            let gain = self.gain.at(frame).max(self.bypass.at(frame));
            if gain < 1.0 {
                *sample *= gain;
            }
        }
    }

    pub fn advance(&mut self, frames: usize) {
        let Self { compare, bypass, gain, tone_match, engaged_dip, bypassed_dip } = self;
        for ramp in [compare, bypass, gain, tone_match, engaged_dip, bypassed_dip] {
            ramp.advance(frames);
        }
    }
}
