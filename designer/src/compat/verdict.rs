//! A verdict on responses that were measured through a preset, at the very place of an earlier take. Each simple change is
//! tried on the prediction, and the best one is named.

use evenfield_preset::Preset;

use crate::measure::verify::prediction::{Input, JUDGED_HZ, Prediction, rms, without_mean};
use crate::measure::verify::{Agreement, Cause, Conclusion, Verdict};
use crate::room::{Room, is_subwoofer_name};
use crate::{Result, dsp};

/// Setting the microphone down again changes the inputs' levels against one another by less than this.
const MOST_IMBALANCE_DB: f64 = 2.0;
/// A change explains a difference if it leaves less than this share of it.
const LEFT_SHARE: f64 = 0.55;
/// A speaker that is quieter by more than this is called silent.
const SILENT_DB: f64 = -20.0;
const LOUDEST_DB: i32 = 20;
/// Above this, each input is played by its own speaker alone.
const OWN_FROM_HZ: f64 = 300.0;
/// A speaker has moved if it strays by this much, and by so many times more than the others.
const MOVED_DB: f64 = 1.0;
const MOVED_RATIO: f64 = 2.5;

impl Verdict {
    /// Takes what [`compare`](crate::measure::verify::compare) takes. It judges no ringing.
    #[deprecated = "use `Plan::verifying`, which needs no microphone at the very same place"]
    pub fn of(room: &Room, position: usize, preset: &Preset, measured: &[Vec<f32>]) -> Result<Self> {
        let prediction = Prediction::new(room, position, preset, measured)?;
        let inputs = prediction.agreements();
        let levels_db = inputs.iter().map(|input| input.louder_db);
        let imbalance_db = levels_db.clone().fold(f64::MIN, f64::max) - levels_db.fold(f64::MAX, f64::min);
        let is_near = |input: &Agreement| input.rms_db < 1.5_f64.min(0.3 + 0.6 * input.uncorrected_db);
        let agrees = inputs.iter().all(is_near) && imbalance_db < MOST_IMBALANCE_DB;
        let cause = if agrees { None } else { likeliest(&prediction, &room.speaker_names()) };
        let conclusion = match cause {
            _ if agrees => Conclusion::Holds,
            Some(_) => Conclusion::Fault,
            None => Conclusion::RoomChanged,
        };
        Ok(Self::new(&room.positions[position].name, inputs, conclusion, Vec::from_iter(cause)))
    }
}

/// The RMS distance of what was heard from one curve for each input, with only their common level left free.
fn miss_db(prediction: &Prediction, curves_db: impl Iterator<Item = Vec<f64>>) -> f64 {
    let of_input = |(input, curve_db): (&Input, Vec<f64>)| {
        // Where both lie under the judged range, what was heard may be only noise.
        let floor_db = input.points.iter().map(|&at| input.predicted_db[at]).fold(f64::MAX, f64::min) - 10.0;
        input.differences_db(&input.heard_db, &curve_db.iter().map(|db| db.max(floor_db)).collect::<Vec<_>>())
    };
    rms(without_mean(prediction.inputs.iter().zip(curves_db).flat_map(of_input).collect()))
}

/// The best gain for one speaker. An input's power is quadratic in that gain, so three curves give it for all gains.
fn by_gain(prediction: &Prediction, speaker: usize, name: &str) -> (f64, Cause) {
    let powers = |input: &Input| {
        [-1.0, 0.0, 1.0].map(|gain: f64| {
            let changed =
                || prediction.changed_db(input, |fed| (fed, if fed == speaker { gain } else { 1.0 }));
            let levels_db =
                if input.feeds(speaker) && gain != 1.0 { changed() } else { input.predicted_db.clone() };
            levels_db.iter().map(|&db| dsp::gain(2.0 * db)).collect::<Vec<f64>>()
        })
    };
    let powers: Vec<[Vec<f64>; 3]> = prediction.inputs.iter().map(powers).collect();
    let with_gain = |gain: f64| {
        let curve_db = |[minus, zero, plus]: &[Vec<f64>; 3]| {
            let power = |at: usize| {
                let linear = 0.5 * (plus[at] - minus[at]);
                let square = 0.5 * (plus[at] + minus[at]) - zero[at];
                zero[at] + gain * linear + gain * gain * square
            };
            (0..zero.len()).map(|at| dsp::power_db(power(at).max(1e-30))).collect()
        };
        miss_db(prediction, powers.iter().map(curve_db))
    };
    let mut best = (with_gain(0.0), Cause::Silent { speaker: name.into() });
    let levels = (SILENT_DB as i32..=LOUDEST_DB).map(f64::from);
    let others = levels.map(|db| (dsp::gain(db), Cause::Level { speaker: name.into(), louder_db: db }));
    for (gain, cause) in others.chain([(-1.0, Cause::Inverted { speaker: name.into() })]) {
        let miss_db = with_gain(gain);
        if miss_db < best.0 {
            best = (miss_db, cause);
        }
    }
    if matches!(best.1, Cause::Level { louder_db, .. } if louder_db <= SILENT_DB) {
        best.1 = Cause::Silent { speaker: name.into() };
    }
    best
}

fn by_swap(prediction: &Prediction, [a, b]: [usize; 2], names: &[String]) -> (f64, Cause) {
    let swapped = |fed: usize| {
        (
            if fed == a {
                b
            } else if fed == b {
                a
            } else {
                fed
            },
            1.0,
        )
    };
    let curve_db = |input: &Input| {
        if input.feeds(a) || input.feeds(b) {
            prediction.changed_db(input, swapped)
        } else {
            input.predicted_db.clone()
        }
    };
    let speakers = [names[a].clone(), names[b].clone()];
    (miss_db(prediction, prediction.inputs.iter().map(curve_db)), Cause::Swapped { speakers })
}

/// A moved microphone changes every input. A moved main speaker changes only its own above the bass, and a moved
/// subwoofer changes none there.
fn moved(prediction: &Prediction, names: &[String]) -> Option<Cause> {
    let stray_db = |input: &Input, band_hz: [f64; 2]| {
        let band = prediction.grid.within(band_hz);
        let points = input.points.iter().filter(|at| band.contains(at));
        let differences: Vec<f64> = points.map(|&at| input.heard_db[at] - input.predicted_db[at]).collect();
        (!differences.is_empty()).then(|| rms(without_mean(differences)))
    };
    let full_range = prediction.inputs.iter().filter(|input| !is_subwoofer_name(&names[input.main]));
    let mut own: Vec<(f64, usize)> = (full_range.clone())
        .filter_map(|input| Some((stray_db(input, [OWN_FROM_HZ, JUDGED_HZ[1]])?, input.main)))
        .collect();
    own.sort_by(|a, b| b.0.total_cmp(&a.0));
    let stands_out = |most_db: f64, next_db: f64| most_db > MOVED_DB && most_db > MOVED_RATIO * next_db;
    if let [(most_db, main), (next_db, _), ..] = own[..]
        && stands_out(most_db, next_db)
    {
        return Some(Cause::Moved { speaker: names[main].clone() });
    }
    let subwoofers: Vec<&String> = names.iter().filter(|name| is_subwoofer_name(name)).collect();
    let bass_db = rms(full_range.filter_map(|input| stray_db(input, [JUDGED_HZ[0], 120.0])));
    match subwoofers[..] {
        [only] if stands_out(bass_db, 2.0 * own.first()?.0) => Some(Cause::Moved { speaker: only.clone() }),
        _ => None,
    }
}

fn likeliest(prediction: &Prediction, names: &[String]) -> Option<Cause> {
    let unexplained_db =
        miss_db(prediction, prediction.inputs.iter().map(|input| input.predicted_db.clone()));
    let gains = names.iter().enumerate().map(|(speaker, name)| by_gain(prediction, speaker, name));
    let pairs = (0..names.len()).flat_map(|b| (0..b).map(move |a| [a, b]));
    let mut tried: Vec<(f64, Cause)> =
        gains.chain(pairs.map(|pair| by_swap(prediction, pair, names))).collect();
    // In a pair, one that is louder cannot be told from the other being quieter. The louder is the one to turn down.
    let handicap = |(miss_db, cause): &(f64, Cause)| {
        miss_db + if matches!(cause, Cause::Level { louder_db, .. } if *louder_db < 0.0) { 0.02 } else { 0.0 }
    };
    tried.sort_by(|a, b| handicap(a).total_cmp(&handicap(b)));
    let best = tried.into_iter().next().filter(|(miss_db, _)| *miss_db < LEFT_SHARE * unexplained_db);
    best.map(|(_, cause)| cause).or_else(|| moved(prediction, names))
}
