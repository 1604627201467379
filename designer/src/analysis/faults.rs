//! Notices what people get wrong in measuring.

use evenfield_preset::speaker::Role;
use rayon::prelude::*;

use super::noise::is_only_noise;
use super::spectrum::Spectrum;
use crate::dsp::Peak;
use crate::problem::Problem;
use crate::room::{Room, Timing, is_subwoofer_name};
use crate::{Result, dsp};

/// With less than this in its own band, noise shifts a response's level by a few tenths of a dB.
const LEAST_SNR_DB: f64 = 18.0;

/// Which relations between speakers the files have kept.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Trust {
    /// False if each response was normalised.
    pub levels: bool,
    /// False if each response was aligned to its own peak.
    pub timing: bool,
}

impl Trust {
    pub(crate) const WHOLE: Self = Self { levels: true, timing: true };
}

/// Adds a warning to the room for each fault, and leaves out positions with a silent or inverted take.
pub fn screen(room: &mut Room) -> Result<Trust> {
    let peaks = |room: &Room| -> Vec<Vec<Peak>> {
        room.responses.iter().map(|row| row.iter().map(|response| dsp::peak(response)).collect()).collect()
    };
    leave_out_silent(room, &peaks(room))?;
    super::copies::screen(room);
    let mut found = Vec::new();
    let speakers = room.speakers.len();
    for (speaker, positions) in takes_where(room, is_clipped) {
        found.push(Problem::Clipped { speaker, positions });
    }
    let is_noisy = |response: &[f32]| Spectrum::of(response, room.rate).snr_db(room.rate) < LEAST_SNR_DB;
    for (speaker, positions) in takes_where(room, is_noisy) {
        found.push(Problem::Noisy { speaker, positions });
    }
    let peaks = peaks(room);
    let heights = || peaks.iter().flatten().map(|peak| peak.height);
    let normalised = speakers > 1
        && heights().all(|height| (height / peaks[0][0].height - 1.0).abs() < 1e-3)
        && (heights().count() > 2 || peaks[0][0].height > 0.85);
    if normalised {
        found.push(Problem::Normalised);
    }
    let apart =
        |row: &Vec<Peak>| row.iter().any(|peak| peak.frame.abs_diff(row[0].frame) > room.rate as usize / 5);
    let aligned = room.timing == Timing::Unknown && !room.timing_lost && look_aligned(room, &peaks);
    let timing = !(aligned || room.timing_lost || peaks.iter().any(apart));
    if aligned {
        found.push(Problem::PeakAligned);
    } else if !timing && !matches!(room.timing, Timing::Lost(_)) {
        found.push(Problem::NoTimeBase);
    }
    room.warn_of_all(found);
    if room.fidelity.has_phase {
        check_polarity(room);
    }
    Ok(Trust { levels: !normalised, timing })
}

/// Each speaker that has faulty takes, with their positions.
fn takes_where(room: &Room, is_faulty: impl Fn(&[f32]) -> bool + Sync) -> Vec<(String, Vec<String>)> {
    let of_speaker = |(index, speaker): (usize, String)| {
        let faulty = room.positions.par_iter().zip(&room.responses).filter(|(_, row)| is_faulty(&row[index]));
        let positions: Vec<String> = faulty.map(|(position, _)| position.name.clone()).collect();
        (!positions.is_empty()).then_some((speaker, positions))
    };
    room.speaker_names().into_iter().enumerate().filter_map(of_speaker).collect()
}

/// Whether the arrivals agree more closely than a room would have them, at every position.
fn look_aligned(room: &Room, peaks: &[Vec<Peak>]) -> bool {
    /// About 3 cm of air, and half that where one position is all there is to go by.
    const SAME_S: f64 = 0.000_09;
    let near = |scale: f64| (scale * SAME_S * f64::from(room.rate)).max(1.0) as usize;
    let peaks: Vec<Vec<usize>> =
        peaks.iter().map(|row| row.iter().map(|peak| peak.frame).collect()).collect();
    let onsets: Vec<Vec<usize>> =
        room.responses.iter().map(|row| row.iter().map(|take| dsp::onset(take)).collect()).collect();
    let agree = |speakers: &[usize], frames: usize| {
        let within = |row: &Vec<usize>| {
            speakers.iter().all(|&a| speakers.iter().all(|&b| row[a].abs_diff(row[b]) <= frames))
        };
        peaks.iter().all(within) || onsets.iter().all(within)
    };
    let all = Vec::from_iter(0..room.speakers.len());
    let (subwoofers, mains): (Vec<usize>, Vec<usize>) =
        all.iter().partition(|&&speaker| is_subwoofer_name(&room.speakers[speaker].name));
    // A subwoofer's peak comes milliseconds after its onset, so it has no cause to meet another speaker's.
    // Mains that differ show that to be chance.
    let subwoofer_meets = !subwoofers.is_empty()
        && agree(&mains, near(1.0))
        && all.len() > 1
        && agree(&[subwoofers[0], mains.first().copied().unwrap_or(all[all.len() - 1])], near(1.0));
    // A pair is truly equally far from every seat on its axis, and people measure one or two of those.
    let enough = mains.len() > 2 || (mains.len() == 2 && room.positions.len() > 2);
    subwoofer_meets || (enough && agree(&mains, near(if room.positions.len() > 1 { 1.0 } else { 0.5 })))
}

/// A flat top with a corner. A quiet wave in few bits has a flat top too, but leaves it a step at a time.
fn is_clipped(response: &[f32]) -> bool {
    const LEAST_CORNER_STEPS: f32 = 5.0;
    let peak = dsp::peak(response).height as f32;
    let step =
        response.iter().map(|sample| sample.abs()).filter(|&height| height > 0.0).fold(f32::MAX, f32::min);
    let is_corner = |pair: &[f32]| {
        pair.iter().any(|sample| sample.abs() == peak)
            && (pair[0] - pair[1]).abs() > LEAST_CORNER_STEPS * step
    };
    response.len() > 64
        && response.iter().filter(|sample| sample.abs() == peak).count() >= 3
        && response.windows(2).any(is_corner)
}

/// Whether a main speaker is so far under the loudest that it cannot have been playing.
fn is_mute(room: &Room, position: usize, speaker: usize) -> bool {
    const MUTE_DB: f64 = -35.0;
    let is_main =
        |speaker: usize| Role::named(&room.speakers[speaker].name).is_some_and(|role| role != Role::Lfe);
    let energy = |speaker: usize| dsp::energy(&room.responses[position][speaker]);
    let loudest = || (0..room.speakers.len()).filter(|&other| is_main(other)).map(energy).fold(0.0, f64::max);
    is_main(speaker) && dsp::power_db(energy(speaker) / loudest()) < MUTE_DB
}

fn leave_out_silent(room: &mut Room, peaks: &[Vec<Peak>]) -> Result<()> {
    let mut keep = vec![true; room.positions.len()];
    for (speaker, name) in room.speaker_names().iter().enumerate() {
        let typical = dsp::median(peaks.iter().map(|row| row[speaker].height));
        for (position, keep) in keep.iter_mut().enumerate() {
            if peaks[position][speaker].height <= 0.003 * typical
                || is_mute(room, position, speaker)
                || is_only_noise(&room.responses[position][speaker], room.rate)
            {
                *keep = false;
                room.warn(Problem::SilentTake {
                    speaker: name.clone(),
                    position: room.positions[position].name.clone(),
                });
            }
        }
        if !keep.iter().zip(&room.positions).any(|(&keep, position)| keep && position.weight > 0.0) {
            return Err(Problem::SilentSpeaker { source: room.source.clone(), speaker: name.clone() }.into());
        }
    }
    room.retain_positions(&keep);
    Ok(())
}

/// The direct sound below 4 kHz, where it changes little from one position to the next.
pub(crate) fn direct_sound(response: &[f32], rate: u32) -> Vec<f64> {
    let millisecond = rate as usize / 1000;
    let around =
        dsp::excerpt(response, dsp::onset(response) as isize - 2 * millisecond as isize, 8 * millisecond);
    let mut direct = dsp::filtered(&around, rate.into(), |hz| dsp::low_pass(2, 4000.0, hz));
    direct.truncate(7 * millisecond / 2);
    dsp::fade(&mut direct, millisecond, millisecond);
    direct
}

/// 1 if two sounds are clearly alike, -1 if one is clearly the other upside down, and otherwise 0.
pub(crate) fn likeness(a: &[f64], b: &[f64]) -> i32 {
    let lags = dsp::likenesses(a, b, a.len() / 7);
    let (low, high) = lags.fold((0.0_f64, 0.0_f64), |(low, high), value| (low.min(value), high.max(value)));
    if high > 0.8 && high + low > 0.15 {
        1
    } else if low < -0.8 && high + low < -0.15 {
        -1
    } else {
        0
    }
}

fn check_polarity(room: &mut Room) {
    let direct: Vec<Vec<Vec<f64>>> = room
        .responses
        .iter()
        .map(|row| row.iter().map(|response| direct_sound(response, room.rate)).collect())
        .collect();
    let count = direct.len();
    let mut keep = vec![true; count];
    for (speaker, name) in room.speaker_names().iter().enumerate() {
        for position in 0..count {
            let others = (1..count.min(9)).map(|step| {
                likeness(&direct[position][speaker], &direct[(position + step) % count][speaker])
            });
            let votes = others.clone().sum::<i32>();
            let voters = others.count() as i32;
            if 2 * votes < -voters && (count > 2 || position == 1) {
                keep[position] = count <= 2;
                let position = room.positions[position].name.clone();
                room.warn(Problem::InvertedTake { speaker: name.clone(), position, is_left_out: count > 2 });
            }
        }
        let votes: i32 = direct.iter().map(|row| likeness(&row[0], &row[speaker])).sum();
        if 2 * votes < -(count as i32) && !is_subwoofer_name(name) {
            room.warn(Problem::InvertedSpeaker {
                speaker: name.clone(),
                against: room.speakers[0].name.clone(),
            });
        }
    }
    if keep.iter().zip(&room.positions).any(|(&keep, position)| keep && position.weight > 0.0) {
        room.retain_positions(&keep);
    }
}
