//! What a project's caller and its two threads have in common.

use std::path::PathBuf;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::facts::{Home, Stored};
use super::view::View;
use crate::problem::Explanation;

/// Something that happened, and that no [`View`] shows.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum News {
    /// The preset could not be written.
    NotDelivered(Explanation),
    /// Another room's preset had the same name, and is kept in this file.
    OtherPresetKept(PathBuf),
    /// Somebody tried to open the room in a second window.
    Called,
}

pub(super) struct State {
    pub view: View,
    pub news: Vec<News>,
    /// Counts the changes of the room's fingerprint, so that work can tell if one came and went meanwhile.
    pub generation: u64,
    pub last_edit: Option<Instant>,
    /// In a burst of edits, no design starts before this.
    pub quiet_until: Instant,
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

    /// Reads room.toml again. That is done under the lock, so that no older look can overtake an edit.
    pub fn look_at_settings(&mut self) {
        match Stored::read(&self.view.folder, Some(&self.view.stored)) {
            Ok(stored) => self.update(|view| {
                view.stored = stored;
                view.fault = None;
            }),
            Err(error) => self.view.fault = Some(error.explain()),
        }
    }
}

pub(super) struct Shared {
    state: Mutex<State>,
    changed: Condvar,
    wake: Box<dyn Fn() + Send + Sync>,
    /// The presets folder.
    pub home: PathBuf,
}

impl Shared {
    pub fn new(state: State, home: PathBuf, wake: Box<dyn Fn() + Send + Sync>) -> Self {
        Self { state: Mutex::new(state), changed: Condvar::new(), wake, home }
    }

    pub fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Lets go of the state, and tells the threads and the front that it has changed.
    pub fn announce(&self, state: MutexGuard<State>) {
        drop(state);
        self.changed.notify_all();
        (self.wake)();
    }

    /// Until the next announcement, or for `at_most`.
    pub fn wait<'a>(&self, state: MutexGuard<'a, State>, at_most: Duration) -> MutexGuard<'a, State> {
        self.changed.wait_timeout(state, at_most).unwrap_or_else(PoisonError::into_inner).0
    }

    pub fn look_at_home(&self, state: &mut State) {
        state.view.home = Home::read(&self.home, &state.view.home);
    }
}
