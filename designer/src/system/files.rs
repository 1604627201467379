//! The files that make the correction last beyond a login, and the programs that it needs.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};

use evenfield_installer::LIBRARY;
use evenfield_preset::system::{config_folder, folder};
use evenfield_preset::{atomic_write, home};
use evenfield_soundcard::server::Volume;
use serde::{Deserialize, Serialize};

use super::layout::Layout;
use crate::studio::shell_word;
use crate::{Error, Result};

/// The arguments on which a program that turns it on must call [`keep`](super::keep).
pub const KEEP_ARGUMENTS: [&str; 2] = ["system", "keep"];
const SUPERVISOR_LOCK: &str = "keeper.lock";

/// What has been set up in PipeWire.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Setup {
    version: u32,
    pub layout: Layout,
    /// That of the lasting sink, when it was last seen.
    pub volume: Option<Volume>,
    /// The sink that was made the default while the card is unplugged.
    pub stand_in: Option<String>,
}

impl Setup {
    pub fn new(layout: Layout, volume: Option<Volume>) -> Self {
        Self { version: 1, layout, volume, stand_in: None }
    }

    pub fn with_stand_in(self, stand_in: Option<String>) -> Self {
        Self { stand_in, ..self }
    }

    fn file() -> PathBuf {
        folder().join("setup.json")
    }

    pub fn read() -> Option<Self> {
        serde_json::from_slice(&fs::read(Self::file()).ok()?).ok()
    }

    pub fn write(&self) -> Result<()> {
        Ok(atomic_write::write(&Self::file(), &serde_json::to_vec_pretty(self).unwrap_or_default())?)
    }
}

/// Held by whoever turns it on or off, or changes the chain. It is on a folder that stays when ours goes.
pub(super) struct SwitchLock {
    _lock: File,
}

impl SwitchLock {
    fn open() -> Result<File> {
        let place = config_folder();
        let opened = fs::create_dir_all(&place).and_then(|()| File::open(&place));
        Ok(opened.map_err(evenfield_preset::Error::writing(&place))?)
    }

    /// Where locks do not work, it goes on without one.
    pub fn wait() -> Result<Self> {
        let lock = Self::open()?;
        drop(lock.lock());
        Ok(Self { _lock: lock })
    }

    /// None while another program has it.
    pub fn try_take() -> Option<Self> {
        let lock = Self::open().ok()?;
        (!matches!(lock.try_lock(), Err(fs::TryLockError::WouldBlock))).then_some(Self { _lock: lock })
    }
}

/// PipeWire reads this when it starts.
pub(super) fn starter() -> PathBuf {
    config_folder().join("pipewire/pipewire.conf.d/evenfield-system.conf")
}

/// Has PipeWire start the supervisor at each login, and make a `sink` with these properties before any program plays.
pub(super) fn write_starter(sink: Option<&str>) -> Result<()> {
    let program = program()?;
    let unspellable =
        || Error::in_file(&program, "its path is not UTF-8; move it to a folder with a plainer name");
    let script = format!(
        "exec {} {}\n",
        shell_word(program.to_str().ok_or_else(unspellable)?),
        KEEP_ARGUMENTS.join(" ")
    );
    atomic_write::write(&folder().join("start"), script.as_bytes())?;
    // PipeWire splits these arguments at every space, so they hold no path and no space of their own.
    let mut config = String::from(
        "# Evenfield corrects all sound. `evenfield system off` removes this file.\n\
         context.exec = [ { path = \"/bin/sh\" args = \"-c .${IFS}\\\"${XDG_CONFIG_HOME:-$HOME/.config}/evenfield-system/start\\\"\" } ]\n",
    );
    if let Some(properties) = sink {
        config += &format!(
            "context.objects = [ {{ factory = adapter flags = [ nofail ] args = {properties} }} ]\n"
        );
    }
    Ok(atomic_write::write(&starter(), config.as_bytes())?)
}

/// Removes our files, and PipeWire's folders if they are empty now. What is left does no harm.
pub(super) fn clear_away() {
    drop(fs::remove_dir_all(folder()));
    for folder in starter().ancestors().skip(1).take(2) {
        drop(fs::remove_dir(folder));
    }
}

/// The copy of a file among these, if it is the very same. An older release's might not work with this one.
fn same_file_among(file: &Path, mut copies: impl Iterator<Item = PathBuf>) -> Option<PathBuf> {
    let contents = fs::read(file).ok()?;
    copies.find(|copy| fs::read(copy).is_ok_and(|copied| copied == contents))
}

fn running_program() -> Result<PathBuf> {
    std::env::current_exe()
        .map_err(|error| Error::Failed(format!("cannot find this program ({error}); start it again")))
}

/// This program, or rather its installed copy, since a download may be gone by the next login.
fn program() -> Result<PathBuf> {
    let running = running_program()?;
    // Linux says so of a program whose file an upgrade has replaced.
    let running = running
        .to_str()
        .and_then(|path| path.strip_suffix(" (deleted)"))
        .map_or(running.clone(), PathBuf::from);
    let apps = [false, true].into_iter().filter_map(home::app_program);
    let installed = apps.filter_map(|app| Some(app.with_file_name(running.file_name()?)));
    Ok(same_file_among(&running, installed).unwrap_or(running))
}

/// The LADSPA library that came with this program, or rather its installed copy.
pub(super) fn library() -> Result<PathBuf> {
    let running = running_program()?;
    let beside = [".", "plugins", "../bundled"]
        .map(|folder| atomic_write::folder_of(&running).join(folder).join(LIBRARY));
    let installed = evenfield_installer::library_places();
    let Some(found) = beside.into_iter().chain(installed.clone()).find_map(|file| file.canonicalize().ok())
    else {
        return Err(Error::Failed(format!(
            "{LIBRARY}, which PipeWire plays the correction with, is missing; install Evenfield again from its archive, or from its source with `cargo xtask install`"
        )));
    };
    Ok(same_file_among(&found, installed.into_iter()).unwrap_or(found))
}

/// Starts a process that outlives this program.
pub(super) fn detach(command: &mut Command) -> Result<()> {
    command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null()).current_dir("/");
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(command, 0);
    let mut child = command.spawn().map_err(|error| {
        Error::Failed(format!(
            "cannot start {} ({error}); install PipeWire with its tools",
            command.get_program().display()
        ))
    })?;
    std::thread::spawn(move || child.wait());
    Ok(())
}

static IS_THE_SUPERVISOR: AtomicBool = AtomicBool::new(false);

/// Whether another process is the supervisor.
pub(super) fn is_supervised() -> bool {
    !IS_THE_SUPERVISOR.load(Ordering::Relaxed)
        && File::open(folder().join(SUPERVISOR_LOCK)).is_ok_and(|lock| lock.try_lock_shared().is_err())
}

/// Makes this process the supervisor, for as long as the file is kept. None while another is.
pub(super) fn try_to_supervise() -> Result<Option<File>> {
    let file = folder().join(SUPERVISOR_LOCK);
    let lock = File::create(&file).map_err(evenfield_preset::Error::writing(&file))?;
    if matches!(lock.try_lock(), Err(fs::TryLockError::WouldBlock)) {
        return Ok(None);
    }
    IS_THE_SUPERVISOR.store(true, Ordering::Relaxed);
    Ok(Some(lock))
}

/// Starts one, unless there is one.
pub(super) fn start_supervisor() -> Result<()> {
    if is_supervised() { Ok(()) } else { detach(Command::new(program()?).args(KEEP_ARGUMENTS)) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_installed_copy_is_preferred_only_if_it_is_the_same_file() {
        let root = tempfile::tempdir().unwrap();
        let [download, older, installed] =
            [("download", "2"), ("older", "1"), ("installed", "2")].map(|(name, contents)| {
                fs::write(root.path().join(name), contents).unwrap();
                root.path().join(name)
            });
        assert_eq!(same_file_among(&download, [root.path().join("none"), older.clone()].into_iter()), None);
        assert_eq!(same_file_among(&download, [older, installed.clone()].into_iter()), Some(installed));
    }

    #[test]
    fn version_1_of_the_setup_is_read() {
        let setup: Setup =
            serde_json::from_str(include_str!("../../../tests/fixtures/setup-1.json")).unwrap();
        assert_eq!(setup.layout.plain_outputs(), [Some(0), Some(1), Some(4), Some(5), Some(2), Some(3)]);
    }
}
