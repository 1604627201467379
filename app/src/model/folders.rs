//! The simulated room's folder, and folders' names on the screen.

use std::path::{Path, PathBuf};

use evenfield::{Result, project};
use evenfield_preset::{atomic_write, text};

/// Marks a room whose microphone and speakers are only computed.
const SIMULATED: &str = "_simulated.txt";

pub fn name_of(folder: &Path) -> String {
    text::one_line(&folder.file_name().unwrap_or(folder.as_os_str()).to_string_lossy())
}

pub fn is_simulated(folder: &Path) -> bool {
    folder.join(SIMULATED).exists()
}

pub fn simulated_room(rooms: &Path, name: &str) -> Result<PathBuf> {
    let folder = project::new_room(rooms, name)?;
    atomic_write::write(&folder.join(SIMULATED), b"The Evenfield app measured this room in a simulation.\n")?;
    Ok(folder)
}
