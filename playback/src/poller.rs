//! The thread on which a route follows its files.

use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::thread::JoinHandle;
use std::time::Duration;

/// Does a round of work at a steady pace. Dropping it waits for the thread, so that a library can be unloaded.
pub struct Poller(Option<(Sender<()>, JoinHandle<()>)>);

impl Poller {
    /// The pause between rounds. A changed file is read in the second round that sees it.
    pub const PAUSE: Duration = Duration::from_millis(40);

    /// If the system has no thread to give, no round is ever done.
    pub fn start(mut round: impl FnMut() + Send + 'static) -> Self {
        let (alive, dropped) = channel();
        let run = move || {
            while dropped.recv_timeout(Self::PAUSE) == Err(RecvTimeoutError::Timeout) {
                round();
            }
        };
        let thread = std::thread::Builder::new().name("evenfield".into()).spawn(run);
        Self(thread.ok().map(|thread| (alive, thread)))
    }
}

impl Drop for Poller {
    fn drop(&mut self) {
        if let Some((alive, thread)) = self.0.take() {
            drop(alive);
            drop(thread.join());
        }
    }
}
