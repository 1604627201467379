//! Where the app keeps things, and how it reaches the desktop.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use evenfield::play::Outlet;
use evenfield_preset::home;

type Opening = dyn Fn(Option<String>, u32, usize, Arc<AtomicBool>) -> evenfield::Result<Outlet> + Send + Sync;

/// Opens a device for the player, given its id, the rate to ask for, the number of outputs, and the flag that silences it.
#[derive(Clone)]
pub struct OpenOutput(pub Arc<Opening>);

impl std::fmt::Debug for OpenOutput {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("OpenOutput")
    }
}

impl Default for OpenOutput {
    fn default() -> Self {
        Self(Arc::new(super::card::open_output))
    }
}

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
    /// Where the player's sound goes.
    pub open_output: OpenOutput,
    /// Moves a folder to the system's trash.
    pub trash: fn(&Path) -> Result<(), String>,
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
            trash: |path| trash::delete(path).map_err(|error| error.to_string()),
            open_output: OpenOutput::default(),
            reveal: |path| open::that_detached(path),
        }
    }
}
