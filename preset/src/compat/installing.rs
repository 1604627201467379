//! The earlier ways of writing into the presets folder. Evenfield's own programs go through the designer's studio.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::home::{Installed, folder};
use crate::{Error, Preset, Result, atomic_write, monitors, paths, text};

/// Writes the preset under the stem of `named_like` and as `current.wav`, and returns the former.
pub fn install(preset: &Preset, named_like: &Path) -> Result<PathBuf> {
    let named = place_for(&folder(), named_like, 0);
    write_both(preset, &named, 0)?;
    Ok(named)
}

/// A name that only a monitor set's file may have stands for the set that is being installed.
fn place_for(folder: &Path, named_like: &Path, set: usize) -> PathBuf {
    let mut name = named_like.file_stem().unwrap_or("preset".as_ref()).to_owned();
    name.push(".wav");
    if monitors::is_a_sets_name(name.as_ref()) { monitors::file(folder, set) } else { folder.join(name) }
}

/// The trim belongs to the set, so the named file has none.
fn write_both(preset: &Preset, named: &Path, set: usize) -> Result<()> {
    let of_set = monitors::file(atomic_write::folder_of(named), set);
    let drafts = [untrimmed(preset).draft(named)?, preset.draft(&of_set)?];
    drafts.into_iter().try_for_each(|draft| draft.commit())?;
    drop(std::fs::remove_file(monitors::removal_note(&of_set)));
    Ok(())
}

fn untrimmed(preset: &Preset) -> Cow<'_, Preset> {
    if preset.trim_db == 0.0 {
        Cow::Borrowed(preset)
    } else {
        Cow::Owned(Preset { trim_db: 0.0, ..preset.clone() })
    }
}

/// What each installed preset was made from, by its file's name in lower case. It is kept beside the presets and not in
/// them, since people pass presets on, and a path names its owner.
type Origins = BTreeMap<String, PathBuf>;
const ORIGINS: &str = ".origins-1.json";

fn origins(folder: &Path) -> Origins {
    let read = |name: &str| serde_json::from_slice::<Value>(&std::fs::read(folder.join(name)).ok()?).ok();
    // The designer keeps them with its other records, and takes over whatever is written here.
    let lists = [read(".made-from-1.json").map(|records| records["sources"].clone()), read(ORIGINS)];
    lists
        .into_iter()
        .flatten()
        .flat_map(|list| serde_json::from_value::<Origins>(list).unwrap_or_default())
        .collect()
}

fn key(preset: &Path) -> String {
    preset.file_name().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// The room or file that an installed preset was made from, if that is known.
pub fn origin(preset: &Path) -> Option<PathBuf> {
    origins(atomic_write::folder_of(preset)).remove(&key(preset))
}

/// As [`install`], into `folder`, for a preset that was made from `source`. An earlier one of that name is replaced if
/// it came from there too, and otherwise kept under a numbered name, which its source then goes on using.
pub fn install_from(preset: &Preset, named_like: &Path, source: &Path, folder: &Path) -> Result<Installed> {
    install_as_set(preset, named_like, source, folder, 0)
}

/// As [`install_from`], for any of the [monitor sets](monitors). The others stay as they are.
pub fn install_as_set(
    preset: &Preset,
    named_like: &Path,
    source: &Path,
    folder: &Path,
    set: usize,
) -> Result<Installed> {
    let mut origins = origins(folder);
    let source = paths::canonical(source);
    let plain = place_for(folder, named_like, set);
    let numbered = |number: usize| folder.join(format!("{} {number}.wav", text::stem(&plain)));
    let mut places = [plain.clone()].into_iter().chain((2..=origins.len() + 1).map(numbered));
    let path = places.find(|place| origins.get(&key(place)) == Some(&source)).unwrap_or(plain.clone());
    let is_own = origins.get(&key(&path)) == Some(&source) || monitors::is_a_sets_name(&path);
    let mut kept = None;
    if path.is_file() && !is_own && !Preset::read(&path).is_ok_and(|earlier| earlier == *untrimmed(preset)) {
        let free = (2..).map(numbered).find(|other| !other.exists()).unwrap_or_default();
        atomic_write::write(&free, &std::fs::read(&path).map_err(Error::reading(&path))?)?;
        origins.extend(origins.get(&key(&path)).map(|origin| (key(&free), origin.clone())));
        kept = Some(free);
    }
    write_both(preset, &path, set)?;
    origins.extend([(key(&path), source.clone()), (key(&monitors::file(folder, set)), source)]);
    write_origins(&origins, folder)?;
    Ok(Installed { path, kept })
}

fn write_origins(origins: &Origins, folder: &Path) -> Result<()> {
    atomic_write::Draft::filled(&folder.join(ORIGINS), |out| Ok(serde_json::to_writer(out, origins)?))?
        .commit()
}

/// Notes that the source of presets in `folder` has moved.
pub fn move_origin(from: &Path, to: &Path, folder: &Path) -> Result<()> {
    let mut origins = origins(folder);
    for origin in origins.values_mut().filter(|origin| *origin == from) {
        *origin = to.into();
    }
    write_origins(&origins, folder)
}
