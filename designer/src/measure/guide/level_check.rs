//! The result of a level check.

use super::plan::Plan;
use super::protocol::{Level, SpeakerLevel};
use crate::measure::equipment::LatencyAllowance;

/// A level check that has passed. Another guide can [go on](super::Guide::resume) from it.
#[derive(Debug, Clone)]
pub struct LevelCheck {
    pub(super) level_db: f64,
    pub(super) rate: u32,
    pub(super) latency: LatencyAllowance,
    /// Each speaker's name, output and level.
    speakers: Vec<(String, usize, SpeakerLevel)>,
}

impl LevelCheck {
    pub(super) fn of(plan: &Plan, level: Level, latency: LatencyAllowance) -> Self {
        let wires = plan.speakers().iter().zip(plan.outputs());
        let speakers =
            wires.zip(level.speakers).map(|((name, &output), heard)| (name.clone(), output, heard));
        Self { level_db: level.level_db, rate: plan.rate(), latency, speakers: speakers.collect() }
    }

    /// How a plan's speaker was heard, if it was checked on that very output.
    pub(super) fn heard(&self, plan: &Plan, speaker: usize) -> Option<SpeakerLevel> {
        let wire = (&plan.speakers()[speaker], plan.outputs()[speaker]);
        self.speakers.iter().find(|(name, output, _)| (name, *output) == wire).map(|(.., heard)| *heard)
    }
}
