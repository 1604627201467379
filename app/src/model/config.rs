//! Where the app keeps things, and how it reaches the desktop.

use std::path::{Path, PathBuf};

use evenfield_preset::home;

/// Where the app keeps things, and how it reaches the desktop.
#[derive(Debug, Clone)]
pub struct Config {
    /// The folder that the plugin watches.
    pub home: PathBuf,
    /// Where new rooms go.
    pub rooms: PathBuf,
    /// The download that it may offer to install, if it was started from one.
    pub download: Option<evenfield::installation::Download>,
    /// The sample rate of the simulated room.
    pub simulated_rate: u32,
    /// How many times faster than life that runs.
    pub simulated_speed: f64,
    /// Whether to try the system's file dialog.
    pub has_dialogs: bool,
    /// Shows a file or a folder in the program that the user has for it.
    pub reveal: fn(&Path) -> std::io::Result<()>,
}

impl Config {
    /// The user's own folders.
    pub fn of_user() -> Self {
        let documents = dirs::document_dir().or_else(std::env::home_dir).unwrap_or_default();
        Self {
            home: home::folder(),
            rooms: documents.join("Evenfield"),
            download: evenfield::installation::Download::beside_this_program()
                .filter(|download| !download.is_installed()),
            simulated_rate: 48_000,
            simulated_speed: 3.0,
            has_dialogs: true,
            reveal: |path| open::that_detached(path),
        }
    }
}
