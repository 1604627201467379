//! The bass management as the owner sees it, and what they fix of it.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::analysis::Survey;
use crate::correction::{Correction, HighPass, plain_crossover_hz};
use crate::dsp::Spectra;
use crate::findings::{Cause, Finding};
use crate::goal::{Goal, Goals, Kind};
use crate::problem::Problem;
use crate::room::SubwooferSettings;
use crate::{Complex64, Error, Result, dsp};

/// Among fixed crossovers, this stands for every main speaker that is not named.
pub const ALL_MAINS: &str = "all";
/// The bass that a subwoofer is bought to take from the mains.
pub(crate) const DEEP_BASS_HZ: [f64; 2] = [30.0, 63.0];
/// Under a fixed crossover, subwoofers that fall short by less than this are not worth a warning.
const NOTICED_SHORTFALL_DB: f64 = 1.0;
/// The advice asks for this much more, with which they can fill the room's dips.
const SPARE_DB: f64 = 2.0;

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
    /// Whether it is a subwoofer that gets little of the main speakers' bass, as seats that were left out did better so.
    pub lowered: bool,
    /// Where a main speaker hands over to the subwoofers, or where a subwoofer's low-pass is for the first input.
    pub crossover_hz: Option<f64>,
    /// Whether that is fixed. If not, it is only where the design starts from, and says nothing of what the speaker is fed.
    pub fixed: bool,
    /// The most that a main speaker is fed from 30 to 63 Hz, against its midrange, for one signal on all inputs.
    pub deep_bass_db: Option<f64>,
    /// A main speaker's fixed crossover, or else the one that would suit it. None in a room with no subwoofer.
    #[doc(hidden)]
    #[serde(skip)]
    pub plain_crossover_hz: Option<f64>,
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

/// Refuses filters that end before a fixed crossover's high-pass has settled.
pub(super) fn check_length(survey: &Survey, goals: &Goals, taps: Option<usize>) -> Result<()> {
    const SPARE_S: f64 = 0.005;
    let lowest_hz = goals.inputs.iter().filter_map(|goal| goal.crossover_hz).reduce(f64::min);
    let Some((hz, taps)) = lowest_hz.zip(taps) else { return Ok(()) };
    let undelayed = HighPass::new(hz, survey.rate).settling_frames() + dsp::frames_in(SPARE_S, survey.rate);
    if taps >= goals.preferences.max_delay_frames + undelayed {
        return Ok(());
    }
    let enough = (goals.preferences.max_delay_frames + undelayed).next_power_of_two();
    Err(Error::Usage(format!(
        "filters of {taps} taps are too short for a crossover at {hz:.0} Hz; give them {enough} or more"
    )))
}

/// Gives each subwoofer what the owner has stated for its name.
pub(super) fn overrule_subwoofers(
    survey: &Survey,
    goals: &mut Goals,
    stated: &BTreeMap<String, SubwooferSettings>,
) -> Result<()> {
    let subwoofers = survey.speakers.iter().enumerate().filter(|(_, speaker)| speaker.subwoofer);
    for (name, &settings) in stated {
        let found =
            subwoofers.clone().find(|(_, speaker)| speaker.name.to_lowercase() == name.to_lowercase());
        let Some((index, _)) = found else {
            let names: Vec<&str> = subwoofers.map(|(_, speaker)| &*speaker.name).collect();
            let fix = if names.is_empty() {
                "leave it out".into()
            } else {
                format!("choose from {}", names.join(", "))
            };
            return Err(Error::Usage(format!(
                "a delay, trim or polarity is stated for {name:?}, which is no subwoofer; {fix}"
            )));
        };
        goals.overruled[index] = settings;
    }
    Ok(())
}

/// Warns of subwoofers that are set too quiet. It goes by the findings' own verdict, so that the two cannot differ,
/// unless a fixed crossover leaves them `shortfall_db` short of the target.
pub(super) fn weak_subwoofers(
    findings: &[Finding],
    settings: &[SpeakerSetting],
    shortfall_db: f64,
    max_boost_db: f64,
) -> Vec<Problem> {
    let weak = findings.iter().filter_map(|finding| match &finding.cause {
        Cause::Subwoofer { speaker, turn_db, .. } if *turn_db > 0.0 => {
            Some((speaker.clone(), turn_db.round()))
        }
        _ => None,
    });
    let (subwoofers, mains): (Vec<_>, Vec<_>) =
        settings.iter().partition(|setting| setting.subsonic_hz.is_some());
    if mains.iter().all(|main| !main.fixed) {
        let problem =
            |(name, short_db)| Problem::SubwoofersWeak { subwoofers: vec![name], short_db, max_boost_db };
        return weak.map(problem).collect();
    }
    let problem = |(subwoofers, short_db)| Problem::CrossoverUnfilled { subwoofers, short_db, max_boost_db };
    if shortfall_db < NOTICED_SHORTFALL_DB {
        return weak.map(|(name, short_db)| problem((vec![name], short_db))).collect();
    }
    let names = subwoofers.iter().map(|setting| setting.speaker.clone()).collect();
    vec![problem((names, weak.map(|(_, db)| db).fold((shortfall_db + SPARE_DB).ceil(), f64::max)))]
}

fn deep_bass_db(survey: &Survey, spectra: &Spectra, goal: &Goal) -> f64 {
    let mut feed = vec![Complex64::ZERO; survey.fourier.bins()];
    for path in spectra.iter().flatten().filter(|path| path.speaker == goal.main) {
        dsp::add(&mut feed, &path.bins);
    }
    let levels_db = survey.grid.levels_db(&feed, survey.bin_hz(), 1.0 / 6.0);
    levels_db[survey.grid.within(DEEP_BASS_HZ)].iter().copied().fold(f64::MIN, f64::max) - goal.trim_db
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
        lowered: false,
        crossover_hz: correction
            .handovers
            .iter()
            .find(|point| point.speaker == name(goal.main))
            .map(|point| point.hz),
        fixed: goal.crossover_hz.is_some(),
        deep_bass_db: Some(deep_bass_db(survey, &correction.spectra, goal)),
        plain_crossover_hz: plain_crossover_hz(survey, goal),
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
        lowered: send.is_lowered,
        crossover_hz: Some(send.low_pass_hz),
        fixed: send.is_fixed,
        deep_bass_db: None,
        plain_crossover_hz: None,
        subsonic_hz: Some(send.subsonic_hz),
        partner: None,
    });
    mains.chain(subwoofers).collect()
}
