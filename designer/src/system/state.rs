//! What the computer's sound really does, from PipeWire and from the library that plays in it.

use evenfield_preset::instances;
use evenfield_preset::system::{Mode, SystemConfig, VERSION};
use evenfield_soundcard::server::Server;
use serde::Serialize;

use super::files::{self, Setup};
use super::layout::Entrance;
use super::{chain, layout};
use crate::studio::{Instance, Playback, Studio};

/// What is said to those who have no PipeWire.
pub const INSTEAD: &str = match std::env::consts::OS.as_bytes() {
    b"windows" => "export for Equalizer APO, and keep that export up to date in its config folder",
    b"macos" => {
        "export for CamillaDSP, and send the system's sound to it through a loop-back device such as BlackHole"
    }
    _ => "install PipeWire with its tools, or export for CamillaDSP",
};

/// The state of the correction. It displays as a sentence without its full stop.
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
    /// Programs play into it, and nothing comes out.
    Silent { monitor: usize, reason: String },
    /// PipeWire is running, and cannot be read. That changes nothing in the sound.
    Unknown { monitor: Option<usize>, reason: String },
}

impl State {
    /// Asks PipeWire, and the files.
    pub fn read() -> Self {
        let config = SystemConfig::read();
        match (Server::read(), config) {
            (Err(error), config) => {
                Self::Unknown { monitor: config.map(|config| config.set + 1), reason: error.to_string() }
            }
            (Ok(server), None) if server.sinks().is_empty() => Self::Unavailable,
            (Ok(_), None) => Self::Off,
            (Ok(server), Some(config)) => Self::of(&server, &config),
        }
    }

    fn of(server: &Server, config: &SystemConfig) -> Self {
        let monitor = config.set + 1;
        let setup = Setup::read();
        let waiting = |reason: String| Self::Waiting { monitor, reason };
        let silent = |reason: String| Self::Silent { monitor, reason };
        let Some(card) = server.sinks().into_iter().find(|sink| sink.id == config.device) else {
            let name = setup.as_ref().map_or(&config.device, |setup| &setup.layout.device_name);
            return waiting(format!("{name} is not plugged in; it goes on once that is"));
        };
        let is_smart = setup.as_ref().is_some_and(|setup| setup.layout.entrance == Entrance::SmartFilter);
        let is_chosen = if is_smart { card.is_default } else { server.is_correcting_by_default() };
        let is_running = match &setup {
            Some(setup) => !server.filters(&setup.layout.key()).is_empty(),
            None => config.version < VERSION && !server.correcting_sinks().is_empty(),
        };
        let report = chain::report(&config.home);
        let again = if files::is_supervised() { "it is being started again" } else { "turn it on again" };
        let mode = report.as_ref().map(|report| report.mode);
        match report.filter(|report| report.is_silent).and_then(|report| report.refusal) {
            _ if !is_running && is_chosen && !is_smart => {
                silent(format!("its filter chain is not running; {again}"))
            }
            _ if !is_running => waiting(format!("its filter chain is not running; {again}")),
            _ if config.mode == Mode::Releasing => {
                waiting("it is being turned off; if that was interrupted, turn it off again".into())
            }
            _ if config.mode == Mode::Muted => silent(format!("its filter chain is being replaced; {again}")),
            _ if !is_chosen => Self::NotChosen { monitor, device: card.name },
            _ if mode == Some(instances::Mode::Failed) => {
                silent("Evenfield has met a bug; turn it off and on again, and please report this".into())
            }
            Some((_, reason)) => {
                let studio = Studio::read(&config.home);
                let advice = studio.set(config.set).and_then(|set| layout::check(set, &card).err());
                silent(advice.map_or(format!("{reason}; choose a set again, or turn it off"), |error| {
                    error.to_string()
                }))
            }
            None => Self::Correcting { monitor, device: card.name },
        }
    }

    /// None while it is off, and PipeWire is then not asked.
    pub fn read_if_on() -> Option<Self> {
        SystemConfig::read().map(|_| Self::read())
    }

    /// The monitor set that is asked for, from 0. None while it is off.
    pub fn set(&self) -> Option<usize> {
        match self {
            Self::Correcting { monitor, .. }
            | Self::NotChosen { monitor, .. }
            | Self::Waiting { monitor, .. }
            | Self::Silent { monitor, .. } => Some(monitor - 1),
            Self::Unknown { monitor, .. } => monitor.map(|number| number - 1),
            Self::Unavailable | Self::Off => None,
        }
    }

    /// A warning, if a plugin's sound is corrected again here. It asks PipeWire where each host plays to.
    pub fn double_correction(&self, instances: &[Instance]) -> Option<String> {
        let correcting: Vec<&Instance> =
            instances.iter().filter(|instance| instance.state == Playback::Playing).collect();
        if !matches!(self, Self::Correcting { .. }) || correcting.is_empty() {
            return None;
        }
        let feeding = Server::read().ok()?.processes_feeding_the_correction();
        // An earlier release's plugin does not say which process it is in.
        let host = &correcting
            .iter()
            .find(|instance| instance.process.is_none_or(|own| feeding.contains(&own)))?
            .host;
        Some(format!(
            "the plugin is running in {host} too, and what that plays to the system's output is corrected twice; connect it straight to the sound card, or bypass the plugin"
        ))
    }
}

impl std::fmt::Display for State {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(&match self {
            Self::Unavailable => format!("Correcting all of the computer's sound needs PipeWire, which is not running here. Instead, {INSTEAD}"),
            Self::Off => "The computer's sound is not corrected".into(),
            Self::Correcting { device, monitor } => format!("All of the computer's sound on {device} is corrected, by set {monitor}"),
            Self::NotChosen { device, .. } => {
                format!("The correction for {device} is ready, but the system plays elsewhere. Choose Evenfield in your sound settings if it is listed, and otherwise {device}")
            }
            Self::Waiting { reason, .. } => format!("The computer's sound is not corrected at the moment: {reason}"),
            Self::Silent { reason, .. } => format!("The computer's sound is silent: {reason}"),
            Self::Unknown { reason, .. } => format!("It is not known whether the computer's sound is corrected: {reason}"),
        })
    }
}
