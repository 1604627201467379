//! The result of a comparison.

use serde::Serialize;

use crate::difference::{Change, SpeakerChange};
use crate::findings::Finding;
use crate::measure::verify::BassFigures;

/// How a figure has moved.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Trend {
    /// It is lower.
    Better,
    /// It is higher.
    Worse,
    /// Moving the microphone could have done as much.
    Same,
}

/// One figure in both runs, uncorrected or corrected.
#[derive(Debug, Clone, Copy, Serialize)]
#[non_exhaustive]
pub struct Movement {
    /// The earlier and the later.
    pub values_db: [f64; 2],
    /// What moving the microphone alone may give.
    pub margin_db: f64,
    /// What follows from those.
    pub trend: Trend,
}

/// One figure before and after correction.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct FigureChange {
    /// As [`Figure`](crate::score::Figure) names it.
    pub name: &'static str,
    /// As measured.
    pub before: Movement,
    /// With each run's own correction, at positions that were left out of it if both runs have enough.
    pub after: Movement,
}

/// What changed. Each pair has the earlier first.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// What the two are called.
    pub names: [String; 2],
    /// How many positions each has.
    pub positions: [usize; 2],
    /// Whether anything has changed by more than moving the microphone would.
    pub has_changed: bool,
    /// It all, in a sentence or two.
    pub sentence: String,
    /// Each thing that has changed, the most telling first.
    pub changes: Vec<Change>,
    /// Whether the earlier's design still does its job in the later.
    pub correction_holds: bool,
    /// That, with the reason, in a sentence.
    pub correction: String,
    /// What the earlier's design does to the bass in each. None if the later lacks a speaker that it feeds.
    pub correction_bass: Option<[BassFigures; 2]>,
    /// The speakers that both have.
    pub speakers: Vec<SpeakerChange>,
    /// The speakers that only the earlier has, and those that only the later has.
    pub unmatched_speakers: [Vec<String>; 2],
    /// The most telling first.
    pub figures: Vec<FigureChange>,
    /// The findings that only the later has.
    pub findings_came: Vec<Finding>,
    /// The findings that only the earlier has.
    pub findings_went: Vec<Finding>,
    /// What limits the comparison, in sentences.
    pub notes: Vec<String>,
    /// The frequencies of the speakers' levels.
    #[serde(skip)]
    pub hz: Vec<f64>,
}
