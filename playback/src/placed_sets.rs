//! What each monitor set plays on a bus, and how that gets to the audio thread.

use std::sync::Arc;

use evenfield_preset::Preset;
use evenfield_preset::monitors::COUNT;

use crate::bus::Bus;
use crate::handoff::Handoff;
use crate::placement::Placement;
use crate::program::{Kind, Program, Programs};
use crate::refusal::Refusal;
use crate::routes::Routes;
use crate::set::{CardOutput, Set};

/// What is heard of an entry.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) enum Sound {
    /// The input passes.
    Passing,
    #[default]
    Silent,
    Placed(Placement),
}

/// What plays for one set, or for a pinned file.
#[derive(Debug, Clone, Default)]
pub struct Entry {
    /// The last good filters, whether or not the bus reaches their speakers.
    pub set: Option<Set>,
    /// The digest of the file that they are from.
    pub digest: Option<u64>,
    /// They are the copy that a project brought along.
    pub is_stored_copy: bool,
    /// Where the set starts, if that is known.
    pub first: Option<CardOutput>,
    /// Why the file as it is now does not play.
    pub refusal: Option<Refusal>,
    pub(crate) sound: Sound,
}

impl Entry {
    pub(crate) fn silent(refusal: Refusal) -> Self {
        Self { refusal: Some(refusal), ..Self::default() }
    }

    /// Plays the set where it has been placed, or else is silent for the reason given.
    pub(crate) fn placed(mut self, placement: Result<Placement, Refusal>) -> Self {
        match placement {
            Ok(placement) => self.sound = Sound::Placed(placement),
            Err(refusal) => self.refusal = Some(refusal),
        }
        self
    }

    /// The set, if it is heard.
    pub fn heard(&self) -> Option<&Set> {
        self.set.as_ref().filter(|_| matches!(self.sound, Sound::Placed(_)))
    }

    pub fn is_silent(&self) -> bool {
        self.sound == Sound::Silent
    }

    /// The sound card's outputs that the set is on, if they are known.
    pub fn outputs(&self) -> Vec<usize> {
        let (Some(set), Some(first)) = (&self.set, &self.first) else { return Vec::new() };
        set.preset.used_outputs().map(|output| first.index + output).collect()
    }

    fn routes(&self) -> Option<Routes> {
        let Sound::Placed(placement) = self.sound else { return None };
        Some(Routes::new(self.set.as_ref()?, placement))
    }

    fn kind_without_routes(&self) -> Kind {
        if self.sound == Sound::Passing {
            return Kind::Passing;
        }
        Kind::Silent { level: self.set.as_ref().map(|set| 10_f32.powf(set.preset.loudness().db() / 20.0)) }
    }
}

/// What plays for each set that can be chosen.
#[derive(Debug, Clone)]
pub struct PlacedSets {
    /// An entry for each set. One that is None plays the `default` set's entry, which is always there.
    pub(crate) entries: [Option<Entry>; COUNT],
    pub(crate) default: usize,
}

impl PlacedSets {
    /// The same whichever set is chosen.
    pub(crate) fn of_one(entry: Entry) -> Self {
        let mut entries: [Option<Entry>; COUNT] = Default::default();
        entries[0] = Some(entry);
        Self { entries, default: 0 }
    }

    /// The input passes, for the reason given.
    pub fn passing(refusal: Option<Refusal>) -> Self {
        Self::of_one(Entry { refusal, sound: Sound::Passing, ..Entry::default() })
    }

    /// Nothing plays, for the reason given.
    pub fn silent(refusal: Refusal) -> Self {
        Self::of_one(Entry::silent(refusal))
    }

    /// A preset that only routes the input, from the bus's first channel.
    pub fn of_plain_sound(preset: Preset, bus: Bus) -> Result<Self, Refusal> {
        let set = Set { preset: Arc::new(preset), trim_db: 0.0 };
        let placement = Placement::on_card(&set, &CardOutput::default(), bus)?;
        Ok(Self::of_one(Entry { set: Some(set), ..Entry::default() }.placed(Ok(placement))))
    }

    /// The same, in silence. When it plays again, it goes on from the level that it had.
    #[must_use]
    pub fn muted(mut self) -> Self {
        for entry in self.entries.iter_mut().flatten() {
            entry.sound = Sound::Silent;
        }
        self
    }

    /// The set whose entry plays while `set` is chosen.
    pub fn playing(&self, set: usize) -> usize {
        if self.entries.get(set).is_some_and(Option::is_some) { set } else { self.default }
    }

    /// What plays while `set` is chosen.
    pub fn entry(&self, set: usize) -> Entry {
        self.entries[self.playing(set)].clone().unwrap_or_default()
    }
}

/// All that the programs of the placed sets depend on.
#[derive(Clone, Copy, PartialEq)]
struct Key {
    entries: [Option<(Option<u64>, Sound)>; COUNT],
    default: usize,
    bus: Bus,
    is_aligned: bool,
}

/// Prepares programs for the audio thread.
pub struct Sender {
    handoff: Arc<Handoff>,
    sent: Option<Key>,
    /// For each entry that was sent and is heard, how loud Bypass is against the input.
    bypass_db: [f32; COUNT],
}

impl Sender {
    pub fn new(handoff: Arc<Handoff>) -> Self {
        Self { handoff, sent: None, bypass_db: [0.0; COUNT] }
    }

    /// Sends the sets, unless they were the last ones sent. With `is_aligned`, every set is made as late as the latest
    /// and that is the latency, so that no switch changes it.
    pub fn send(&mut self, placed: &PlacedSets, bus: Bus, is_aligned: bool) -> Result<(), Refusal> {
        let entries =
            placed.entries.each_ref().map(|entry| entry.as_ref().map(|entry| (entry.digest, entry.sound)));
        let key = Some(Key { entries, default: placed.default, bus, is_aligned });
        if key == self.sent {
            return Ok(());
        }
        let heard = placed.entries.iter().flatten().filter_map(Entry::heard);
        let latency_frames =
            heard.map(|set| set.preset.delay_frames).max().filter(|_| is_aligned).unwrap_or(0);
        let mut programs =
            Programs { of_set: std::array::from_fn(|set| placed.playing(set)), ..Programs::default() };
        for (set, entry) in placed.entries.iter().enumerate() {
            let Some(entry) = entry else { continue };
            let routes = entry.routes();
            self.bypass_db[set] = routes.as_ref().map_or(0.0, Routes::bypass_db);
            let program = match routes {
                Some(routes) => Program::new(&routes, bus, latency_frames),
                None => Program::without_set(entry.kind_without_routes(), bus, latency_frames),
            };
            programs.programs[set] = Some(program.map_err(Refusal::unusable)?);
        }
        self.handoff.send(programs);
        self.sent = key;
        Ok(())
    }

    /// Sends routes that come from no file. They play whichever set is chosen.
    pub fn send_routes(&mut self, routes: &Routes, bus: Bus) -> Result<(), Refusal> {
        let mut programs = Programs::default();
        programs.programs[0] = Some(Program::new(routes, bus, 0).map_err(Refusal::unusable)?);
        self.handoff.send(programs);
        self.sent = None;
        Ok(())
    }

    /// How loud Bypass is against the input for one of the sets that were sent last, in dB.
    pub fn bypass_db(&self, set: usize) -> f32 {
        self.bypass_db[set]
    }
}
