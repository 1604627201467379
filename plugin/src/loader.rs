//! Each instance's own thread, which does all that the audio thread must not.
//!
//! nice-plug's background tasks would share one thread between all instances.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::JoinHandle;
use std::time::Duration;

use crossbeam::channel::{RecvTimeoutError, Sender, bounded};

use crate::params::Parameters;
use crate::shared::Shared;

const POLL: Duration = Duration::from_millis(40);

pub struct Loader(Option<(Sender<()>, JoinHandle<()>)>);

impl Loader {
    pub fn start(shared: Arc<Shared>, params: Arc<Parameters>) -> Self {
        let (alive, dropped) = bounded(0);
        let run = move || {
            while dropped.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                while shared.retired.pop().is_some() {}
                let [watched, _] = [&shared.watched_rounds, &shared.bouncing_rounds].map(|rounds| {
                    rounds.fetch_update(Relaxed, Relaxed, |rounds| rounds.checked_sub(1)).is_ok()
                });
                let poll = || shared.library().poll(&shared, params.report_delay.value(), watched);
                if std::panic::catch_unwind(std::panic::AssertUnwindSafe(poll)).is_err() {
                    shared.status().problem =
                        Some("Evenfield has a bug in loading this file; please report it".into());
                }
            }
        };
        // With no thread to be had, presets still load on activation.
        Self(
            std::thread::Builder::new()
                .name("evenfield".into())
                .spawn(run)
                .ok()
                .map(|thread| (alive, thread)),
        )
    }
}

impl Drop for Loader {
    fn drop(&mut self) {
        if let Some((alive, thread)) = self.0.take() {
            drop(alive);
            drop(thread.join());
        }
    }
}
