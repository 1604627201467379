//! How long the room rings: in the midrange, and at its modes.

use rayon::prelude::*;

use super::{Cause, Evidence, Finding, Line, Mode, Picture, Severity};
use crate::analysis::{Claim, ResponseFigures};
use crate::axis::Axis;
use crate::dsp::{self, Grid};
use crate::score::{Assessment, DECAY_STEP_FRAMES, Listening};

/// EBU Tech 3276, section 2.3, for the mean from 200 Hz to 4 kHz.
const RANGE_S: [f64; 2] = [0.2, 0.4];
const MIDRANGE_HZ: std::ops::RangeInclusive<f64> = 200.0..=4000.0;
/// One window is laid over the tail at two times. A mode falls between them by its own rate, whatever the window.
const WINDOW_S: f64 = 0.25;
const TIMES_S: [f64; 2] = [0.03, 0.18];
/// Neighbouring modes beat, which can make one seem to decay slowly. If it has fallen faster by this time, that counts.
const FURTHER_S: f64 = 0.33;
const MODES_HZ: [f64; 2] = [25.0, 200.0];
/// A mode counts if it rings this long, and is then still within so much of the strongest.
const LEAST_MODE_S: f64 = 0.45;
const HEARD_DB: f64 = 12.0;

pub fn all(evidence: &Evidence) -> Vec<Finding> {
    let (modes, midrange) = rayon::join(|| modes(evidence), || midrange(evidence));
    modes.into_iter().chain(midrange).collect()
}

/// Whether each input that sets a mode ringing loses it clearly sooner with the correction.
pub fn is_shortened(mode: Mode, figures: &Assessment) -> bool {
    const FASTER_DB: f64 = 4.0;
    let at_time = |listening: &Listening, seconds: f64| {
        Grid::at(&listening.decay_db[(1000.0 * seconds) as usize / DECAY_STEP_FRAMES], mode.hz)
    };
    let fall_db = |listening: &Listening| at_time(listening, 0.0) - at_time(listening, TIMES_S[1]);
    let loudest_db =
        figures.inputs.iter().map(|input| at_time(&input.before, TIMES_S[1])).fold(f64::MIN, f64::max);
    let mut ringing =
        figures.inputs.iter().filter(|input| at_time(&input.before, TIMES_S[1]) > loudest_db - 6.0);
    ringing.all(|input| fall_db(&input.after) > fall_db(&input.before) + FASTER_DB)
}

fn midrange(evidence: &Evidence) -> Option<Finding> {
    if !evidence.support.allows(Claim::Decay) {
        return None;
    }
    let mains = evidence.mains();
    let figures = |take: usize| {
        let seat = evidence.seats[take % evidence.seats.len()];
        Some(ResponseFigures::of(evidence.room, seat, *mains.get(take % mains.len().clamp(1, 2))?).decay)
    };
    let takes: Vec<_> = (0..3).into_par_iter().filter_map(figures).collect();
    let octave = |(index, hz): (usize, f64)| {
        let times_ms: Vec<f64> = takes.iter().filter_map(|take| take[index].t60_ms).collect();
        (2 * times_ms.len() > takes.len() && hz > 100.0).then(|| (hz, dsp::median(times_ms)))
    };
    let (x, y): (Vec<f64>, Vec<f64>) =
        dsp::octaves(evidence.room.rate).enumerate().filter_map(octave).unzip();
    let within: Vec<f64> =
        x.iter().zip(&y).filter(|(hz, _)| MIDRANGE_HZ.contains(hz)).map(|(_, ms)| *ms).collect();
    // The octaves that a window or the noise hides are those that ring longest, so few may be missing.
    let octaves = dsp::octaves(evidence.room.rate).filter(|hz| MIDRANGE_HZ.contains(hz)).count();
    let decay_s = (within.len() >= 3 && within.len() + 1 >= octaves)
        .then(|| (dsp::mean(within) / 10.0).round() / 100.0)?;
    let top_ms = 200.0 * (y.iter().copied().fold(500.0, f64::max) / 200.0).ceil();
    let bound = |(name, seconds): (&str, f64)| Line {
        name: name.into(),
        x: vec![200.0, 4000.0],
        y: vec![1000.0 * seconds; 2],
    };
    let bounds = ["EBU's least", "EBU's most"].into_iter().zip(RANGE_S).map(bound);
    let lines = [Line { name: "This room".into(), x, y }].into_iter().chain(bounds).collect();
    let frame = Picture::levels("The time to fall by 60 dB", [100.0, 10_000.0], 0.0, []);
    let picture = Picture { lines, y: Axis::Linear([0.0, top_ms], top_ms / 4.0, "ms"), ..frame };
    let severity = match decay_s {
        _ if (RANGE_S[0]..=RANGE_S[1]).contains(&decay_s) => Severity::Good,
        ..0.6 => Severity::Note,
        _ => Severity::Advice,
    };
    Some(Finding::new(severity, Cause::Decay { decay_s, range_s: RANGE_S }, picture))
}

fn modes(evidence: &Evidence) -> Option<Finding> {
    if !evidence.support.allows(Claim::Modes) {
        return None;
    }
    // The last window shows what is left when the modes have died away: hum, and noise. A response's end is often faded out.
    let length_s = evidence.support.tail_s(MODES_HZ[1]);
    let last_s = (0.85 * length_s - WINDOW_S).clamp(TIMES_S[1], 1.5);
    let between_s = 0.5 * (TIMES_S[0] + TIMES_S[1]);
    let further_s = FURTHER_S.min(last_s);
    let rate = evidence.room.rate;
    let grid = Grid::up_to(300.0);
    let fourier = dsp::fourier_for(evidence.room.rate as usize);
    let powers = |(seat, speaker): (usize, usize)| {
        let response = evidence.response(seat, speaker);
        let scale_db =
            evidence.levels_db[seat][speaker][grid.within(MODES_HZ)].iter().copied().fold(f64::MIN, f64::max);
        let window = |at_s: f64| {
            let start = dsp::onset(response) + dsp::frames_in(at_s, rate);
            let mut part = dsp::excerpt(response, start as isize, dsp::frames_in(WINDOW_S, rate));
            dsp::fade(&mut part, dsp::frames_in(0.3 * WINDOW_S, rate), dsp::frames_in(0.6 * WINDOW_S, rate));
            let levels_db =
                grid.levels_db(&fourier.forward(&part), f64::from(rate) / fourier.size() as f64, 1.0 / 24.0);
            levels_db.into_iter().map(move |db| dsp::gain(2.0 * (db - scale_db)))
        };
        [TIMES_S[0], between_s, TIMES_S[1], further_s, last_s]
            .into_iter()
            .flat_map(window)
            .collect::<Vec<f64>>()
    };
    let speakers: Vec<usize> =
        evidence.subwoofers().into_iter().take(2).chain(evidence.mains().into_iter().take(2)).collect();
    let takes: Vec<_> = (0..evidence.seats.len().min(3))
        .flat_map(|seat| speakers.iter().map(move |&speaker| (seat, speaker)))
        .collect();
    let rows: Vec<Vec<f64>> = takes.into_par_iter().map(powers).collect();
    let mean_db: Vec<f64> = dsp::mean_row(rows.get(..rows.len().max(1))?, &vec![1.0; rows.len()])
        .into_iter()
        .map(dsp::power_db)
        .collect();
    let [early, between, late, further, last] =
        [0, 1, 2, 3, 4].map(|time| &mean_db[time * grid.hz.len()..][..grid.hz.len()]);
    let is_peak = |&at: &usize| {
        grid.within([grid.hz[at] / 1.08, grid.hz[at] * 1.08]).all(|near| late[near] <= late[at])
    };
    // A mode goes on falling at its own rate. Noise that is reached on the way stops that.
    let dies_away = |&at: &usize| {
        let fall_db = early[at] - late[at];
        let due_db = fall_db * (last_s - TIMES_S[1]) / (TIMES_S[1] - TIMES_S[0]);
        fall_db > 3.0
            && between[at] - late[at] > 0.35 * fall_db
            && late[at] - last[at] >= (0.6 * due_db).min(10.0)
    };
    let peaks: Vec<usize> = grid.within(MODES_HZ).filter(is_peak).filter(dies_away).collect();
    let strongest_db = peaks.iter().map(|&at| late[at]).fold(-40.0 + HEARD_DB, f64::max);
    let mode = |&at: &usize| {
        let db_a_second = |levels_db: &[f64], at_s: f64| (early[at] - levels_db[at]) / (at_s - TIMES_S[0]);
        let fastest = db_a_second(late, TIMES_S[1]).max(db_a_second(further, further_s));
        Mode { hz: grid.hz[at], decay_s: 60.0 / fastest, is_shortened: false }
    };
    let heard = peaks.iter().filter(|&&at| late[at] > strongest_db - HEARD_DB);
    let mut modes: Vec<Mode> = heard.map(mode).filter(|mode| mode.decay_s >= LEAST_MODE_S).collect();
    modes.sort_by(|a, b| b.decay_s.total_cmp(&a.decay_s));
    modes.truncate(3);
    // Less than 30 dB of its fall is seen, and noise or the window can look like that.
    if modes.first()?.decay_s > 2.0 * length_s {
        return None;
    }
    // No trap that fits a home does much at the very bottom.
    let severity =
        if modes.first()?.decay_s > 1.0 && modes[0].hz > 40.0 { Severity::Advice } else { Severity::Note };
    let lines = [("Just after the note".into(), early.into()), ("150 ms later".into(), late.into())];
    let top_db = early[grid.within(MODES_HZ)].iter().copied().fold(f64::MIN, f64::max);
    let picture = Picture::levels("What still rings", [20.0, 300.0], top_db, lines)
        .marked(modes.iter().map(|mode| mode.hz));
    Some(Finding::new(
        severity,
        Cause::Modes { modes },
        Picture { y: Axis::Linear([-50.0, 5.0], 10.0, "dB"), ..picture },
    ))
}
