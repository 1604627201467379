//! What the app asks of the system that a test must replace.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use evenfield::play::Outlet;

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

/// By default these are the system's own.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Services {
    /// Where the player's sound goes.
    pub open_output: OpenOutput,
    /// Moves a folder to the trash.
    pub trash: fn(&Path) -> Result<(), String>,
}

impl Default for Services {
    fn default() -> Self {
        Self {
            open_output: OpenOutput::default(),
            trash: |path| trash::delete(path).map_err(|error| error.to_string()),
        }
    }
}
