//! Follows one monitor set for a route that has opened a sound card's outputs itself, from the first on.

use std::path::Path;

use evenfield_preset::monitors::{self, Device};

use super::followed::Followed;
use crate::bus::Bus;
use crate::placed_sets::{Entry, PlacedSets};
use crate::placement::Patch;
use crate::refusal::Refusal;
use crate::set::CardOutput;

/// The input never passes: it plays through the set, or not at all.
pub struct CardFollower {
    set: usize,
    file: Followed,
    /// Where a further set that states no outputs has them from.
    set_1: Option<Followed>,
}

impl CardFollower {
    /// Follows a set in the presets folder `home`. Nothing is read yet.
    pub fn new(home: &Path, set: usize) -> Self {
        let follow = |set: usize| Followed::new(monitors::file(home, set));
        Self { set, file: follow(set), set_1: (set > 0).then(|| follow(0)) }
    }

    /// Reads whatever has changed, and places the set on the bus. `device` is the one that the bus leads to.
    pub fn poll(&mut self, bus: Bus, device: Option<&Device>) -> PlacedSets {
        for file in [&mut self.file].into_iter().chain(&mut self.set_1) {
            file.poll();
            file.read_if_due();
        }
        self.place(bus, device)
    }

    /// Places the set on the bus, as its file was last read.
    pub fn place(&mut self, bus: Bus, device: Option<&Device>) -> PlacedSets {
        let mut entry = self.file.choose_as_set(self.set, bus.rate);
        let Some(set) = entry.set.clone() else { return PlacedSets::of_one(entry) };
        entry.first = match &mut self.set_1 {
            None => Some(CardOutput::first_of(&set.preset)),
            Some(set_1) => CardOutput::first_of_further(&set.preset, first_of_set_1(set_1).as_ref()),
        };
        let start = CardOutput { device: device.cloned(), index: 0 };
        let placement = match &entry.first {
            Some(first) => Patch { bus, start: &start }.among(&set, first, u64::MAX),
            None => Err(Refusal::UnknownOutputs { name: set.preset.name.clone() }),
        };
        PlacedSets::of_one(Entry::placed(entry, placement))
    }
}

/// Where set 1 starts, or last did. It is taken at its own rate, since it is not going to play.
fn first_of_set_1(set_1: &mut Followed) -> Option<CardOutput> {
    if set_1.is_empty() {
        return Some(CardOutput::default());
    }
    let rate = set_1.to_store()?.stated().map_or(48_000, |preset| preset.rate);
    Some(CardOutput::first_of(&set_1.choose_as_set(0, rate).set?.preset))
}
