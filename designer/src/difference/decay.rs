//! Whether the midrange dies away sooner or later.

use rayon::prelude::*;

use super::change::Change;
use super::takes::{Both, Takes};
use crate::analysis::{Claim, ResponseFigures};
use crate::dsp;

const MIDRANGE_HZ: [f64; 2] = [200.0, 4000.0];
const MOST_MAINS: usize = 2;
const MOST_POSITIONS: usize = 3;
/// The mean over the octaves has to change by this ratio, and most of them have to go the same way.
const LEAST_RATIO: f64 = 1.12;

/// Each octave's T20 in seconds, as the mean of some takes. None where most of them cannot show it.
fn octaves_s(takes: &Takes, mains: &[usize]) -> Vec<Option<f64>> {
    let positions = 0..takes.positions().min(MOST_POSITIONS);
    let chosen: Vec<(usize, usize)> =
        positions.flat_map(|at| mains.iter().map(move |&main| (at, main))).collect();
    let decays: Vec<_> =
        chosen.into_par_iter().map(|(at, main)| ResponseFigures::of(&takes.room, at, main).decay).collect();
    let octave = |(index, _): (usize, f64)| {
        let times_ms: Vec<f64> = decays.iter().filter_map(|decay| decay[index].t60_ms).collect();
        (2 * times_ms.len() > decays.len()).then(|| dsp::mean(times_ms) / 1000.0)
    };
    let octaves = dsp::octaves(takes.room.rate).enumerate();
    octaves.filter(|(_, hz)| (MIDRANGE_HZ[0]..=MIDRANGE_HZ[1]).contains(hz)).map(octave).collect()
}

/// By the octaves that both runs show.
pub(super) fn change(both: Both) -> Option<Change> {
    if !both.allow(Claim::Decay) {
        return None;
    }
    let mains: Vec<usize> = both.mains().take(MOST_MAINS).collect();
    let [earlier, later] = both.0.map(|takes| octaves_s(takes, &mains));
    let common: Vec<[f64; 2]> = earlier.iter().zip(&later).filter_map(|(&a, &b)| Some([a?, b?])).collect();
    let decay_s = [0, 1].map(|run| dsp::mean(common.iter().map(|octave| octave[run])));
    let is_longer = decay_s[1] > decay_s[0];
    let agreeing = common.iter().filter(|[earlier_s, later_s]| (later_s > earlier_s) == is_longer).count();
    let is_clear = agreeing >= 2 && 3 * agreeing > 2 * common.len();
    (is_clear && (decay_s[1] / decay_s[0]).ln().abs() > LEAST_RATIO.ln()).then_some(Change::Decay { decay_s })
}
