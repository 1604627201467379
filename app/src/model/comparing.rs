//! A comparison of two runs or rooms, which is worked out off the window's thread.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use evenfield::compare::{Comparison, Side};
use evenfield::{Error, Progress};

use super::task::{Activity, Task, Wake};
use crate::words;

/// A run or a room, and what it is called.
#[derive(Clone, PartialEq)]
pub struct Measured {
    pub name: String,
    pub folder: PathBuf,
}

pub enum Outcome {
    Pending,
    Stopped,
    Failed(String),
    Done(Box<Comparison>),
}

struct Cancellation(Arc<AtomicBool>);

impl Progress for Cancellation {
    fn begin(&self, _: &str, _: usize) {}

    fn step(&self) {}

    fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// Dropping it ends the work.
pub struct Comparing {
    sides: [Measured; 2],
    outcome: Outcome,
    stop: Arc<AtomicBool>,
    task: Option<Task<Comparison>>,
}

impl Comparing {
    /// Both are designed with the choices of `room`.
    pub fn start(sides: [Measured; 2], room: &Path, wake: &Wake) -> Self {
        let stop = Arc::new(AtomicBool::new(false));
        let cancellation = Cancellation(stop.clone());
        let [earlier, later] = sides.clone();
        let room = room.to_owned();
        let task = Task::start(wake, "Comparing", move |reporter| {
            let sides =
                [Side::load(&earlier.name, &earlier.folder)?, Side::load(&later.name, &later.folder)?];
            reporter.send(Comparison::with_choices_of(&room, sides, &cancellation)?);
            Ok(())
        });
        Self { sides, outcome: Outcome::Pending, stop, task: Some(task) }
    }

    pub fn sides(&self) -> &[Measured; 2] {
        &self.sides
    }

    pub fn outcome(&self) -> &Outcome {
        &self.outcome
    }

    pub fn activity(&self) -> Option<Activity> {
        self.task.as_ref().map(Task::activity)
    }

    pub fn stop(&self) {
        self.stop.store(true, Ordering::Relaxed);
    }

    pub fn poll(&mut self) {
        for result in Task::poll(&mut self.task) {
            self.outcome = match result {
                Ok(comparison) => Outcome::Done(Box::new(comparison)),
                Err(Error::Cancelled) => Outcome::Stopped,
                Err(error) => Outcome::Failed(words::error(&error)),
            };
        }
    }
}

impl Drop for Comparing {
    fn drop(&mut self) {
        self.stop();
    }
}
