//! Sound devices and their streams. It knows nothing of rooms or measuring.
//!
//! Channels are numbered as a DAW numbers a card's own, also behind a sound server. On Linux all but the errors needs
//! the feature `live`.

mod error;
#[cfg(any(feature = "live", target_os = "macos", windows))]
mod live;

pub use error::{Direction, Error, PERMISSION, Result};
#[cfg(any(feature = "live", target_os = "macos", windows))]
pub use live::{Choice, DeviceInfo, Opened, Streams, list, server_variable};
