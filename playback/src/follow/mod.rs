//! Follows the sets' files, and keeps the last good filters of each.

mod bus_follower;
mod card_follower;
mod followed;
mod source;
mod watch;

pub use bus_follower::{BusFollower, BusStart};
pub use card_follower::CardFollower;
pub use followed::Followed;
pub use source::Source;
pub use watch::{Stamp, Watch};
