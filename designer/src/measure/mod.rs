//! From a sweep to impulse responses: what to play, and what to make of the recording.

mod arrivals;
mod calibration;
mod checks;
mod deconvolve;
#[cfg(any(feature = "live", target_os = "macos", windows))]
#[doc(hidden)]
pub mod device;
mod disturbance;
mod equipment;
mod examine;
mod gain;
#[doc(hidden)]
pub mod guide;
mod inverse;
mod loudness;
mod microphones;
mod options;
#[doc(hidden)]
pub mod placement;
mod playable;
mod recording;
mod signal;
mod simulated;
mod sweep;
mod timing;
#[doc(hidden)]
pub mod verify;

#[doc(hidden)]
#[expect(deprecated, reason = "the old path stays")]
pub use crate::compat::Take;
#[doc(hidden)]
pub use calibration::upright_twin;
pub use checks::{BandNoise, Distortion};
pub use deconvolve::{Deconvolved, deconvolve};
#[doc(hidden)]
pub use equipment::Equipment;
pub use examine::FoundSweep;
pub use inverse::Inversion;
#[doc(hidden)]
pub use loudness::heard_loudness_db;
pub use options::Options;
#[doc(hidden)]
pub use playable::{Playable, check_gain};
pub use signal::Signal;
#[doc(hidden)]
pub use simulated::{SimulatedRig, World, heard_at};
pub use sweep::{Sweep, SweepSequence};
