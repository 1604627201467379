//! Makes the inputs arrive together, and as loud as each other.

use super::bands::MIDRANGE_HZ;
use super::input::{Goal, Kind, Preferences};
use crate::analysis::Survey;
use crate::dsp;
use crate::problem::Problem;

/// A larger cut belongs on the amplifier, where it also lowers the noise.
const MOST_CUT_DB: f64 = 15.0;
/// Speakers that arrive within this of each other count as aligned.
const UNHEARD_S: f64 = 0.0003;
/// Where the LFE's level is compared with the mains'.
const LFE_REFERENCE_HZ: f64 = 60.0;

fn full_range(inputs: &[Goal]) -> impl Iterator<Item = &Goal> {
    inputs.iter().filter(|goal| goal.kind == Kind::FullRange)
}

/// The nearest main speaker gets all of the delay, and the others as much less as they are further away.
pub(super) fn in_time(survey: &Survey, inputs: &mut [Goal], max_delay_frames: usize) -> Vec<Problem> {
    let mut unmet = Vec::new();
    let budget = max_delay_frames as f64;
    let rate = f64::from(survey.rate);
    let nearest = full_range(inputs).map(|goal| survey.arrival_frame(goal.main)).reduce(f64::min);
    for goal in inputs {
        let behind = nearest
            .filter(|_| survey.trust.timing && (goal.kind == Kind::Lfe || survey.measured_to_hz().is_none()))
            .map_or(0.0, |nearest| (survey.arrival_frame(goal.main) - nearest).max(0.0));
        goal.delay_frames = (budget - behind).round() as usize;
        if goal.kind == Kind::FullRange && behind - budget > UNHEARD_S * rate {
            let speaker = survey.speakers[goal.main].name.clone();
            unmet.push(Problem::TooLate { speaker, behind_ms: 1000.0 * behind / rate });
        }
    }
    unmet
}

/// Brings the mains to their mean level in the midrange, and the LFE to their level in its band. The
/// quietest may spend half of the boost on that; the others come down by the rest.
pub(super) fn in_level(survey: &Survey, inputs: &mut [Goal], preferences: &Preferences) -> Vec<Problem> {
    let mut unmet = Vec::new();
    let midrange_db = |goal: &Goal| {
        let speaker = &survey.speakers[goal.main];
        // Above its measurements a speaker has been continued at their level.
        let band_hz =
            speaker.measured_to_hz.map_or(speaker.part_within(MIDRANGE_HZ), |hz| [2.5 * hz, 4.0 * hz]);
        survey.grid.mean_within(&survey.average_db(goal.main), band_hz)
    };
    let Some(quietest_db) = full_range(inputs).map(midrange_db).reduce(f64::min) else { return unmet };
    let level_db =
        dsp::mean(full_range(inputs).map(midrange_db)).min(quietest_db + 0.5 * preferences.max_boost_db);
    for goal in inputs.iter_mut().filter(|goal| goal.kind == Kind::FullRange) {
        let wanted_db = level_db - midrange_db(goal);
        goal.trim_db = wanted_db.max(-MOST_CUT_DB);
        if goal.trim_db - wanted_db > 0.5 {
            let speaker = survey.speakers[goal.main].name.clone();
            unmet.push(Problem::TrimTooLarge { speaker, wanted_db });
        }
    }
    let bass_db =
        dsp::mean(full_range(inputs).map(|goal| goal.target_db_at(LFE_REFERENCE_HZ) + goal.trim_db));
    for goal in inputs.iter_mut().filter(|goal| goal.kind == Kind::Lfe) {
        goal.trim_db = bass_db + preferences.lfe_gain_db - goal.target_db_at(LFE_REFERENCE_HZ);
    }
    unmet
}
