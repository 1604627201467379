//! Whether the bass still has the waveform that it had.
//!
//! A speaker's [misfit](super::waveform) stays near 0.01 wherever the microphone stands around a seat, and is mostly above
//! 0.3 once the speaker or a mode has moved.

use rayon::prelude::*;

use super::change::Change;
use super::takes::{Both, Takes, swapped_pairs};
use super::waveform::{BAND_HZ, Fit, LEAD_S, LENGTH_S, RATE, RISING_S, Waveform};
use crate::analysis::{direct_sound, likeness};
use crate::dsp;

/// The speed of sound is tried in steps of 2 degrees, up to 8 degrees each way.
const SPEED_STEP: f64 = 0.0035;
const SPEED_STEPS: i32 = 4;
/// So many later positions are judged: those that are most like earlier ones.
const MOST_JUDGED: usize = 3;
/// With a larger share of noise than this, a waveform says nothing.
const MOST_NOISE: f64 = 0.15;

/// A speaker has moved if its misfit is this much more than so many times that of the speakers which fit best.
const MOVED: f64 = 0.07;
const MOVED_RATIO: f64 = 4.0;
/// Between seats that lie far apart, one speaker may fit so many times better than another by chance.
const FAR_RATIO: f64 = 15.0;
/// The room has changed if the mean misfit is above this: with one earlier position, and with more.
const ROOM_CHANGED: [f64; 2] = [0.3, 0.2];
/// Positions lie far apart if they fit each other worse than this, and a later one is among them if it fits better than this.
const FAR_APART: f64 = 0.1;
const SAME_SEAT: f64 = 0.04;
/// Another explanation is taken if it leaves less than this share of a misfit of at least so much.
const BETTER_SHARE: f64 = 0.35;
const LEAST_TO_EXPLAIN: f64 = 0.012;
/// The decay has changed if the late bass has by this much, and by so much more for each unit of misfit.
const DECAY_DB: f64 = 2.0;
const DECAY_DB_A_MISFIT: f64 = 15.0;

/// Indexed `[speaker][position]`.
fn sounds_of(takes: &Takes) -> Vec<Vec<Vec<f64>>> {
    let gain_at = |hz: f64| (dsp::high_pass(4, BAND_HZ[0], hz) * dsp::low_pass(6, BAND_HZ[1], hz)).norm();
    let of_speaker = |speaker: usize| {
        (0..takes.positions())
            .map(|position| takes.decimated([position, speaker], LEAD_S, RATE, gain_at))
            .collect()
    };
    (0..takes.speakers.len()).into_par_iter().map(of_speaker).collect()
}

fn left_out_misfit(takes: &[Waveform]) -> f64 {
    let left_out = |at: usize| Fit::of(&takes[at], takes[..at].iter().chain(&takes[at + 1..])).misfit;
    if takes.len() > 1 { dsp::mean((0..takes.len()).map(left_out)) } else { 0.0 }
}

/// Small misfits count by their ratios, so that one speaker that has moved does not decide for all.
fn rank(misfits: impl Iterator<Item = f64>) -> f64 {
    misfits.map(|misfit| (misfit + 0.005).ln()).sum()
}

/// The bass of both runs, the later as it would be at the earlier's temperature.
pub(super) struct Bass {
    /// Indexed `[speaker][position]`. A later speaker whose polarity has changed is turned back.
    earlier: Vec<Vec<Waveform>>,
    later: Vec<Vec<Waveform>>,
    is_inverted: Vec<bool>,
    /// The later positions that are judged.
    judged: Vec<usize>,
    /// Each speaker's mean over those. None for a speaker whose bass is lost in noise.
    fits: Vec<Option<Fit>>,
    /// For each speaker, the mean misfit of each earlier take by its others. 0 with only one.
    by_chance: Vec<f64>,
    shows_decay: bool,
}

impl Bass {
    pub fn of(both: Both) -> Self {
        let length_s = both.tail_s(BAND_HZ[1]).clamp(RISING_S[0], LENGTH_S);
        let [earlier, later] = both.0.map(sounds_of);
        let at_speed = |sounds: &[Vec<Vec<f64>>], speed: f64, count: usize| -> Vec<Vec<Waveform>> {
            let of = |sound: &Vec<f64>| Waveform::of(sound, length_s, speed);
            sounds.iter().map(|positions| positions.iter().take(count).map(of).collect()).collect()
        };
        let earlier = at_speed(&earlier, 1.0, usize::MAX);
        let rank_at = |step: i32| {
            let speed = 1.0 + SPEED_STEP * f64::from(step);
            let misfit = |(later, earlier): (&Vec<Waveform>, &Vec<Waveform>)| {
                let [straight, inverted] =
                    [&later[0], &later[0].inverted()].map(|take| Fit::of(take, earlier.iter()).misfit);
                straight.min(inverted)
            };
            (rank(at_speed(&later, speed, 1).iter().zip(&earlier).map(misfit)), speed)
        };
        let ranks = (-SPEED_STEPS..=SPEED_STEPS).map(rank_at);
        let speed = ranks.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(1.0, |(_, speed)| speed);
        let later = at_speed(&later, speed, usize::MAX);

        let [earlier_count, later_count] = both.positions();
        let mut bass = Self {
            by_chance: earlier.iter().map(|takes| left_out_misfit(takes)).collect(),
            earlier,
            later,
            is_inverted: Vec::new(),
            judged: (0..later_count).collect(),
            fits: Vec::new(),
            shows_decay: length_s > 2.0 * RISING_S[1],
        };
        let rank_of = |position: usize| {
            let of = |(later, earlier): (&Vec<Waveform>, &Vec<Waveform>)| {
                Fit::of(&later[position], earlier.iter())
            };
            rank(bass.later.iter().zip(&bass.earlier).map(of).map(|fit| fit.misfit))
        };
        let ranks: Vec<f64> = (0..later_count).map(rank_of).collect();
        bass.judged.sort_by(|&a, &b| ranks[a].total_cmp(&ranks[b]));
        bass.judged.truncate(MOST_JUDGED.min(earlier_count));
        for speaker in 0..both.speakers() {
            let is_inverted = bass.seems_inverted(both, speaker);
            if is_inverted {
                bass.later[speaker] = bass.later[speaker].iter().map(Waveform::inverted).collect();
            }
            bass.is_inverted.push(is_inverted);
            let takes = bass.earlier[speaker].iter().chain(&bass.later[speaker]);
            let is_clear = dsp::median(takes.map(|take| take.noise)) < MOST_NOISE;
            bass.fits.push(is_clear.then(|| bass.fit(&bass.later[speaker], speaker)));
        }
        bass
    }

    /// Of one speaker's later takes, by any speaker's earlier ones.
    fn fit(&self, later: &[Waveform], speaker: usize) -> Fit {
        let of = |&position: &usize| Fit::of(&later[position], self.earlier[speaker].iter());
        let fits: Vec<Fit> = self.judged.iter().map(of).collect();
        let more_late_db: Option<Vec<f64>> = fits.iter().map(|fit| fit.more_late_db).collect();
        Fit {
            misfit: dsp::mean(fits.iter().map(|fit| fit.misfit)),
            more_late_db: more_late_db.map(dsp::mean),
        }
    }

    /// A main speaker's direct sound tells, if that is like it was and the runs have one sample rate.
    fn seems_inverted(&self, both: Both, speaker: usize) -> bool {
        if both.is_main(speaker) && both.0[0].room.rate == both.0[1].room.rate {
            let [earlier, later] =
                both.0.map(|takes| direct_sound(takes.response(0, speaker), takes.room.rate));
            let sign = likeness(&earlier, &later);
            if sign != 0 {
                return sign < 0;
            }
        }
        let inverted: Vec<Waveform> = self.later[speaker].iter().map(Waveform::inverted).collect();
        let [straight, inverted] =
            [&self.later[speaker], &inverted].map(|later| self.fit(later, speaker).misfit);
        inverted < BETTER_SHARE * straight && inverted < ROOM_CHANGED[1]
    }

    /// Whether the earlier positions lie far apart, and no speaker's later bass is close to theirs.
    pub fn is_of_another_seat(&self) -> bool {
        let best = self.misfits(&[]).iter().map(|(_, misfit)| *misfit).fold(1.0, f64::min);
        dsp::mean(self.by_chance.iter().copied()) > FAR_APART && best > SAME_SEAT
    }

    /// The delay by which a later take trails an earlier one, when each is counted from its onset, and their correlation.
    pub fn lag(&self, [earlier, later]: [usize; 2], speaker: usize) -> (f64, f64) {
        self.later[speaker][later].lag_behind(&self.earlier[speaker][earlier])
    }

    /// Each speaker's misfit, apart from those that are lost in noise or are among the `swaps`.
    fn misfits(&self, swaps: &[[usize; 2]]) -> Vec<(usize, f64)> {
        let known =
            self.fits.iter().enumerate().filter_map(|(speaker, fit)| Some((speaker, fit.as_ref()?.misfit)));
        known.filter(|(speaker, _)| !swaps.as_flattened().contains(speaker)).collect()
    }

    /// The pairs, beside those that are `known`, of which each has the other's earlier waveform.
    pub fn swaps(&self, known: &[[usize; 2]]) -> Vec<[usize; 2]> {
        // With one earlier position, a microphone on the other side of a symmetrical room sounds like a swap.
        let least = if self.earlier[0].len() > 1 { LEAST_TO_EXPLAIN } else { 0.5 * ROOM_CHANGED[0] };
        // So does one at the mirror image of another seat, though less exactly.
        let most = if self.is_of_another_seat() { 2.0 * SAME_SEAT } else { 2.0 * ROOM_CHANGED[0] };
        let mut unexplained = self.misfits(known);
        unexplained.retain(|(_, misfit)| *misfit > least);
        swapped_pairs(&unexplained, |[a, b], straight| {
            let crossed = self.fit(&self.later[a], b).misfit + self.fit(&self.later[b], a).misfit;
            crossed < most.min(BETTER_SHARE * (straight - LEAST_TO_EXPLAIN))
        })
    }

    /// The speakers that are inverted or have moved, beside the `swaps`, or else whether the room's modes have changed.
    pub fn changes(&self, both: Both, swaps: &[[usize; 2]]) -> Vec<Change> {
        let name = |speaker: usize| both.name(speaker).to_owned();
        let mut changes = Vec::new();
        let mut misfits = self.misfits(swaps);
        misfits.sort_by(|a, b| a.1.total_cmp(&b.1));
        let Some(&(_, best)) = misfits.get(misfits.len().saturating_sub(1) / 4) else { return changes };

        let by_chance = &self.by_chance;
        let has_moved = |&&(speaker, misfit): &&(usize, f64)| {
            misfit > (MOVED + MOVED_RATIO * best).max((FAR_RATIO * best).min(1.5 * by_chance[speaker]))
        };
        let mut moved: Vec<usize> = misfits.iter().filter(has_moved).map(|(speaker, _)| *speaker).collect();
        moved.sort_unstable();
        let usual = dsp::mean(misfits.iter().map(|(speaker, _)| by_chance[*speaker]));
        let most = ROOM_CHANGED[usize::from(self.earlier[0].len() > 1)].max(0.1 + 2.0 * usual);
        let mean = dsp::mean(misfits.iter().map(|(_, misfit)| *misfit));
        let modes_have_moved = if moved.is_empty() { mean > most } else { best > most };
        if modes_have_moved {
            changes.push(Change::Modes);
            moved.clear();
        }
        changes.extend(moved.iter().map(|&speaker| Change::Moved { speaker: name(speaker) }));

        // Another microphone or interface may turn them all over.
        let tells = |&speaker: &usize| {
            both.is_main(speaker)
                || (!modes_have_moved
                    && misfits.iter().any(|known| known.0 == speaker)
                    && !moved.contains(&speaker))
        };
        let (inverted, straight): (Vec<usize>, Vec<usize>) =
            (0..both.speakers()).filter(tells).partition(|&speaker| self.is_inverted[speaker]);
        let fewer = if inverted.len() <= straight.len() { inverted } else { straight };
        changes.extend(fewer.into_iter().map(|speaker| Change::Inverted { speaker: name(speaker) }));
        changes
    }

    /// By the speakers that have not moved.
    pub fn decay_change(&self, moved: &[bool]) -> Option<Change> {
        let unmoved = self.fits.iter().zip(moved).filter_map(|(fit, &moved)| fit.filter(|_| !moved));
        let known: Vec<(f64, f64)> =
            unmoved.filter_map(|fit| Some((fit.more_late_db?, fit.misfit))).collect();
        let more_db = dsp::mean(known.iter().map(|(db, _)| *db));
        let margin_db = DECAY_DB + DECAY_DB_A_MISFIT * dsp::mean(known.iter().map(|(_, misfit)| *misfit));
        (self.shows_decay && more_db.abs() > margin_db).then_some(Change::BassDecay { more_db })
    }
}
