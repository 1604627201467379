//! What is installed, and what each running plugin does with it.

use std::fmt;
use std::path::{Path, PathBuf};

use evenfield_preset::instances::{self, Cause, Mode};
use evenfield_preset::monitors::COUNT;
use serde::Serialize;

use super::facts::Home;
use super::fingerprint::Fingerprint;
use super::installed::Current;
use super::monitors::MonitorSet;

/// How an installed preset stands to its room.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Freshness {
    /// The room's files are as they were when it was made.
    UpToDate,
    /// They have changed, or its design was not finished.
    OutOfDate,
    /// Nothing records what they were, as when an earlier release made it.
    Unrecorded,
    /// The room has been moved, or cannot be read.
    RoomMissing,
    /// It was imported, or put there by hand.
    NoRoom,
}

/// An installed preset.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Monitor {
    /// Which monitor set it is, from 1.
    pub number: usize,
    /// Its name in the plugin.
    pub name: String,
    /// The room that it was made from.
    pub room: Option<PathBuf>,
    /// Whether there is nothing to update it from.
    pub up_to_date: bool,
    /// Why that is so.
    pub freshness: Freshness,
    /// The sound card's outputs that it is on, from 1.
    pub outputs: Vec<usize>,
    /// How far it is turned down.
    pub trim_db: f64,
}

/// What a plugin does with the installed preset.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Playback {
    /// It plays it.
    Playing,
    /// It has it, and Compare is on.
    Comparing,
    /// It has it, and Bypass is on.
    Bypassed,
    /// It follows it, and has yet to read it.
    Loading,
    /// It has chosen another monitor set than the one that was asked about.
    OtherSet,
    /// It follows another file.
    Pinned,
    /// It refuses it, for want of channels.
    TooNarrow,
    /// It refuses it for another reason.
    Refused,
    /// Nothing is installed.
    NothingInstalled,
    /// The host has switched it off.
    Inactive,
    /// It has met a bug.
    Failed,
}

/// A running plugin. It displays as a sentence without its full stop.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Instance {
    /// Its host's name.
    pub host: String,
    /// The width of its bus.
    pub channels: usize,
    /// The host's sample rate.
    pub rate: u32,
    /// The monitor set that it has chosen, from 1. None with a lone preset or a pinned one.
    pub monitor: Option<usize>,
    /// What it does with that set's preset.
    pub state: Playback,
    /// The name of the preset that it has loaded, which may be another.
    pub preset: Option<String>,
    /// The file that it follows, if that is not the installed preset.
    pub pinned: Option<String>,
    /// Why the file that it follows does not play.
    pub problem: Option<String>,
    /// Whether the preset that it has loaded has the name of the one that it should have.
    #[serde(skip)]
    has_namesake: bool,
}

impl Instance {
    /// What is said when there is none.
    pub const NONE: &str = "No plugin is running";

    pub(super) fn of(status: instances::Status, sets: &[Option<Current>; COUNT]) -> Self {
        let current = sets.get(status.set.unwrap_or(0)).and_then(Option::as_ref);
        let installed = current.map(|current| current.digest);
        let has_it = installed.is_some() && status.digest == installed;
        let state = match (status.mode, &status.refusal) {
            (Mode::Failed, _) => Playback::Failed,
            (Mode::Inactive, _) => Playback::Inactive,
            (Mode::Bypassed, _) if has_it => Playback::Bypassed,
            (Mode::Comparing, _) if has_it => Playback::Comparing,
            _ if has_it => Playback::Playing,
            _ if status.pinned.is_some() => Playback::Pinned,
            _ if installed.is_none() => Playback::NothingInstalled,
            (_, Some((Cause::TooNarrow, _))) => Playback::TooNarrow,
            (_, Some(_)) => Playback::Refused,
            (_, None) => Playback::Loading,
        };
        Self {
            monitor: status.set.map(|set| set.saturating_add(1)),
            has_namesake: status.pinned.is_none()
                && status.preset.as_ref() == current.map(|current| &current.name),
            host: status.host,
            channels: status.channels,
            rate: status.rate,
            state,
            preset: status.preset,
            pinned: status.pinned,
            problem: status.refusal.map(|(_, reason)| reason),
        }
    }

    /// As it concerns one set, counted from 0.
    pub(super) fn seen_from(self, set: Option<usize>) -> Self {
        let is_other = set.is_some_and(|set| set + 1 != self.monitor.unwrap_or(1)) && self.pinned.is_none();
        let is_running = !matches!(self.state, Playback::Inactive | Playback::Failed);
        if is_other && is_running { Self { state: Playback::OtherSet, ..self } } else { self }
    }
}

impl fmt::Display for Instance {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let host = &self.host;
        let problem = self.problem.as_deref().unwrap_or_default();
        let instead = match &self.preset {
            Some(_) if self.has_namesake => "It has the earlier version instead".into(),
            Some(name) => format!("It has {name} instead"),
            None if self.monitor.is_some() => "It is silent".into(),
            None => "The sound passes uncorrected".into(),
        };
        formatter.write_str(&match self.state {
            Playback::Playing => match self.preset.as_ref().filter(|_| self.monitor.is_some()) {
                Some(name) => format!("Playing in {host}: {name}"),
                None => format!("Playing in {host}"),
            },
            Playback::OtherSet => format!("Set {} is chosen in {host}", self.monitor.unwrap_or(1)),
            Playback::Comparing => format!("Loaded in {host}, where Compare is on"),
            Playback::Bypassed => format!("Loaded in {host}, where Bypass is on"),
            Playback::Loading => format!("The plugin in {host} is loading it"),
            Playback::Pinned => format!("Your plugin is pinned to another preset in {host}. {instead}"),
            Playback::TooNarrow => format!("Its bus is too narrow in {host}: {problem}. {instead}"),
            Playback::Refused => format!("The plugin in {host} refuses it: {problem}. {instead}"),
            Playback::NothingInstalled => format!("The plugin in {host} waits for a preset to be installed"),
            Playback::Inactive => format!("The plugin in {host} is switched off"),
            Playback::Failed => format!("The plugin in {host} has met a bug; remove it and insert it again"),
        })
    }
}

/// What is installed, and what plays.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Status {
    /// The installed presets that plugins follow.
    pub monitors: Vec<Monitor>,
    /// The running plugins.
    pub instances: Vec<Instance>,
}

impl Status {
    /// Reads it from the presets folder and from the rooms. Nothing is written.
    pub fn read(home: &Path) -> Self {
        let home = Home::read(home, &Home::default());
        let monitors = home.sets().into_iter().zip(home.monitors.into_iter().flatten());
        Self {
            monitors: monitors.map(|(set, current)| monitor(&set, current)).collect(),
            instances: home.instances,
        }
    }
}

fn monitor(set: &MonitorSet, current: Current) -> Monitor {
    let freshness = match (current.room.as_deref().map(Fingerprint::of), &current.origin) {
        (None, _) => Freshness::NoRoom,
        (Some(Err(_)), _) => Freshness::RoomMissing,
        (Some(Ok(_)), None) => Freshness::Unrecorded,
        (Some(Ok(_)), Some(origin)) if origin.fingerprint == Some(Fingerprint::default()) => {
            Freshness::Unrecorded
        }
        (Some(Ok(now)), Some(origin)) if origin.matches(now) => Freshness::UpToDate,
        (Some(Ok(_)), Some(_)) => Freshness::OutOfDate,
    };
    let up_to_date = matches!(freshness, Freshness::UpToDate | Freshness::NoRoom);
    let outputs = set.speakers.iter().map(|(_, output)| output + 1).collect();
    Monitor {
        number: set.index + 1,
        name: current.name,
        room: current.room,
        up_to_date,
        freshness,
        outputs,
        trim_db: set.trim_db,
    }
}
