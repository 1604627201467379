//! Public items of earlier releases that have moved or have been renamed. Each is still reached by its old path.

pub mod advice;
pub mod installation;
mod methods;
pub(crate) mod monitors;
pub(crate) mod runs;
pub mod solve;
pub(crate) mod standing;
mod verdict;

/// The earlier name of [`overwrite`](crate::overwrite).
#[deprecated = "use `overwrite`"]
pub mod keep {
    pub use crate::overwrite::Writing;
    use crate::{Error, Result};

    /// Fails with [`Error::Usage`] if writing to `path` would lose a take, a recording, a calibration or a room.toml.
    pub fn check(path: &std::path::Path, writing: Writing) -> Result<()> {
        crate::overwrite::check(path, writing).map_err(|error| Error::Usage(error.to_string()))
    }
}

/// The earlier name of [`SweepSequence`](crate::measure::SweepSequence).
#[deprecated = "use `SweepSequence`"]
pub type Take = crate::measure::SweepSequence;

/// The earlier name of [`MicPosition`](crate::measure::guide::MicPosition).
#[deprecated = "use `MicPosition`"]
pub type Spot = crate::measure::guide::MicPosition;

/// The earlier name of [`SpeakerLevel`](crate::measure::guide::SpeakerLevel).
#[deprecated = "use `SpeakerLevel`"]
pub type Heard = crate::measure::guide::SpeakerLevel;

/// The earlier name of [`CrossoverPoint`](crate::correction::CrossoverPoint).
#[deprecated = "use `CrossoverPoint`"]
pub type Handover = crate::correction::CrossoverPoint;
