//! Tells whether two paths lead to the same file or folder.

use std::path::{Path, PathBuf};

/// A canonical path, as text that JSON can hold. A path that leads nowhere stays as it is.
pub fn canonical(path: &Path) -> PathBuf {
    PathBuf::from(&*dunce::canonicalize(path).unwrap_or(path.into()).to_string_lossy())
}

/// Whether both exist and have the same canonical path. Hard links count as different files, since replacing one leaves
/// the other as it was.
pub fn are_same(one: &Path, other: &Path) -> bool {
    one.canonicalize().is_ok_and(|one| other.canonicalize().is_ok_and(|other| one == other))
}
