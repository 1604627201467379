//! Runs PipeWire's tools. They wait for ever on a server that has stopped answering, so each gets only so long.

use std::io::Read;
use std::process::{Command, Stdio};
use std::sync::mpsc::channel;
use std::time::Duration;

use crate::{Error, Result};

pub(super) const TIMEOUT: Duration = Duration::from_secs(5);

pub(super) fn tool(name: &str) -> Command {
    let mut command = Command::new(name);
    command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::null());
    command
}

pub(super) fn failure(command: &Command, cause: impl std::fmt::Display) -> Error {
    Error::Server { cause: format!("{} {cause}", command.get_program().display()) }
}

/// What a tool prints. Other programs' names are in that, and need not be UTF-8.
pub(super) fn run(command: &mut Command) -> Result<String> {
    let mut child =
        command.spawn().map_err(|error| failure(command, format!("cannot be started ({error})")))?;
    let (sender, printed) = channel();
    let output = child.stdout.take();
    std::thread::spawn(move || {
        let mut bytes = Vec::new();
        drop(output.map(|mut output| output.read_to_end(&mut bytes)));
        sender.send(bytes)
    });
    let bytes = printed.recv_timeout(TIMEOUT);
    if bytes.is_err() {
        drop(child.kill());
    }
    match (bytes, child.wait()) {
        (Err(_), _) => Err(failure(command, "gets no answer")),
        (Ok(bytes), Ok(status)) if status.success() => Ok(String::from_utf8_lossy(&bytes).into()),
        _ => Err(failure(command, "has failed")),
    }
}

/// Whether a server listens where this program's environment says.
#[cfg(target_os = "linux")]
pub(super) fn is_server_running() -> bool {
    let variable = |name: &str| std::env::var_os(name).filter(|value| !value.is_empty());
    let own = variable("PIPEWIRE_RUNTIME_DIR").or_else(|| variable("XDG_RUNTIME_DIR"));
    let name = variable("PIPEWIRE_REMOTE").unwrap_or("pipewire-0".into());
    let mut folders = own.into_iter().chain(["/run/pipewire".into()]);
    folders.any(|folder| {
        std::os::unix::net::UnixStream::connect(std::path::Path::new(&folder).join(&name)).is_ok()
    })
}

#[cfg(not(target_os = "linux"))]
pub(super) fn is_server_running() -> bool {
    false
}
