//! From a sweep to impulse responses: what to play, and what to make of the recording.

mod checks;
mod deconvolve;
#[cfg(any(feature = "live", target_os = "macos", windows))]
pub mod device;
mod inverse;
mod signal;
mod sweep;
mod timing;
pub mod verify;

pub use checks::{BandNoise, Distortion};
pub use deconvolve::{Deconvolved, FoundSweep, Options, deconvolve};
pub use inverse::Inversion;
pub use signal::Signal;
pub use sweep::{Sweep, Take};
