//! The crate `evenfield-installer` under this crate's error type, and [`insertion`](crate::insertion).

use std::path::PathBuf;

pub use crate::insertion::{has_plugin_for, where_to_insert};
pub use evenfield_installer::{Installed, Removed, Scope, icon, icon_for_macos};

use crate::Result;

/// An unpacked archive.
#[derive(Debug, Clone)]
pub struct Download(evenfield_installer::Download);

impl Download {
    /// The programs beside the running one, with the plugins in `plugins` or else in their usual folder.
    pub fn of_this_program(plugins: Option<PathBuf>) -> Self {
        Self(evenfield_installer::Download::of_this_program(plugins))
    }

    /// The download that the running program is part of, if it is whole.
    pub fn beside_this_program() -> Option<Self> {
        evenfield_installer::Download::beside_this_program().map(Self)
    }

    /// Whether these very plugins and programs are installed already.
    pub fn is_installed(&self) -> bool {
        self.0.is_installed()
    }

    /// Copies everything to its place, and gives the app an entry in the menu.
    pub fn install(&self, scope: Scope) -> Result<Installed> {
        Ok(self.0.install(scope)?)
    }

    /// Installs as for [`Scope::Usual`], but on Windows first asks for an administrator's rights.
    pub fn install_asking(&self) -> Result<Installed> {
        Ok(self.0.install_asking()?)
    }
}

/// Takes away what an installation put there. Rooms and presets stay.
pub fn remove(scope: Scope) -> Result<Removed> {
    Ok(evenfield_installer::remove(scope)?)
}
