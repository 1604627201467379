//! A studio as `status --json` gives it.

use std::path::{Path, PathBuf};

use evenfield_preset::bounces::{HostRecord, Verdict};
use serde::Serialize;

use super::exports::KeptExport;
use super::freshness::Freshness;
use super::instance::Instance;
use super::snapshot::Studio;
use super::verified::Verified;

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
    /// Whether there is nothing to update.
    pub up_to_date: bool,
    /// Why that is so.
    pub freshness: Freshness,
    /// The sound card's outputs that it is on, from 1.
    pub outputs: Vec<usize>,
    /// How far it is turned down.
    pub trim_db: f64,
    /// The id of the device that those outputs are on, if that is known.
    pub device: Option<String>,
    /// The arguments of the command that puts it right, if there is one.
    pub fix: Option<Vec<String>>,
    /// Its last check with the microphone, unless its room has been measured again or refreshed since.
    #[doc(hidden)]
    pub verified: Option<Verified>,
}

/// What a host has been seen to do in a bounce.
#[doc(hidden)]
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Host {
    host: String,
    format: String,
    bounces: Verdict,
    /// As in `2026-12-24T18:05:00Z`.
    marked_at: Option<String>,
}

impl Host {
    fn of(record: &HostRecord) -> Self {
        let as_text =
            |seconds: u64| Some(jiff::Timestamp::from_second(seconds.try_into().ok()?).ok()?.to_string());
        Self {
            host: record.host.clone(),
            format: record.format.clone(),
            bounces: record.verdict(),
            marked_at: record.marked_at.and_then(as_text),
        }
    }
}

/// What is installed, and what plays.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Status {
    /// The installed presets that plugins follow.
    pub monitors: Vec<Monitor>,
    /// The running plugins, and the filter that corrects all of the computer's sound.
    pub instances: Vec<Instance>,
    hosts: Vec<Host>,
    exports: Vec<KeptExport>,
}

impl Status {
    /// Reads it from the presets folder and from the rooms.
    pub fn read(home: &Path) -> Self {
        Self::of(&Studio::read(home))
    }

    #[doc(hidden)]
    pub fn of(studio: &Studio) -> Self {
        let monitors = studio.sets().map(|set| Monitor {
            number: set.index + 1,
            name: set.name.clone(),
            room: set.room.clone(),
            up_to_date: set.freshness.is_up_to_date(),
            freshness: set.freshness,
            outputs: set.outputs().iter().map(|output| output + 1).collect(),
            trim_db: set.trim_db,
            device: set.device.as_ref().map(|device| device.id.clone()),
            fix: studio.advice_for(set).map(|advice| advice.arguments),
            verified: set.verified.clone(),
        });
        Self {
            monitors: monitors.collect(),
            instances: studio.instances.iter().chain(&studio.system_filter).cloned().collect(),
            hosts: studio.hosts.iter().map(Host::of).collect(),
            exports: studio.exports.clone(),
        }
    }
}
