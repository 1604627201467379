//! An open room: reading it, editing it, designing, and handing the design to the studio.
//!
//! No flag remembers what a file can be asked. A [`Project`] watches the room, and its caller draws its [`View`] and calls
//! its methods. A change made through those is delivered at once if the room is installed, whatever the caller is doing.
//! Any other change only makes the preset out of date.
//!
//! A program that designs once needs only [`install`], and [`Status`] says what plays.

mod contents;
mod delivery;
mod edit;
mod files;
mod folders;
mod handle;
mod history;
mod layout;
mod loudness;
mod recognise;
mod shared;
mod take_map;
mod view;
mod watcher;
mod worker;

pub use contents::Contents;
pub use folders::{new_room, rename_room, room_of, while_closed};
pub use handle::Project;
pub use layout::Layout;
pub use recognise::FileKind;
pub use shared::Event;
#[doc(hidden)]
pub use shared::Event as News;
pub use take_map::{MappedTake, TakeMap};
pub use view::{Designed, View};

pub use crate::compat::monitors::{Monitors, Others, install, install_as};
pub use crate::compat::standing::Standing;
pub use crate::studio::{
    Freshness, Headphones, Instance, KeptExport, Monitor, MonitorSet, Origin, Playback, Status,
    call_window_of,
};
