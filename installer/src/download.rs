//! An unpacked archive, and the files that it would install.

use std::fs::{self, Permissions};
use std::path::{Path, PathBuf};

use crate::places::{self, Part, Places};
use crate::{Error, Result, icon, menu, tree};

/// An unpacked archive.
#[derive(Debug, Clone)]
pub struct Download {
    plugins: PathBuf,
    programs: PathBuf,
}

/// One part, as it is to be installed.
pub(crate) struct Component {
    pub part: Part,
    pub place: PathBuf,
    /// One at `place`, or for a bundle several below it.
    pub files: Vec<NewFile>,
}

pub(crate) struct NewFile {
    pub path: PathBuf,
    /// Only bytes and permissions are carried over, since on macOS a copy would bring the quarantine flag along.
    pub contents: Vec<u8>,
    /// None for the usual ones.
    pub permissions: Option<Permissions>,
}

impl NewFile {
    /// Whether just this is at its path already.
    pub fn is_in_place(&self) -> bool {
        let Ok(found) = self.path.symlink_metadata() else { return false };
        found.is_file()
            && self.permissions.as_ref().is_none_or(|wanted| *wanted == found.permissions())
            && found.len() == self.contents.len() as u64
            && fs::read(&self.path).is_ok_and(|contents| contents == self.contents)
    }
}

impl Component {
    fn copy_of(source: &Path, part: Part, place: &Path) -> Result<Self> {
        let source = source.canonicalize().map_err(Error::reading(source))?;
        let mut files = Vec::new();
        for file in tree::leaves(&source) {
            let mut path = place.to_owned();
            path.extend(file.strip_prefix(&source).unwrap_or(Path::new("")));
            let contents = fs::read(&file).map_err(Error::reading(&file))?;
            files.push(NewFile { path, contents, permissions: permissions_for(&file, part) });
        }
        Ok(Self { part, place: place.into(), files })
    }

    fn generated(contents: std::io::Result<Vec<u8>>, part: Part, place: &Path) -> Result<Self> {
        let contents = contents.map_err(Error::writing(place))?;
        Ok(Self {
            part,
            place: place.into(),
            files: vec![NewFile { path: place.into(), contents, permissions: None }],
        })
    }
}

/// A program may be run even if the way here has lost its execute bit.
#[cfg(unix)]
fn permissions_for(source: &Path, part: Part) -> Option<Permissions> {
    use std::os::unix::fs::PermissionsExt;
    const REGULAR_FILE: u32 = 0o100_000;
    let is_executable = source.metadata().ok()?.permissions().mode() & 0o100 != 0;
    let is_program = part != Part::Plugin && source.file_name()?.to_string_lossy().starts_with("evenfield");
    Some(Permissions::from_mode(REGULAR_FILE | if is_executable || is_program { 0o755 } else { 0o644 }))
}

#[cfg(not(unix))]
fn permissions_for(_: &Path, _: Part) -> Option<Permissions> {
    None
}

impl Download {
    /// The programs beside the running one, with the plugins in `plugins` or else in their usual folder.
    pub fn of_this_program(plugins: Option<PathBuf>) -> Self {
        let program = std::env::current_exe().unwrap_or_default();
        let programs = program.parent().unwrap_or(&program).to_owned();
        // macOS starts a downloaded app away from its neighbours, so the app carries the plugins itself.
        let usual = if programs.ends_with("Contents/MacOS") { "../Resources/plugins" } else { "plugins" };
        Self { plugins: plugins.unwrap_or_else(|| programs.join(usual)), programs }
    }

    /// The download that the running program is part of, if it is whole.
    pub fn beside_this_program() -> Option<Self> {
        let download = Self::of_this_program(None);
        download.bundles().iter().all(|bundle| bundle.exists()).then_some(download)
    }

    fn bundles(&self) -> Vec<PathBuf> {
        places::plugins_in(&self.plugins, &self.plugins)
    }

    pub(crate) fn command(&self) -> PathBuf {
        self.programs.join(places::command_name())
    }

    pub(crate) fn app(&self) -> PathBuf {
        match self.programs.ancestors().nth(2) {
            Some(bundle) if self.programs.ends_with("Contents/MacOS") => bundle.into(),
            _ => self.programs.join(places::app_name()),
        }
    }

    /// Each part that it has, read into memory.
    pub(crate) fn components(&self, places: &Places) -> Result<Vec<Component>> {
        let mut components = Vec::new();
        for (bundle, place) in self.bundles().into_iter().zip(&places.plugins) {
            if !bundle.exists() {
                return Err(Error::IncompleteDownload { missing: bundle });
            }
            components.push(Component::copy_of(&bundle, Part::Plugin, place)?);
        }
        let library = self.plugins.join(places::LIBRARY);
        if let Some(place) = places.library.as_ref().filter(|_| library.exists()) {
            components.push(Component::copy_of(&library, Part::Library, place)?);
        }
        if self.command().exists() {
            components.push(Component::copy_of(&self.command(), Part::Command, &places.command)?);
        }
        if self.app().exists() {
            components.push(Component::copy_of(&self.app(), Part::App, &places.app)?);
        }
        Ok(components)
    }

    /// The app's entry in the menu and its icon. Windows can make a link only to a program that is there already.
    pub(crate) fn menu_components(&self, places: &Places) -> Result<Vec<Component>> {
        let Some(menu) = places.menu.as_ref().filter(|_| self.app().exists()) else { return Ok(Vec::new()) };
        let picture = if cfg!(windows) { icon::for_windows() } else { icon::as_png() };
        Ok(vec![
            Component::generated(picture, Part::Icon, &menu.icon)?,
            Component::generated(menu::entry(&places.app, &menu.icon), Part::MenuEntry, &menu.entry)?,
        ])
    }
}
