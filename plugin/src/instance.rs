//! One instance's parts, as the host's main thread holds them. The other threads each get only their own.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use evenfield_playback::{Bus, Handoff};

use crate::gauges::Gauges;
use crate::library::{Library, Mailbox, SharedLibrary};
use crate::link::HostLink;
use crate::params::Parameters;

#[derive(Clone)]
pub struct Instance {
    /// The user's preset folder, as it was when the instance was made.
    pub home: PathBuf,
    pub params: Arc<Parameters>,
    pub library: SharedLibrary,
    pub mailbox: Arc<Mailbox>,
    pub handoff: Arc<Handoff>,
    pub gauges: Arc<Gauges>,
    pub link: Arc<HostLink>,
}

impl Default for Instance {
    fn default() -> Self {
        Self::at(evenfield_preset::home::folder())
    }
}

impl Instance {
    pub fn at(home: PathBuf) -> Self {
        let mailbox = Arc::<Mailbox>::default();
        let link = Arc::<HostLink>::default();
        let handoff = link.handoff.clone();
        let library = SharedLibrary::new(Library::new(&home, mailbox.clone(), handoff.clone(), link.clone()));
        let params = Arc::new(Parameters::new(library.clone()));
        Self { home, params, library, mailbox, handoff, gauges: Arc::default(), link }
    }

    /// The gain at which the input passes in a block that the program cannot play. A bounce is left as it is.
    pub fn fallback_gain(&self) -> f32 {
        let controls = self.params.controls();
        if self.link.offline.load(Relaxed) && !controls.correct_renders {
            return 1.0;
        }
        self.handoff.fallback_gain(self.params.set(), controls.gain_db)
    }

    /// Works on the library, given Report Delay. False if that panicked, which must not reach the host.
    fn with_library(&self, work: impl FnOnce(&mut Library, bool)) -> bool {
        let attempt = || {
            let mut library = self.library.lock();
            library.choose(self.params.set());
            work(&mut library, self.params.report_delay.value());
        };
        let survived = catch_unwind(AssertUnwindSafe(attempt)).is_ok();
        if !survived {
            self.mailbox.report().status.problem =
                Some("Evenfield has a bug in loading this file; please report it".into());
        }
        survived
    }

    /// `start` takes the first program, before the loader can send another.
    pub fn activate(&self, bus: Bus, start: impl FnOnce()) -> bool {
        self.with_library(|library, report_delay| {
            library.activate(bus, report_delay);
            start();
        })
    }

    /// Catches up with a new state or a new Report Delay at once, so that the latency is right when the host asks.
    pub fn catch_up(&self) {
        self.with_library(|library, report_delay| library.poll(report_delay, false));
    }

    pub fn poll(&self) {
        self.with_library(|library, report_delay| library.poll(report_delay, self.gauges.watched.is_up()));
    }
}
