//! Follows all monitor sets for a bus whose place on the sound card has to be learned, as a DAW's has.

use std::path::Path;

use evenfield_preset::monitors::{self, COUNT};

use super::followed::Followed;
use crate::bus::Bus;
use crate::placed_sets::{Entry, PlacedSets, Sound};
use crate::placement::{Patch, Placement};
use crate::refusal::Refusal;
use crate::set::{CardOutput, Set};

/// The sound card's output that a bus's first channel leads to. No change to any set moves it.
#[derive(Debug, Clone, Default, PartialEq)]
pub enum BusStart {
    /// It will be set 1's first output, once that plays.
    #[default]
    Unknown,
    Learned(CardOutput),
    /// The user has said so.
    Chosen(CardOutput),
}

impl BusStart {
    pub fn output(&self) -> Option<&CardOutput> {
        match self {
            Self::Unknown => None,
            Self::Learned(output) | Self::Chosen(output) => Some(output),
        }
    }

    /// Notes where set 1 plays.
    fn learn(&mut self, first: &CardOutput) {
        match self {
            Self::Unknown => *self = Self::Learned(first.clone()),
            Self::Learned(known) if known.device.is_none() && known.index == first.index => {
                known.device.clone_from(&first.device);
            }
            _ => {}
        }
    }
}

pub struct BusFollower {
    pub sets: [Followed; COUNT],
    /// A file that plays from the bus's first channel, whichever set is chosen.
    pub pinned: Option<Followed>,
    pub start: BusStart,
}

impl BusFollower {
    /// Follows the presets folder `home`. Nothing is read yet.
    pub fn new(home: &Path) -> Self {
        let sets = std::array::from_fn(|set| Followed::new(monitors::file(home, set)));
        Self { sets, pinned: None, start: BusStart::Unknown }
    }

    pub fn files(&mut self) -> impl Iterator<Item = &mut Followed> {
        self.sets.iter_mut().chain(&mut self.pinned)
    }

    /// Whether only speakers that the chosen set names may get any sound. A lone preset that cannot play lets the input pass.
    pub fn has_several(&self) -> bool {
        let has_any = self.sets.iter().any(|set| set.is_present() || set.is_gone());
        self.sets[1..].iter().any(Followed::is_present)
            || (has_any && matches!(self.start, BusStart::Chosen(_)))
    }

    /// The sets as they are placed on the bus, whether or not a file is pinned.
    pub fn place_sets(&mut self, bus: Bus) -> PlacedSets {
        if self.has_several() { self.several(bus) } else { self.lone(bus) }
    }

    /// A file as it is placed on the bus if it is pinned.
    pub fn place_file(file: &mut Followed, bus: Bus) -> PlacedSets {
        PlacedSets::of_one(or_passing(file, bus, |set| Placement::at_first_channel(set, bus)))
    }

    fn lone(&mut self, bus: Bus) -> PlacedSets {
        let place = |set: &Set| {
            let first = CardOutput::first_of(&set.preset);
            Patch { bus, start: self.start.output().unwrap_or(&first) }.alone(set, &first)
        };
        // A new user has no preset yet, and that is no fault.
        let mut placed = if self.sets[0].is_present() {
            PlacedSets::of_one(or_passing(&mut self.sets[0], bus, place))
        } else {
            PlacedSets::passing(None)
        };
        if let Some(first) = &placed.entry(0).first {
            self.start.learn(first);
        }
        for set in (1..COUNT).filter(|&set| self.sets[set].is_gone()) {
            placed.entries[set] = Some(Entry::silent(Refusal::Removed { set }));
        }
        placed
    }

    fn several(&mut self, bus: Bus) -> PlacedSets {
        let mut entries: [Entry; COUNT] =
            std::array::from_fn(|set| self.sets[set].choose_as_set(set, bus.rate));
        let set_1 = entries[0].set.as_ref().map(|set| CardOutput::first_of(&set.preset));
        // Where there has never been a set 1, as with headphones alone, outputs count from the card's first.
        let set_1 = set_1.or(self.sets[0].is_empty().then(CardOutput::default));
        if let Some(first) = set_1.as_ref().filter(|_| entries.iter().any(|entry| entry.set.is_some())) {
            self.start.learn(first);
        }
        for entry in &mut entries {
            entry.first =
                entry.set.as_ref().and_then(|set| CardOutput::first_of_further(&set.preset, set_1.as_ref()));
        }
        let patch = self.start.output().map(|start| Patch { bus, start });
        let claimed =
            |entry: &Entry| Some(patch?.claimed_by(&entry.set.as_ref()?.preset, entry.first.as_ref()?));
        let covered = entries.iter().filter_map(claimed).fold(0, |bits, more| bits | more);
        let place = |entry: Entry| {
            let Some(set) = &entry.set else { return entry };
            let placement = match (patch, &entry.first) {
                (_, None) => Err(Refusal::UnknownOutputs { name: set.preset.name.clone() }),
                (None, _) => Err(Refusal::UnknownStart),
                (Some(patch), Some(first)) => patch.among(set, first, covered),
            };
            entry.placed(placement)
        };
        let mut placed = PlacedSets { entries: entries.map(|entry| Some(place(entry))), default: 0 };
        // A single preset plays whichever empty set is chosen, in any slot.
        if let [only] = (0..COUNT).filter(|&set| self.sets[set].is_present()).collect::<Vec<_>>()[..] {
            placed.default = only;
            for set in (0..COUNT).filter(|&set| self.sets[set].is_empty()) {
                placed.entries[set] = None;
            }
        }
        placed
    }
}

/// The newest version of a file that can be placed. If there is none, the input passes.
fn or_passing(file: &mut Followed, bus: Bus, place: impl Fn(&Set) -> Result<Placement, Refusal>) -> Entry {
    let mut entry = file.choose(bus.width(), bus.rate, |set| place(set).map(drop));
    let Some(set) = &entry.set else { return Entry { sound: Sound::Passing, ..entry } };
    let placement = place(set);
    entry.first = Some(CardOutput::first_of(&set.preset));
    entry.placed(placement)
}
