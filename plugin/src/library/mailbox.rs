//! Where the editor leaves its requests for the library, and finds the answers.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crossbeam::queue::SegQueue;
use evenfield_playback::{Bus, CardOutput};
use evenfield_preset::Preset;
use evenfield_preset::bounces::HostRecord;
use evenfield_preset::instances::Cause;

/// An installed preset that the user may want in place of the pinned one.
#[derive(Debug, Clone, PartialEq)]
pub struct Offer {
    pub name: String,
    /// How much louder it is than the pinned one.
    pub rise_db: f32,
}

/// Something that only the user can know.
#[doc(hidden)]
#[derive(Debug, Clone, PartialEq)]
pub enum Question {
    /// Whether to pin a file that was made for other outputs, as this sentence says.
    Pin(String),
    /// Whether the bus now leads to these outputs, to which the only set has moved.
    HasBusMoved(String),
}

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
    /// Its loudness against the input, with its trim.
    pub loudness_db: f32,
    /// Whether it can play on this bus.
    pub is_reached: bool,
    /// The name of its device, if the bus is not known to lead to that.
    #[doc(hidden)]
    pub other_device: Option<String>,
}

/// The monitor sets as one instance has them. Sets and outputs count from 0.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Monitors {
    /// In order.
    pub sets: Vec<MonitorSet>,
    /// The one that plays, or would if it were there and the bus reached it.
    pub chosen: usize,
    /// The one that the parameter asks for, which may be empty.
    pub wanted: usize,
    /// The sound card's output at which the bus starts.
    pub first_output: usize,
    /// That output, if the user has chosen it.
    pub stated_first_output: Option<usize>,
    /// Nothing says where the bus starts, so no set can play.
    #[doc(hidden)]
    pub is_start_unknown: bool,
}

#[derive(Clone, Default)]
pub struct Report {
    /// The status of the chosen set.
    pub status: Status,
    /// None with a lone preset.
    pub monitors: Option<Monitors>,
    /// The loudness of the presets in the user's folder, as far as they have been read.
    pub loudness_db: BTreeMap<PathBuf, f32>,
    /// The digest of the file that the problem is about, if it is only that its gain is implausible.
    pub too_loud: Option<u64>,
    /// Counts the changes that the user has made to what the project stores.
    pub edits: u64,
    /// The problem is with a file that the user asked for, and not with the one that is followed.
    pub pin_failed: bool,
    pub question: Option<Question>,
    /// An installed preset that is newer than the pinned one.
    pub newer: Option<Offer>,
    /// None before the first activation.
    pub bus: Option<Bus>,
    /// The digest of the file that plays.
    pub digest: Option<u64>,
    /// Why the file that is followed does not play.
    pub refusal: Option<(Cause, String)>,
    pub is_silent: bool,
    /// Where the bus starts on the sound card.
    pub start: Option<CardOutput>,
    /// How loud Bypass is against the input.
    pub bypass_db: f32,
}

pub enum Request {
    /// Follow this file, or with `None` the current preset.
    Follow(Option<PathBuf>),
    /// Unpin the file, as soon as this set is the chosen one.
    UnpinFor(usize),
    /// Pin the file that was made for other outputs.
    ConfirmPin,
    /// Play the file with this digest, whatever its gain.
    Insist(u64),
    /// Take the bus to start at this output of the sound card, or with `None` where set 1 does.
    StartBusAt(Option<usize>),
    /// Take the bus to start where this set does, on its device.
    StartBusAtSet(usize),
    /// Forget the file that could not be opened.
    Dismiss,
}

/// Its lock is held only for a moment, unlike the library's, which is held while a file is read and prepared.
#[derive(Default)]
pub struct Mailbox {
    pub requests: SegQueue<Request>,
    /// The sets whose files the user has asked to pin. Only the editor can change the parameter that chooses them.
    pub sets_to_choose: SegQueue<usize>,
    report: Mutex<Report>,
    host_record: Mutex<Option<HostRecord>>,
}

impl Mailbox {
    /// What this host does in a bounce. None before the first activation.
    pub fn host_record(&self) -> MutexGuard<'_, Option<HostRecord>> {
        self.host_record.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn report(&self) -> MutexGuard<'_, Report> {
        self.report.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
