//! A speaker beside its partner: polarity, drivers, distortion, distance and level.

use super::{Cause, Evidence, Finding, Line, Picture, Severity};
use crate::analysis::{Claim, direct_sound, likeness};
use crate::axis::Axis;
use crate::dsp::{self, Grid, SOUND_SPEED};
use crate::room::Harmonics;

/// Each driver, where it plays, and the difference that no placing or aiming explains.
const DRIVERS: [(&str, [f64; 2], f64); 3] = [
    ("tweeter", [4000.0, 12_000.0], 5.0),
    ("midrange", [400.0, 2000.0], 6.0),
    ("woofer", [60.0, 250.0], 9.0),
];
/// So much more than that is serious.
const BROKEN_DB: f64 = 3.0;
/// A speaker with no partner may be of another make, so only a dead driver counts.
const OTHER_MAKE_DB: f64 = 14.0;
const MIDRANGE_HZ: [f64; 2] = [300.0, 3000.0];

pub fn all(evidence: &Evidence) -> Vec<Finding> {
    let pairs = evidence.pairs();
    let mut findings = Vec::new();
    for &pair in &pairs {
        let weak = weak_driver(evidence, pair, Relation::Pair);
        // A broken speaker's arrival and level say nothing of where it stands.
        if weak.as_ref().is_none_or(|weak| weak.severity < Severity::Serious) {
            findings.extend(distance(evidence, pair).into_iter().chain(level(evidence, pair)));
        }
        findings.extend(
            [weak, backwards(evidence, pair, Relation::Pair), distortion(evidence, pair)]
                .into_iter()
                .flatten(),
        );
    }
    if let Some(front) =
        pairs.first().filter(|_| findings.iter().all(|found| found.severity < Severity::Serious))
    {
        for lone in evidence.mains().into_iter().filter(|main| !pairs.as_flattened().contains(main)) {
            let both = [front[0], lone];
            let weak = weak_driver(evidence, both, Relation::FrontAndLone);
            findings.extend(weak.or(backwards(evidence, both, Relation::FrontAndLone)));
        }
    }
    findings
}

fn spectra(evidence: &Evidence, title: &str, pair: [usize; 2], levels_db: [Vec<f64>; 2]) -> Picture {
    let zero_db =
        levels_db.iter().map(|line| evidence.grid.mean_within(line, MIDRANGE_HZ)).fold(f64::MIN, f64::max);
    let top_hz = evidence.grid.hz[evidence.grid.hz.len() - 1];
    Picture::levels(
        title,
        [30.0, top_hz],
        zero_db,
        pair.map(|speaker| evidence.name(speaker)).into_iter().zip(levels_db),
    )
}

/// Each speaker's sound at the main seat, from 1 ms before its start.
fn arrivals(evidence: &Evidence, pair: [usize; 2], starts: [usize; 2], last_ms: f64) -> Picture {
    let rate = evidence.room.rate;
    let frames = |ms: f64| dsp::frames_in(ms / 1000.0, evidence.room.rate);
    let wave = |side: usize| {
        let wave = dsp::excerpt(
            evidence.response(0, pair[side]),
            starts[side] as isize - frames(1.0) as isize,
            frames(1.0 + last_ms),
        );
        let peak = dsp::peak(&wave).height + 1e-30;
        (evidence.name(pair[side]), wave.iter().map(|sample| sample / peak).collect())
    };
    Picture::waves("The direct sound", [-1.0, last_ms], rate, [0, 1].map(wave))
}

/// What two speakers are to each other.
#[derive(Clone, Copy, PartialEq)]
enum Relation {
    /// A left and a right one, which should be alike.
    Pair,
    /// A front speaker, and then one that has no partner and may be of another make.
    FrontAndLone,
}

fn backwards(evidence: &Evidence, pair: [usize; 2], relation: Relation) -> Option<Finding> {
    let is_pair = relation == Relation::Pair;
    let direct =
        |seat: usize, speaker: usize| direct_sound(evidence.response(seat, speaker), evidence.room.rate);
    let votes = |[a, b]: [usize; 2]| {
        (0..evidence.seats.len()).map(|seat| likeness(&direct(seat, a), &direct(seat, b))).sum::<i32>()
    };
    if !evidence.support.allows(Claim::Polarity) || 2 * votes(pair) >= -(evidence.seats.len() as i32) {
        return None;
    }
    // The other speakers tell which is wrong. With none, it is the one that has negative polarity.
    let others = evidence.mains().into_iter().filter(|main| !pair.contains(main));
    let support = others.map(|other| votes([pair[0], other])).sum::<i32>();
    let first = direct(0, pair[0]);
    let is_first = is_pair && if support == 0 { first[dsp::onset(&first)] < 0.0 } else { support < 0 };
    let [speaker, partner] = evidence.names(pair, if is_first { pair[0] } else { pair[1] });
    let picture =
        arrivals(evidence, pair, pair.map(|speaker| dsp::onset(evidence.response(0, speaker))), 2.0);
    Some(Finding::new(
        if is_pair { Severity::Serious } else { Severity::Advice },
        Cause::Backwards { speaker, partner },
        picture,
    ))
}

fn weak_driver(evidence: &Evidence, pair: [usize; 2], relation: Relation) -> Option<Finding> {
    let is_lone = relation == Relation::FrontAndLone;
    let levels_db = pair.map(|speaker| evidence.mean_db(speaker));
    let [low_hz, high_hz] = [0, 1].map(|end| pair.map(|speaker| evidence.speakers[speaker].band_hz[end]));
    let low_hz = low_hz[0].min(low_hz[1]);
    let high_hz = high_hz[0].max(high_hz[1]);
    let compare = |(driver, band_hz, least_db): (&'static str, [f64; 2], f64)| {
        let band_hz = [band_hz[0].max(low_hz), band_hz[1].min(high_hz)];
        let [a, b] = [0, 1].map(|side| evidence.grid.mean_within(&levels_db[side], band_hz));
        (band_hz[1] > 1.4 * band_hz[0]).then_some((
            driver,
            band_hz,
            if is_lone { OTHER_MAKE_DB } else { least_db },
            a - b,
        ))
    };
    let drivers: Vec<_> =
        DRIVERS[..if is_lone { 2 } else { 3 }].iter().copied().filter_map(compare).collect();
    // A difference that all drivers share is one of level.
    let shared_db = drivers.iter().map(|driver| driver.3).min_by(|a, b| a.abs().total_cmp(&b.abs()))?;
    let excess_db = |driver: &(_, _, f64, f64)| (driver.3 - shared_db).abs().min(driver.3.abs()) - driver.2;
    let worst = drivers
        .iter()
        .max_by(|a, b| excess_db(a).total_cmp(&excess_db(b)))
        .filter(|worst| excess_db(worst) > 0.0)?;
    let weak = if worst.3 > 0.0 { 1 } else { 0 };
    let severity = if excess_db(worst) > BROKEN_DB { Severity::Serious } else { Severity::Advice };
    let [speaker, partner] = [weak, 1 - weak].map(|side| evidence.name(pair[side]));
    let cause =
        Cause::WeakDriver { speaker, partner, driver: worst.0, weaker_db: (worst.3 - shared_db).abs() };
    Some(Finding::new(
        severity,
        cause,
        spectra(evidence, "The mean of the positions", pair, levels_db).marked(worst.1),
    ))
}

fn distortion(evidence: &Evidence, pair: [usize; 2]) -> Option<Finding> {
    /// It counts from 3 %, if that is four times the partner's and clear of the noise.
    const LEAST_DB: f64 = -30.0;
    const MORE_DB: f64 = 12.0;
    let [a, b] = pair.map(|speaker| Harmonics::median(&evidence.room.speakers[speaker].harmonics).0);
    let low_hz =
        pair.iter().map(|&speaker| 1.5 * evidence.speakers[speaker].strong_from_hz).fold(100.0, f64::max);
    let octaves = a
        .iter()
        .filter(|own| own.hz >= low_hz)
        .filter_map(|own| Some([*own, *b.iter().find(|other| other.hz == own.hz)?]));
    let both_ways = octaves.flat_map(|[a, b]| [(0, a, b), (1, b, a)]);
    let clear = both_ways
        .filter(|(_, own, other)| own.level_db > LEAST_DB.max(other.level_db.max(own.noise_db) + MORE_DB));
    let (side, own, other) = clear.max_by(|x, y| x.1.level_db.total_cmp(&y.1.level_db))?;
    let [speaker, partner] = [side, 1 - side].map(|side| evidence.name(pair[side]));
    let [percent, partner_percent] = [own, other].map(|octave| 100.0 * dsp::gain(octave.level_db));
    let lines = pair.iter().zip([a, b]).map(|(&speaker, octaves)| {
        let (x, y) = octaves.iter().map(|octave| (octave.hz, octave.level_db)).unzip();
        Line { name: evidence.name(speaker), x, y }
    });
    let frame = Picture::levels("Harmonics against the note", [50.0, 10_000.0], 0.0, []).marked([own.hz]);
    let picture = Picture { lines: lines.collect(), y: Axis::Linear([-70.0, 0.0], 10.0, "dB"), ..frame };
    Some(Finding::new(
        Severity::Serious,
        Cause::Distortion { speaker, partner, hz: own.hz, percent, partner_percent },
        picture,
    ))
}

/// The main seat's value, if it is beyond `least` and the seats as a whole lean the same way. Otherwise the microphone
/// stood to one side, and the speakers do not differ.
fn leaning(evidence: &Evidence, least: f64, at: impl Fn(usize) -> f64) -> Option<f64> {
    let main = at(0);
    let typical = dsp::median((0..evidence.seats.len()).map(&at));
    (main.abs() >= least && typical / main > 0.6).then_some(main)
}

fn distance(evidence: &Evidence, pair: [usize; 2]) -> Option<Finding> {
    let onsets = |seat: usize| pair.map(|speaker| dsp::onset(evidence.response(seat, speaker)));
    let cm = |seat: usize| {
        (onsets(seat)[0] as f64 - onsets(seat)[1] as f64) / f64::from(evidence.room.rate)
            * SOUND_SPEED
            * 100.0
    };
    let cm = leaning(evidence, 8.0, cm).filter(|_| evidence.support.allows(Claim::Distance))?;
    let [speaker, partner] = evidence.names(pair, if cm > 0.0 { pair[0] } else { pair[1] });
    let cause = Cause::Distance { speaker, partner, position: evidence.seat_name(0), farther_cm: cm.abs() };
    let late_ms = 10.0 * cm.abs() / SOUND_SPEED;
    let picture = arrivals(evidence, pair, [onsets(0)[0].min(onsets(0)[1]); 2], late_ms.ceil() + 2.0)
        .marked([0.0, late_ms]);
    Some(Finding::new(if cm.abs() >= 20.0 { Severity::Advice } else { Severity::Note }, cause, picture))
}

fn level(evidence: &Evidence, pair: [usize; 2]) -> Option<Finding> {
    let mean_db = |seat: usize, side: usize| {
        evidence.grid.mean_within(&evidence.levels_db[seat][pair[side]], MIDRANGE_HZ)
    };
    let db = leaning(evidence, 1.5, |seat| mean_db(seat, 0) - mean_db(seat, 1))
        .filter(|_| evidence.support.allows(Claim::Balance))?;
    let [speaker, partner] = evidence.names(pair, if db < 0.0 { pair[0] } else { pair[1] });
    let cause = Cause::Level { speaker, partner, position: evidence.seat_name(0), quieter_db: db.abs() };
    let levels_db = pair.map(|speaker| Grid::blur(&evidence.levels_db[0][speaker], 0.2));
    let picture = spectra(evidence, "At the main seat", pair, levels_db).marked(MIDRANGE_HZ);
    Some(Finding::new(if db.abs() >= 2.5 { Severity::Advice } else { Severity::Note }, cause, picture))
}
