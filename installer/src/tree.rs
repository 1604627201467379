//! Looks through folders without following links.

use std::fs;
use std::path::{Path, PathBuf};

/// Whether anything is at a path, be it only a link that leads nowhere.
pub fn is_taken(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

/// Whether a path is a folder, and not a link to one.
pub fn is_real_folder(path: &Path) -> bool {
    path.symlink_metadata().is_ok_and(|found| found.is_dir())
}

/// The files and links at or below `place`.
pub fn leaves(place: &Path) -> Vec<PathBuf> {
    if !is_real_folder(place) {
        return if is_taken(place) { vec![place.into()] } else { Vec::new() };
    }
    let entries = fs::read_dir(place).into_iter().flatten().flatten();
    entries.flat_map(|entry| leaves(&entry.path())).collect()
}

/// Removes the folders between a deleted `file` and the top of its bundle, as far as they are empty.
pub fn remove_empty_parents(file: &Path, bundle: &Path) {
    for folder in file.ancestors().skip(1).take_while(|folder| folder.starts_with(bundle)) {
        drop(fs::remove_dir(folder));
    }
}
