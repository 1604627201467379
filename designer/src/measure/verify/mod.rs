//! The result of checking a preset with the microphone, and the curves that go with it.
//!
//! A check starts with [`Plan::verifying`](super::guide::Plan::verifying).

mod agreement;
mod cause;
pub(crate) mod prediction;
mod verdict;

pub use agreement::Agreement;
pub use cause::Cause;
use evenfield_preset::Preset;
use prediction::Prediction;
pub use verdict::{BassFigures, Conclusion, Verdict};

use crate::Result;
use crate::room::Room;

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
