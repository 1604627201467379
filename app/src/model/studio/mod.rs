//! The monitor sets: each change to them, the question that it may raise, and matching them with the microphone.

mod actions;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use evenfield::Result;
use evenfield::studio::{Applied, Change, Headphones, MonitorSet, Plan, Studio, Watcher};
use evenfield_preset::monitors::Device;

use super::details::{Lines, SetDetails};
use super::task::{Activity, Task};

pub enum StudioIntent {
    /// Makes it the set that the player plays.
    Choose(usize),
    Change(Change),
    /// The answers to [`Model::question`].
    Confirm,
    Decline,
    /// Shows a filter before it is installed. With no file, the headphones get no correction.
    OpenHeadphones {
        file: Option<PathBuf>,
        /// The set that it is to replace.
        set: Option<usize>,
    },
    /// The place counts only for a new set.
    InstallHeadphones {
        name: String,
        first_output: usize,
        device: Option<Device>,
    },
    CancelHeadphones,
    /// Plays noise on a set, and notes how loud the microphone hears it.
    Hear(usize),
}

/// A filter that is being looked at before it is installed.
pub struct NewHeadphones {
    pub headphones: Headphones,
    pub filter: Lines,
    pub replaced_set: Option<usize>,
}

/// How loud the microphone heard a set without its trim, and its preset's own loudness at the time.
#[derive(Clone, Copy)]
struct Heard {
    level_db: f64,
    own_db: f64,
}

#[derive(Default)]
pub struct StudioState {
    /// None until the presets folder has first been read.
    watcher: Option<Watcher>,
    /// A snapshot that is taken once a frame, so that a frame shows one moment.
    studio: Arc<Studio>,
    details: BTreeMap<usize, SetDetails>,
    reading: Option<Task<BTreeMap<usize, SetDetails>>>,
    chosen: Option<usize>,
    /// A change that waits for confirmation.
    asking: Option<Plan>,
    headphones: Option<NewHeadphones>,
    heard: BTreeMap<usize, Heard>,
    hearing: Option<Task<(usize, Heard)>>,
    stop: Arc<AtomicBool>,
}

impl StudioState {
    pub fn is_known(&self) -> bool {
        self.watcher.is_some()
    }

    pub fn studio(&self) -> &Studio {
        &self.studio
    }

    /// They follow a change of the studio after a moment.
    pub fn details(&self, set: usize) -> Option<&SetDetails> {
        self.details.get(&set)
    }

    /// The set that the player plays.
    pub fn chosen(&self) -> Option<&MonitorSet> {
        self.chosen.and_then(|set| self.studio.set(set)).or(self.studio.sets().next())
    }

    pub(super) fn choose(&mut self, set: usize) {
        self.chosen = Some(set);
    }

    pub fn headphones(&self) -> Option<&NewHeadphones> {
        self.headphones.as_ref()
    }

    /// How loud the microphone would hear a set now. None if it has not been heard, or has another preset since.
    pub fn heard_db(&self, set: &MonitorSet) -> Option<f64> {
        let heard = self.heard.get(&set.index)?;
        ((set.loudness_db? - set.trim_db - heard.own_db).abs() < 1e-6).then_some(heard.level_db + set.trim_db)
    }

    pub(super) fn is_reading(&self) -> bool {
        self.reading.is_some()
    }

    /// The progress of measuring a set's loudness.
    pub fn activity(&self) -> Option<Activity> {
        self.hearing.as_ref().map(Task::activity)
    }

    pub(super) fn stop_hearing(&self) {
        self.stop.store(true, Ordering::Relaxed);
    }
}

impl Drop for StudioState {
    fn drop(&mut self) {
        self.stop_hearing();
    }
}

enum Planned {
    Asking(Plan),
    Applied(Applied),
}

fn apply(plan: &Plan, watcher: &Watcher) -> Result<Applied> {
    let applied = plan.apply(&watcher.studio());
    watcher.refresh();
    applied
}
