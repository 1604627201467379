//! Work that runs off the window's thread, and reports back.

use std::sync::mpsc::{Receiver, Sender, TryRecvError, channel};
use std::sync::{Arc, Weak};
use std::thread::JoinHandle;

use evenfield::{Error, Result};

/// Asks the window to draw again.
#[derive(Clone)]
pub struct Wake(Arc<dyn Fn() + Send + Sync>);

impl Wake {
    pub fn new(wake: impl Fn() + Send + Sync + 'static) -> Self {
        Self(Arc::new(wake))
    }

    pub fn now(&self) {
        (self.0)();
    }
}

/// What is going on, and the share of it that is done.
#[derive(Debug, Clone, Default)]
pub struct Activity {
    pub what: String,
    pub done: Option<f32>,
}

/// Turns a panic into an error.
pub fn without_panic<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    let bug = |_| Err(Error::Failed("Evenfield has a bug; please report it. Your room is as it was".into()));
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)).unwrap_or_else(bug)
}

/// The worker's end of a task's channel.
pub struct Reporter<T> {
    sender: Sender<Result<T>>,
    listener: Weak<()>,
    wake: Wake,
}

impl<T> Reporter<T> {
    pub fn send(&self, message: T) {
        self.pass(Ok(message));
    }

    /// False once the window's end has been dropped.
    pub fn is_wanted(&self) -> bool {
        self.listener.strong_count() > 0
    }

    pub fn pass(&self, message: Result<T>) {
        drop(self.sender.send(message));
        self.wake.now();
    }
}

/// The window's end. If it is dropped, the work's messages are discarded.
pub struct Task<T> {
    receiver: Receiver<Result<T>>,
    _listening: Arc<()>,
    what: String,
    thread: JoinHandle<()>,
}

impl<T: Send + 'static> Task<T> {
    pub fn start(
        wake: &Wake,
        what: &str,
        work: impl FnOnce(&Reporter<T>) -> Result<()> + Send + 'static,
    ) -> Self {
        let (sender, receiver) = channel();
        let wake = wake.clone();
        let listening = Arc::new(());
        let reporter = Reporter { sender, listener: Arc::downgrade(&listening), wake: wake.clone() };
        let thread = std::thread::spawn(move || {
            if let Err(error) = without_panic(|| work(&reporter)) {
                reporter.pass(Err(error));
            }
            drop(reporter);
            wake.now();
        });
        Self { receiver, _listening: listening, what: what.into(), thread }
    }
}

impl<T> Task<T> {
    /// The messages that a task has sent, if there is one. The slot is cleared once it has ended.
    pub fn poll(slot: &mut Option<Self>) -> Vec<Result<T>> {
        let mut all = Vec::new();
        while let Some(task) = slot {
            match task.receiver.try_recv() {
                Ok(message) => all.push(message),
                Err(TryRecvError::Empty) => break,
                Err(TryRecvError::Disconnected) => *slot = None,
            }
        }
        all
    }

    /// Whether the thread has ended. This is for a task that sends no messages.
    pub fn has_ended(&self) -> bool {
        matches!(self.receiver.try_recv(), Err(TryRecvError::Disconnected))
    }

    pub fn activity(&self) -> Activity {
        Activity { what: self.what.clone(), done: None }
    }

    /// Waits for any file that it is writing.
    pub fn finish(self) {
        drop(self.thread.join());
    }
}
