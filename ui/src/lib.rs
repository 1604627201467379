//! The theme, widgets and graph that the plugin's editor and the app share. It knows nothing of rooms or hosts.

pub mod controls;
mod fonts;
pub mod graph;
pub mod theme;
pub mod widgets;
