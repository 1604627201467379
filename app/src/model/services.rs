//! What the app asks of the system that a test must replace.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use evenfield::play::Outlet;
use evenfield::system::{self, State};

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
    /// Reads the state of the computer's sound, given the presets folder.
    pub read_system: fn(&Path) -> State,
    /// Corrects it with a set of the presets folder, on the device with this id if one is given. With no set, it turns that off.
    pub switch_system: fn(&Path, Option<usize>, Option<&str>) -> evenfield::Result<State>,
}

impl Default for Services {
    fn default() -> Self {
        Self {
            open_output: OpenOutput::default(),
            trash: move_to_trash,
            read_system: |_| State::read(),
            switch_system,
        }
    }
}

fn switch_system(home: &Path, set: Option<usize>, device: Option<&str>) -> evenfield::Result<State> {
    match set {
        Some(set) => system::on_stored_device(home, set, device),
        None => system::off().map(|_| State::read()),
    }
}

fn move_to_trash(path: &Path) -> Result<(), String> {
    #[cfg_attr(not(target_os = "macos"), expect(unused_mut, reason = "there is one way to do it"))]
    let mut trash = trash::TrashContext::default();
    // The usual way scripts the Finder, which the app's Info.plist does not allow.
    #[cfg(target_os = "macos")]
    trash::macos::TrashContextExtMacos::set_delete_method(
        &mut trash,
        trash::macos::DeleteMethod::NsFileManager,
    );
    trash.delete(path).map_err(|error| error.to_string())
}
