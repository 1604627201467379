//! Starts the app. Its program comes from the installation, and never from a preset or a project.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use evenfield_preset::home;

/// The apps that were started, which are waited for once they have ended.
#[derive(Default)]
pub(super) struct Launcher(Vec<Child>);

/// On macOS a child counts as part of the DAW, and would get the microphone only if the DAW has it. One that `open`
/// starts asks for itself. None if the program is not installed.
fn command_for(program: &Path, home: &Path) -> Option<Command> {
    if !program.is_file() {
        return None;
    }
    let bundle = program.ancestors().find(|folder| folder.extension().is_some_and(|kind| kind == "app"));
    let Some(bundle) = bundle.filter(|_| cfg!(target_os = "macos")) else {
        return Some(Command::new(program));
    };
    let mut variable = OsString::from("EVENFIELD_HOME=");
    variable.push(home);
    let mut open = Command::new("/usr/bin/open");
    open.args(["-n", "-a"]).arg(bundle).arg("--env").arg(variable).arg("--args");
    Some(open)
}

impl Launcher {
    /// Opens the room that an installed preset was made from. False if the app is not installed, or does not start.
    pub fn open(&mut self, home: &Path, preset: &Path) -> bool {
        self.0.retain_mut(|child| matches!(child.try_wait(), Ok(None)));
        let start = |program: PathBuf| {
            let mut command = command_for(&program, home)?;
            // A host may point this at its own copies of libraries.
            command.arg("--preset").arg(preset).env("EVENFIELD_HOME", home).env_remove("LD_LIBRARY_PATH");
            command.stdin(Stdio::null()).spawn().ok()
        };
        let child = [false, true].into_iter().filter_map(home::app_program).find_map(start);
        child.map(|child| self.0.push(child)).is_some()
    }
}
