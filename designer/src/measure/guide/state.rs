//! What a guide holds, and the steps that all its parts share.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use evenfield_preset::audio::Audio;

use super::level_check::LevelCheck;
use super::plan::Plan;
use super::protocol::{Event, Question};
use crate::Result;
use crate::measure::equipment::{self, Equipment, LatencyAllowance, seconds_of};
use crate::measure::{Deconvolved, Playable};

/// What is known of the level.
pub(super) enum Checked {
    /// Nothing, so no take may be played.
    No,
    /// It passed on an earlier guide, and a volume may have been turned since.
    Earlier(LevelCheck),
    /// It has passed.
    Yes(LevelCheck),
    /// The user plays the takes.
    Elsewhere,
}

/// Leads from the level check through the positions.
pub struct Guide {
    pub(super) plan: Plan,
    pub(super) equipment: Box<dyn Equipment>,
    pub(super) stop: Arc<AtomicBool>,
    pub(super) question: Question,
    pub(super) latency: LatencyAllowance,
    pub(super) checked: Checked,
    /// The take that the question is about, while that is whether to keep it.
    pub(super) doubtful: Option<Deconvolved>,
    /// The positions that the user has asked to have measured, whatever they hold.
    pub(super) chosen: Vec<usize>,
}

impl Guide {
    pub(super) fn next_from(&self, first: usize) -> Question {
        (first..self.plan.spots.len())
            .find(|&position| !self.plan.spots[position].is_measured)
            .map_or(Question::Done, Question::Place)
    }

    pub(super) fn record(
        &mut self,
        sound: Playable,
        after_s: f64,
        tell: &mut dyn FnMut(Event),
    ) -> Result<Audio> {
        equipment::record(&mut *self.equipment, sound, after_s, &self.stop, |done, peak| {
            tell(Event::Meter(peak, Some(done)));
        })
    }

    pub(super) fn count_down(&mut self, tell: &mut dyn FnMut(Event)) -> Result<()> {
        let mut left_s = self.plan.request.wait_s;
        if left_s <= 0.0 || self.plan.request.external {
            return Ok(());
        }
        equipment::listen(&mut *self.equipment, Playable::silence(self.plan.rate()), &self.stop, |piece| {
            tell(Event::Countdown(left_s));
            tell(Event::Meter(piece.peak(), None));
            left_s -= seconds_of(&piece);
            left_s > 0.0
        })
    }
}
