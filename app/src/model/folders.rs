//! A room folder is the app's document. This finds or makes one.

use std::fs;
use std::path::{Path, PathBuf};

use evenfield::room::{Settings, check_names, is_session};
use evenfield::{Error, Result};
use evenfield_preset::audio::Reader;
use evenfield_preset::{atomic_write, text};

/// Marks a room whose microphone and speakers are only computed.
const SIMULATED: &str = "_simulated.txt";

pub fn name_of(folder: &Path) -> String {
    text::one_line(&folder.file_name().unwrap_or(folder.as_os_str()).to_string_lossy())
}

pub fn is_simulated(folder: &Path) -> bool {
    folder.join(SIMULATED).exists()
}

fn candidates(rooms: &Path, name: &str) -> impl Iterator<Item = PathBuf> {
    (1..).map(move |number: usize| {
        rooms.join(if number == 1 { name.into() } else { format!("{name} {number}") })
    })
}

fn is_free(folder: &Path) -> bool {
    !folder.exists() || fs::read_dir(folder).is_ok_and(|mut entries| entries.next().is_none())
}

/// An empty folder of this name, or of the next that is free.
pub fn new_room(rooms: &Path, name: &str) -> Result<PathBuf> {
    check_names(&[name.trim().into()])?;
    let folder = candidates(rooms, name.trim()).find(|folder| is_free(folder)).unwrap_or_default();
    fs::create_dir_all(&folder).map_err(evenfield_preset::Error::writing(&folder))?;
    Ok(folder)
}

pub fn simulated_room(rooms: &Path) -> Result<PathBuf> {
    let folder = new_room(rooms, "Simulated room")?;
    atomic_write::write(&folder.join(SIMULATED), b"The Evenfield app measured this room in a simulation.\n")?;
    Ok(folder)
}

fn read(file: &Path) -> Result<Vec<u8>> {
    Ok(fs::read(file).map_err(evenfield_preset::Error::reading(file))?)
}

/// A folder is used where it is. Files are copied into a room of their own, since settings beside them would hold for
/// every other session there. Opening the same files again finds that room.
pub fn room_of(rooms: &Path, paths: &[PathBuf]) -> Result<PathBuf> {
    let absolute = |path: &Path| std::path::absolute(path).unwrap_or(path.into());
    let first = match paths {
        [folder] if folder.is_dir() => return Ok(absolute(folder)),
        [file] if file.file_name().is_some_and(|name| name.eq_ignore_ascii_case("room.toml")) => {
            return Ok(absolute(atomic_write::folder_of(file)));
        }
        [first, ..] if paths.iter().all(|path| !path.is_dir()) => first,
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
    let name =
        if paths.len() == 1 { text::stem(first) } else { name_of(atomic_write::folder_of(&absolute(first))) };
    let name = if check_names(std::slice::from_ref(&name)).is_ok() { name } else { "Room".into() };
    let place = |folder: &Path, file: &Path| folder.join(file.file_name().unwrap_or_default());
    let holds_them = |folder: &Path| {
        paths.iter().all(|file| {
            read(file).is_ok_and(|bytes| fs::read(place(folder, file)).is_ok_and(|kept| kept == bytes))
        })
    };
    let folder =
        candidates(rooms, &name).find(|folder| is_free(folder) || holds_them(folder)).unwrap_or_default();
    if is_free(&folder) {
        paths.iter().try_for_each(|file| {
            Ok::<(), Error>(atomic_write::write(&place(&folder, file), &read(file)?)?)
        })?;
        if is_session(first) && Settings::is_in(atomic_write::folder_of(first)) {
            copy_settings(first, &folder)?;
        }
    }
    Ok(folder)
}

/// The room.toml beside a session, with the files that it names found from anywhere.
fn copy_settings(session: &Path, folder: &Path) -> Result<()> {
    let (old, mut new) = (Settings::read(session)?, Settings::read(session)?);
    let designs = new.variants.values_mut().chain([&mut new.design]).map(|design| &mut design.target);
    for name in new
        .positions
        .values_mut()
        .map(|position| &mut position.mic_cal)
        .chain([&mut new.mic_cal])
        .chain(designs)
    {
        if let Some(file) =
            old.beside(name).filter(|file| file.is_file()).and_then(|file| std::path::absolute(file).ok())
        {
            *name = Some(file.to_string_lossy().into());
        }
    }
    Ok(atomic_write::write(&folder.join("room.toml"), new.text().as_bytes())?)
}

/// Copies a house curve into a room, where it is not taken for a measurement, and returns its name there.
pub fn keep_target(folder: &Path, file: &Path) -> Result<String> {
    evenfield_preset::Curve::read(file)?;
    let (bytes, stem, targets) = (read(file)?, text::stem(file), folder.join("_targets"));
    let mut places = candidates(&targets, &stem).map(|path| path.with_added_extension(text::extension(file)));
    let place =
        places.find(|place| fs::read(place).ok().is_none_or(|kept| kept == bytes)).unwrap_or_default();
    atomic_write::write(&place, &bytes)?;
    Ok(format!("_targets/{}", name_of(&place)))
}
