//! Where each part belongs on each system. The app's place comes from [`home`], because the plugin has to find it too.

use std::env::consts::{EXE_SUFFIX, OS};
use std::path::{Path, PathBuf};

use evenfield_preset::home;

use crate::{Error, Result};

/// The names of the stereo bundle and of the multichannel one.
pub const BUNDLES: [&str; 2] = ["Evenfield", "Evenfield Multichannel"];
/// The LADSPA library with which PipeWire corrects all sound, on Linux.
#[doc(hidden)]
pub const LIBRARY: &str = "libevenfield_pipewire.so";
const RECORD: &str = "installed.json";

/// Whose folders are used.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scope {
    /// The user's own. On Windows, whose hosts scan only the system's, those if they can be written.
    Usual,
    /// The system's, which needs an administrator.
    AllUsers,
}

/// Whom a set of folders belongs to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Owner {
    User,
    System,
}

/// What kind of thing is installed at a place.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Plugin,
    Library,
    Command,
    App,
    MenuEntry,
    Icon,
}

impl Part {
    /// Whether an installation is of no use without it.
    pub fn is_essential(self) -> bool {
        matches!(self, Self::Plugin | Self::App)
    }
}

pub struct Places {
    pub owner: Owner,
    /// Each bundle in each format.
    pub plugins: Vec<PathBuf>,
    /// Only Linux has one.
    pub library: Option<PathBuf>,
    pub command: PathBuf,
    /// The app's program, or on macOS its bundle.
    pub app: PathBuf,
    /// macOS does without.
    pub menu: Option<Menu>,
    /// The list of what was installed.
    pub record: PathBuf,
}

pub struct Menu {
    pub entry: PathBuf,
    pub icon: PathBuf,
}

pub fn command_name() -> String {
    format!("evenfield{EXE_SUFFIX}")
}

pub fn app_name() -> String {
    if OS == "macos" { "Evenfield.app".into() } else { format!("evenfield-app{EXE_SUFFIX}") }
}

/// Each bundle's place, given the folders for VST3 and for CLAP.
pub fn plugins_in(vst3: &Path, clap: &Path) -> Vec<PathBuf> {
    let both_formats = |name: &str| [vst3.join(format!("{name}.vst3")), clap.join(format!("{name}.clap"))];
    BUNDLES.into_iter().flat_map(both_formats).collect()
}

/// Whether one of the [`BUNDLES`] is in the usual folders, in either format.
pub fn has_bundle(name: &str) -> bool {
    let all = [Owner::User, Owner::System].into_iter().filter_map(|owner| Places::of(owner).ok());
    let mut plugins = all.flat_map(|places| places.plugins);
    plugins.any(|plugin| plugin.file_stem().is_some_and(|stem| stem == name) && plugin.exists())
}

/// Where an installation puts the [`LIBRARY`], for this user and for all.
#[doc(hidden)]
pub fn library_places() -> Vec<PathBuf> {
    [Owner::User, Owner::System].into_iter().filter_map(|owner| Places::of(owner).ok()?.library).collect()
}

fn variable(name: &str) -> Option<PathBuf> {
    std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from)
}

impl Places {
    /// The plugins' folders are those that the makers of VST3 and CLAP give.
    pub fn of(owner: Owner) -> Result<Self> {
        let app = home::app_place(owner == Owner::System).ok_or(Error::NoHome)?;
        let places = match OS {
            "windows" => Self::on_windows(owner, app),
            "macos" => Self::on_macos(owner, app),
            _ => Self::on_linux(owner, app),
        };
        places.ok_or(Error::NoHome)
    }

    fn on_windows(owner: Owner, app: PathBuf) -> Option<Self> {
        let folder = app.parent()?.to_owned();
        let (common, data) = match owner {
            Owner::System => (variable("COMMONPROGRAMFILES")?, variable("PROGRAMDATA")),
            Owner::User => (variable("LOCALAPPDATA")?.join("Programs").join("Common"), variable("APPDATA")),
        };
        let menu = data.map(|data| Menu {
            entry: data.join(r"Microsoft\Windows\Start Menu\Programs\Evenfield.lnk"),
            icon: folder.join("evenfield.ico"),
        });
        Some(Self {
            owner,
            plugins: plugins_in(&common.join("VST3"), &common.join("CLAP")),
            library: None,
            command: folder.join(command_name()),
            app,
            menu,
            record: folder.join(RECORD),
        })
    }

    fn on_macos(owner: Owner, app: PathBuf) -> Option<Self> {
        let (root, local) = match owner {
            Owner::System => (PathBuf::from("/"), PathBuf::from("/usr/local")),
            Owner::User => (std::env::home_dir()?, std::env::home_dir()?.join(".local")),
        };
        let plugins = root.join("Library/Audio/Plug-Ins");
        Some(Self {
            owner,
            plugins: plugins_in(&plugins.join("VST3"), &plugins.join("CLAP")),
            library: None,
            command: local.join("bin").join(command_name()),
            app,
            menu: None,
            record: root.join("Library/Application Support/org.evenfield.installer").join(RECORD),
        })
    }

    fn on_linux(owner: Owner, app: PathBuf) -> Option<Self> {
        let (local, plugins, data_home) = match owner {
            Owner::System => {
                let plugins = plugins_in("/usr/lib/vst3".as_ref(), "/usr/lib/clap".as_ref());
                (PathBuf::from("/usr/local"), plugins, None)
            }
            Owner::User => {
                let home = std::env::home_dir()?;
                let plugins = plugins_in(&home.join(".vst3"), &home.join(".clap"));
                (home.join(".local"), plugins, variable("XDG_DATA_HOME"))
            }
        };
        let data = data_home.unwrap_or(local.join("share"));
        let menu = Menu {
            entry: data.join("applications/evenfield.desktop"),
            icon: data.join("icons/hicolor/256x256/apps/evenfield.png"),
        };
        Some(Self {
            owner,
            plugins,
            library: Some(local.join("lib/evenfield").join(LIBRARY)),
            command: app.with_file_name(command_name()),
            app,
            menu: Some(menu),
            // No variable moves it, so that every shell finds the same one.
            record: local.join("share/evenfield-installer").join(RECORD),
        })
    }

    /// Every place, with what belongs there.
    pub fn all(&self) -> Vec<(Part, &Path)> {
        let mut all: Vec<(Part, &Path)> = self.plugins.iter().map(|place| (Part::Plugin, &**place)).collect();
        if let Some(menu) = &self.menu {
            all.push((Part::MenuEntry, &menu.entry));
            all.push((Part::Icon, &menu.icon));
        }
        all.extend(self.library.as_deref().map(|library| (Part::Library, library)));
        all.push((Part::App, &self.app));
        all.push((Part::Command, &self.command));
        all
    }

    /// Found by trying, since rights cannot be read off a folder.
    pub fn are_writable(&self) -> bool {
        let is_writable = |place: &PathBuf| {
            let nearest = place.ancestors().skip(1).find(|folder| folder.is_dir());
            nearest.is_some_and(|folder| tempfile::tempfile_in(folder).is_ok())
        };
        self.plugins.iter().chain([&self.command]).all(is_writable)
    }
}
