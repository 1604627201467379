//! Finds the file that Equalizer APO's `Include` names.

use std::path::{Path, PathBuf};

use crate::atomic_write::folder_of;

/// Also ends a file that includes itself.
pub(super) const MOST_DEPTH: usize = 8;

/// A folder's entry in any letter case, as Windows finds it.
fn entry(folder: &Path, name: &str) -> PathBuf {
    let exact = folder.join(name);
    if exact.exists() {
        return exact;
    }
    let mut entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    let alike =
        entries.find(|entry| entry.file_name().to_string_lossy().to_lowercase() == name.to_lowercase());
    alike.map_or(exact, |entry| entry.path())
}

/// The file that a `line` of the file `from` names, if it lies within the folder of the first `config`. Otherwise what is
/// wrong, to follow the line in a sentence.
pub(super) fn resolve(line: &str, from: &Path, config: &Path) -> Result<PathBuf, &'static str> {
    const OUTSIDE: &str =
        "names a file outside the config's own folder; copy it into that, and name it from there";
    let name = line.split_once(':').map_or("", |(_, name)| name).trim().trim_matches('"');
    if name.starts_with(['/', '\\']) || name.contains(':') {
        return Err(OUTSIDE);
    }
    let path = name.split(['/', '\\']).fold(folder_of(from).to_owned(), |folder, part| entry(&folder, part));
    let real = path
        .canonicalize()
        .ok()
        .filter(|real| real.is_file())
        .ok_or("names a file that is not there; copy it beside the config")?;
    let is_within = folder_of(config).canonicalize().is_ok_and(|root| real.starts_with(root));
    if is_within { Ok(path) } else { Err(OUTSIDE) }
}
