//! A run of measurements was once called a set.

#[doc(hidden)]
pub use crate::room::{Run as Set, Runs as Sets};
