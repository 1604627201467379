//! Reads what is to be played, and sends it to the audio thread. The loader and the host's main thread take
//! turns at it.

mod followed;
mod lineup;
mod listing;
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

use evenfield_preset::monitors;
use followed::{Followed, Reading};
use lineup::{Entry, Key, Lineup};
use listing::Listing;
pub use mailbox::{Mailbox, MonitorSet, Monitors, Report, Request, Status};
use newer::Newer;
pub use newer::Offer;
pub use pace::Pace;
use source::{Frame, Refusal};
use sources::{Choice, Contents, Sources};
use watch::Watch;

use crate::link::HostLink;
use crate::program::{Bus, Conveyor, playing_set};
use crate::state::Saved;

/// A file that the user asked for and did not get.
struct FailedPin {
    path: PathBuf,
    hash: Option<u64>,
    refusal: Refusal,
}

pub struct Library {
    home: PathBuf,
    mailbox: Arc<Mailbox>,
    conveyor: Arc<Conveyor>,
    link: Arc<HostLink>,
    sets: [Followed; monitors::COUNT],
    /// The sound card's output at which the user has said that the bus starts.
    first_output: Option<usize>,
    failed_pin: Option<FailedPin>,
    newer: Newer,
    listing: Listing,
    /// Known from the first activation on.
    bus: Option<Bus>,
    report_delay: bool,
    wanted_set: usize,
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
            home: home.into(),
            mailbox,
            conveyor,
            link,
            sets: std::array::from_fn(|set| Followed::new(Sources::new(), monitors::file(home, set))),
            first_output: None,
            failed_pin: None,
            newer: Newer::default(),
            listing: Listing::default(),
            bus: None,
            report_delay: false,
            wanted_set: 0,
            sent: None,
            edits: 0,
        }
    }

    /// Notes the Monitor parameter, for the reports. The audio thread switches by itself.
    pub fn want(&mut self, set: usize) {
        self.wanted_set = set;
    }

    /// Leaves the right programs on the conveyor, unless they were the last ones sent.
    pub fn activate(&mut self, bus: Bus, report_delay: bool) {
        self.bus = Some(bus);
        for set in &mut self.sets {
            set.watch = None;
        }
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
            let Followed { sources, installed, .. } = &self.sets[0];
            self.newer.look(installed, sources.pinned.as_deref(), sources.file.source());
            self.listing.look(&self.home);
        }
        if self.bus.is_some() || editor_open {
            for set in &mut self.sets {
                set.look();
            }
            self.update(report_delay);
        }
    }

    /// Takes a project's state. It plays from the next update on.
    pub fn restore(&mut self, saved: &Saved) {
        for (index, set) in self.sets.iter_mut().enumerate() {
            let pinned = saved.pinned().filter(|_| index == 0);
            *set = Followed::new(
                Sources::restored(pinned, saved.stored(index), &set.installed),
                set.installed.clone(),
            );
        }
        self.first_output = saved.first_output();
        self.failed_pin = None;
    }

    pub fn save(&mut self) -> Saved {
        self.update(self.report_delay);
        let stored = self.sets.each_ref().map(|set| set.sources.saved());
        Saved::new(self.sets[0].sources.pinned.as_deref(), stored, self.first_output)
    }

    pub fn update(&mut self, report_delay: bool) {
        self.report_delay = report_delay;
        while let Some(request) = self.mailbox.requests.pop() {
            self.grant(request);
        }
        for set in &mut self.sets {
            // New contents are newer news than a pin that failed.
            if set.read_if_due() == Reading::NewFilters {
                self.failed_pin = None;
            }
        }
        let mut lineup = self.lineup();
        if let Err(problem) = self.send(&lineup) {
            let refusal = Some(Refusal::of(problem));
            lineup = Lineup::alone(Choice { refusal, ..Choice::default() }, None);
            drop(self.send(&lineup));
        }
        *self.mailbox.report() = self.report(lineup);
    }

    /// Whether each set is played on its own outputs. A lone preset, or a pinned one, plays wherever it is put.
    fn has_sets(&self) -> bool {
        let is_filled = self.sets.each_ref().map(Followed::is_filled);
        let has_choice = is_filled[1..].contains(&true) || (is_filled[0] && self.first_output.is_some());
        has_choice && self.sets[0].sources.pinned.is_none()
    }

    fn lineup(&mut self) -> Lineup {
        let Some(bus) = self.bus else { return Lineup::alone(Choice::default(), None) };
        if !self.has_sets() {
            let (choice, hash) = self.sets[0].choose(Frame::Bus(bus));
            return Lineup::alone(choice, hash);
        }
        // Whether a set fits depends on where it is placed. If it does not, its earlier version must not play instead.
        let choose = |set: &mut Followed| set.is_filled().then(|| set.choose(Frame::Set { rate: bus.rate }));
        Lineup::of_sets(self.sets.each_mut().map(choose), bus, self.first_output)
    }

    fn grant(&mut self, request: Request) {
        let failed = self.failed_pin.take();
        match request {
            Request::Dismiss => return,
            Request::Follow(None) => {
                self.sets[0].sources.pinned = None;
                self.sets[0].watch = None;
            }
            Request::Follow(Some(path)) => self.pin(path),
            Request::StartBusAt(output) => self.first_output = output,
            Request::Insist(hash) => {
                for (index, set) in self.sets.iter_mut().enumerate() {
                    if set.sources.has(hash) || (index == 0 && failed.is_some()) {
                        set.sources.insisted = Some(hash);
                    }
                }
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
        let set = &mut self.sets[0];
        let watch = Watch::new(path.clone());
        let mut contents = Contents::of(&path);
        let hash = contents.source().map(|source| source.hash);
        let refusal = match self.bus {
            Some(bus) => contents.fit(&path, Frame::Bus(bus), set.sources.insisted).err(),
            None => contents.unusable(&path),
        };
        match refusal {
            Some(refusal) => self.failed_pin = Some(FailedPin { path, hash, refusal }),
            None => {
                set.sources.pinned = Some(path);
                set.sources.file = contents;
                set.watch = Some(watch);
            }
        }
    }

    /// Prepares and sends a lineup's programs, if that has not been done.
    fn send(&mut self, lineup: &Lineup) -> Result<(), String> {
        let Some(bus) = self.bus else { return Ok(()) };
        let key = Some(lineup.key(bus, self.report_delay));
        if key != self.sent {
            let programs = lineup.programs(bus, self.report_delay)?;
            let tail_frames = programs.iter().flatten().map(|program| program.filter.taps() as u32).max();
            // These are the same in every program of a lineup.
            let Some(facts) = programs.iter().flatten().next().map(|program| program.facts) else {
                return Ok(());
            };
            self.link.fallback_gain.store(facts.fallback_gain, Relaxed);
            self.conveyor.incoming.force_push(programs);
            self.link.latency_frames.store(facts.latency_frames, Relaxed);
            self.link.tail_frames.store(tail_frames.unwrap_or(0), Relaxed);
            self.sent = key;
        }
        Ok(())
    }

    fn monitors(&self, lineup: &Lineup, chosen: usize) -> Option<Monitors> {
        let listed = |(index, entry): (usize, &Option<Entry>)| {
            let entry = entry.as_ref()?;
            let preset = entry.choice.preset.as_ref();
            Some(MonitorSet {
                index,
                name: preset.map_or(format!("Set {}", index + 1), |preset| preset.name.clone()),
                outputs: entry.outputs.clone(),
                loudness_db: preset.map_or(0.0, |preset| preset.match_gain_db as f32),
                is_reached: entry.heard().is_some(),
            })
        };
        Some(Monitors {
            first_output: lineup.first_output?,
            stated_first_output: self.first_output,
            sets: lineup.entries.iter().enumerate().filter_map(listed).collect(),
            chosen,
            wanted: self.wanted_set,
        })
    }

    fn report(&self, mut lineup: Lineup) -> Report {
        let is_filled = lineup.entries.each_ref().map(Option::is_some);
        let chosen = playing_set(is_filled, self.wanted_set, self.link.chosen_set.load(Relaxed));
        let monitors = self.monitors(&lineup, chosen);
        let sources = &self.sets[chosen].sources;
        let entry = lineup.entries[chosen].take();
        let preset = entry.as_ref().and_then(Entry::heard).cloned();
        let digest = entry.as_ref().and_then(|entry| entry.hash).filter(|_| preset.is_some());
        let choice = entry.map(|entry| entry.choice).unwrap_or_default();
        let (problem, too_loud) = match &self.failed_pin {
            Some(FailedPin { hash, refusal, .. }) => {
                (Some(format!("not opened: {}", refusal.reason)), hash.filter(|_| refusal.is_too_loud()))
            }
            None => (choice.refusal.as_ref().map(|refusal| refusal.reason.clone()), choice.too_loud),
        };
        let status = Status {
            from_project: preset.is_some() && sources.kept.as_ref().is_some_and(|kept| kept.from_project),
            preset,
            pinned: sources.pinned.clone(),
            problem,
            too_large_to_store: sources.stored().is_some_and(|source| source.bytes.is_none()),
            channels: self.bus.map_or(0, |bus| bus.outputs),
        };
        Report {
            status,
            monitors,
            too_loud,
            edits: self.edits,
            pin_failed: self.failed_pin.is_some(),
            newer: self.newer.offer.clone(),
            loudness_db: self.listing.loudness_db(),
            bus: self.bus,
            digest,
            refusal: choice.refusal.map(|refusal| (refusal.cause, refusal.reason)),
        }
    }
}
