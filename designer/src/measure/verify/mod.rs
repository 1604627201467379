//! Compares what is measured through a preset with what its design predicts.

mod agreement;
mod cause;
mod prediction;

pub use agreement::Agreement;
pub use cause::Cause;
use evenfield_preset::Preset;
use prediction::Prediction;
use serde::Serialize;

use crate::Result;
use crate::room::Room;

/// Setting the microphone down again changes the inputs' levels against one another by less than this.
const MOST_IMBALANCE_DB: f64 = 2.0;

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
