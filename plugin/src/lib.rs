//! Evenfield's VST3 and CLAP plugins. The crates in `bundles` only [`export!`] them.
//!
//! The sound is made by `evenfield-playback`. This crate adds what has to do with hosts.
//!
//! Four threads meet here, and each has a type of its own. The host's main thread holds the `Instance`, and
//! activates and saves through it. The `loader` has the `library` follow the sets and send them to the audio thread,
//! which plays them in the `Processor` and can reach nothing that has a lock. The [`editor`] has the library's
//! `Mailbox`, and never waits for a file.

mod bounce_log;
mod controls;
pub mod editor;
mod gauges;
#[doc(hidden)]
pub mod host;
mod instance;
mod library;
mod link;
mod loader;
mod params;
mod plugin;
mod processor;
mod racing;
mod state;
mod status_file;
pub mod variant;
mod wiring;
