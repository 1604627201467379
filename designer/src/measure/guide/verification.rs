//! What makes a plan a check of a preset. The take is an ordinary one, and whoever planned it judges it.

use std::fmt;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use evenfield_preset::Preset;

use crate::Result;
use crate::measure::verify::Verdict;
use crate::room::Room;

/// It is given the take as a room of one position.
pub(crate) type Judge = Arc<dyn Fn(Room) -> Result<Verdict> + Send + Sync + RefUnwindSafe>;

#[derive(Clone)]
pub(crate) struct Verification {
    pub preset: Preset,
    pub judge: Judge,
}

impl fmt::Debug for Verification {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "Verification of {}", self.preset.name)
    }
}
