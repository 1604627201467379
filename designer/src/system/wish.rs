//! What the user has asked for, and the files that make it last beyond a login.

use std::fs;
use std::path::{Path, PathBuf};

use evenfield_preset::{Preset, atomic_write};
use evenfield_soundcard::server::{Node, Server};
use serde::{Deserialize, Serialize};

use super::KEEP_ARGUMENTS;
use crate::project::Monitors;
use crate::room::Settings;
use crate::{Error, Result};

const VERSION: u32 = 1;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Wish {
    version: u32,
    /// The presets folder. PipeWire's environment may name another.
    pub home: PathBuf,
    /// The monitor set, from 0.
    pub set: usize,
    /// The sink's id.
    device: String,
    /// The device that the set's room named at the time.
    measured: Option<String>,
    /// The sink that the user had chosen.
    pub chosen_before: Option<String>,
}

/// The device that a set's room was measured on, if that is known.
pub(super) fn measured_device(home: &Path, set: usize) -> Option<String> {
    let room = Monitors::read(home).sets().into_iter().find(|known| known.index == set)?.room?;
    Settings::read(&room).ok()?.device
}

impl Wish {
    pub fn new(
        home: &Path,
        set: usize,
        device: &str,
        measured: Option<String>,
        chosen_before: Option<String>,
    ) -> Self {
        let home = std::path::absolute(home).unwrap_or(home.into());
        Self { version: VERSION, home, set, device: device.into(), measured, chosen_before }
    }

    /// The preset with its outputs counted as the card's, and the device. The error says why there is no chain to run.
    pub fn chain(&self, server: &Server) -> Result<(Preset, Node)> {
        let monitors = Monitors::read(&self.home);
        let mut preset = monitors.preset(self.set)?.with_trim_applied();
        crate::measure::check_gain(Path::new(&preset.name), &preset)?;
        let measured = measured_device(&self.home, self.set);
        if let Some(other) = measured.filter(|id| *id != self.device && Some(id) != self.measured.as_ref()) {
            return Err(Error::Failed(format!(
                "{} was measured on another device, {other}; turn it off and on again",
                preset.name
            )));
        }
        let Some(device) = server.sinks().into_iter().find(|sink| sink.id == self.device) else {
            return Err(Error::Failed(format!("{} is not plugged in; it goes on once that is", self.device)));
        };
        let first =
            monitors.sets().iter().find(|set| set.index == self.set).map_or(0, |set| set.first_output);
        preset.first_output = None;
        let preset = preset.with_outputs_moved(first as isize);
        if preset.outputs.len() > device.positions.len() {
            return Err(Error::Failed(format!(
                "{} needs {} outputs, and {} has {}; choose a profile with more in your sound settings, such as Pro Audio",
                preset.name,
                preset.outputs.len(),
                device.name,
                device.positions.len()
            )));
        }
        Ok((preset, device))
    }
}

/// Where all of this is kept.
pub(super) struct Files {
    /// Ours alone.
    pub folder: PathBuf,
    pub wish: PathBuf,
    /// PipeWire reads this when it starts.
    pub starter: PathBuf,
    /// The keeper holds this.
    pub lock: PathBuf,
}

impl Files {
    pub fn of_user() -> Self {
        let named =
            std::env::var_os("XDG_CONFIG_HOME").filter(|folder| !folder.is_empty()).map(PathBuf::from);
        let config = named.unwrap_or_else(|| std::env::home_dir().unwrap_or_default().join(".config"));
        let folder = config.join("evenfield-system");
        Self {
            wish: folder.join("wish.json"),
            lock: folder.join("keeper.lock"),
            starter: config.join("pipewire/pipewire.conf.d/evenfield-system.conf"),
            folder,
        }
    }

    pub fn wish(&self) -> Option<Wish> {
        serde_json::from_slice(&fs::read(&self.wish).ok()?).ok().filter(|wish: &Wish| wish.version == VERSION)
    }

    pub fn write(&self, wish: &Wish) -> Result<()> {
        let unspeakable = |path: &Path| {
            Error::in_file(path, "PipeWire cannot spell this path; move it to a folder with a plainer name")
        };
        let program = super::keeper::program()?;
        let quoted = serde_json::to_string(&program).map_err(|_| unspeakable(&program))?;
        let starter = format!(
            "# Evenfield corrects all sound. `evenfield system off` removes this file.\n\
             context.exec = [ {{ path = {quoted} args = \"{}\" }} ]\n",
            KEEP_ARGUMENTS.join(" ")
        );
        atomic_write::write(
            &self.wish,
            &serde_json::to_vec_pretty(wish).map_err(|_| unspeakable(&wish.home))?,
        )?;
        Ok(atomic_write::write(&self.starter, starter.as_bytes())?)
    }

    /// Removes our folder, and PipeWire's if they are empty now. What is left does no harm.
    pub fn clear_away(&self) {
        drop(fs::remove_dir_all(&self.folder));
        for folder in self.starter.ancestors().skip(1).take(2) {
            drop(fs::remove_dir(folder));
        }
    }
}

#[cfg(test)]
#[test]
fn version_1_is_read() {
    let wish: Wish = serde_json::from_str(include_str!("../../../tests/fixtures/system-1.json")).unwrap();
    assert_eq!((wish.set, &*wish.device, wish.chosen_before), (1, "card", None));
}
