//! PipeWire's own devices, as its tools tell of them. That needs no audio library, so it is in every build.

mod control;
mod mirror;
mod state;
mod tools;

pub use control::{choose_sink, destroy};
#[doc(hidden)]
pub use control::{create_sink, set_volume};
#[cfg(any(feature = "live", target_os = "macos", windows))]
pub(crate) use control::{link, move_stream};
#[doc(hidden)]
pub use mirror::Mirror;
pub use state::{CORRECTING_SINK, DEVICE_PROPERTY, Node, Server};
#[doc(hidden)]
pub use state::{FILTER_NODE, LAYOUT_PROPERTY, Volume};
