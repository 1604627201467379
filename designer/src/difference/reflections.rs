//! Whether an early reflection has come or gone.
//!
//! A step of the microphone moves each reflection a little in time. So one counts as new only if it is clearly stronger
//! than all that the other run has near that time, and at most of the positions.

use super::change::Change;
use super::microphone::{Microphone, Pair};
use super::takes::{Both, Takes};
use crate::dsp::{self, SOUND_SPEED};

/// The band of EBU Tech 3276, as far as the rates go.
const BAND_HZ: [f64; 2] = [1000.0, 8000.0];
/// Energy is summed in steps this long, and a sound is taken to reach so many steps each way.
const STEP_S: f64 = 0.000_125;
const SOUND_STEPS: usize = 3;
/// Reflections are looked for from 1 to 15 ms after the direct sound.
const STEPS: std::ops::Range<usize> = 8..120;
const FRONTAL_STEPS: f64 = 24.0;
const LEAD_STEPS: usize = 40;
/// A reflection has to be this strong, and this much stronger than what the other run has.
const LEAST_DB: f64 = -14.0;
const STRONGER_DB: f64 = 4.5;
/// Where nothing shows how well the microphone was put back, it is taken to be this far off.
const ELSEWHERE_METRES: f64 = 0.2;
/// So many steps is what a reflection's time may differ between the positions of one run.
const SCATTER_STEPS: usize = 6;

/// The energy in each step against the direct sound's, which is at [`LEAD_STEPS`].
struct Echogram(Vec<f64>);

impl Echogram {
    fn of(takes: &Takes, position: usize, speaker: usize, top_hz: f64) -> Self {
        let rate = f64::from(takes.room.rate);
        let response = takes.response(position, speaker);
        let frames = |steps: usize| (steps as f64 * STEP_S * rate).round() as usize;
        let count = 2 * LEAD_STEPS + STEPS.end;
        let part = dsp::excerpt(
            response,
            dsp::onset(response) as isize - frames(LEAD_STEPS) as isize,
            frames(count),
        );
        let band = dsp::filtered(&part, rate, |hz| dsp::band_pass([BAND_HZ[0], top_hz], hz).norm().into());
        let energies =
            Self((0..count).map(|step| dsp::energy(&band[frames(step)..frames(step + 1)])).collect());
        let direct = energies.around(0, 2 * SOUND_STEPS) + 1e-300;
        Self(energies.0.iter().map(|energy| energy / direct).collect())
    }

    /// The energy within `reach` of a step after the direct sound.
    fn around(&self, step: usize, reach: usize) -> f64 {
        self.0[LEAD_STEPS + step - reach..=LEAD_STEPS + step + reach].iter().sum()
    }

    /// The same, without the direct sound.
    fn reflected_around(&self, step: usize, reach: usize) -> f64 {
        let first = step.saturating_sub(reach).max(STEPS.start - SOUND_STEPS);
        self.0[LEAD_STEPS + first..=LEAD_STEPS + step + reach].iter().sum()
    }
}

/// The time in ms and the level of the strongest reflection that most of the echograms have, and that those which
/// each is given with lack. The microphone was `off_s` away.
fn only_in(echograms: &[(&Echogram, Vec<&Echogram>)], off_s: f64) -> Option<(f64, f64)> {
    let own_at = |(own, others): &(&Echogram, Vec<&Echogram>), step: usize| {
        // The first reflections come from near the speaker, and so move less against its direct sound than later ones.
        let moves_s = off_s * (step as f64 / FRONTAL_STEPS).clamp(1.0, 2.0);
        let reach = SOUND_STEPS + 1 + (moves_s / STEP_S) as usize;
        let level_db = dsp::power_db(own.around(step, SOUND_STEPS));
        let others_db =
            dsp::power_db(dsp::mean(others.iter().map(|other| other.reflected_around(step, reach))));
        (level_db > LEAST_DB.max(others_db + STRONGER_DB)).then_some((step, level_db))
    };
    let near = |step: usize| {
        let steps =
            step.saturating_sub(SCATTER_STEPS).max(STEPS.start)..(step + SCATTER_STEPS).min(STEPS.end);
        let strongest = |entry: &(&Echogram, Vec<&Echogram>)| {
            let (found, level_db) =
                steps.clone().filter_map(|at| own_at(entry, at)).max_by(|a, b| a.1.total_cmp(&b.1))?;
            let sound = &entry.0.0[LEAD_STEPS + found - SOUND_STEPS..=LEAD_STEPS + found + SOUND_STEPS];
            Some(((found - SOUND_STEPS + dsp::peak(sound).frame) as f64, level_db))
        };
        let found: Vec<(f64, f64)> = echograms.iter().filter_map(strongest).collect();
        let delay_ms = 1000.0 * STEP_S * dsp::mean(found.iter().map(|found| found.0));
        (3 * found.len() > 2 * echograms.len())
            .then(|| (delay_ms, dsp::mean(found.iter().map(|found| found.1))))
    };
    STEPS.filter_map(near).max_by(|a, b| a.1.total_cmp(&b.1))
}

/// The strongest of a speaker's reflections that went, and of those that came.
pub(super) fn changes(both: Both, microphone: &Microphone, speaker: usize) -> Vec<Change> {
    let top_hz = both.0.iter().map(|takes| takes.speakers[speaker].band_hz[1]).fold(BAND_HZ[1], f64::min);
    if top_hz < 2.0 * BAND_HZ[0] {
        return Vec::new();
    }
    let runs: [Vec<Echogram>; 2] = both
        .0
        .map(|takes| (0..takes.positions()).map(|at| Echogram::of(takes, at, speaker, top_hz)).collect());
    let put_back = microphone.put_back_metres();
    let off_s = put_back.unwrap_or(ELSEWHERE_METRES) / SOUND_SPEED;
    let found = |run: usize| {
        let other = 1 - run;
        let echograms: Vec<(&Echogram, Vec<&Echogram>)> = if put_back.is_some() {
            let of =
                |pair: &Pair| (&runs[run][pair.positions[run]], vec![&runs[other][pair.positions[other]]]);
            microphone.pairs.iter().map(of).collect()
        } else {
            runs[run].iter().map(|own| (own, runs[other].iter().collect())).collect()
        };
        only_in(&echograms, off_s)
    };
    let found = [0, 1].map(found);
    // One that comes from behind moves by twice the microphone's step.
    if let [Some((went_ms, went_db)), Some((came_ms, came_db))] = found
        && (came_ms - went_ms).abs() < 3000.0 * off_s
        && (came_db - went_db).abs() < STRONGER_DB
    {
        return Vec::new();
    }
    let change = |run: usize| {
        let (delay_ms, level_db) = found[run]?;
        Some(Change::Reflection { speaker: both.name(speaker).into(), delay_ms, level_db, is_new: run == 1 })
    };
    (0..2).filter_map(change).collect()
}
