//! The per-user folder in which the designer installs presets and the plugin looks for them.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::{Error, Preset, Result, atomic_write, monitors, text};

/// The file that a new plugin instance follows.
pub const CURRENT: &str = "current.wav";

/// `EVENFIELD_HOME`, or else `Evenfield` in the user's data folder.
pub fn folder() -> PathBuf {
    match std::env::var_os("EVENFIELD_HOME") {
        Some(home) if !home.is_empty() => home.into(),
        _ => outside_a_flatpak().or_else(dirs::data_dir).unwrap_or_default().join("Evenfield"),
    }
}

/// A Flatpak gives its program a data folder of its own. The user's real one is taken, unless only that one has ours.
fn outside_a_flatpak() -> Option<PathBuf> {
    std::env::var_os("FLATPAK_ID")?;
    let named = std::env::var_os("HOST_XDG_DATA_HOME").map(PathBuf::from);
    let real = named.or_else(|| Some(std::env::home_dir()?.join(".local/share")))?;
    let own = dirs::data_dir().unwrap_or_default();
    (real.join("Evenfield").is_dir() || !own.join("Evenfield").is_dir()).then_some(real)
}

/// Writes the preset under the stem of `named_like` and as [`CURRENT`], and returns the former.
pub fn install(preset: &Preset, named_like: &Path) -> Result<PathBuf> {
    let named = place_for(&folder(), named_like, 0);
    write_both(preset, &named, 0)?;
    Ok(named)
}

/// A preset's file name, after the folder or file that it is made from.
pub fn named_after(source: &Path) -> PathBuf {
    let source = source.canonicalize().unwrap_or(source.into());
    let name = if source.is_dir() { source.file_name() } else { source.file_stem() }
        .unwrap_or_default()
        .to_string_lossy();
    let name = name.trim_start_matches('.');
    if name.is_empty() || monitors::is_a_sets_name(format!("{name}.wav").as_ref()) {
        "room.wav".into()
    } else {
        format!("{name}.wav").into()
    }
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
    monitors::forget_removal(&of_set);
    Ok(())
}

fn untrimmed(preset: &Preset) -> Cow<'_, Preset> {
    if preset.trim_db == 0.0 {
        Cow::Borrowed(preset)
    } else {
        Cow::Owned(Preset { trim_db: 0.0, ..preset.clone() })
    }
}

/// Where a preset was installed.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Installed {
    /// Its own file.
    pub path: PathBuf,
    /// Where another source's preset of that name now is.
    pub kept: Option<PathBuf>,
}

/// What each installed preset was made from, by its file's name in lower case. It is kept beside the presets and not in
/// them, since people pass presets on, and a path names its owner.
type Origins = BTreeMap<String, PathBuf>;
const ORIGINS: &str = ".origins-1.json";

fn origins(folder: &Path) -> Origins {
    let bytes = std::fs::read(folder.join(ORIGINS)).unwrap_or_default();
    serde_json::from_slice(&bytes).unwrap_or_default()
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
    let source = PathBuf::from(&*dunce::canonicalize(source).unwrap_or(source.into()).to_string_lossy());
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

/// The app's program where an installation puts it, for this user or for all.
pub fn app_program(for_all: bool) -> Option<PathBuf> {
    let variable = |name: &str| std::env::var_os(name).map(PathBuf::from);
    Some(match (std::env::consts::OS, for_all) {
        ("windows", true) => variable("PROGRAMFILES")?.join("Evenfield").join("evenfield-app.exe"),
        ("windows", false) => {
            variable("LOCALAPPDATA")?.join("Programs").join("Evenfield").join("evenfield-app.exe")
        }
        ("macos", _) => (if for_all { PathBuf::from("/") } else { std::env::home_dir()? })
            .join("Applications/Evenfield.app/Contents/MacOS/evenfield-app"),
        (_, true) => "/usr/local/bin/evenfield-app".into(),
        (_, false) => std::env::home_dir()?.join(".local/bin/evenfield-app"),
    })
}

/// The WAV files in `folder` other than the monitor sets' own, by name.
pub fn presets_in(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    let listed = entries.filter(|entry| {
        let name = entry.file_name().to_string_lossy().to_lowercase();
        name.ends_with(".wav") && !name.starts_with('.') && !monitors::is_a_sets_name(name.as_ref())
    });
    let mut paths: Vec<PathBuf> = listed.map(|entry| entry.path()).collect();
    paths.sort_by_key(|path| path.to_string_lossy().to_lowercase());
    paths
}

/// One of the plugins, as a DAW lists it. It displays as where to put it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Plugin {
    /// Its name in the DAW's list.
    pub name: &'static str,
    /// The width of the bus that it belongs on.
    pub channels: usize,
}

impl std::fmt::Display for Plugin {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self.channels {
            2 => write!(formatter, "{} on a stereo bus", self.name),
            channels => write!(formatter, "{} on a bus of {channels} channels", self.name),
        }
    }
}

/// The narrowest plugin that has `width` channels by default.
pub fn plugin_for(width: usize) -> Option<Plugin> {
    let plugins = [
        (2, "Evenfield"),
        (4, "Evenfield 4"),
        (6, "Evenfield 6"),
        (8, "Evenfield 8"),
        (12, "Evenfield 12"),
        (16, "Evenfield 16"),
    ];
    plugins
        .into_iter()
        .map(|(channels, name)| Plugin { name, channels })
        .find(|plugin| plugin.channels >= width)
}
