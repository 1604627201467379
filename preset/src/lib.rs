//! A matrix of FIR filters as a value and as a file, and the other files that Evenfield reads.
//!
//! A [`Preset`] is stored as one float WAV; docs/formats.md gives the layout. Samples are indexed
//! `[channel][frame]`, and paths are ordered by input and then output.

pub mod atomic_write;
pub mod audio;
#[doc(hidden)]
pub mod bounces;
mod compat;
#[doc(hidden)]
pub mod crossover;
mod curve;
mod curve_file;
mod error;
pub mod export;
mod file;
pub mod foreign;
pub mod fourier;
mod gain;
pub mod home;
pub mod import;
#[doc(hidden)]
pub mod instances;
pub mod limits;
mod loudness;
pub mod monitors;
#[doc(hidden)]
pub mod paths;
mod preset;
#[doc(hidden)]
pub mod recognise;
mod resample;
pub mod response;
mod silence;
pub mod speaker;
mod syntax;
#[doc(hidden)]
pub mod system;
pub mod text;
mod wiring;

#[expect(deprecated, reason = "the old path stays")]
pub use compat::whole;
pub use curve::Curve;
pub use error::{Error, Fix, Result};
pub use file::{FORMAT_VERSION, PresetFile};
pub use loudness::Loudness;
pub use preset::{Bypass, Curves, FilterPath, InputCurves, Preset};
pub use syntax::curve::CurveTable;
pub use wiring::{Wire, Wiring, WiringFault};
