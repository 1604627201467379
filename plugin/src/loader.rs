//! Each instance's own thread, which does all that the audio thread must not.
//!
//! nice-plug's background tasks would share one thread between all instances.

use std::sync::atomic::Ordering::Relaxed;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crossbeam::channel::{RecvTimeoutError, Sender, bounded};

use crate::instance::Instance;
use crate::library::Pace;
use crate::reporter::Reporter;

const POLL: Duration = Duration::from_millis(40);

pub struct Loader(Option<(Sender<()>, JoinHandle<()>)>);

impl Loader {
    pub fn start(instance: Instance) -> Self {
        let (alive, dropped) = bounded(0);
        let run = move || {
            let gauges = &instance.gauges;
            let mut pace = Pace::default();
            let mut reporter = Reporter::default();
            let mut last_round = Instant::now();
            while dropped.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                instance.conveyor.free_retired();
                let played = Duration::from_micros(gauges.unmarked_us.swap(0, Relaxed));
                if pace.has_raced(played, std::mem::replace(&mut last_round, Instant::now()).elapsed()) {
                    gauges.raced.store(true, Relaxed);
                }
                instance.poll();
                reporter.round(&instance);
                gauges.watched.count_down();
                gauges.bouncing.count_down();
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
