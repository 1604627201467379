//! The one thread that notices what any program does to a studio.

use std::path::Path;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::snapshot::Studio;

const BETWEEN_SCANS: Duration = Duration::from_millis(300);
/// With large rooms, it pauses this many times as long as it read.
const REST_RATIO: u32 = 20;
const LONGEST_REST: Duration = Duration::from_secs(5);

struct Shared {
    /// Held only to take or to replace it.
    studio: Mutex<Arc<Studio>>,
    /// Held while the disk is read, so that no older reading overtakes a newer one.
    reading: Mutex<()>,
    wake: Box<dyn Fn() + Send + Sync>,
}

/// Keeps a [`Studio`] up to date. Its thread ends with the last clone.
#[derive(Clone)]
pub struct Watcher {
    shared: Arc<Shared>,
    _alive: Sender<()>,
}

impl Shared {
    fn studio(&self) -> Arc<Studio> {
        self.studio.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    fn refresh(&self) -> Arc<Studio> {
        let _alone = self.reading.lock().unwrap_or_else(PoisonError::into_inner);
        let earlier = self.studio();
        let studio = Arc::new(earlier.read_again());
        if studio != earlier {
            *self.studio.lock().unwrap_or_else(PoisonError::into_inner) = studio.clone();
            (self.wake)();
        }
        studio
    }
}

impl Watcher {
    /// Reads the presets folder `home` once before it returns. `wake` is called from any thread whenever the studio has changed.
    pub fn start(home: &Path, wake: impl Fn() + Send + Sync + 'static) -> Self {
        let studio = Mutex::new(Arc::new(Studio::read(home)));
        let shared = Arc::new(Shared { studio, reading: Mutex::new(()), wake: Box::new(wake) });
        let (alive, dropped) = channel();
        let own = shared.clone();
        let run = move || {
            let mut rest = BETWEEN_SCANS;
            while dropped.recv_timeout(rest) == Err(RecvTimeoutError::Timeout) {
                let started = Instant::now();
                own.refresh();
                rest = (REST_RATIO * started.elapsed()).clamp(BETWEEN_SCANS, LONGEST_REST);
            }
        };
        // If no thread can be started, it is still read after each change of our own.
        drop(std::thread::Builder::new().name("studio".into()).spawn(run));
        Self { shared, _alive: alive }
    }

    /// The studio as it was last read. It never waits for the disk.
    pub fn studio(&self) -> Arc<Studio> {
        self.shared.studio()
    }

    /// Reads it now.
    pub fn refresh(&self) -> Arc<Studio> {
        self.shared.refresh()
    }
}
