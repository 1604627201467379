//! The kinds of change, and their words.

use std::fmt;

use serde::Serialize;

use crate::axis::hertz;

/// A speaker that has become this much quieter is switched off or unplugged.
const SILENT_DB: f64 = -20.0;

/// One way in which a later run differs from an earlier one. It displays as a clause.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
#[expect(missing_docs, reason = "each field's name gives its meaning and unit")]
pub enum Change {
    /// Each of two speakers sounds as the other did.
    Swapped { speakers: [String; 2] },
    /// A speaker's polarity is the opposite of what it was, against the others.
    Inverted { speaker: String },
    /// A speaker drives the room's modes as if from another place.
    Moved { speaker: String },
    /// Every speaker's bass rings at other pitches, or with other strengths.
    Modes,
    /// A speaker is louder against the others, or quieter if that is negative.
    Level { speaker: String, louder_db: f64 },
    /// A speaker's sound comes later against the others, or sooner if that is negative.
    Distance { speaker: String, farther_cm: f64 },
    /// The midrange's time to fall by 60 dB, the earlier first.
    Decay { decay_s: [f64; 2] },
    /// More of the bass is left 150 ms after the direct sound, or less if that is negative.
    BassDecay { more_db: f64 },
    /// An early reflection has come, or has gone. Its level is against the direct sound.
    Reflection { speaker: String, delay_ms: f64, level_db: f64, is_new: bool },
    /// A speaker's response has changed in a way that none of the others explains.
    Tone { speaker: String, change_db: f64, band_hz: [f64; 2] },
}

impl Change {
    /// The speakers that it is about. None if it is about the whole room.
    pub(crate) fn speakers(&self) -> &[String] {
        match self {
            Self::Swapped { speakers } => speakers,
            Self::Inverted { speaker }
            | Self::Moved { speaker }
            | Self::Level { speaker, .. }
            | Self::Distance { speaker, .. }
            | Self::Reflection { speaker, .. }
            | Self::Tone { speaker, .. } => std::slice::from_ref(speaker),
            Self::Modes | Self::Decay { .. } | Self::BassDecay { .. } => &[],
        }
    }

    pub(crate) fn is_silence(&self) -> bool {
        matches!(self, Self::Level { louder_db, .. } if *louder_db < SILENT_DB)
    }

    /// Whether it is a fault of a cable or a switch, which a refresh must not build into the filters. A subwoofer may
    /// have either polarity.
    pub(crate) fn is_miswiring(&self, is_of_a_main: bool) -> bool {
        match self {
            Self::Swapped { .. } => true,
            Self::Inverted { .. } => is_of_a_main,
            _ => self.is_silence(),
        }
    }

    fn is_about(&self, speaker: &str) -> bool {
        self.speakers().iter().any(|name| name == speaker)
    }

    /// Whether a speaker's sound now comes from another place.
    pub(super) fn moves(&self, speaker: &str) -> bool {
        matches!(self, Self::Moved { .. } | Self::Swapped { .. }) && self.is_about(speaker)
    }

    pub(super) fn alters_the_response_of(&self, speaker: &str) -> bool {
        self.moves(speaker)
            || self.speakers().is_empty()
            || (matches!(self, Self::Reflection { .. }) && self.is_about(speaker))
    }
}

impl fmt::Display for Change {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let way = |value: f64, [up, down]: [&'static str; 2]| if value > 0.0 { up } else { down };
        formatter.write_str(&match *self {
            Self::Swapped { speakers: [ref a, ref b] } => format!("{a} and {b} seem to be swapped"),
            Self::Inverted { ref speaker } => format!("{speaker} has the opposite polarity"),
            Self::Moved { ref speaker } => format!("{speaker} seems to have been moved"),
            Self::Modes => "the room's modes or the speakers' places have changed".into(),
            Self::Level { ref speaker, louder_db } => format!(
                "{speaker} is {:.1} dB {} against the others",
                louder_db.abs(),
                way(louder_db, ["louder", "quieter"])
            ),
            Self::Distance { ref speaker, farther_cm } => format!(
                "{speaker} is {:.0} cm {} against the others",
                farther_cm.abs(),
                way(farther_cm, ["farther away", "nearer"])
            ),
            Self::Decay { decay_s: [earlier_s, later_s] } => format!(
                "the room's decay is {} ({later_s:.2} s, from {earlier_s:.2})",
                way(later_s - earlier_s, ["longer", "shorter"])
            ),
            Self::BassDecay { more_db } => format!(
                "the bass's decay is {} ({:.0} dB {} is left after 150 ms)",
                way(more_db, ["longer", "shorter"]),
                more_db.abs(),
                way(more_db, ["more", "less"])
            ),
            Self::Reflection { ref speaker, delay_ms, level_db, is_new: true } => {
                format!("{speaker} has a new reflection of {level_db:.0} dB at {delay_ms:.1} ms")
            }
            Self::Reflection { ref speaker, delay_ms, level_db, is_new: false } => {
                format!("{speaker} has lost a reflection of {level_db:.0} dB at {delay_ms:.1} ms")
            }
            Self::Tone { ref speaker, change_db, band_hz: [low_hz, high_hz] } => format!(
                "the response of {speaker} differs by {change_db:.1} dB from {} to {}",
                hertz(low_hz),
                hertz(high_hz)
            ),
        })
    }
}
