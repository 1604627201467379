//! Installs presets for the plugin, and says what plays. A program that designs once needs only [`install`] and [`Status`].

// The rest is the app's open room. A `Project` watches the room, and its caller draws its `View` and calls its methods. A
// change made through those is delivered at once if the room is installed. Any other only makes the preset out of date.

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

#[doc(hidden)]
pub use contents::Contents;
#[doc(hidden)]
pub use folders::{new_room, rename_room, room_of, while_closed};
#[doc(hidden)]
pub use handle::Project;
#[doc(hidden)]
pub use layout::Layout;
#[doc(hidden)]
pub use recognise::FileKind;
#[doc(hidden)]
pub use shared::Event;
#[doc(hidden)]
pub use shared::Event as News;
#[doc(hidden)]
pub use take_map::{MappedTake, TakeMap};
#[doc(hidden)]
pub use view::{Designed, View};

#[doc(hidden)]
pub use crate::compat::monitors::Monitors;
pub use crate::compat::monitors::{Others, install, install_as};
#[doc(hidden)]
pub use crate::compat::standing::Standing;
pub use crate::studio::{Freshness, Instance, Monitor, Origin, Playback, Status};
#[doc(hidden)]
pub use crate::studio::{Headphones, KeptExport, MonitorSet, call_window_of};
