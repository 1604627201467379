//! The speaker or cable for which a correction no longer holds.

use std::fmt;

use serde::Serialize;

/// A change to the room since it was measured. It displays as what follows "as if", with what to do.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
#[expect(missing_docs, reason = "each field's name gives its meaning and unit")]
pub enum Cause {
    /// A speaker makes no sound.
    Silent { speaker: String },
    /// A speaker is louder against the others, or quieter if that is negative.
    Level { speaker: String, louder_db: f64 },
    /// A speaker's polarity is reversed.
    Inverted { speaker: String },
    /// Two speakers are on each other's outputs.
    Swapped { speakers: [String; 2] },
    /// One speaker sounds different, in a way that no level explains.
    Moved { speaker: String },
}

impl Cause {
    /// A sentence for each.
    pub(crate) fn in_sentences<'a>(causes: impl IntoIterator<Item = &'a Self>) -> String {
        let sentence =
            |(index, cause)| format!("It {}sounds as if {cause}.", if index == 0 { "" } else { "also " });
        causes.into_iter().enumerate().map(sentence).collect::<Vec<_>>().join(" ")
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&match self {
            Self::Silent { speaker } => format!("{speaker} were silent; check that it is on and awake"),
            Self::Level { speaker, louder_db } => format!(
                "{speaker} were {:.0} dB {} against the others; set it back, or measure again",
                louder_db.abs(),
                if *louder_db > 0.0 { "louder" } else { "quieter" }
            ),
            Self::Inverted { speaker } => {
                format!("{speaker} had its polarity reversed; check its cable and any switch")
            }
            Self::Swapped { speakers: [a, b] } => {
                format!("{a} and {b} were swapped; check their cables and outputs")
            }
            Self::Moved { speaker } => {
                format!("{speaker} had been moved, or its controls changed; put it back, or measure again")
            }
        })
    }
}
