//! Follows the sets, answers the editor's requests, and says what plays. The loader and the host's main thread take
//! turns at it.

mod advice;
mod listing;
mod mailbox;
mod newer;
mod pinning;
mod reports;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use evenfield_playback::{Bus, BusFollower, BusStart, CardOutput, Followed, Handoff, PlacedSets, Sender};
use listing::Listing;
pub use mailbox::{Mailbox, MonitorSet, Monitors, Question, Report, Request, Status};
use newer::Newer;
use pinning::{Confirmation, HeldPin};

use crate::link::HostLink;
use crate::state::Saved;

pub struct Library {
    home: PathBuf,
    mailbox: Arc<Mailbox>,
    link: Arc<HostLink>,
    follower: BusFollower,
    sender: Sender,
    /// A file that the user asked for and did not get.
    held_pin: Option<HeldPin>,
    /// The set that the user has chosen in place of the pinned file. The pin stays until the host has passed that on.
    unpin_for: Option<usize>,
    newer: Newer,
    listing: Listing,
    /// Known from the first activation on.
    bus: Option<Bus>,
    report_delay: bool,
    chosen_set: usize,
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
    pub fn new(home: &Path, mailbox: Arc<Mailbox>, handoff: Arc<Handoff>, link: Arc<HostLink>) -> Self {
        Self {
            home: home.into(),
            mailbox,
            link,
            follower: BusFollower::new(home),
            sender: Sender::new(handoff),
            held_pin: None,
            unpin_for: None,
            newer: Newer::default(),
            listing: Listing::default(),
            bus: None,
            report_delay: false,
            chosen_set: 0,
            edits: 0,
        }
    }

    /// Notes the Monitor parameter. The audio thread switches by itself.
    pub fn choose(&mut self, set: usize) {
        self.chosen_set = set;
    }

    /// Leaves the right programs for the audio thread, unless they were the last ones sent.
    pub fn activate(&mut self, bus: Bus, report_delay: bool) {
        self.bus = Some(bus);
        for file in self.follower.files() {
            file.forget_reading();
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
            self.newer.update(&self.follower.sets[0], self.follower.pinned.as_ref());
            self.listing.scan(&self.home);
        }
        if self.bus.is_some() || editor_open {
            for file in self.follower.files() {
                file.poll();
            }
            self.update(report_delay);
        }
    }

    /// Takes a project's state. It plays from the next update on.
    pub fn restore(&mut self, saved: &Saved) {
        self.follower = saved.to_follower(&self.home);
        self.held_pin = None;
        self.unpin_for = None;
    }

    pub fn save(&mut self) -> Saved {
        self.update(self.report_delay);
        Saved::of(&self.follower)
    }

    pub fn update(&mut self, report_delay: bool) {
        self.report_delay = report_delay;
        for file in self.follower.files() {
            // A changed file clears the error of the one that could not be pinned.
            if file.read_if_due() {
                self.held_pin = None;
            }
        }
        while let Some(request) = self.mailbox.requests.pop() {
            self.grant(request);
        }
        if self.unpin_for.take_if(|set| *set == self.chosen_set).is_some() {
            self.follower.pinned = None;
            self.edits += 1;
        }
        let report = match self.bus {
            Some(bus) => {
                let sets = self.follower.place_sets(bus);
                let played = self.send(&sets, bus);
                self.report(&sets, &played)
            }
            None => self.report(&PlacedSets::passing(None), &PlacedSets::passing(None)),
        };
        *self.mailbox.report() = report;
    }

    /// Sends the sets, or the pinned file in their place, and returns what was sent.
    fn send(&mut self, sets: &PlacedSets, bus: Bus) -> PlacedSets {
        let pinned = self.follower.pinned.as_mut().map(|file| BusFollower::place_file(file, bus));
        let placed = pinned.unwrap_or_else(|| sets.clone());
        let Err(refusal) = self.sender.send(&placed, bus, self.report_delay) else { return placed };
        let may_pass = self.follower.pinned.is_some() || !self.follower.has_several();
        let fallback =
            if may_pass { PlacedSets::passing(Some(refusal)) } else { PlacedSets::silent(refusal) };
        drop(self.sender.send(&fallback, bus, self.report_delay));
        fallback
    }

    fn grant(&mut self, request: Request) {
        let held = self.held_pin.take();
        self.unpin_for = None;
        match request {
            Request::Dismiss => return,
            Request::UnpinFor(set) => return self.unpin_for = self.follower.pinned.as_ref().map(|_| set),
            Request::Follow(Some(path)) => return self.pin(Followed::new(path), Confirmation::NotAsked),
            Request::ConfirmPin => {
                if let Some(held) = held {
                    self.pin(held.file, Confirmation::Given);
                }
                return;
            }
            Request::Insist(digest) => {
                if let Some(mut held) = held {
                    held.file.insist(digest);
                    return self.pin(held.file, Confirmation::NotAsked);
                }
                for file in self.follower.files() {
                    file.insist(digest);
                }
            }
            Request::Follow(None) => self.follower.pinned = None,
            Request::StartBusAt(None) => self.follower.start = BusStart::Unknown,
            Request::StartBusAt(Some(index)) => {
                let device = self.follower.start.output().and_then(|start| start.device.clone());
                self.follower.start = BusStart::Chosen(CardOutput { device, index });
            }
            Request::StartBusAtSet(set) => {
                let first = self.bus.and_then(|bus| self.follower.place_sets(bus).entry(set).first);
                self.follower.start = first.map_or(self.follower.start.clone(), BusStart::Chosen);
            }
        }
        self.edits += 1;
    }

    /// Pins a file if it can play, or has the editor switch to it if it is an installed set. Otherwise nothing changes,
    /// but for the message.
    fn pin(&mut self, mut file: Followed, confirmation: Confirmation) {
        file.read_if_due();
        if let Some(set) = pinning::installed_as(&file, &self.follower) {
            return self.mailbox.sets_to_choose.push(set);
        }
        match pinning::obstacle(&mut file, self.bus, self.follower.start.output(), confirmation) {
            Some(obstacle) => self.held_pin = Some(HeldPin { file, obstacle }),
            None => {
                self.follower.pinned = Some(file);
                self.edits += 1;
            }
        }
    }

    fn report(&self, sets: &PlacedSets, played: &PlacedSets) -> Report {
        let mut report = reports::of(&self.follower, sets, played, self.chosen_set);
        if let Some(held) = &self.held_pin {
            held.tell(&mut report);
        }
        report.status.channels = self.bus.map_or(0, |bus| bus.outputs);
        Report {
            edits: self.edits,
            newer: self.newer.offer.clone(),
            loudness_db: self.listing.loudness_db(),
            bypass_db: self.sender.bypass_db(played.playing(self.chosen_set)),
            bus: self.bus,
            ..report
        }
    }
}
