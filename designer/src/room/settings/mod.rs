//! room.toml: what file names cannot say. It is read and written only here.

mod design;
mod document;
mod file;
mod lists;
mod notes;
mod ranges;
mod repair;
mod values;

pub use design::{DesignSettings, Seats, SubwooferSettings};
pub use notes::{note_channels, note_in_settings, stated_channels};
pub use values::{PositionSettings, ROOM_VERSION, Settings, SpeakerSettings};
