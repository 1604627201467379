//! Holds a program for each monitor set, and swaps the chosen one into the convolver.
//!
//! A switch needs no other thread, so it takes as many frames however fast the host runs. The filters that wait here
//! cost only memory.

use evenfield_convolver::{Convolver, Filter};
use evenfield_preset::limits;
use evenfield_preset::monitors::COUNT;

use crate::program::{Conveyor, Facts, Programs, playing_set};

pub struct Switcher {
    pub convolver: Convolver,
    /// None for an empty set.
    facts: [Option<Facts>; COUNT],
    /// None also for a set whose filter is in the convolver.
    waiting: [Option<Box<Filter>>; COUNT],
    /// The set whose filter plays, or is fading in. None once newer programs have come.
    playing: Option<usize>,
    /// The set to which the filter that is fading out goes back.
    leaving: Option<usize>,
    /// The set that was last swapped in.
    chosen: usize,
}

impl Switcher {
    /// It plays the first set that there is, with the facts that come with it.
    pub fn new(programs: Programs) -> Option<(Self, Facts)> {
        let (facts, mut waiting) = split(programs);
        let chosen = facts.iter().position(Option::is_some)?;
        let convolver = Convolver::swappable(*waiting[chosen].take()?, limits::TAPS.max + 1);
        Some((
            Self { convolver, facts, waiting, playing: Some(chosen), leaving: None, chosen },
            facts[chosen]?,
        ))
    }

    pub fn chosen(&self) -> usize {
        self.chosen
    }

    fn set_for(&self, wanted: usize) -> usize {
        playing_set(self.facts.each_ref().map(Option::is_some), wanted, self.chosen)
    }

    /// Whether another filter is to play, or is on its way in.
    pub fn is_changing(&self, conveyor: &Conveyor, wanted: usize) -> bool {
        self.convolver.is_swapping()
            || !conveyor.incoming.is_empty()
            || self.playing != Some(self.set_for(wanted))
    }

    /// Puts away the filter that a swap has ended, and starts the next swap. Returns the facts of its program.
    pub fn exchange(&mut self, conveyor: &Conveyor, wanted: usize, fade_frames: usize) -> Option<Facts> {
        let Conveyor { incoming, retired } = conveyor;
        // No other thread fills that queue, so what is pushed here always fits and is never freed here.
        if self.convolver.is_swapping() || retired.len() + COUNT + 2 > retired.capacity() {
            return None;
        }
        match (self.convolver.take_retired(), self.leaving.take()) {
            (Some(filter), Some(set)) => self.waiting[set] = Some(filter),
            (Some(filter), None) => drop(retired.push(filter)),
            (None, _) => {}
        }
        if let Some(programs) = incoming.pop() {
            let (facts, waiting) = split(programs);
            for filter in std::mem::replace(&mut self.waiting, waiting).into_iter().flatten() {
                drop(retired.push(filter));
            }
            self.facts = facts;
            self.playing = None;
        }
        let set = self.set_for(wanted);
        if let Err(filter) = self.convolver.swap(self.waiting[set].take()?, fade_frames) {
            drop(retired.push(filter));
            return None;
        }
        self.leaving = self.playing.replace(set);
        self.chosen = set;
        self.facts[set]
    }
}

fn split(programs: Programs) -> ([Option<Facts>; COUNT], [Option<Box<Filter>>; COUNT]) {
    let facts = programs.each_ref().map(|program| program.as_ref().map(|program| program.facts));
    (facts, programs.map(|program| program.map(|program| program.filter)))
}
