//! The strongest early reflection of the front speakers at the main seat.

use super::{Cause, Evidence, Finding, Picture, Severity};
use crate::Complex64;
use crate::analysis::Claim;
use crate::axis::Axis;
use crate::dsp::{self, SOUND_SPEED};

/// EBU Tech 3276 wants reflections within 15 ms to be 10 dB under the direct sound, from 1 to 8 kHz.
const BAND_HZ: [f64; 2] = [1000.0, 8000.0];
const LATEST_MS: f64 = 15.0;
const MOST_DB: f64 = -10.0;
const STRONG_DB: f64 = -6.0;
/// Sooner than this it is the speaker's own sound.
const SOONEST_MS: f64 = 0.8;
const LEAD_MS: f64 = 1.0;

/// The envelope in that band against the direct sound, from a little before that.
fn envelope_db(response: &[f32], rate: u32) -> Vec<f64> {
    let frames = |ms: f64| dsp::frames_in(ms / 1000.0, rate);
    let part = dsp::excerpt(response, dsp::onset(response) as isize - frames(10.0) as isize, frames(40.0));
    let turned =
        |by: Complex64| dsp::filtered(&part, rate.into(), |hz| by * dsp::band_pass(BAND_HZ, hz).norm());
    let powers: Vec<f64> =
        turned(Complex64::ONE).iter().zip(turned(Complex64::I)).map(|(a, b)| a * a + b * b).collect();
    let around = frames(10.0 - SOONEST_MS)..frames(10.0 + SOONEST_MS);
    let direct = around.start + dsp::peak(&powers[around]).frame;
    let shown = &powers[direct - frames(LEAD_MS)..direct + frames(LATEST_MS + 1.0)];
    shown.iter().map(|power| dsp::power_db(power / (powers[direct] + 1e-300))).collect()
}

pub fn strongest(evidence: &Evidence) -> Option<Finding> {
    let rate = evidence.room.rate;
    let frames = |ms: f64| dsp::frames_in(ms / 1000.0, evidence.room.rate);
    let of_speaker = |speaker: usize| {
        let levels_db = envelope_db(evidence.response(0, speaker), rate);
        // It is a sound of its own only if the direct one has died away before it.
        let stands_out =
            |&at: &usize| levels_db[frames(LEAD_MS)..at].iter().any(|&db| db < levels_db[at] - 6.0);
        let later = (frames(LEAD_MS + SOONEST_MS)..frames(LEAD_MS + LATEST_MS)).filter(stands_out);
        let at = later.max_by(|&a, &b| levels_db[a].total_cmp(&levels_db[b]))?;
        Some((levels_db[at], at, speaker, levels_db))
    };
    let whole = |&speaker: &usize| {
        evidence.support.allows(Claim::Reflection) && evidence.speakers[speaker].band_hz[1] > 5000.0
    };
    let found = evidence
        .mains()
        .into_iter()
        .take(3)
        .filter(whole)
        .filter_map(of_speaker)
        .max_by(|a, b| a.0.total_cmp(&b.0));
    let (level_db, at, speaker, levels_db) = found.filter(|found| found.0 > MOST_DB)?;
    let delay_ms = 1000.0 * (at - frames(LEAD_MS)) as f64 / f64::from(rate);
    let name = evidence.name(speaker);
    let extra_path_cm = delay_ms * SOUND_SPEED / 10.0;
    let picture = Picture::waves(
        "From 1 to 8 kHz, after the direct sound",
        [-LEAD_MS, LATEST_MS + 1.0],
        rate,
        [(name.clone(), levels_db)],
    );
    let picture = Picture { y: Axis::Linear([-36.0, 6.0], 6.0, "dB"), ..picture }.marked([delay_ms]);
    let cause = Cause::Reflection {
        speaker: name,
        position: evidence.seat_name(0),
        delay_ms,
        extra_path_cm,
        level_db,
    };
    Some(Finding::new(if level_db > STRONG_DB { Severity::Advice } else { Severity::Note }, cause, picture))
}
