//! The per-user folder in which the designer installs presets and the plugin looks for them.

use std::path::{Path, PathBuf};

#[doc(hidden)]
pub use crate::compat::installing::{install, install_as_set, install_from, move_origin, origin};
use crate::monitors;
pub use crate::monitors::CURRENT;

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

/// Where a preset was installed.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Installed {
    /// Its own file.
    pub path: PathBuf,
    /// Where another source's preset of that name now is.
    pub kept: Option<PathBuf>,
}

impl Installed {
    #[doc(hidden)]
    pub fn new(path: PathBuf, kept: Option<PathBuf>) -> Self {
        Self { path, kept }
    }
}

/// Where an installation puts the app, for this user or for all: its program, or on macOS its bundle.
#[doc(hidden)]
pub fn app_place(for_all: bool) -> Option<PathBuf> {
    let variable = |name: &str| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let on_windows = |programs: PathBuf| programs.join("Evenfield").join("evenfield-app.exe");
    Some(match (std::env::consts::OS, for_all) {
        ("windows", true) => on_windows(variable("PROGRAMFILES")?),
        ("windows", false) => on_windows(variable("LOCALAPPDATA")?.join("Programs")),
        ("macos", true) => "/Applications/Evenfield.app".into(),
        ("macos", false) => std::env::home_dir()?.join("Applications/Evenfield.app"),
        (_, true) => "/usr/local/bin/evenfield-app".into(),
        (_, false) => std::env::home_dir()?.join(".local/bin/evenfield-app"),
    })
}

/// The app's program where an installation puts it, for this user or for all.
pub fn app_program(for_all: bool) -> Option<PathBuf> {
    let place = app_place(for_all)?;
    Some(if cfg!(target_os = "macos") { place.join("Contents/MacOS/evenfield-app") } else { place })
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
