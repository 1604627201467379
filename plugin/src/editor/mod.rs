//! The editor. [`View`] draws a [`Screen`] and knows nothing of hosts; [`Window`] connects it to one.

mod app;
mod bar;
mod header;
mod levels;
mod model;
mod plots;
mod routing;
mod scaled;
mod sets;
#[cfg_attr(windows, path = "system/windows.rs")]
#[cfg_attr(target_os = "macos", path = "system/macos.rs")]
#[cfg_attr(all(unix, not(target_os = "macos")), path = "system/x11/mod.rs")]
mod system;
mod view;
mod welcome;
mod window;

use evenfield_ui::{controls, graph, theme, widgets};
pub use model::{Action, Command, Fader, Model, Screen};
pub use scaled::Scaled;
pub use view::View;
pub use window::Window;
pub(crate) use window::create;

pub use evenfield_playback::Tone;

pub use crate::controls::Controls;
#[doc(hidden)]
pub use crate::library::Question;
pub use crate::library::{MonitorSet, Monitors, Status};
pub use crate::wiring::Wiring;
