//! The small process that starts and replaces PipeWire's filter chain. It handles no sound.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant, SystemTime};

use evenfield_preset::export::{Sink, export_sink};
use evenfield_preset::{Preset, home, monitors};
use evenfield_soundcard::server::{self, CORRECTING_SINK, DEVICE_PROPERTY, Server};

use super::wish::{Files, Wish};
use crate::{Error, Result};

/// The arguments on which a program that turns it on must call [`keep`].
pub const KEEP_ARGUMENTS: [&str; 2] = ["system", "keep"];
/// The files are looked at this often. PipeWire is asked only when they, or its ports, have changed.
const BETWEEN_LOOKS: Duration = Duration::from_millis(300);
/// A chain that will not start is tried again after this long.
const BETWEEN_TRIES: Duration = Duration::from_secs(3);

/// A child that ends when it is dropped.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        drop(self.0.kill());
        drop(self.0.wait());
    }
}

fn spawn(command: &mut Command) -> Result<Child> {
    let spawned = command.stdin(Stdio::null()).stderr(Stdio::null()).spawn();
    spawned.map_err(|error| {
        Error::Failed(format!(
            "cannot start {} ({error}); install PipeWire with its tools",
            command.get_program().display()
        ))
    })
}

/// The copy of a program in one of these folders, if it is the very same. An older release might not keep anything.
fn same_program_in(program: &Path, folders: impl IntoIterator<Item = PathBuf>) -> Option<PathBuf> {
    let name = program.file_name()?;
    let contents = fs::read(program).ok()?;
    let mut copies = folders.into_iter().map(|folder| folder.join(name));
    copies.find(|copy| fs::read(copy).is_ok_and(|copied| copied == contents))
}

/// This program, or rather its installed copy, since a download may be gone by the next login.
pub(super) fn program() -> Result<PathBuf> {
    let running = std::env::current_exe()
        .map_err(|error| Error::Failed(format!("cannot find this program ({error}); start it again")))?;
    let installed_apps = [false, true].into_iter().filter_map(home::app_program);
    let folders = installed_apps.filter_map(|app| app.parent().map(PathBuf::from));
    Ok(same_program_in(&running, folders).unwrap_or(running))
}

fn is_running(files: &Files) -> bool {
    File::open(&files.lock).is_ok_and(|lock| lock.try_lock_shared().is_err())
}

/// Starts one that outlives this program, unless there is one.
pub(super) fn start(files: &Files) -> Result<()> {
    if is_running(files) {
        return Ok(());
    }
    let mut command = Command::new(program()?);
    command.args(KEEP_ARGUMENTS).stdout(Stdio::null()).current_dir("/");
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    let mut keeper = spawn(&mut command)?;
    std::thread::spawn(move || keeper.wait());
    Ok(())
}

pub(super) fn wait_for_its_end(files: &Files, at_most: Duration) {
    let since = Instant::now();
    while is_running(files) && since.elapsed() < at_most {
        std::thread::sleep(Duration::from_millis(30));
    }
}

struct Chain {
    _process: Running,
    preset: Preset,
    device_serial: u64,
    /// Its sink's object.
    sink: u64,
}

/// Starts a chain, and waits until its sink is there beside any earlier one.
fn start_chain(files: &Files, preset: Preset, device: &server::Node, earlier: &[u64]) -> Result<Chain> {
    let config = files.folder.join("chain.conf");
    let description = format!("Evenfield: {} on {}", preset.name, device.name);
    let sink = Sink {
        id: CORRECTING_SINK,
        description: &description,
        device_property: DEVICE_PROPERTY,
        device: &device.id,
    };
    export_sink(&preset, &sink, &config)?;
    let process = Running(spawn(Command::new("pipewire").arg("-c").arg(config).stdout(Stdio::null()))?);
    let since = Instant::now();
    while since.elapsed() < BETWEEN_TRIES {
        std::thread::sleep(Duration::from_millis(100));
        if let Some(sink) = Server::dump().correcting_sinks().into_iter().find(|sink| !earlier.contains(sink))
        {
            // The session manager has yet to link it.
            std::thread::sleep(BETWEEN_LOOKS);
            return Ok(Chain { _process: process, preset, device_serial: device.serial, sink });
        }
    }
    Err(Error::Failed("the filter chain did not start".into()))
}

/// Brings the chain in line with the wish. A new one is there before the old one goes, so that no sound falls back on
/// the bare device, where it would be louder.
fn follow(files: &Files, wish: &Wish, chain: &mut Option<Chain>) -> Result<()> {
    let server = Server::dump();
    let sinks = server.correcting_sinks();
    let Ok((preset, device)) = wish.chain(&server) else {
        *chain = None;
        return Ok(());
    };
    let is_right = |chain: &Chain| {
        sinks.contains(&chain.sink) && chain.device_serial == device.serial && chain.preset == preset
    };
    if !chain.as_ref().is_some_and(is_right) {
        let own = chain.as_ref().map(|chain| chain.sink);
        *chain = Some(start_chain(files, preset, &device, &sinks)?);
        // A keeper that was killed has left its chain behind.
        for stray in sinks.into_iter().filter(|&sink| Some(sink) != own) {
            server::destroy(stray);
        }
    }
    Ok(())
}

fn stamps(wish: &Wish) -> Vec<Option<(u64, SystemTime)>> {
    let stamp = |set: usize| {
        let metadata = fs::metadata(monitors::file(&wish.home, set)).ok()?;
        Some((metadata.len(), metadata.modified().ok()?))
    };
    // Set 1 says where the others start.
    [0, wish.set].map(stamp).into()
}

/// Keeps the chain running, until it is turned off or PipeWire ends.
pub fn keep() -> Result<()> {
    let files = Files::of_user();
    if files.wish().is_none() {
        return Ok(());
    }
    // When PipeWire is restarted, the last keeper may not have noticed yet.
    let lock = File::create(&files.lock).and_then(|lock| lock.lock().map(|()| lock));
    let _alone = lock.map_err(evenfield_preset::Error::writing(&files.lock))?;

    // This prints a line whenever a port comes or goes, and ends with the server.
    let mut ports =
        Running(spawn(Command::new("pw-link").args(["--input", "--monitor"]).stdout(Stdio::piped()))?);
    let (sender, port_changes) = channel();
    if let Some(lines) = ports.0.stdout.take() {
        std::thread::spawn(move || {
            BufReader::new(lines)
                .split(b'\n')
                .map_while(std::io::Result::ok)
                .try_for_each(|_| sender.send(()))
        });
    }
    let mut chain = None;
    let mut followed = None;
    let mut again_at: Option<Instant> = None;
    while let Some(wish) = files.wish() {
        let now = Some((stamps(&wish), wish.clone()));
        if now != followed || again_at.is_some_and(|at| at <= Instant::now()) {
            followed = now;
            again_at = follow(&files, &wish, &mut chain).err().map(|_| Instant::now() + BETWEEN_TRIES);
        }
        match port_changes.recv_timeout(BETWEEN_LOOKS) {
            Ok(()) => again_at = again_at.or(Some(Instant::now() + BETWEEN_LOOKS)),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => break,
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_installed_copy_is_preferred_only_if_it_is_the_same_program() {
        let root = tempfile::tempdir().unwrap();
        let [download, older, installed] =
            [("download", "2"), ("older", "1"), ("installed", "2")].map(|(name, contents)| {
                let folder = root.path().join(name);
                fs::create_dir(&folder).unwrap();
                fs::write(folder.join("evenfield"), contents).unwrap();
                folder
            });
        let program = download.join("evenfield");
        assert_eq!(same_program_in(&program, [root.path().join("empty"), older.clone()]), None);
        assert_eq!(same_program_in(&program, [older, installed.clone()]), Some(installed.join("evenfield")));
    }
}
