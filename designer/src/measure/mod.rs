//! From a sweep to impulse responses: what to play, and what to make of the recording.

mod arrivals;
mod calibration;
mod checks;
mod deconvolve;
#[cfg(any(feature = "live", target_os = "macos", windows))]
pub mod device;
mod disturbance;
mod equipment;
mod examine;
mod gain;
pub mod guide;
mod inverse;
mod loudness;
mod microphones;
mod options;
pub mod placement;
mod playable;
mod recording;
mod signal;
mod simulated;
mod sweep;
mod timing;
pub mod verify;

#[expect(deprecated, reason = "the old path stays")]
pub use crate::compat::Take;
pub use calibration::upright_twin;
pub use checks::{BandNoise, Distortion};
pub use deconvolve::{Deconvolved, deconvolve};
pub use equipment::Equipment;
pub use examine::FoundSweep;
pub use inverse::Inversion;
pub use loudness::heard_loudness_db;
pub use options::Options;
pub use playable::{Playable, check_gain};
pub use signal::Signal;
pub use simulated::{SimulatedRig, World, heard_at};
pub use sweep::{Sweep, SweepSequence};
