//! The answer of a check: whether a preset still does its job, and if not, why.

use std::fmt;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::agreement::Agreement;
use super::cause::Cause;

/// The one answer.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Conclusion {
    /// The correction still holds, in evenness and in ringing.
    Holds,
    /// It does not, because of one speaker or cable.
    Fault,
    /// It does not, because the room has changed.
    RoomChanged,
    /// The room is as it was measured, and the preset does it more harm than good.
    PresetUnfit,
}

impl Conclusion {
    /// In a few words.
    pub fn label(self) -> &'static str {
        match self {
            Self::Holds => "The correction still holds",
            Self::Fault => "A speaker has changed",
            Self::RoomChanged => "The room has changed",
            Self::PresetUnfit => "The preset does not fit this room",
        }
    }
}

/// What a preset does to the bass. Each pair is without it, and then with it. It displays as a clause.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct BassFigures {
    /// The RMS distance from the target below 200 Hz, as the mean of that of each input and that of centred bass.
    pub uneven_db: [f64; 2],
    /// The level of a held note 200 ms after it stops. None if the takes cannot show it.
    pub ring_db: Option<[f64; 2]>,
}

impl fmt::Display for BassFigures {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let [without_db, with_db] = self.uneven_db;
        write!(
            formatter,
            "the bass is {with_db:.1} dB from its target, against {without_db:.1} uncorrected"
        )?;
        match self.ring_db.map(|[without_db, with_db]| with_db - without_db) {
            Some(db) if db <= -1.0 => write!(formatter, ", and rings {:.0} dB less", -db),
            Some(db) if db >= 1.0 => write!(formatter, ", and rings {db:.0} dB more"),
            Some(_) => write!(formatter, ", and rings about as much"),
            None => write!(formatter, "; the takes are too short or too noisy to show its ringing"),
        }
    }
}

/// Whether a preset still does its job. It displays as sentences.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Verdict {
    /// The measured position that the microphone was nearest to.
    pub position: String,
    /// Each input through the preset, now and at that position.
    pub inputs: Vec<Agreement>,
    /// Whether the conclusion is that it holds.
    pub agrees: bool,
    /// If not, a speaker that makes no sound.
    pub silent: Option<String>,
    /// If not, the speaker or cable that is at fault, if one is.
    pub cause: Option<Cause>,
    /// Any further ones.
    #[serde(skip)]
    other_causes: Vec<Cause>,
    /// The answer.
    pub conclusion: Conclusion,
    /// All that has changed, as clauses, whether or not it matters to the correction.
    pub changes: Vec<String>,
    /// When the room was measured, and now. None if a speaker is silent.
    pub bass: Option<[BassFigures; 2]>,
    /// The name under which the take is kept among the room's checks.
    pub check: Option<String>,
    /// Where it is kept, if a refresh from it would put the correction right.
    #[serde(skip)]
    pub refresh_from: Option<PathBuf>,
    /// What could not be stored, and why.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

impl Verdict {
    /// With no figures, and no take that is kept.
    pub(crate) fn new(
        position: &str,
        inputs: Vec<Agreement>,
        conclusion: Conclusion,
        causes: Vec<Cause>,
    ) -> Self {
        let mut causes = causes.into_iter();
        let cause = causes.next();
        let silent = match &cause {
            Some(Cause::Silent { speaker }) => Some(speaker.clone()),
            _ => None,
        };
        Self {
            position: position.into(),
            inputs,
            agrees: conclusion == Conclusion::Holds,
            silent,
            cause,
            other_causes: causes.collect(),
            conclusion,
            changes: Vec::new(),
            bass: None,
            check: None,
            refresh_from: None,
            warnings: Vec::new(),
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let changes = self.changes.join(", and ");
        formatter.write_str(&match (self.conclusion, &self.cause) {
            (_, Some(cause)) => {
                let causes = Cause::in_sentences([cause].into_iter().chain(&self.other_causes));
                format!("The correction no longer holds. {causes}")
            }
            (Conclusion::Holds, _) if changes.is_empty() => "The correction still holds.".into(),
            (Conclusion::Holds, _) => format!("The correction still holds, although {changes}."),
            (Conclusion::PresetUnfit, _) => {
                "The room is as it was measured, but this preset does not fit it; design it again.".into()
            }
            _ if changes.is_empty() => "The room has changed, and the correction no longer holds.".into(),
            _ => format!("The room has changed, and the correction no longer holds: {changes}."),
        })?;
        self.bass.map_or(Ok(()), |[_, now]| write!(formatter, " At the microphone, {now}."))
    }
}
