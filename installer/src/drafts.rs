//! The files that are written beside their places, and that a killed installation leaves there.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use crate::places::Places;
use crate::record::Record;
use crate::tree;

pub const PREFIX: &str = ".evenfield-";
pub const SUFFIX: &str = ".part";

fn is_a_draft(file: &Path) -> bool {
    let name = file.file_name().unwrap_or_default().to_string_lossy();
    name.starts_with(PREFIX) && name.ends_with(SUFFIX)
}

/// Deletes them, in and beside every place that an installation writes to. One that cannot be deleted harms nothing.
pub fn clear_away(places: &Places, record: &Record) {
    let mut written = record.files();
    written.push(places.record.clone());
    for (_, place) in places.all() {
        written.push(place.into());
        written.extend(tree::leaves(place));
    }
    let folders: BTreeSet<PathBuf> = written.iter().filter_map(|file| Some(file.parent()?.into())).collect();
    for folder in folders {
        let files = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
        for draft in files.filter(|file| is_a_draft(file)) {
            drop(fs::remove_file(draft));
        }
    }
}
