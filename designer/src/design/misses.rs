//! Where the recipe does not reach the target, and why.

use std::fmt;

use serde::Serialize;

use crate::analysis::Survey;
use crate::axis::hertz;
use crate::dsp;
use crate::goal::{Goal, Goals, MIDRANGE_HZ};
use crate::room::SubwooferSettings;
use crate::score::{Assessment, Comparison};

/// The result is held against the target in octaves from here up.
const LOWEST_HZ: f64 = 20.0;
/// An octave's mean may be this far off without a word.
const NOTICED_DB: f64 = 2.0;
/// The correction fades out within this ratio of the edge of a speaker's band.
const NEAR_EDGE: f64 = 1.2;
const TOP_OCTAVE_HZ: f64 = 10_000.0;
/// Cone travel limits the boost below this.
const TRAVEL_HZ: f64 = 80.0;
/// A subwoofer is heard below this.
const SUBWOOFER_HZ: f64 = 160.0;

/// Why the target is not reached.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum MissReason {
    /// It is outside the band that was to be corrected.
    OutsideBand,
    /// The speakers' own band ends there.
    SpeakerEnds,
    /// The correction fades out in the top octave.
    TopOctave,
    /// The limit on boost is reached.
    BoostLimit,
    /// The limits on boost and on cone travel hold the deep bass back.
    TravelLimit,
    /// Too few positions show what is common to them.
    FewPositions,
    /// The positions do not agree on the error.
    PositionsDisagree,
    /// The owner has stated a subwoofer's delay, trim or polarity.
    StatedSubwoofer,
}

/// A range in which the result stays clearly off the target. It displays as a sentence.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Miss {
    /// Its ends.
    pub band_hz: [f64; 2],
    /// The largest distance of an octave's mean from the target, over the inputs. Above 0 it is too loud.
    pub off_db: f64,
    /// Why.
    pub reason: MissReason,
}

impl fmt::Display for Miss {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let why = match self.reason {
            MissReason::OutsideBand => "that is outside the band that is corrected",
            MissReason::SpeakerEnds => "the speaker's own band ends there",
            MissReason::TopOctave => {
                "the correction fades out in the top octave, where microphones and their aim differ more than speakers do"
            }
            MissReason::StatedSubwoofer => "a subwoofer's delay, trim or polarity is set by hand",
            MissReason::BoostLimit => "it would take more than the limit on boost",
            MissReason::TravelLimit => "it would take more boost or cone travel than is allowed",
            MissReason::FewPositions => "with so few positions it is corrected only in part",
            MissReason::PositionsDisagree => "the positions disagree there, so it is corrected only in part",
        };
        let [from, to] = self.band_hz.map(hertz);
        let side = if self.off_db > 0.0 { "over" } else { "under" };
        write!(
            formatter,
            "From {from} to {to} the result stays up to {:.1} dB {side} the target, as {why}.",
            self.off_db.abs()
        )
    }
}

/// From the bass up. Neighbouring octaves that miss in the same way are joined.
pub(super) fn of(survey: &Survey, goals: &Goals, assessment: &Assessment) -> Vec<Miss> {
    let top_hz = survey.grid.hz[survey.grid.hz.len() - 1];
    let starts_hz =
        (0..).map(|octave| LOWEST_HZ * f64::from(octave).exp2()).take_while(|hz| 1.3 * hz < top_hz);
    let mut misses: Vec<Miss> = Vec::new();
    for from_hz in starts_hz {
        let band_hz = [from_hz, top_hz.min(2.0 * from_hz)];
        let each = goals.inputs.iter().zip(&assessment.inputs);
        let each = each.filter_map(|(goal, signal)| in_octave(survey, goals, goal, signal, band_hz));
        let Some(miss) = each.max_by(|a, b| a.off_db.abs().total_cmp(&b.off_db.abs())) else { continue };
        match misses.last_mut() {
            Some(last)
                if last.band_hz[1] == from_hz
                    && last.reason == miss.reason
                    && last.off_db * miss.off_db > 0.0 =>
            {
                last.band_hz[1] = miss.band_hz[1];
                last.off_db = last.off_db.abs().max(miss.off_db.abs()).copysign(miss.off_db);
            }
            _ => misses.push(miss),
        }
    }
    misses
}

/// None if the input is near its target there, or has none.
fn in_octave(
    survey: &Survey,
    goals: &Goals,
    goal: &Goal,
    signal: &Comparison,
    band_hz: [f64; 2],
) -> Option<Miss> {
    let grid = &survey.grid;
    let [low_hz, high_hz] = goal.shared_band_hz;
    // The target is drawn only within the input's band.
    let within_hz = [band_hz[0].max(low_hz), band_hz[1].min(high_hz).min(goal.measured_to_hz)];
    if within_hz[1] < NEAR_EDGE * within_hz[0] {
        return None;
    }
    let distance_db = |from: &[f64], band_hz| {
        grid.mean_within(&signal.after.mean_db, band_hz) - grid.mean_within(from, band_hz)
    };
    let off_db = distance_db(&signal.target_db, within_hz);
    let core_hz = survey.speakers[goal.main].part_within(MIDRANGE_HZ);
    let gain_db =
        distance_db(&signal.before.mean_db, within_hz) - distance_db(&signal.before.mean_db, core_hz);
    let middle_hz = (within_hz[0] * within_hz[1]).sqrt();
    let preferences = &goals.preferences;
    let is_short = off_db < 0.0;
    let is_at_edge = within_hz[0] < NEAR_EDGE * low_hz || within_hz[1] * NEAR_EDGE > high_hz;
    let ends_early = NEAR_EDGE * high_hz < grid.hz[grid.hz.len() - 1];
    let reason = if within_hz.iter().any(|&hz| dsp::inside(preferences.allowed_hz, hz) < 0.5) {
        MissReason::OutsideBand
    } else if middle_hz > TOP_OCTAVE_HZ && !(is_short && ends_early) {
        MissReason::TopOctave
    } else if middle_hz < SUBWOOFER_HZ && goals.overruled.iter().any(SubwooferSettings::is_stated) {
        MissReason::StatedSubwoofer
    } else if is_at_edge {
        MissReason::SpeakerEnds
    } else if is_short && middle_hz < TRAVEL_HZ {
        MissReason::TravelLimit
    } else if is_short && gain_db - off_db > preferences.max_boost_db - NOTICED_DB {
        MissReason::BoostLimit
    } else if survey.places.count() < 3 {
        MissReason::FewPositions
    } else {
        MissReason::PositionsDisagree
    };
    (off_db.abs() >= NOTICED_DB).then_some(Miss { band_hz: within_hz, off_db, reason })
}
