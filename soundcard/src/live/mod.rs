//! All that needs cpal.

mod choice;
mod layout;
mod output;
mod pipewire;
mod rate;
mod streams;

pub use choice::{Choice, DeviceInfo, Opened, list};
pub use output::{Output, OutputQueue};
pub use pipewire::server_variable;
pub use streams::Streams;
