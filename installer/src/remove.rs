//! Takes an installation away, file by file. No folder is removed unless it is empty.

use std::fs;
use std::path::{Path, PathBuf};

use crate::ownership::{self, Ownership};
use crate::places::{Owner, Part, Places, Scope};
use crate::record::Record;
use crate::{Error, Result, drafts, tree};

/// What was taken away.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Removed {
    /// Each plugin's bundle.
    pub plugins: Vec<PathBuf>,
    /// The programs, the menu's entry and its icon.
    pub programs: Vec<PathBuf>,
    /// The running program, which Windows does not allow to be deleted.
    pub left: Option<PathBuf>,
    /// What has one of Evenfield's places and was not installed by it, or was changed since.
    pub kept: Vec<PathBuf>,
}

/// Takes away what an installation put there, and nothing else.
pub fn remove(scope: Scope) -> Result<Removed> {
    let mut removed = Removed::default();
    if scope == Scope::Usual {
        all_in(&Places::of(Owner::User)?, &mut removed)?;
    }
    if scope == Scope::AllUsers || cfg!(windows) {
        all_in(&Places::of(Owner::System)?, &mut removed)?;
    }
    Ok(removed)
}

pub(crate) fn plugins_in(places: &Places) -> Result<()> {
    let record = Record::read(&places.record)?;
    for place in &places.plugins {
        remove_part(Part::Plugin, place, &record, &mut Removed::default())?;
    }
    Ok(())
}

fn all_in(places: &Places, removed: &mut Removed) -> Result<()> {
    let record = Record::read(&places.record)?;
    drafts::clear_away(places, &record);
    let usual = places.all();
    for &(part, place) in &usual {
        remove_part(part, place, &record, removed)?;
    }
    // The menu's folder follows a variable, which may have been set otherwise at the time.
    for file in record.files() {
        if usual.iter().all(|(_, place)| !file.starts_with(place)) {
            remove_part(Part::MenuEntry, &file, &record, removed)?;
        }
    }
    if places.record.is_file() {
        fs::remove_file(&places.record)
            .map_err(|source| Error::CannotRemove { path: places.record.clone(), source })?;
    }
    record.remove_empty_folders();
    Ok(())
}

fn remove_part(part: Part, place: &Path, record: &Record, removed: &mut Removed) -> Result<()> {
    let mut files = tree::leaves(place);
    files.retain(|file| ownership::of(file, part, place, record) == Ownership::Installed);
    for file in &files {
        match fs::remove_file(file) {
            Ok(()) => tree::remove_empty_parents(file, place),
            Err(_) if cfg!(windows) && is_running(file) => {
                removed.left = Some(file.clone());
                return Ok(());
            }
            Err(source) => return Err(Error::CannotRemove { path: file.clone(), source }),
        }
    }
    if files.is_empty() {
        if tree::is_taken(place) {
            removed.kept.push(place.into());
        }
        return Ok(());
    }
    removed.kept.extend(tree::leaves(place));
    let list = if part == Part::Plugin { &mut removed.plugins } else { &mut removed.programs };
    list.push(place.into());
    Ok(())
}

fn is_running(program: &Path) -> bool {
    std::env::current_exe().is_ok_and(|running| evenfield_preset::paths::are_same(program, &running))
}
