//! One window a room. A lock in the presets folder says that it is open, and the system frees it however the program ends.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use evenfield_preset::instances::digest;
use evenfield_preset::paths::canonical;

fn lock_path(folder: &Path, home: &Path) -> PathBuf {
    home.join(".open").join(format!("{:016x}.lock", digest(canonical(folder).to_string_lossy().as_bytes())))
}

/// Held while a room is open.
pub(crate) struct Claim {
    /// None where locks do not work, which must not keep anyone from their room.
    _lock: Option<File>,
}

impl Claim {
    /// None if another window has the room, which is then asked to come to the front.
    pub fn take(folder: &Path, home: &Path) -> Option<Self> {
        let path = lock_path(folder, home);
        let opened = fs::create_dir_all(home.join(".open")).and_then(|()| File::create(&path));
        let Ok(file) = opened else { return Some(Self { _lock: None }) };
        if matches!(file.try_lock(), Err(TryLockError::WouldBlock)) {
            drop(File::create(call_path(folder, home)));
            return None;
        }
        drop(fs::remove_file(call_path(folder, home)));
        Some(Self { _lock: Some(file) })
    }

    /// Whether a second window has asked for the room since the last call.
    pub fn is_called(folder: &Path, home: &Path) -> bool {
        fs::remove_file(call_path(folder, home)).is_ok()
    }
}

/// The file by which a second window calls the first.
fn call_path(folder: &Path, home: &Path) -> PathBuf {
    lock_path(folder, home).with_extension("call")
}

/// If a window has this room open, asks it to come to the front and returns true.
pub fn call_window_of(folder: &Path, home: &Path) -> bool {
    Claim::take(folder, home).is_none()
}
