//! Tells a take that holds no speaker: only noise, hum or hiss.

use super::floor::{Floor, sounding_s};
use crate::dsp::{self, power_db};

/// In a response this long, any room has died away by the middle.
const LONG_S: f64 = 0.6;
/// No stretch of noise is this much louder than the typical one, even in a narrow band of bass.
const BASS_SWELL_DB: f64 = 10.0;
const TREBLE_SWELL_DB: f64 = 5.0;

/// How much louder the loudest stretch of this length is than the typical one.
fn swell_db(signal: &[f64], seconds: f64, rate: u32) -> f64 {
    let length = dsp::frames_in(seconds, rate).clamp(1, signal.len());
    let energies: Vec<f64> = signal.windows(length).step_by(length.div_ceil(4)).map(dsp::energy).collect();
    power_db(dsp::peak(&energies).height / (dsp::median(energies) + 1e-300))
}

/// Whether it is about as loud all along, in the bass and in the treble, as no response is.
fn is_steady(response: &[f32], rate: u32) -> bool {
    let least = 1e-7 * dsp::peak(response).height as f32;
    let start = response.iter().position(|sample| sample.abs() > least).unwrap_or(0);
    let end = (dsp::onset(response) + dsp::frames_in(sounding_s(response, rate), rate)).min(response.len());
    let length_s = end.saturating_sub(start) as f64 / f64::from(rate);
    if length_s < 0.1 {
        return false;
    }
    let sounding = &response[start..end];
    let treble = dsp::filtered(sounding, rate.into(), |hz| dsp::high_pass(4, 500.0, hz));
    if swell_db(&treble, 0.01, rate) > TREBLE_SWELL_DB {
        return false;
    }
    // A subwoofer's short response may ring to its end, but then it has next to no treble.
    let has_treble = dsp::energy(&treble) > 0.05 * dsp::energy(sounding);
    let bass = dsp::filtered(sounding, rate.into(), |hz| dsp::band_pass([30.0, 200.0], hz));
    (length_s >= LONG_S || has_treble) && swell_db(&bass, (length_s / 6.0).min(0.1), rate) < BASS_SWELL_DB
}

pub(super) fn is_only_noise(response: &[f32], rate: u32) -> bool {
    let floor = Floor::of(response, rate.into());
    // A subwoofer's peak is low and hiss is wide, so the bass is looked at on its own too.
    let bass = || dsp::filtered(response, rate.into(), |hz| dsp::band_pass([30.0, 200.0], hz));
    let is_at_its_floor = floor.is_noise
        && floor.below_peak_db > -18.0
        && Floor::of(&bass(), rate.into()).below_peak_db > -26.0;
    // Noise never peaks this far over its quietest stretch, unless that is faded out.
    let has_clear_peak = floor.is_noise && floor.below_peak_db < -40.0;
    is_at_its_floor || (!has_clear_peak && is_steady(response, rate))
}
