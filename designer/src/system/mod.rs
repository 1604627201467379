//! Corrects all of the computer's sound, on Linux with PipeWire.
//!
//! The sound goes through PipeWire's own filter chain, as a sink that leads to the measured device and to no other. No
//! sample passes through Evenfield. PipeWire cannot reload a chain, nor wait for a device without falling back on
//! another, so a [`keep`]er starts the chain whenever its device is there and replaces it when the preset changes.
//! PipeWire itself starts the keeper at each login.

mod keeper;
mod wish;

use std::fs;
use std::path::Path;
use std::time::{Duration, Instant};

use evenfield_soundcard::server::{self, CORRECTING_SINK, Node, Server};
pub use keeper::{KEEP_ARGUMENTS, keep};
use serde::Serialize;
use wish::{Files, Wish};

use crate::project::Instance;
use crate::{Error, Result};

/// How long the chain gets to come or to go.
const PATIENCE: Duration = Duration::from_secs(10);

/// What is said to those who have no PipeWire.
pub const INSTEAD: &str = match std::env::consts::OS.as_bytes() {
    b"windows" => "export for Equalizer APO, and keep that export up to date in its config folder",
    b"macos" => {
        "export for CamillaDSP, and send the system's sound to it through a loop-back device such as BlackHole"
    }
    _ => "install PipeWire with its tools, or export for CamillaDSP",
};

/// How things stand. It displays as a sentence without its full stop.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "state", rename_all = "snake_case")]
#[non_exhaustive]
#[expect(
    missing_docs,
    reason = "`monitor` is the set from 1, and `device` is the name of the one that was measured"
)]
pub enum State {
    /// No PipeWire with a sound device is running.
    Unavailable,
    /// It is not asked for.
    Off,
    /// Programs play through it.
    Correcting { monitor: usize, device: String },
    /// It is ready, but the system's output is another.
    NotChosen { monitor: usize, device: String },
    /// It is asked for, and cannot run.
    Waiting { monitor: usize, reason: String },
}

impl State {
    /// Asks PipeWire, and the files.
    pub fn read() -> Self {
        let server = Server::dump();
        let Some(wish) = Files::of_user().wish() else {
            return if server.sinks().is_empty() { Self::Unavailable } else { Self::Off };
        };
        let monitor = wish.set + 1;
        match wish.chain(&server) {
            Err(error) => Self::Waiting { monitor, reason: error.to_string() },
            Ok(_) if server.correcting_sinks().is_empty() => Self::Waiting {
                monitor,
                reason: "its filter chain is not running; turn it off and on again".into(),
            },
            Ok((_, device)) if server.is_correcting_by_default() => {
                Self::Correcting { monitor, device: device.name }
            }
            Ok((_, device)) => Self::NotChosen { monitor, device: device.name },
        }
    }

    /// None while it is off, and PipeWire is then not asked.
    pub fn read_if_on() -> Option<Self> {
        Files::of_user().wish().map(|_| Self::read())
    }

    /// The monitor set that is asked for, from 0. None while it is off.
    pub fn set(&self) -> Option<usize> {
        match self {
            Self::Correcting { monitor, .. }
            | Self::NotChosen { monitor, .. }
            | Self::Waiting { monitor, .. } => Some(monitor - 1),
            Self::Unavailable | Self::Off => None,
        }
    }

    /// A warning, if a plugin is running as well.
    pub fn double_correction(&self, instances: &[Instance]) -> Option<String> {
        let is_on = matches!(self, Self::Correcting { .. });
        let host = &instances.first().filter(|_| is_on)?.host;
        Some(format!(
            "the plugin is running in {host} too; if that plays to the system's output, it is corrected twice, so send it straight to the sound card or bypass the plugin"
        ))
    }
}

impl std::fmt::Display for State {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(&match self {
            Self::Unavailable => format!("Correcting all of the computer's sound needs PipeWire, which is not running here. Instead, {INSTEAD}"),
            Self::Off => "The computer's sound is not corrected".into(),
            Self::Correcting { device, .. } => format!("All of the computer's sound on {device} is corrected"),
            Self::NotChosen { device, .. } => {
                format!("The correction for {device} is ready. Choose Evenfield as the output in your sound settings to hear it")
            }
            Self::Waiting { reason, .. } => format!("The computer's sound is not corrected at the moment: {reason}"),
        })
    }
}

fn wait_for(is_done: impl Fn(&Server) -> bool) -> bool {
    let since = Instant::now();
    while !is_done(&Server::dump()) {
        if since.elapsed() > PATIENCE {
            return false;
        }
        std::thread::sleep(Duration::from_millis(100));
    }
    true
}

/// The sink with this id, or else the only one whose name holds it.
fn find_sink(sinks: &[Node], wanted: Option<&str>) -> Result<Node> {
    let holds = |sink: &&Node, part: &str| {
        [&sink.id, &sink.name].iter().any(|name| name.to_lowercase().contains(&part.to_lowercase()))
    };
    let found: Vec<&Node> = match wanted {
        Some(id) if sinks.iter().any(|sink| sink.id == id) => {
            sinks.iter().filter(|sink| sink.id == id).collect()
        }
        Some(part) => sinks.iter().filter(|sink| holds(sink, part)).collect(),
        None => sinks.iter().filter(|sink| sink.is_default).collect(),
    };
    match found[..] {
        [only] => Ok(only.clone()),
        _ => Err(Error::Failed(format!(
            "{} is not one of the devices that are plugged in; plug in the one that was measured, or choose from {}",
            wanted.unwrap_or("the default output"),
            sinks.iter().map(|sink| &*sink.id).collect::<Vec<_>>().join(", ")
        ))),
    }
}

/// Turns it on for a monitor set of the presets folder `home`, counted from 0. The device is the one that is named, or
/// else the one that the set's room was measured on, or else the default. This program must [`keep`] it when it is
/// started with [`KEEP_ARGUMENTS`].
pub fn on(home: &Path, set: usize, device: Option<&str>) -> Result<State> {
    let server = Server::dump();
    let sinks = server.sinks();
    if sinks.is_empty() {
        return Err(Error::Failed(format!("this needs PipeWire, which is not running here; {INSTEAD}")));
    }
    let files = Files::of_user();
    let measured = wish::measured_device(home, set);
    let device = find_sink(&sinks, device.or(measured.as_deref()))?;
    let chosen = server.chosen_sink().filter(|&id| id != CORRECTING_SINK).map(String::from);
    let chosen_before = chosen.or_else(|| files.wish()?.chosen_before);
    let wish = Wish::new(home, set, &device.id, measured, chosen_before);
    wish.chain(&server)?;
    let started = files.write(&wish).and_then(|()| keeper::start(&files));
    if started.is_err() || !wait_for(|server| !server.correcting_sinks().is_empty()) {
        off()?;
        started?;
        return Err(Error::Failed("PipeWire did not start its filter chain, so nothing was changed; check that its tools and modules are installed".into()));
    }
    // Someone who is listening on another device is not pulled away from it.
    if device.is_default && server::choose_sink(Some(CORRECTING_SINK)) {
        wait_for(Server::is_correcting_by_default);
    }
    Ok(State::read())
}

/// Puts everything back as it was. False if it was off already.
pub fn off() -> Result<bool> {
    let files = Files::of_user();
    let wish = files.wish();
    if wish.is_none() && !files.starter.exists() {
        return Ok(false);
    }
    if Server::dump().chosen_sink() == Some(CORRECTING_SINK) {
        server::choose_sink(wish.and_then(|wish| wish.chosen_before).as_deref());
    }
    for file in [&files.starter, &files.wish].into_iter().filter(|file| file.exists()) {
        fs::remove_file(file).map_err(evenfield_preset::Error::writing(file))?;
    }
    keeper::wait_for_its_end(&files, PATIENCE);
    // A keeper that was killed has left its chain behind.
    for sink in Server::dump().correcting_sinks() {
        server::destroy(sink);
    }
    files.clear_away();
    Ok(true)
}
