//! What a project's caller and its two threads have in common.

use std::path::PathBuf;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::view::View;
use crate::problem::Explanation;
use crate::studio::Watcher;

/// Something that happened, and that no [`View`] shows.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Event {
    /// The preset could not be written.
    NotDelivered(Explanation),
    /// Another room's preset had the same name, and is kept in this file.
    OtherPresetKept(PathBuf),
    /// Somebody tried to open the room in a second window.
    Called,
}

pub(super) struct State {
    pub view: View,
    pub events: Vec<Event>,
    /// Counts the changes of the room's fingerprint, so that work can tell if one came and went meanwhile.
    pub generation: u64,
    pub last_edit: Option<Instant>,
    /// In a burst of edits, no design starts before this.
    pub quiet_until: Instant,
    /// Since when an installation has been waiting for a room that cannot be read.
    pub held_since: Option<Instant>,
    pub is_closing: bool,
}

impl State {
    /// Changes what is known of the room's files.
    pub fn update(&mut self, change: impl FnOnce(&mut View)) {
        let before = self.view.fingerprint();
        change(&mut self.view);
        let now = self.view.fingerprint();
        if now.room != before.room {
            self.generation += 1;
        }
        if let Some(index) =
            self.view.designs.iter().position(|designed| designed.fingerprint.design == now.design)
        {
            self.view.designs[..=index].rotate_right(1);
        }
    }
}

pub(super) struct Shared {
    state: Mutex<State>,
    changed: Condvar,
    wake: Box<dyn Fn() + Send + Sync>,
    files: Mutex<()>,
    pub studio: Watcher,
}

impl Shared {
    pub fn new(state: State, studio: Watcher, wake: Box<dyn Fn() + Send + Sync>) -> Self {
        Self { state: Mutex::new(state), changed: Condvar::new(), wake, files: Mutex::new(()), studio }
    }

    /// Nothing that touches the disk may be done while this is held, since a window takes it in every frame.
    pub fn lock(&self) -> MutexGuard<'_, State> {
        self.with_latest_studio(self.state.lock().unwrap_or_else(PoisonError::into_inner))
    }

    fn with_latest_studio<'a>(&self, mut state: MutexGuard<'a, State>) -> MutexGuard<'a, State> {
        state.view.studio = self.studio.studio();
        state
    }

    pub fn lock_files(&self) -> MutexGuard<'_, ()> {
        self.files.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Unlocks the state, and tells the threads and the caller that it has changed.
    pub fn announce(&self, state: MutexGuard<State>) {
        drop(state);
        self.changed.notify_all();
        (self.wake)();
    }

    /// Waits until the next announcement, or for `at_most`.
    pub fn wait<'a>(&self, state: MutexGuard<'a, State>, at_most: Duration) -> MutexGuard<'a, State> {
        self.with_latest_studio(
            self.changed.wait_timeout(state, at_most).unwrap_or_else(PoisonError::into_inner).0,
        )
    }
}
