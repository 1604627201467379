//! Public items of earlier releases that have moved or have been renamed. Each is still reached by its old path.

pub(crate) mod installing;

/// The earlier name of [`atomic_write`](crate::atomic_write).
#[deprecated = "use `atomic_write`"]
pub mod whole {
    pub use crate::atomic_write::{Draft, folder_of, write};
}
