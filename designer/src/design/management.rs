//! The bass management as the owner sees it, and the crossovers that they fix.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::analysis::Survey;
use crate::correction::Correction;
use crate::goal::{Goals, Kind};
use crate::{Error, Result};

/// Among fixed crossovers, this stands for every main speaker that is not named.
pub const ALL_MAINS: &str = "all";
/// A crossover can be fixed within this.
pub const CROSSOVER_HZ: [f64; 2] = [40.0, 200.0];

/// How one speaker is set before its response is corrected.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SpeakerSetting {
    /// Its name.
    pub speaker: String,
    /// Its delay. A subwoofer's includes that of its low-pass.
    pub delay_ms: f64,
    /// Its gain, before the headroom. A subwoofer's is that from the first input.
    pub trim_db: f64,
    /// Whether its polarity is turned round.
    pub inverted: bool,
    /// Where a main speaker hands over to the subwoofers, or where a subwoofer's low-pass is for the first input.
    pub crossover_hz: Option<f64>,
    /// Where a subwoofer is high-passed to protect it.
    pub subsonic_hz: Option<f64>,
    /// The other speaker of its pair, if it is the second of one.
    pub partner: Option<String>,
}

/// Gives each main speaker its fixed crossover: the one for its own name, or its partner's, or else for all.
pub(super) fn fix_crossovers(
    survey: &Survey,
    goals: &mut Goals,
    fixed_hz: &BTreeMap<String, f64>,
) -> Result<()> {
    let names: Vec<String> =
        goals.inputs.iter().map(|goal| survey.speakers[goal.main].name.to_lowercase()).collect();
    let is_main = |name: &str| {
        names.iter().zip(&goals.inputs).any(|(known, goal)| *known == name && goal.kind == Kind::FullRange)
    };
    if let Some(unknown) =
        fixed_hz.keys().find(|name| !name.eq_ignore_ascii_case(ALL_MAINS) && !is_main(&name.to_lowercase()))
    {
        let mains: Vec<&str> = goals.full_range().map(|goal| &*survey.speakers[goal.main].name).collect();
        return Err(Error::Usage(format!(
            "a crossover is fixed for {unknown:?}, which is no main speaker; choose from {}",
            mains.join(", ")
        )));
    }
    if !fixed_hz.is_empty() && !survey.speakers.iter().any(|speaker| speaker.subwoofer) {
        return Err(Error::Usage("a crossover is fixed, but the room has no subwoofer; leave it out".into()));
    }
    let stated =
        |name: &str| fixed_hz.iter().find(|(known, _)| known.to_lowercase() == name).map(|(_, &hz)| hz);
    for (input, goal) in goals.inputs.iter_mut().enumerate().filter(|(_, goal)| goal.kind == Kind::FullRange)
    {
        let pair = goals.pairs.iter().find(|pair| pair.contains(&input));
        let of_pair = || pair?.iter().find_map(|&member| stated(&names[member]));
        goal.crossover_hz = stated(&names[input]).or_else(of_pair).or(stated(ALL_MAINS));
    }
    Ok(())
}

/// The main speakers in the order of their inputs, and then the subwoofers.
pub(super) fn settings(survey: &Survey, correction: &Correction) -> Vec<SpeakerSetting> {
    let goals = &correction.goals;
    let name = |speaker: usize| survey.speakers[speaker].name.clone();
    let mains = goals.of_kind(Kind::FullRange).map(|(input, goal)| SpeakerSetting {
        speaker: name(goal.main),
        delay_ms: 1000.0 * goal.delay_frames as f64 / f64::from(survey.rate),
        trim_db: goal.trim_db,
        inverted: false,
        crossover_hz: correction
            .handovers
            .iter()
            .find(|point| point.speaker == name(goal.main))
            .map(|point| point.hz),
        subsonic_hz: None,
        partner: goals
            .pairs
            .iter()
            .find(|pair| pair[1] == input)
            .map(|pair| name(goals.inputs[pair[0]].main)),
    });
    let subwoofers = correction.subwoofers.iter().map(|send| SpeakerSetting {
        speaker: name(send.speaker),
        delay_ms: 1000.0 * send.delay_s,
        trim_db: send.gain_db,
        inverted: send.is_inverted,
        crossover_hz: Some(send.low_pass_hz),
        subsonic_hz: Some(send.subsonic_hz),
        partner: None,
    });
    mains.chain(subwoofers).collect()
}
