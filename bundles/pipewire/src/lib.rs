//! A LADSPA library that plays a monitor set inside PipeWire's filter chain.
//!
//! The chain never changes. This library follows the set's file and the config that `evenfield system` writes, so an
//! update, a trim or another set is a fade. PipeWire makes an instance whenever sound starts and drops it when all is
//! quiet. So the last good filter and the level that was reached belong to the process's one `route`, and not to them.

mod instance;
mod ladspa;
mod route;
