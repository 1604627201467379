//! `evenfield install`: puts the plugins where DAWs look for them, and the app and the command where people do.

use std::path::{Path, PathBuf};

use clap::Args;
use evenfield::Result;
use evenfield_installer::{Download, Scope};
use evenfield_preset::home;
use serde_json::json;

use super::console::Printed;

/// Install the plugins, the app and this command, or take them away
#[derive(Args)]
#[command(after_help = "Examples:
  evenfield install
  evenfield install --system    for DAWs that look only in the folder for all users
  evenfield install --remove    your rooms and presets stay")]
pub struct Install {
    /// Take them away, and leave rooms and presets
    #[arg(long)]
    remove: bool,
    /// Use the folders for all users, which needs an administrator
    #[arg(long)]
    system: bool,
    /// The folder that holds the plugins [default: `plugins`, beside this command]
    #[arg(long, value_name = "FOLDER", conflicts_with = "remove")]
    from: Option<PathBuf>,
}

impl Install {
    pub fn run(self) -> Result<Printed> {
        let scope = if self.system { Scope::AllUsers } else { Scope::Usual };
        if self.remove {
            return remove(scope);
        }
        let installed = Download::of_this_program(self.from).install(scope)?;
        let json = json!({
            "installed": shown(&installed.plugins),
            "command": installed.command.as_deref().map(Path::to_string_lossy),
            "app": installed.app.as_deref().map(Path::to_string_lossy),
        });
        let mut printed = Printed::new("", json);
        for place in installed.plugins.iter().chain(&installed.app) {
            printed.say(format!("Installed {}", place.display()));
        }
        for step in installed.next_steps() {
            printed.say(step);
        }
        printed.json["warnings"] = json!(installed.warnings);
        super::system::carry_over(&mut printed);
        Ok(printed)
    }
}

fn remove(scope: Scope) -> Result<Printed> {
    let was_correcting = evenfield::system::off()?;
    let removed = evenfield_installer::remove(scope)?;
    let mut printed = Printed::new(
        "",
        json!({ "removed": shown(&removed.plugins), "removed_programs": shown(&removed.programs), "kept": shown(&removed.kept) }),
    );
    if was_correcting {
        printed.say("The computer's sound is no longer corrected, and so is louder.");
    }
    for place in removed.plugins.iter().chain(&removed.programs) {
        printed.say(format!("Removed {}", place.display()));
    }
    for place in &removed.kept {
        printed
            .say(format!("Left {} alone, since Evenfield did not install it as it is now.", place.display()));
    }
    if removed.plugins.is_empty() {
        printed.say("No plugin was installed there.");
    }
    if let Some(running) = removed.left {
        printed
            .say(format!("A program cannot remove itself here, so delete {} yourself.", running.display()));
    }
    printed.say(format!("Your rooms stay, and so do the presets in {}.", home::folder().display()));
    Ok(printed)
}

fn shown(paths: &[PathBuf]) -> Vec<String> {
    paths.iter().map(|path| path.to_string_lossy().into()).collect()
}
