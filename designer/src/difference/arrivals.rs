//! Whether a speaker's sound comes sooner or later against the others.

use super::bass::Bass;
use super::change::Change;
use super::microphone::{Microphone, Pair};
use super::takes::{Both, reference, scatter};
use crate::dsp::{self, SOUND_SPEED};

/// No smaller change counts.
const LEAST_METRES: f64 = 0.06;
/// Where nothing shows how well it was put back, the middle of a pattern may be this far off, and one position this far.
const PATTERN_METRES: f64 = 0.16;
const POSITION_METRES: f64 = 0.45;
/// A step of the microphone changes the distances of two front speakers by at most this much of it, against each other.
/// For speakers all round it is 2.
const FRONT_SHARE: f64 = 1.3;
/// A subwoofer's arrival is read from its waveform, which has to correlate this well, and is less sure by so much.
const LEAST_CORRELATION: f64 = 0.95;
const SUBWOOFER_METRES: f64 = 0.6;

/// `known` are the changes that have been found already.
pub(super) fn changes(
    both: Both,
    bass: &Bass,
    microphone: &Microphone,
    moved: &[bool],
    known: &[Change],
) -> Vec<Change> {
    let Microphone { ref pairs, is_pattern, .. } = *microphone;
    let onset_metres = |run: usize, position: usize, speaker: usize| {
        let takes = both.0[run];
        SOUND_SPEED * dsp::onset(takes.response(position, speaker)) as f64 / f64::from(takes.room.rate)
    };
    let farther_metres = |pair: &Pair, speaker: usize| {
        let by_onsets =
            onset_metres(1, pair.positions[1], speaker) - onset_metres(0, pair.positions[0], speaker);
        if both.is_main(speaker) {
            return Some(by_onsets);
        }
        let (lag_s, correlation) = bass.lag(pair.positions, speaker);
        (correlation > LEAST_CORRELATION && !moved[speaker]).then_some(by_onsets + SOUND_SPEED * lag_s)
    };
    let unmoved = both.mains().filter(|&speaker| !moved[speaker]);
    let rises = unmoved
        .map(|speaker| (speaker, dsp::mean(pairs.iter().filter_map(|pair| farther_metres(pair, speaker)))));
    let Some(other) = reference(rises.collect(), LEAST_METRES) else { return Vec::new() };

    let put_back = microphone.put_back_metres();
    let off_metres = match put_back {
        Some(metres) if is_pattern => metres.min(PATTERN_METRES),
        Some(metres) => 1.5 * metres,
        None if is_pattern => PATTERN_METRES,
        None => POSITION_METRES,
    };
    let least_metres = LEAST_METRES + off_metres * if both.mains().count() > 3 { 2.0 } else { FRONT_SHARE };
    let change = |speaker: usize| {
        let against = |pair: &Pair| Some(farther_metres(pair, speaker)? - farther_metres(pair, other)?);
        let each: Vec<f64> = pairs.iter().map(against).collect::<Option<_>>()?;
        let earlier =
            (0..both.positions()[0]).map(|at| onset_metres(0, at, speaker) - onset_metres(0, at, other));
        let scatter_metres = match put_back {
            None if !is_pattern => scatter(&Vec::from_iter(earlier)),
            _ => scatter(&each) / (each.len() as f64).sqrt(),
        };
        let margin = least_metres.max(3.0 * scatter_metres)
            + if both.is_main(speaker) { 0.0 } else { SUBWOOFER_METRES };
        let metres = dsp::mean(each);
        let name = both.name(speaker).to_owned();
        let is_swapped =
            |change: &Change| matches!(change, Change::Swapped { speakers } if speakers.contains(&name));
        (metres.abs() > margin && !known.iter().any(is_swapped))
            .then(|| Change::Distance { speaker: name.clone(), farther_cm: 100.0 * metres })
    };
    (0..both.speakers()).filter_map(change).collect()
}
