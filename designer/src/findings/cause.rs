//! What a finding can be about, and how much it matters.

use serde::Serialize;

/// How much it matters.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Severity {
    /// All is well there.
    Good,
    /// Usual in rooms, and good to know.
    Note,
    /// Worth a try.
    Advice,
    /// To be fixed before any filter is trusted.
    Serious,
}

/// A room mode.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Mode {
    /// Its pitch.
    pub hz: f64,
    /// Its time to fall by 60 dB.
    pub decay_s: f64,
    /// Whether a design is predicted to make it clearly shorter at the measured positions.
    pub is_shortened: bool,
}

/// What was found.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
#[expect(missing_docs, reason = "each field's name gives its meaning and unit")]
pub enum Cause {
    /// Two speakers move in opposite ways. `speaker` is the likelier to be wrong.
    Backwards { speaker: String, partner: String },
    /// One speaker lacks a band that its partner has.
    WeakDriver { speaker: String, partner: String, driver: &'static str, weaker_db: f64 },
    /// One speaker adds far more harmonics than its partner.
    Distortion { speaker: String, partner: String, hz: f64, percent: f64, partner_percent: f64 },
    /// One of a pair is farther from the main seat.
    Distance { speaker: String, partner: String, position: String, farther_cm: f64 },
    /// One of a pair is quieter at the main seat.
    Level { speaker: String, partner: String, position: String, quieter_db: f64 },
    /// A subwoofer should be turned up by `turn_db`, or down if that is negative.
    Subwoofer { speaker: String, over_mains_db: f64, turn_db: f64 },
    /// The strongest early reflection at the main seat, against the direct sound.
    Reflection { speaker: String, position: String, delay_ms: f64, extra_path_cm: f64, level_db: f64 },
    /// A dip that the correction leaves at every position, and a quarter of its wavelength, which in the low bass is
    /// the distance to a wall that would cause it.
    Hole { speaker: String, hz: f64, depth_db: f64, wall_cm: f64 },
    /// The modes that ring longest, the longest first.
    Modes { modes: Vec<Mode> },
    /// The time to fall by 60 dB in the midrange, and EBU Tech 3276's range for it.
    Decay { decay_s: f64, range_s: [f64; 2] },
    /// A position whose bass is clearly more even than the main seat's.
    BetterSeat { position: String, main: String, uneven_db: f64, main_uneven_db: f64 },
    /// The positions hear nearly the same.
    ClosePositions { likeness: f64 },
}
