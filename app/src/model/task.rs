//! Work that runs off the window's thread, and reports back.

use std::sync::mpsc::{Receiver, Sender, TryRecvError, channel};
use std::sync::{Arc, Weak};
use std::thread::JoinHandle;

use evenfield::{Error, Result};

/// Has the window draw again.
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

/// The task's own end.
pub struct Reporter<T> {
    news: Sender<Result<T>>,
    listener: Weak<()>,
    wake: Wake,
}

impl<T> Reporter<T> {
    pub fn send(&self, news: T) {
        self.pass(Ok(news));
    }

    /// False once the window's end has been dropped.
    pub fn is_heard(&self) -> bool {
        self.listener.strong_count() > 0
    }

    pub fn pass(&self, news: Result<T>) {
        drop(self.news.send(news));
        self.wake.now();
    }
}

/// The window's end. If it is dropped, the work's news is never heard.
pub struct Task<T> {
    news: Receiver<Result<T>>,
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
        let (sender, news) = channel();
        let wake = wake.clone();
        let listening = Arc::new(());
        let reporter = Reporter { news: sender, listener: Arc::downgrade(&listening), wake: wake.clone() };
        let thread = std::thread::spawn(move || {
            if let Err(error) = without_panic(|| work(&reporter)) {
                reporter.pass(Err(error));
            }
            drop(reporter);
            wake.now();
        });
        Self { news, _listening: listening, what: what.into(), thread }
    }
}

impl<T> Task<T> {
    /// The news of a task, if there is one. It is cleared once it has ended.
    pub fn poll(slot: &mut Option<Self>) -> Vec<Result<T>> {
        let mut all = Vec::new();
        while let Some(task) = slot {
            match task.news.try_recv() {
                Ok(news) => all.push(news),
                Err(TryRecvError::Empty) => break,
                Err(TryRecvError::Disconnected) => *slot = None,
            }
        }
        all
    }

    /// For a task that has no news.
    pub fn has_ended(&self) -> bool {
        matches!(self.news.try_recv(), Err(TryRecvError::Disconnected))
    }

    pub fn activity(&self) -> Activity {
        Activity { what: self.what.clone(), done: None }
    }

    /// Waits for any file that it is writing.
    pub fn finish(self) {
        drop(self.thread.join());
    }
}
