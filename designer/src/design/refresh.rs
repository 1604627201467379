//! A design whose bass comes from fresh takes, and whose rest comes from the room's full run.
//!
//! The full run is designed first, which settles how far to go and how loud to play. The filters are then fitted again,
//! with those choices, to responses that have the fresh bass.

use super::splice::{SPLICE_HZ, with_fresh_bass};
use super::{DEFAULT_BOOST_DB, Design, Options};
use crate::analysis::Claim;
use crate::difference::{Change, Difference, Takes};
use crate::findings::{self, Cause, Finding};
use crate::room::Room;
use crate::{Error, Result, dsp};

/// A refresh that needs this much more headroom gives up some boost, so many times at most, to stay as loud.
const UNHEARD_DB: f64 = 0.2;
const MOST_REFITS: usize = 2;

/// Fails if the fresh takes have lost something that the full run's design relies on.
fn check_support(measured: &Takes, fresh: &Takes) -> Result<()> {
    let lacks = |claim: Claim| measured.support.allows(claim) && !fresh.support.allows(claim);
    let has_several = measured.speakers.len() > 1;
    let problem = if lacks(Claim::Polarity) {
        "it holds no true phase; refresh from impulse responses"
    } else if has_several && lacks(Claim::Distance) {
        "its speakers share no time base; measure them with a timing reference"
    } else if has_several && lacks(Claim::Balance) {
        "each of its responses was normalised; export them with their original levels"
    } else if fresh.support.cut_short_s().is_some() && measured.support.cut_short_s().is_none() {
        "its responses end while the bass still rings; refresh from responses of half a second or more"
    } else {
        return Ok(());
    };
    Err(Error::in_file(&fresh.room.source, problem))
}

/// Brings the full run's speakers to the levels that they have now. Returns a warning for each change that a refresh
/// cannot follow, and fails for one that it would build into the filters.
fn follow_changes(room: &mut Room, measured: &Takes, fresh: &Takes) -> Result<Vec<String>> {
    let is_main = |name: &str| measured.speakers.iter().any(|band| band.name == name && !band.subwoofer);
    let mut warnings = Vec::new();
    for change in Difference::of(measured, fresh).changes {
        let is_of_a_main = change.speakers().iter().any(|name| is_main(name));
        match &change {
            _ if change.is_miswiring(is_of_a_main) => {
                let problem = format!(
                    "in these takes {change}; check the cables and switches and repeat them, or measure the whole room again"
                );
                return Err(Error::in_file(&fresh.room.source, problem));
            }
            Change::Level { speaker, louder_db } => {
                let speaker = room.speaker(speaker)?;
                for sample in room.responses.iter_mut().flat_map(|row| &mut row[speaker]) {
                    *sample *= dsp::gain(*louder_db) as f32;
                }
            }
            Change::Moved { .. } | Change::Distance { .. } if is_of_a_main => warnings.push(format!(
                "{change}, and a refresh follows that only in the bass; measure the whole room again"
            )),
            _ => {}
        }
    }
    Ok(warnings)
}

/// The fresh takes' findings on the bass, and the full run's on the rest.
fn findings_of(full: Vec<Finding>, fresh: &Room) -> Vec<Finding> {
    let is_of_the_bass = |finding: &Finding| match finding.cause {
        Cause::Modes { .. } | Cause::Subwoofer { .. } | Cause::BetterSeat { .. } => true,
        Cause::Hole { hz, .. } => hz < SPLICE_HZ[1],
        _ => false,
    };
    let mut all: Vec<Finding> = full.into_iter().filter(|finding| !is_of_the_bass(finding)).collect();
    all.extend(findings::of(fresh).into_iter().filter(is_of_the_bass));
    all.sort_by_key(|finding| std::cmp::Reverse(finding.severity));
    all
}

/// `design_takes` designs a room from its own takes. With a tuning in `options`, the full run is not designed again.
pub(super) fn design(
    room: Room,
    fresh: &Room,
    options: &Options,
    design_takes: impl Fn(Room, &Options) -> Result<Design>,
) -> Result<Design> {
    let names = room.speaker_names();
    let (measured, fresh) = (Takes::of(&room, &names)?, Takes::of(fresh, &names)?);
    check_support(&measured, &fresh)?;
    let mut levelled = room.clone();
    let mut warnings = follow_changes(&mut levelled, &measured, &fresh)?;
    // The cache holds one room, which should be the one that later fits are of.
    let of_full_run = || design_takes(room, &Options { cache: None, ..options.clone() });
    let full = options.tuning.is_none().then(of_full_run).transpose()?;

    let spliced = with_fresh_bass(&levelled, &measured, &fresh)?;
    let mut options = options.clone();
    options.tuning = options.tuning.or(full.as_ref().and_then(|full| full.tuning));
    let mut design = design_takes(spliced.clone(), &options)?;
    if let Some(full) = full {
        let loudness_db = full.preset.match_gain_db;
        let shortfall_db = |design: &Design| loudness_db - design.preset.match_gain_db;
        for _ in 0..MOST_REFITS {
            let boost_db = options.max_boost_db.unwrap_or(DEFAULT_BOOST_DB);
            if shortfall_db(&design) < UNHEARD_DB || boost_db == 0.0 {
                break;
            }
            options.max_boost_db = Some((boost_db - shortfall_db(&design)).max(0.0));
            let refitted = design_takes(spliced.clone(), &options)?;
            if shortfall_db(&refitted) > shortfall_db(&design) {
                break;
            }
            design = refitted;
        }
        if shortfall_db(&design) >= 2.0 * UNHEARD_DB {
            let by_db = shortfall_db(&design);
            warnings.push(format!(
                "the refreshed filters need {by_db:.1} dB more headroom, and are that much quieter"
            ));
        }
        design.turn_down_to(loudness_db);
        design.findings = findings_of(full.findings, &fresh.room);
        // These are about how the positions were measured, which the spliced responses no longer show.
        (design.problems, design.warnings, design.caveats) = (full.problems, full.warnings, full.caveats);
    }
    design
        .warnings
        .extend(fresh.room.warnings.iter().map(|warning| format!("in the fresh takes, {warning}")));
    design.warnings.extend(warnings);
    if let Some(figures) = &mut design.figures {
        figures.before.spread_db = f64::NAN;
        figures.after.spread_db = f64::NAN;
        if let Some(crossover) = &mut figures.crossover {
            crossover.spread_db = f64::NAN;
        }
    }
    design.refreshed_from = Some(fresh.room.source.display().to_string());
    Ok(design)
}
