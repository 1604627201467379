//! Holds a program for each monitor set, and swaps the chosen one into the convolver.
//!
//! A switch needs no other thread, so it takes as many frames however fast the host runs. The filters that wait here
//! cost only memory.

use evenfield_convolver::{Convolver, Filter};
use evenfield_preset::limits;
use evenfield_preset::monitors::COUNT;

use crate::handoff::Handoff;
use crate::program::{Facts, Programs};

pub struct Switcher {
    pub convolver: Convolver,
    /// Which program plays when each set is chosen.
    of_set: [usize; COUNT],
    /// By program.
    facts: [Option<Facts>; COUNT],
    /// By program. None also for one whose filter is in the convolver.
    waiting: [Option<Box<Filter>>; COUNT],
    /// The program whose filter plays, or is fading in. None once newer programs have come.
    playing: Option<usize>,
    /// The program to which the filter that is fading out goes back.
    leaving: Option<usize>,
}

impl Switcher {
    /// It plays set 1's program, with the facts that come with it.
    pub fn new(programs: Programs) -> Option<(Self, Facts)> {
        let of_set = programs.of_set;
        let (facts, mut waiting) = split(programs);
        let first = of_set[0];
        let convolver = Convolver::swappable(*waiting[first].take()?, limits::TAPS.max + 1);
        Some((Self { convolver, of_set, facts, waiting, playing: Some(first), leaving: None }, facts[first]?))
    }

    fn program_for(&self, set: usize) -> usize {
        self.of_set[set.min(COUNT - 1)]
    }

    /// Whether another filter is to play, or is on its way in.
    pub fn is_changing(&self, handoff: &Handoff, set: usize) -> bool {
        self.convolver.is_swapping()
            || !handoff.incoming.is_empty()
            || self.playing != Some(self.program_for(set))
    }

    /// Puts away the filter that a swap has ended, and starts the next swap. Returns the facts of its program.
    pub fn exchange(&mut self, handoff: &Handoff, set: usize, fade_frames: usize) -> Option<Facts> {
        let Handoff { incoming, retired, .. } = handoff;
        // No other thread fills that queue, so what is pushed here always fits and is never freed here.
        if self.convolver.is_swapping() || retired.len() + COUNT + 2 > retired.capacity() {
            return None;
        }
        match (self.convolver.take_retired(), self.leaving.take()) {
            (Some(filter), Some(program)) => self.waiting[program] = Some(filter),
            (Some(filter), None) => drop(retired.push(filter)),
            (None, _) => {}
        }
        if let Some(programs) = incoming.pop() {
            self.of_set = programs.of_set;
            let (facts, waiting) = split(programs);
            for filter in std::mem::replace(&mut self.waiting, waiting).into_iter().flatten() {
                drop(retired.push(filter));
            }
            self.facts = facts;
            self.playing = None;
        }
        let program = self.program_for(set);
        if let Err(filter) = self.convolver.swap(self.waiting[program].take()?, fade_frames) {
            drop(retired.push(filter));
            return None;
        }
        self.leaving = self.playing.replace(program);
        self.facts[program]
    }
}

fn split(Programs { programs, .. }: Programs) -> ([Option<Facts>; COUNT], [Option<Box<Filter>>; COUNT]) {
    let facts = programs.each_ref().map(|program| program.as_ref().map(|program| program.facts));
    (facts, programs.map(|program| program.map(|program| program.filter)))
}
