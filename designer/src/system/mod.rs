//! Corrects all of the computer's sound, on Linux with PipeWire.
//!
//! PipeWire runs a filter chain that holds our LADSPA library, which follows the monitor sets by itself. With WirePlumber
//! 0.5 that chain is a smart filter before the card, which stays the default and keeps the volume. With 0.4, programs
//! play into a sink that lasts, and the chain carries that sink's sound to the card.
//!
//! A supervisor, which PipeWire starts at each login, handles no sound. It only does what PipeWire cannot: it starts the
//! chain again, and makes another when the set has other inputs or the card other outputs.

mod chain;
mod files;
mod layout;
mod rebuild;
mod state;
mod supervisor;
mod switch;
mod volume;

pub use files::KEEP_ARGUMENTS;
pub use state::{INSTEAD, State};
pub use supervisor::keep;
#[doc(hidden)]
pub use switch::{carry_over, on_stored_device};
pub use switch::{off, on};
