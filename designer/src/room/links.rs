//! Takes that are links, or lie in folders that are. Moving one would break it, or would take it from another room.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use evenfield_preset::{Error, Result};

use crate::transaction::Lock;

/// Copies what `from` leads to, with all that is below it.
fn copy(from: &Path, to: &Path, depth: usize) -> Result<()> {
    /// Deeper than this, links go round in a circle.
    const MOST_DEPTH: usize = 8;
    if from.is_file() {
        let bytes = fs::read(from).map_err(Error::reading(from))?;
        return evenfield_preset::atomic_write::write(to, &bytes);
    }
    if from.is_dir() && depth < MOST_DEPTH {
        fs::create_dir_all(to).map_err(Error::writing(to))?;
        for entry in fs::read_dir(from).map_err(Error::reading(from))? {
            let name = entry.map_err(Error::reading(from))?.file_name();
            copy(&from.join(&name), &to.join(&name), depth + 1)?;
        }
    }
    Ok(())
}

/// Puts a copy in the place of each link on the way to these files, which are given from the folder `within` of the
/// locked `room`. What the links led to is not touched, and the room reads as before.
pub(super) fn replace_with_copies(lock: &Lock, room: &Path, within: &Path, files: &[PathBuf]) -> Result<()> {
    let outermost_link = |file: &PathBuf| {
        let on_the_way =
            file.ancestors().filter(|part| !part.as_os_str().is_empty()).map(|part| within.join(part));
        on_the_way.filter(|part| room.join(part).is_symlink() && room.join(part).exists()).last()
    };
    let links: BTreeSet<PathBuf> = files.iter().filter_map(outermost_link).collect();
    let mut transaction = lock.transaction();
    for link in &links {
        transaction.remove(link)?;
        transaction.create(link, |staged| copy(&room.join(link), staged, 0))?;
    }
    transaction.commit()
}
