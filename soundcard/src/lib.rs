//! Sound devices and their streams. It knows nothing of rooms or measuring.
//!
//! Channels are numbered as a DAW numbers a card's own, also behind a sound server. On Linux all but the errors and the
//! [`server`] needs the feature `live`.

#[cfg(any(test, feature = "live", target_os = "macos", windows))]
mod apo;
#[cfg(any(test, feature = "live", target_os = "macos", windows))]
mod callback;
mod error;
#[cfg(any(feature = "live", target_os = "macos", windows))]
mod live;
mod outputs;
mod wanted;

pub mod server;

pub use error::{Direction, Error, PERMISSION, Result};
#[cfg(any(feature = "live", target_os = "macos", windows))]
pub use live::{Choice, DeviceInfo, Opened, Output, OutputQueue, Streams, list, server_variable};
#[doc(hidden)]
pub use outputs::{find_output, name_of_output};
#[doc(hidden)]
pub use wanted::Wanted;
