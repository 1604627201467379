//! What the user has asked of the correction of all of the computer's sound. The designer writes it, and PipeWire's
//! filter follows it.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::{Error, Result, atomic_write, paths};

/// Version 1 was played by PipeWire's own convolver, and has no `mode`.
pub const VERSION: u32 = 2;
/// What the filter calls its format in its status file, where a plugin says `VST3`.
pub const FORMAT: &str = "LADSPA";
/// The most inputs that the filter can have.
pub const MOST_INPUTS: usize = 16;
/// If the filter's process has this variable, the filter rises from that level, which is a gain.
pub const RISE_FROM_VARIABLE: &str = "EVENFIELD_RISE_FROM";

/// What the filter with so many ports is called in its library.
pub fn ladspa_label(inputs: usize, outputs: usize) -> String {
    format!("evenfield_{inputs}x{outputs}")
}

/// What the filter is to do.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Mode {
    #[default]
    Correcting,
    /// It is silent, while the way that the sound takes is being changed.
    Muted,
    /// It rises to the plain sound, so that it can be taken away unheard.
    Releasing,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SystemConfig {
    pub version: u32,
    /// The presets folder. PipeWire's environment may name another.
    pub home: PathBuf,
    /// The monitor set, from 0.
    pub set: usize,
    /// The sink's id.
    pub device: String,
    /// The set's device at the time. The user may have said that it is on another.
    pub measured: Option<String>,
    /// The sink that the user had chosen.
    pub chosen_before: Option<String>,
    #[serde(default)]
    pub mode: Mode,
    /// The output that each input would go to without the filter.
    #[serde(default)]
    pub plain_outputs: Vec<Option<usize>>,
}

/// The user's folder of settings, by the rule of the shell command with which PipeWire starts the correction.
/// `dirs::config_dir` follows another rule for a relative path, and on macOS and Windows.
pub fn config_folder() -> PathBuf {
    let named = std::env::var_os("XDG_CONFIG_HOME").filter(|folder| !folder.is_empty());
    named.map_or_else(|| std::env::home_dir().unwrap_or_default().join(".config"), PathBuf::from)
}

/// The folder that holds the config, and all else that belongs to this.
pub fn folder() -> PathBuf {
    config_folder().join("evenfield-system")
}

impl SystemConfig {
    pub fn file() -> PathBuf {
        folder().join("wish.json")
    }

    /// None while it is off, or if a newer release has turned it on.
    pub fn read() -> Option<Self> {
        let config: Self = serde_json::from_slice(&std::fs::read(Self::file()).ok()?).ok()?;
        (config.version <= VERSION && config.set < crate::monitors::COUNT).then_some(config)
    }

    /// Whether it plays a set of this presets folder.
    pub fn is_of(&self, home: &Path) -> bool {
        paths::are_same(&self.home, home)
    }

    pub fn write(&self) -> Result<()> {
        let unspellable =
            |_| Error::invalid(&self.home, "its name is not UTF-8; move it to a folder with a plainer name");
        atomic_write::write(&Self::file(), &serde_json::to_vec_pretty(self).map_err(unspellable)?)
    }
}

#[cfg(test)]
#[test]
fn both_versions_are_read() {
    for (text, mode) in [
        (include_str!("../../tests/fixtures/system-1.json"), Mode::Correcting),
        (include_str!("../../tests/fixtures/system-2.json"), Mode::Releasing),
    ] {
        let config: SystemConfig = serde_json::from_str(text).unwrap();
        assert_eq!((config.set, &*config.device, config.chosen_before, config.mode), (1, "card", None, mode));
    }
}
