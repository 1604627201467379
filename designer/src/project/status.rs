//! What is installed, and what each running plugin does with it.

use std::fmt;
use std::path::{Path, PathBuf};

use evenfield_preset::instances::{self, Cause, Mode};
use serde::Serialize;

use super::fingerprint::Fingerprint;
use super::installed::Current;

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
    /// Its name in the plugin.
    pub name: String,
    /// The room that it was made from.
    pub room: Option<PathBuf>,
    /// Whether there is nothing to update it from.
    pub up_to_date: bool,
    /// Why that is so.
    pub freshness: Freshness,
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
    /// What it does with the installed preset.
    pub state: Playback,
    /// The name of the preset that it has loaded, which may be another.
    pub preset: Option<String>,
    /// The file that it follows, if that is not the installed preset.
    pub pinned: Option<String>,
    /// Why the file that it follows does not play.
    pub problem: Option<String>,
}

impl Instance {
    /// What is said when there is none.
    pub const NONE: &str = "No plugin is running";

    /// `installed` is the digest of the installed preset.
    pub(super) fn of(status: instances::Status, installed: Option<u64>) -> Self {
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
            host: status.host,
            channels: status.channels,
            rate: status.rate,
            state,
            preset: status.preset,
            pinned: status.pinned,
            problem: status.refusal.map(|(_, reason)| reason),
        }
    }
}

impl fmt::Display for Instance {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let host = &self.host;
        let problem = self.problem.as_deref().unwrap_or_default();
        let instead = match &self.preset {
            Some(name) => format!("It has {name} instead"),
            None => "The sound passes uncorrected".into(),
        };
        formatter.write_str(&match self.state {
            Playback::Playing => format!("Playing in {host}"),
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
        let current = Current::read(home);
        let digest = current.as_ref().map(|current| current.digest);
        let instances =
            instances::running(home).into_iter().map(|status| Instance::of(status, digest)).collect();
        Self { monitors: current.into_iter().map(monitor).collect(), instances }
    }
}

fn monitor(current: Current) -> Monitor {
    let freshness = match (current.room.as_deref().map(Fingerprint::of), &current.origin) {
        (None, _) => Freshness::NoRoom,
        (Some(Err(_)), _) => Freshness::RoomMissing,
        (Some(Ok(_)), None) => Freshness::Unrecorded,
        (Some(Ok(now)), Some(origin)) if origin.matches(now) => Freshness::UpToDate,
        (Some(Ok(_)), Some(_)) => Freshness::OutOfDate,
    };
    let up_to_date = matches!(freshness, Freshness::UpToDate | Freshness::NoRoom);
    Monitor { name: current.name, room: current.room, up_to_date, freshness }
}
