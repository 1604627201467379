//! The ways in which programme uses the inputs.

use super::bands::LFE_TOP_HZ;
use super::input::{Goal, Kind};
use crate::analysis::Survey;
use crate::room::is_pair;

/// Above this, even a small step to the side puts a pair out of phase, so no filter can make their sum even.
const PAIR_TOP_HZ: f64 = 300.0;
/// Most bass is mixed to the centre, so a pair together counts as much as both alone.
const PAIR_WEIGHT: f64 = 2.0;

/// One signal on some of the inputs at once.
#[derive(Debug, Clone)]
pub(crate) struct Mix {
    pub inputs: Vec<usize>,
    /// How much it counts. The weights of all mixes sum to 1.
    pub weight: f64,
    /// The highest frequency at which it must be even.
    pub top_hz: f64,
}

/// The pairs that the speakers' names show, or else the first two full-range inputs.
pub(super) fn pairs(survey: &Survey, goals: &[Goal]) -> Vec<[usize; 2]> {
    let name = |input: usize| &survey.speakers[goals[input].main].name;
    let full_range: Vec<usize> =
        (0..goals.len()).filter(|&input| goals[input].kind == Kind::FullRange).collect();
    let mut pairs: Vec<[usize; 2]> = Vec::new();
    for &left in &full_range {
        let right = full_range.iter().find(|&&right| is_pair(name(left), name(right)));
        pairs.extend(right.map(|&right| [left, right]));
    }
    if let ([], &[left, right, ..]) = (&pairs[..], &full_range[..]) {
        pairs.push([left, right]);
    }
    pairs
}

/// Each input alone, each pair together, and all inputs together. Their number grows only as the inputs do.
pub(super) fn all(goals: &[Goal], pairs: &[[usize; 2]]) -> Vec<Mix> {
    let count = goals.len();
    let mut mixes = Vec::new();
    for (input, goal) in goals.iter().enumerate() {
        mixes.push(Mix { inputs: vec![input], weight: 1.0, top_hz: goal.own_band_hz[1] });
    }
    for pair in pairs {
        mixes.push(Mix { inputs: pair.to_vec(), weight: PAIR_WEIGHT, top_hz: PAIR_TOP_HZ });
    }
    if mixes.iter().all(|mix| mix.inputs.len() < count) {
        mixes.push(Mix { inputs: (0..count).collect(), weight: PAIR_WEIGHT, top_hz: LFE_TOP_HZ });
    }
    let total: f64 = mixes.iter().map(|mix| mix.weight).sum();
    for mix in &mut mixes {
        mix.weight /= total;
    }
    mixes
}
