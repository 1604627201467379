//! The switch for all of the computer's sound. PipeWire is asked off the window's thread.

mod actions;

use std::time::{Duration, Instant};

use evenfield::studio::Instance;
use evenfield::system::State;

use super::task::{Activity, Task};

struct Reading {
    state: State,
    double_correction: Option<String>,
    at: Instant,
}

impl Reading {
    fn of(state: State, instances: &[Instance]) -> Self {
        Self { double_correction: state.double_correction(instances), state, at: Instant::now() }
    }
}

#[derive(Default)]
pub struct SystemSwitch {
    known: Option<Reading>,
    reading: Option<Task<Reading>>,
    switching: Option<Task<Reading>>,
}

impl SystemSwitch {
    pub const BETWEEN_LOOKS: Duration = Duration::from_secs(2);

    /// None until it has been read.
    pub fn state(&self) -> Option<&State> {
        self.known.as_ref().map(|known| &known.state)
    }

    /// A warning, if a plugin's sound is corrected again.
    pub fn double_correction(&self) -> Option<&str> {
        self.known.as_ref()?.double_correction.as_deref()
    }

    pub fn is_switching(&self) -> bool {
        self.switching.is_some()
    }

    pub(super) fn activity(&self) -> Option<Activity> {
        self.switching.as_ref().map(Task::activity)
    }

    /// Waits, so that it is never left half switched.
    pub(super) fn finish(&mut self) {
        if let Some(task) = self.switching.take() {
            task.finish();
        }
    }
}
