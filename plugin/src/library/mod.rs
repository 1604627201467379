//! Reads what is to be played, and sends it to the audio thread. The loader and the host's main thread take
//! turns at it.

mod mailbox;
mod newer;
mod pace;
mod source;
mod sources;
#[cfg(test)]
mod tests;
mod watch;

use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use evenfield_preset::home;
pub use mailbox::{Mailbox, Report, Request, Status};
use newer::Newer;
pub use newer::Offer;
pub use pace::Pace;
use source::Refusal;
use sources::{Choice, Contents, Sources};
use watch::Watch;

use crate::link::HostLink;
use crate::program::{Bus, Conveyor, Program};
use crate::state::Saved;

/// All that a program depends on.
#[derive(Clone, Copy, PartialEq)]
struct Key {
    hash: Option<u64>,
    bus: Bus,
    report_delay: bool,
}

/// A file that the user asked for and did not get.
struct FailedPin {
    path: PathBuf,
    hash: Option<u64>,
    refusal: Refusal,
}

pub struct Library {
    current: PathBuf,
    mailbox: Arc<Mailbox>,
    conveyor: Arc<Conveyor>,
    link: Arc<HostLink>,
    sources: Sources,
    /// None until the file has been read. An instance that a host only scans reads nothing.
    watch: Option<Watch>,
    failed_pin: Option<FailedPin>,
    newer: Newer,
    /// Known from the first activation on.
    bus: Option<Bus>,
    report_delay: bool,
    sent: Option<Key>,
    edits: u64,
}

#[derive(Clone)]
pub struct SharedLibrary(Arc<Mutex<Library>>);

impl SharedLibrary {
    pub fn new(library: Library) -> Self {
        Self(Arc::new(Mutex::new(library)))
    }

    pub fn lock(&self) -> MutexGuard<'_, Library> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Library {
    pub fn new(home: &Path, mailbox: Arc<Mailbox>, conveyor: Arc<Conveyor>, link: Arc<HostLink>) -> Self {
        Self {
            current: home.join(home::CURRENT),
            mailbox,
            conveyor,
            link,
            sources: Sources::new(),
            watch: None,
            failed_pin: None,
            newer: Newer::default(),
            bus: None,
            report_delay: false,
            sent: None,
            edits: 0,
        }
    }

    /// Leaves the right program on the conveyor, unless it was the last one sent.
    pub fn activate(&mut self, bus: Bus, report_delay: bool) {
        self.bus = Some(bus);
        self.watch = None;
        self.update(report_delay);
    }

    pub fn bus(&self) -> Option<Bus> {
        self.bus
    }

    /// The loader's round.
    pub fn poll(&mut self, report_delay: bool, editor_open: bool) {
        // Hosts leave out buses for a bounce, which must keep its latency.
        if let Some(bus) = self.bus.as_mut().filter(|_| !self.link.offline.load(Relaxed)) {
            bus.dead = self.link.dead_outputs();
        }
        if editor_open {
            self.newer.look(&self.current, self.sources.pinned.as_deref(), self.sources.file.source());
        }
        if self.bus.is_some() || editor_open {
            if self.watch.as_mut().is_some_and(Watch::is_due) {
                self.read();
            }
            self.update(report_delay);
        }
    }

    /// Takes a project's state. It plays from the next update on.
    pub fn restore(&mut self, saved: &Saved) {
        self.sources = Sources::restored(saved, &self.current);
        self.watch = None;
        self.failed_pin = None;
    }

    pub fn save(&mut self) -> Saved {
        self.update(self.report_delay);
        self.sources.saved()
    }

    pub fn update(&mut self, report_delay: bool) {
        self.report_delay = report_delay;
        while let Some(request) = self.mailbox.requests.pop() {
            self.grant(request);
        }
        if self.watch.is_none() {
            self.watch = Some(Watch::new(self.path()));
            self.read();
        }
        let path = self.path();
        let mut choice = self.bus.map_or(Choice::default(), |bus| self.sources.choose(&path, bus));
        if let Err(problem) = self.send(&choice) {
            choice = Choice { refusal: Some(Refusal::of(problem)), ..Choice::default() };
            drop(self.send(&choice));
        }
        *self.mailbox.report() = self.report(choice);
    }

    fn path(&self) -> PathBuf {
        self.sources.pinned.clone().unwrap_or(self.current.clone())
    }

    fn read(&mut self) {
        let contents = Contents::of(&self.path());
        let before = self.sources.file.source().map(|source| source.hash);
        // The same contents keep their fitting, and new ones are newer news than a pin that failed.
        if before.is_none() || before != contents.source().map(|source| source.hash) {
            self.failed_pin.take_if(|_| contents.source().is_some());
            self.sources.file = contents;
        }
    }

    fn grant(&mut self, request: Request) {
        let failed = self.failed_pin.take();
        match request {
            Request::Dismiss => return,
            Request::Follow(None) => {
                self.sources.pinned = None;
                self.watch = None;
            }
            Request::Follow(Some(path)) => self.pin(path),
            Request::Insist(hash) => {
                self.sources.insisted = Some(hash);
                if let Some(failed) = failed.filter(|failed| failed.hash == Some(hash)) {
                    self.pin(failed.path);
                }
            }
        }
        if self.failed_pin.is_none() {
            self.edits += 1;
        }
    }

    /// Follows a file if it can play. Otherwise nothing changes, but for the message.
    fn pin(&mut self, path: PathBuf) {
        let watch = Watch::new(path.clone());
        let mut contents = Contents::of(&path);
        let hash = contents.source().map(|source| source.hash);
        let refusal = match self.bus {
            Some(bus) => contents.fit(&path, bus, self.sources.insisted).err(),
            None => contents.unusable(&path),
        };
        match refusal {
            Some(refusal) => self.failed_pin = Some(FailedPin { path, hash, refusal }),
            None => {
                self.sources.pinned = Some(path);
                self.sources.file = contents;
                self.watch = Some(watch);
            }
        }
    }

    /// Prepares and sends a choice's program, if that has not been done.
    fn send(&mut self, choice: &Choice) -> Result<(), String> {
        let Some(bus) = self.bus else { return Ok(()) };
        let hash = self.sources.kept.as_ref().filter(|_| choice.preset.is_some()).map(|kept| kept.hash);
        let key = Some(Key { hash, bus, report_delay: self.report_delay });
        if key != self.sent {
            let program = Program::new(choice.preset.as_deref(), bus, self.report_delay)?;
            let latency_frames = program.facts.latency_frames;
            let tail_frames = program.filter.taps() as u32;
            self.link.fallback_gain.store(program.facts.fallback_gain, Relaxed);
            self.conveyor.incoming.force_push(program);
            self.link.latency_frames.store(latency_frames, Relaxed);
            self.link.tail_frames.store(tail_frames, Relaxed);
            self.sent = key;
        }
        Ok(())
    }

    fn report(&self, choice: Choice) -> Report {
        let (problem, too_loud) = match &self.failed_pin {
            Some(FailedPin { hash, refusal, .. }) => {
                (Some(format!("not opened: {}", refusal.reason)), hash.filter(|_| refusal.is_too_loud()))
            }
            None => (choice.refusal.as_ref().map(|refusal| refusal.reason.clone()), choice.too_loud),
        };
        let digest = self.sources.kept.as_ref().filter(|_| choice.preset.is_some()).map(|kept| kept.hash);
        let status = Status {
            from_project: choice.preset.is_some()
                && self.sources.kept.as_ref().is_some_and(|kept| kept.from_project),
            preset: choice.preset,
            pinned: self.sources.pinned.clone(),
            problem,
            too_large_to_store: self.sources.stored().is_some_and(|source| source.bytes.is_none()),
            channels: self.bus.map_or(0, |bus| bus.outputs),
        };
        Report {
            status,
            too_loud,
            edits: self.edits,
            pin_failed: self.failed_pin.is_some(),
            newer: self.newer.offer.clone(),
            bus: self.bus,
            digest,
            refusal: choice.refusal.map(|refusal| (refusal.cause, refusal.reason)),
        }
    }
}
