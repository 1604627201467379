//! The audio thread's part. Only [`Processor::for_bus`] allocates.

mod faders;

mod processor;
mod ramp;
mod shelves;
mod switcher;

pub use processor::{AudioPort, Processor};
