//! Plays a song through a preset, on the room's speakers or as it would sound at the ears in a simulated room.
//!
//! Three threads work for a [`Player`]. One reads and resamples the song. One plays it through the engine
//! that every route shares, and keeps a short queue full. One holds the device and prepares filters. The device's own
//! callback only empties the queue.

mod controls;
#[cfg(any(feature = "live", target_os = "macos", windows))]
mod device;
mod output;
mod player;
mod programme;
mod song;
mod tune;

pub use controls::Controls;
pub use player::{Outlet, Player, Queue};
pub use programme::Programme;
pub use song::Song;
pub use tune::tune;
