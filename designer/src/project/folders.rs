//! Finds or makes the folder of a room.

use std::fs;
use std::path::{Path, PathBuf};

use evenfield_preset::audio::Reader;
use evenfield_preset::paths::canonical;
use evenfield_preset::{atomic_write, text};

use crate::free_name::first_free;
use crate::problem::Problem;
use crate::room::{self, Settings, check_names, is_session};
use crate::studio::{Claim, follow_move};
use crate::transaction::LOCK_FILE;
use crate::{Error, Result};

fn name_of(path: &Path) -> String {
    text::one_line(&path.file_name().unwrap_or(path.as_os_str()).to_string_lossy())
}

fn numbered(rooms: &Path, name: &str, number: usize) -> PathBuf {
    rooms.join(if number == 1 { name.into() } else { format!("{name} {number}") })
}

fn holds_only(folder: &Path, names: &[&str]) -> bool {
    let is_listed = |entry: std::io::Result<fs::DirEntry>| {
        entry.is_ok_and(|entry| names.iter().any(|name| entry.file_name() == *name))
    };
    !folder.exists() || fs::read_dir(folder).is_ok_and(|mut entries| entries.all(is_listed))
}

/// A room with no takes in `rooms`, of this name or of the next that is free. One that was only set up is used again.
pub fn new_room(rooms: &Path, name: &str) -> Result<PathBuf> {
    check_names(&[name.trim().into()])?;
    let folder = first_free(
        |number| numbered(rooms, name.trim(), number),
        |folder| holds_only(folder, &["room.toml", LOCK_FILE]),
    );
    Settings::edit(&folder, |_| {})?;
    Ok(folder)
}

fn read(file: &Path) -> Result<Vec<u8>> {
    Ok(fs::read(file).map_err(evenfield_preset::Error::reading(file))?)
}

fn absolute(path: &Path) -> PathBuf {
    std::path::absolute(path).unwrap_or(path.into())
}

/// The room that `paths` stand for. A folder is used where it is. Files are copied into a room of their own in `rooms`,
/// since settings beside them would hold for every other session there. Opening the same files again finds that room.
pub fn room_of(rooms: &Path, paths: &[PathBuf]) -> Result<PathBuf> {
    let files: Vec<PathBuf> = paths.iter().map(|path| absolute(path)).collect();
    let first = match &files[..] {
        [folder] if folder.is_dir() => return Ok(folder.clone()),
        [file] if name_of(file).eq_ignore_ascii_case("room.toml") => {
            return Ok(atomic_write::folder_of(file).into());
        }
        [first, ..] if files.iter().all(|path| !path.is_dir()) => first,
        _ => {
            return Err(Error::Usage(
                "several folders cannot be opened at once; open the one that holds them".into(),
            ));
        }
    };
    if Reader::open(first).is_ok_and(|reader| reader.is_preset()) {
        return Err(Error::Usage(format!(
            "{} is a preset, and no measurement; open it in the plugin, or open its room here",
            name_of(first)
        )));
    }
    // The folders below the one that they share may be all that tells the files apart.
    let shared = first.ancestors().skip(1).find(|folder| files.iter().all(|file| file.starts_with(folder)));
    let Some(shared) = shared else {
        return Err(Error::Usage(
            "these files are on different drives; put them in one folder, and open that".into(),
        ));
    };
    let name = if files.len() == 1 { text::stem(first) } else { name_of(shared) };
    let name = if check_names(std::slice::from_ref(&name)).is_ok() { name } else { "Room".into() };
    let place = |folder: &Path, file: &Path| folder.join(file.strip_prefix(shared).unwrap_or(file));
    let holds_them = |folder: &Path| {
        let is_there = |file: &PathBuf| {
            read(file).is_ok_and(|bytes| read(&place(folder, file)).is_ok_and(|kept| kept == bytes))
        };
        let is_given = |take: &PathBuf| files.iter().any(|file| place(folder, file) == *take);
        files.iter().all(is_there) && room::take_files(folder).unwrap_or_default().iter().all(is_given)
    };
    let folder = first_free(
        |number| numbered(rooms, &name, number),
        |folder| holds_only(folder, &[]) || holds_them(folder),
    );
    if !holds_only(&folder, &[]) {
        return Ok(folder);
    }
    let copy = || -> Result<()> {
        for file in &files {
            atomic_write::write(&place(&folder, file), &read(file)?)?;
        }
        if is_session(first) && Settings::is_in(atomic_write::folder_of(first)) {
            copy_settings(first, &folder)?;
        }
        Ok(())
    };
    // The folder was empty, so all that is in it now is a copy.
    copy().inspect_err(|_| drop(fs::remove_dir_all(&folder)))?;
    Ok(folder)
}

/// The room.toml beside a session, with the files that it names found from anywhere.
fn copy_settings(session: &Path, folder: &Path) -> Result<()> {
    let old = Settings::read(session)?;
    let mut new = old.clone();
    let targets = new.variants.values_mut().chain([&mut new.design]).map(|design| &mut design.target);
    let calibrations =
        new.positions.values_mut().map(|position| &mut position.mic_cal).chain([&mut new.mic_cal]);
    for name in calibrations.chain(targets) {
        if let Some(file) = old.beside(name).filter(|file| file.is_file()) {
            *name = Some(absolute(&file).to_string_lossy().into());
        }
    }
    Ok(atomic_write::write(&folder.join("room.toml"), new.text().as_bytes())?)
}

/// Copies a house curve into a room, where it is not taken for a measurement, and returns its name there.
pub(super) fn keep_target(folder: &Path, file: &Path) -> Result<String> {
    evenfield_preset::Curve::read(file)?;
    let bytes = read(file)?;
    let stem = text::stem(file);
    let targets = folder.join("_targets");
    let place_of = |number| numbered(&targets, &stem, number).with_added_extension(text::extension(file));
    let place = first_free(place_of, |place| fs::read(place).ok().is_none_or(|kept| kept == bytes));
    atomic_write::write(&place, &bytes)?;
    Ok(format!("_targets/{}", name_of(&place)))
}

/// Does something to a room's folder that no window may have open meanwhile.
pub fn while_closed<T>(folder: &Path, home: &Path, work: impl FnOnce() -> Result<T>) -> Result<T> {
    let _claim = Claim::take(folder, home).ok_or(Problem::OpenElsewhere { folder: folder.into() })?;
    work()
}

/// Renames a room's folder, and returns where it now is. It stays installed, and nothing that plays changes.
pub fn rename_room(folder: &Path, name: &str, home: &Path) -> Result<PathBuf> {
    check_names(&[name.trim().into()])?;
    let renamed = folder.with_file_name(name.trim());
    let identity = canonical(folder);
    // Where letter case does not count, a room can still be given other capitals.
    if renamed.exists() && canonical(&renamed) != identity {
        return Err(Error::in_file(&renamed, "it exists already; choose another name"));
    }
    while_closed(folder, home, || {
        fs::rename(folder, &renamed).map_err(evenfield_preset::Error::writing(&renamed))?;
        // If this cannot be noted, the room is recognised by its takes when it is opened.
        drop(follow_move(&identity, &canonical(&renamed), home));
        Ok(renamed)
    })
}
