//! Measures a room and designs a matrix of FIR filters that evens out its sound.
//!
//! This loads a room, designs its correction and writes a preset for the plugin:
//!
//! ```
//! use evenfield::design::{Options, design};
//! use evenfield::room::{LoadOptions, Room};
//!
//! # let scratch = tempfile::tempdir()?;
//! # let folder = scratch.path().join("my-room");
//! # let file = scratch.path().join("my-room.wav");
//! # let mut shoebox = evenfield::room::simulate::Shoebox::furnished([5.2, 4.1, 2.6], 0, 1, 0.0, 1);
//! # shoebox.rate = 16_000;
//! # shoebox.simulate()?.save(&folder, false)?;
//! // A folder of `<speaker>/<position>.wav`, a REW session, or any other source of a room.
//! let room = Room::load(&folder, &LoadOptions::default())?;
//!
//! let mut options = Options::default();
//! options.max_boost_db = Some(4.0);
//! let design = design(room, &options, &())?;
//! for problem in &design.problems {
//!     eprintln!("{}", problem.explain().found);
//! }
//! design.preset.write(&file)?;
//! assert_eq!(design.preset.outputs, ["L", "R"]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | To | Start with |
//! |---|---|
//! | Make responses from a recorded sweep | [`measure::SweepSequence`] and [`measure::deconvolve`] |
//! | Read a room, or simulate one | [`room::Room::load`] and [`room::simulate::Shoebox`] |
//! | Describe it, and find what no filter can fix | [`analysis::Analysis`] and [`findings::of`] |
//! | Design its correction, and judge that | [`design::design`] and [`score::Assessment`] |
//! | See what has changed | [`compare::Comparison`] |
//! | Write a report | [`report`] |
//! | Hear a preset | [`render`], and [`project::install`] for the plugin |
//! | Match pressures on plain arrays | The crate [`evenfield_solve`] |
//!
//! Responses are indexed `[position][speaker][frame]`, and filters `[input][speaker][tap]`.
//!
//! The `examples` folder has whole programs. The default feature `cli` builds the `evenfield` command, so a library's
//! user turns it off.

pub mod analysis;
#[doc(hidden)]
pub mod axis;
mod checkup;
pub mod compare;
mod compat;
pub mod correction;
pub mod design;
mod difference;
mod dsp;
mod error;
pub mod findings;
mod free_name;
mod goal;
#[doc(hidden)]
pub mod insertion;
pub mod measure;
#[doc(hidden)]
pub mod overwrite;
#[doc(hidden)]
pub mod play;
pub mod problem;
mod progress;
pub mod project;
pub mod render;
pub mod report;
pub mod room;
pub mod score;
#[doc(hidden)]
pub mod studio;
#[doc(hidden)]
pub mod system;
mod transaction;

#[doc(hidden)]
pub use compat::solve;
#[doc(hidden)]
#[expect(deprecated, reason = "the old paths stay")]
pub use compat::{advice, installation, keep};
pub use error::{Error, Result};
pub use evenfield_preset::fourier::Complex64;
pub use progress::Progress;
