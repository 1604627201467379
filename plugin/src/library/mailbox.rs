//! Where the editor leaves its requests for the library, and finds the answers.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crossbeam::queue::SegQueue;
use evenfield_preset::Preset;
use evenfield_preset::instances::Cause;

use super::Offer;
use crate::program::Bus;

/// What is loaded.
#[derive(Debug, Clone, Default)]
pub struct Status {
    /// The preset that plays, at the host's rate.
    pub preset: Option<Arc<Preset>>,
    /// The file that is followed, if it is not the current preset.
    pub pinned: Option<PathBuf>,
    /// Why that file is not what plays.
    pub problem: Option<String>,
    /// The preset is the project's copy.
    pub from_project: bool,
    /// The project will hold only the file's path.
    pub too_large_to_store: bool,
    /// The bus's width, or 0 before the host has activated the plugin.
    pub channels: usize,
}

/// A monitor set that is not empty.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct MonitorSet {
    /// From 0.
    pub index: usize,
    /// Its preset's name.
    pub name: String,
    /// The sound card's outputs that it is on, from 0.
    pub outputs: Vec<usize>,
    /// Against the input, with its trim.
    pub loudness_db: f32,
    /// Whether it can play on this bus.
    pub is_reached: bool,
}

/// The monitor sets as one instance has them. Sets and outputs count from 0.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Monitors {
    /// In order.
    pub sets: Vec<MonitorSet>,
    /// The one that plays, or would if the bus reached it.
    pub chosen: usize,
    /// The one that the parameter asks for, which may be empty.
    pub wanted: usize,
    /// The sound card's output at which the bus starts.
    pub first_output: usize,
    /// That output, if the user has chosen it.
    pub stated_first_output: Option<usize>,
}

#[derive(Clone, Default)]
pub struct Report {
    /// Of the chosen set.
    pub status: Status,
    /// None with a lone preset or a pinned one.
    pub monitors: Option<Monitors>,
    /// Of the presets in the user's folder, as far as they have been read.
    pub loudness_db: BTreeMap<PathBuf, f32>,
    /// The hash of the file that the problem is about, if it is only that its gain is implausible.
    pub too_loud: Option<u64>,
    /// Counts the changes that the user has made to what the project stores.
    pub edits: u64,
    /// The problem is with a file that the user asked for, and not with the one that is followed.
    pub pin_failed: bool,

    /// An installed preset that is newer than the pinned one.
    pub newer: Option<Offer>,
    /// None before the first activation.
    pub bus: Option<Bus>,
    /// Of the file that plays.
    pub digest: Option<u64>,
    /// Why the file that is followed does not play.
    pub refusal: Option<(Cause, String)>,
}

pub enum Request {
    /// Follow this file, or with `None` the current preset.
    Follow(Option<PathBuf>),
    /// Play the file with this hash, whatever its gain.
    Insist(u64),
    /// Take the bus to start at this output of the sound card, or with `None` where set 1 does.
    StartBusAt(Option<usize>),
    /// Forget the file that could not be opened.
    Dismiss,
}

/// Its lock is held only for a moment, unlike the library's, which is held while a file is read and prepared.
#[derive(Default)]
pub struct Mailbox {
    pub requests: SegQueue<Request>,
    report: Mutex<Report>,
}

impl Mailbox {
    pub fn report(&self) -> MutexGuard<'_, Report> {
        self.report.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
