//! Compares what is measured through a preset with what its design predicts.

mod cause;
mod prediction;

pub use cause::Cause;
use evenfield_preset::Preset;
use prediction::Prediction;
use serde::Serialize;

use crate::Result;
use crate::room::Room;

/// Setting the microphone down again changes the inputs' levels against one another by less than this.
const MOST_IMBALANCE_DB: f64 = 2.0;

/// One input's measured response against its predicted one, in sixths of an octave.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Agreement {
    /// The input's name.
    pub input: String,
    /// The RMS difference, with the overall level left free.
    pub rms_db: f64,
    /// The largest difference.
    pub worst_db: f64,
    /// Where that is.
    pub worst_hz: f64,
    /// The RMS difference that the uncorrected speaker would show, for scale.
    pub uncorrected_db: f64,
    /// How much louder than predicted it is, against the mean of all inputs.
    pub louder_db: f64,
    /// The frequencies of the two curves.
    #[serde(skip)]
    pub hz: Vec<f64>,
    /// The prediction, against the loudest input's mean.
    #[serde(skip)]
    pub predicted_db: Vec<f64>,
    /// What was heard. All inputs are moved alike, to lie on their predictions.
    #[serde(skip)]
    pub heard_db: Vec<f64>,
}

impl Agreement {
    /// Whether it is near the prediction, and clearly nearer than the uncorrected speaker would be.
    fn holds(&self) -> bool {
        self.rms_db < 1.5_f64.min(0.3 + 0.6 * self.uncorrected_db)
    }
}

/// Whether a room does what its design predicts.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Verdict {
    /// Where the microphone stood.
    pub position: String,
    /// Each input's figures.
    pub inputs: Vec<Agreement>,
    /// Whether all of them agree.
    pub agrees: bool,
    /// If not, a speaker without which the prediction would be right.
    pub silent: Option<String>,
    /// If not, the one change to the room that explains most of the difference, if any does.
    pub cause: Option<Cause>,
}

impl Verdict {
    /// Takes what [`compare`] takes.
    pub fn of(room: &Room, position: usize, preset: &Preset, measured: &[Vec<f32>]) -> Result<Self> {
        let prediction = Prediction::new(room, position, preset, measured)?;
        let inputs = prediction.agreements();
        let levels_db = inputs.iter().map(|input| input.louder_db);
        let imbalance_db = levels_db.clone().fold(f64::MIN, f64::max) - levels_db.fold(f64::MAX, f64::min);
        let agrees = inputs.iter().all(Agreement::holds) && imbalance_db < MOST_IMBALANCE_DB;
        let cause = if agrees { None } else { cause::likeliest(&prediction, &room.speaker_names()) };
        let silent = match &cause {
            Some(Cause::Silent { speaker }) => Some(speaker.clone()),
            _ => None,
        };
        Ok(Self { position: room.positions[position].name.clone(), inputs, agrees, silent, cause })
    }
}

impl std::fmt::Display for Verdict {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        const DIFFERS: &str = "The room differs from the prediction";
        match (self.agrees, &self.cause) {
            (true, _) => write!(formatter, "The room does what the design predicted."),
            (_, Some(cause)) => write!(formatter, "{DIFFERS} as if {cause}."),
            _ => write!(
                formatter,
                "{DIFFERS}; check the microphone's place, the volume of each speaker and the order of the outputs."
            ),
        }
    }
}

/// Compares `measured`, one response for each input that the preset plays, with the room's responses at
/// `position` played through it. The room's speakers must be the preset's outputs.
pub fn compare(
    room: &Room,
    position: usize,
    preset: &Preset,
    measured: &[Vec<f32>],
) -> Result<Vec<Agreement>> {
    Ok(Prediction::new(room, position, preset, measured)?.agreements())
}
