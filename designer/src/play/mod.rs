//! Plays a song through a preset, on the room's speakers or as it would sound at the ears in a simulated room.
//!
//! Three threads work for a [`Player`]. One reads and resamples the song. One convolves it, with the plugin's engine
//! and its limit on rising, and keeps a short queue full. One holds the device and prepares filters. The device's own
//! callback only empties the queue.

#[cfg(any(feature = "live", target_os = "macos", windows))]
mod device;
mod engine;
mod player;
mod programme;
mod song;
mod tune;

pub use player::{Controls, Outlet, Player, Queue};
pub use programme::Programme;
pub use song::Song;
pub use tune::tune;
