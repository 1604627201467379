//! Evenfield's VST3 and CLAP plugins. The crates in `bundles` only [`export!`] them.
//!
//! Four threads meet here, and each has a type of its own. The host's main thread holds the `Instance`, and
//! activates and saves through it. The `Loader` watches the preset and has the `library` prepare programs. The
//! audio thread plays them in the `Processor`, which can reach nothing that has a lock. The [`editor`] has the
//! library's `Mailbox`, and never waits for a file.

mod audio;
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
mod placement;
mod plugin;
mod program;
mod reporter;
mod state;
pub mod variant;
mod wiring;
