//! The one thread that opens and changes rooms and the studio, in the order in which that was asked for.
//!
//! The window only adds to its queue, so a drive that stalls holds up no frame, and Stop still works.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Sender, channel};
use std::thread::JoinHandle;

use evenfield::Result;
use evenfield::studio::Watcher;

use super::task::{Activity, Task, Wake, without_panic};

/// What the thread keeps between jobs.
pub struct Storage {
    pub watcher: Watcher,
    /// The canonical path of the room that is open.
    pub open_room: Option<PathBuf>,
    /// Rooms that have been left, and are still delivering their last change.
    pub closing: Vec<JoinHandle<()>>,
}

impl Storage {
    pub fn wait_for_closed_rooms(&mut self) {
        for thread in self.closing.drain(..) {
            drop(thread.join());
        }
    }
}

type Job<T> = Box<dyn FnOnce(&mut Storage) -> Result<T> + Send>;

/// The window's end. Dropping it waits until every job is done, and every change delivered.
pub struct Queue<T> {
    jobs: Option<Sender<Job<T>>>,
    task: Option<Task<T>>,
    /// For each job whose result has not been taken, what it is called if it is worth showing.
    waiting: VecDeque<Option<&'static str>>,
}

impl<T: Send + 'static> Queue<T> {
    pub fn start(home: &Path, wake: &Wake) -> Self {
        let (jobs, inbox) = channel::<Job<T>>();
        let home = home.to_owned();
        let on_change = wake.clone();
        let task = Task::start(wake, "Storing", move |reporter| {
            let watcher = Watcher::start(&home, move || on_change.now());
            let mut storage = Storage { watcher, open_room: None, closing: Vec::new() };
            for job in inbox {
                reporter.pass(without_panic(|| job(&mut storage)));
            }
            storage.wait_for_closed_rooms();
            Ok(())
        });
        Self { jobs: Some(jobs), task: Some(task), waiting: VecDeque::new() }
    }

    pub fn push(
        &mut self,
        what: Option<&'static str>,
        job: impl FnOnce(&mut Storage) -> Result<T> + Send + 'static,
    ) {
        if self.jobs.as_ref().is_some_and(|jobs| jobs.send(Box::new(job)).is_ok()) {
            self.waiting.push_back(what);
        }
    }

    pub fn take_results(&mut self) -> Vec<Result<T>> {
        let results = Task::poll(&mut self.task);
        self.waiting.drain(..results.len().min(self.waiting.len()));
        results
    }

    pub fn is_idle(&self) -> bool {
        self.waiting.is_empty()
    }

    pub fn activity(&self) -> Option<Activity> {
        self.waiting.iter().flatten().next().map(|&what| Activity { what: what.into(), done: None })
    }
}

impl<T> Drop for Queue<T> {
    fn drop(&mut self) {
        self.jobs = None;
        if let Some(task) = self.task.take() {
            task.finish();
        }
    }
}
