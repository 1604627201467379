//! All that needs cpal.

mod choice;
mod layout;
mod pipewire;
mod rate;
mod streams;

pub use choice::{Choice, DeviceInfo, Opened, list};
pub use pipewire::server_variable;
pub use streams::Streams;
