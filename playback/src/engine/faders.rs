//! Chooses between the program's mixes, with no click.

use super::controls::Controls;
use super::ramp::Ramp;
use crate::program::Mixes;

/// How long a switch or a move of the gain takes.
const RAMP_S: f32 = 0.03;
/// How long Bass and Treble take.
pub const TONE_S: f32 = 0.05;

/// Which of the mixes have any sound on a channel.
#[derive(Clone, Copy, PartialEq)]
pub enum Coverage {
    /// The preset plays on it.
    Covered,
    /// Its input passes.
    Passed,
    /// The program is being swapped.
    Either,
}

#[derive(Default)]
pub struct Faders {
    compare: Ramp,
    bypass: Ramp,
    gain: Ramp,
    /// What the shelves do to the loudness, which Compare follows.
    tone: Ramp,
}

fn blend(from: f32, to: f32, share: f32) -> f32 {
    from * (1.0 - share) + to * share
}

impl Faders {
    /// `tone_db` is what the shelves do to the loudness. With no `rate` the controls jump into place.
    pub fn aim(&mut self, controls: Controls, tone_db: f32, rate: Option<u32>) {
        let frames_in = |seconds: f32| rate.map_or(0, |rate| (seconds * rate as f32) as usize);
        self.compare.aim(controls.compare.into(), frames_in(RAMP_S));
        self.tone.aim(10_f32.powf(tone_db / 20.0), frames_in(TONE_S));
        self.bypass.aim(controls.bypass.into(), frames_in(RAMP_S));
        self.gain.aim(10_f32.powf(controls.gain_db / 20.0), frames_in(RAMP_S));
    }

    pub fn is_moving(&self) -> bool {
        [&self.compare, &self.bypass, &self.gain, &self.tone].into_iter().any(Ramp::is_moving)
    }

    /// The mix that plays as it is, if nothing is moving or scaled.
    fn untouched<'a>(&self, mixes: &Mixes<&'a [f32]>, coverage: Coverage) -> Option<&'a [f32]> {
        if self.bypass.rests_at(1.0) {
            return Some(mixes.bypassed);
        }
        if !self.bypass.rests_at(0.0) {
            return None;
        }
        match coverage {
            Coverage::Covered => {
                (self.compare.rests_at(0.0) && self.gain.rests_at(1.0)).then_some(mixes.corrected)
            }
            Coverage::Passed => (self.gain.at(0) >= 1.0 && self.gain.target() >= 1.0).then_some(mixes.passed),
            Coverage::Either => None,
        }
    }

    fn mix_frame(&self, frame: usize, mixes: Mixes<f32>) -> f32 {
        let gain = self.gain.at(frame);
        let covered = blend(mixes.corrected, self.tone.at(frame) * mixes.compared, self.compare.at(frame));
        let engaged = gain * covered + gain.min(1.0) * mixes.passed;
        blend(engaged, mixes.bypassed, self.bypass.at(frame))
    }

    pub fn mix(&self, mixes: &Mixes<&[f32]>, coverage: Coverage, output: &mut [f32]) {
        if let Some(mix) = self.untouched(mixes, coverage) {
            output.copy_from_slice(mix);
            return;
        }
        for (frame, sample) in output.iter_mut().enumerate() {
            *sample = self.mix_frame(frame, mixes.map(|mix| mix[frame]));
        }
    }

    /// How loud [`Self::mix`] plays at a frame, if the mixes are as loud as `levels` before the shelves.
    pub fn level(&self, frame: usize, levels: Mixes<f32>) -> f32 {
        self.mix_frame(frame, Mixes { corrected: self.tone.at(frame) * levels.corrected, ..levels })
    }

    /// Output Gain for the input itself, which is never boosted.
    pub fn passing_gain(&self, frame: usize) -> f32 {
        self.gain.at(frame).max(self.bypass.at(frame)).min(1.0)
    }

    pub fn advance(&mut self, frames: usize) {
        for ramp in [&mut self.compare, &mut self.bypass, &mut self.gain, &mut self.tone] {
            ramp.advance(frames);
        }
    }
}
