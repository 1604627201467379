//! Which earlier position each later one stands for, and how well the microphone was put back there.

use super::bass::Bass;
use super::takes::{Both, ENOUGH_POSITIONS, Takes};
use crate::analysis::{Claim, LIKENESS_HZ};
use crate::dsp;

const RATE: usize = 4000;
/// The reflections that are compared. Later ones would drift apart with the temperature.
const REFLECTED_S: [f64; 2] = [0.003, 0.035];
/// Unrelated reflections correlate by less than this.
const LEAST_LIKENESS: f64 = 0.82;
/// In a diffuse field, two places `d` apart correlate by about `1 - (k d)^2 / 6`. This is `k` in the band's middle.
const RADIANS_A_METRE: f64 = 7.8;

/// A later position and the earlier one that it stands for.
#[derive(Debug, Clone, Copy)]
pub(super) struct Pair {
    /// The earlier first.
    pub positions: [usize; 2],
    /// How far apart they are, if they are near enough for that to show.
    pub metres: Option<f64>,
}

/// Where the microphone stood in the later run.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Placement {
    /// It was put back at most of the positions, about so many metres off.
    PutBack(f64),
    /// Around the same seat, for all that is known.
    Rough,
    /// At another of seats that lie far apart, where only a gross change can be told.
    OtherSeat,
}

pub(super) struct Microphone {
    /// One for each later position.
    pub pairs: Vec<Pair>,
    pub placement: Placement,
    /// Whether both runs have enough positions to show their own scatter.
    pub is_pattern: bool,
}

impl Microphone {
    pub fn of(both: Both, bass: Option<&Bass>) -> Self {
        let pairs = pairs(both, bass);
        let is_pattern = both.positions().iter().all(|&count| count >= ENOUGH_POSITIONS);
        let known: Vec<f64> = pairs.iter().filter_map(|pair| pair.metres).collect();
        let placement = if 3 * known.len() > 2 * pairs.len() {
            Placement::PutBack(dsp::mean(known))
        } else if !is_pattern && bass.is_some_and(Bass::is_of_another_seat) {
            Placement::OtherSeat
        } else {
            Placement::Rough
        };
        Self { pairs, placement, is_pattern }
    }

    /// How far off it was, if it was put back.
    pub fn put_back_metres(&self) -> Option<f64> {
        if let Placement::PutBack(metres) = self.placement { Some(metres) } else { None }
    }

    /// How many times wider than usual a margin on a level has to be.
    pub fn widening(&self) -> f64 {
        if self.placement == Placement::OtherSeat { 3.0 } else { 1.0 }
    }
}

/// Indexed `[position][main speaker]`.
fn reflections_of(takes: &Takes, mains: &[usize]) -> Vec<Vec<Vec<f64>>> {
    let [from, to] = REFLECTED_S.map(|seconds| (seconds * RATE as f64) as usize);
    let of = |position: usize, speaker: usize| {
        let sound =
            takes.decimated([position, speaker], 0.0, RATE, |hz| dsp::band_pass(LIKENESS_HZ, hz).norm());
        let mut part = sound[from..to].to_vec();
        dsp::fade(&mut part, from, to / 4);
        // A sound with no room in it is the same at every place.
        if dsp::energy(&part) < 1e-2 * dsp::energy(&sound) { vec![0.0] } else { part }
    };
    (0..takes.positions())
        .map(|position| mains.iter().map(|&speaker| of(position, speaker)).collect())
        .collect()
}

fn likeness(a: &[f64], b: &[f64]) -> f64 {
    dsp::likenesses(a, b, 2).fold(0.0, f64::max)
}

fn pairs(both: Both, bass: Option<&Bass>) -> Vec<Pair> {
    const MOST_MAINS: usize = 3;
    let mains: Vec<usize> = both.mains().take(MOST_MAINS).filter(|_| both.allow(Claim::Reflection)).collect();
    let [earlier, later] = both.0.map(|takes| reflections_of(takes, &mains));
    let best_by = |score: &dyn Fn(usize) -> f64| {
        let scores = (0..earlier.len()).map(|position| (position, score(position)));
        scores.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default()
    };
    let pair = |position: usize| {
        let likeness_to = |other: usize| {
            let each = earlier[other].iter().zip(&later[position]);
            each.map(|(a, b)| likeness(a, b)).fold(0.0, f64::max)
        };
        let (nearest, likeness) = best_by(&likeness_to);
        if likeness > LEAST_LIKENESS {
            let metres = (6.0 * (1.0 - likeness).max(0.0)).sqrt() / RADIANS_A_METRE;
            return Pair { positions: [nearest, position], metres: Some(metres) };
        }
        let name = &both.0[1].room.positions[position].name;
        let namesake = both.0[0].room.position(name).ok().filter(|_| later.len() > 1 || bass.is_none());
        let by_bass = |bass: &Bass| {
            best_by(&|other| (0..both.speakers()).map(|speaker| bass.lag([other, position], speaker).1).sum())
                .0
        };
        Pair { positions: [namesake.or_else(|| bass.map(by_bass)).unwrap_or(0), position], metres: None }
    };
    (0..later.len()).map(pair).collect()
}

/// Whether the first two main speakers have each other's reflections. That shows a swap in a room so symmetrical that
/// their bass is alike. One position has to be put back exactly for it, or it may be another's mirror image.
pub(super) fn swapped_front_pair(both: Both) -> Option<[usize; 2]> {
    const LEAST_OF_A_PATTERN: f64 = 0.9;
    const LEAST_OF_ONE: f64 = 0.99;
    /// Crossed, they have to be so many times less unlike than they are straight.
    const BETTER_RATIO: f64 = 4.0;
    let mut mains = both.mains().filter(|_| both.allow(Claim::Reflection));
    let pair = [mains.next()?, mains.next()?];
    let [earlier, later] = both.0.map(|takes| reflections_of(takes, &pair));
    let mean_likeness = |[first, second]: [usize; 2]| {
        let best = |now: &Vec<Vec<f64>>| {
            let of_both =
                |then: &Vec<Vec<f64>>| likeness(&then[first], &now[0]).min(likeness(&then[second], &now[1]));
            earlier.iter().map(of_both).fold(0.0, f64::max)
        };
        dsp::mean(later.iter().map(best))
    };
    let [straight, crossed] = [[0, 1], [1, 0]].map(mean_likeness);
    let least = if later.len() >= ENOUGH_POSITIONS { LEAST_OF_A_PATTERN } else { LEAST_OF_ONE };
    (crossed > least && 1.0 - straight > BETTER_RATIO * (1.0 - crossed).max(1.0 - LEAST_OF_ONE))
        .then_some(pair)
}
