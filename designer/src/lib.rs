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
//! Data flows one way: [`measure`] makes a [`room`], [`analysis`] describes it, [`design`] turns it
//! into a preset through [`evenfield_solve`] or [`correction`], [`score`] judges the result and [`report`]
//! shows it. Responses are indexed `[position][speaker][frame]`, and filters `[input][speaker][tap]`.
//!
//! A program that keeps a room open, as the app does, uses a [`project::Project`].
//!
//! The `examples` folder has whole programs. The default feature `cli` builds the `evenfield` command, so a library's
//! user turns it off.

pub mod analysis;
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
pub mod insertion;
pub mod measure;
pub mod overwrite;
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
pub mod system;
mod transaction;

pub use compat::solve;
#[expect(deprecated, reason = "the old paths stay")]
pub use compat::{advice, installation, keep};
pub use error::{Error, Result};
pub use evenfield_preset::fourier::Complex64;
pub use progress::Progress;
