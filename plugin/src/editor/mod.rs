//! The editor. [`View`] draws a [`Model`] and knows nothing of hosts; [`Window`] connects it to one.

mod graph;
mod model;
mod theme;
mod view;
mod widgets;
mod window;

pub use model::{Action, Controls, Model, Status};
pub use view::View;
pub use window::Window;
pub(crate) use window::create;
