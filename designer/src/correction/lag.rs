//! The search for the delay and the polarity at which a subwoofer adds most to what plays already.

use super::low_band::pink;
use crate::{Complex64, dsp};

/// How much later than the mains a subwoofer may sound to come into phase, and the step of that search.
pub(super) const LAG_REACH_S: f64 = 0.012;
const LAG_STEP_S: f64 = 0.0005;
/// Inverting a subwoofer must be this much better than not.
const INVERSION_MARGIN: f64 = 0.9;

/// The delay up to `reach_s`, and the sign, that make the most of a cross-spectrum. Where there is a choice, it is not
/// one at which the `deep` one, between the subwoofers, cancels in the lowest notes.
pub(super) fn best_lag(agreement: &[Complex64], deep: &[Complex64], hz: &[f64], reach_s: f64) -> (f64, f64) {
    const DEEP_HZ: std::ops::Range<f64> = 14.0..25.0;
    const LEAST_AGREEMENT: f64 = 0.6;
    let sum = |bins: &[Complex64], late_s: f64, weight: fn(f64) -> f64| -> f64 {
        bins.iter().zip(hz).map(|(bin, &hz)| (bin * dsp::delay(hz, late_s)).re * weight(hz)).sum()
    };
    let is_deep = |hz: f64| f64::from(DEEP_HZ.contains(&hz));
    let most_deep: f64 = deep.iter().zip(hz).map(|(bin, &hz)| bin.norm() * is_deep(hz)).sum();
    let mut best = (0.0, 1.0);
    let mut best_merit = (false, f64::MIN);
    for step in 0..=(reach_s / LAG_STEP_S) as usize {
        let late_s = step as f64 * LAG_STEP_S;
        let score = sum(agreement, late_s, pink);
        let deep_score = sum(deep, late_s, is_deep);
        for (sign, handicap) in [(1.0, 1.0), (-1.0, INVERSION_MARGIN)] {
            let merit = (sign * deep_score >= LEAST_AGREEMENT * most_deep, sign * handicap * score);
            if merit > best_merit {
                best = (late_s, sign);
                best_merit = merit;
            }
        }
    }
    best
}
