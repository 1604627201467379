//! What a filter cannot fix, and what to do about it. Wrong advice is worse than none, so each check says nothing
//! where the files have lost what it needs, or where the positions disagree.

mod bass;
mod cause;
mod decay;
mod evidence;
mod finding;
mod pair;
mod picture;
mod reflection;
mod seats;
mod words;

pub use cause::{Cause, Mode, Severity};
use evidence::Evidence;
pub use finding::Finding;
#[doc(hidden)]
pub use picture::{Line, Picture};

use crate::analysis::{SpeakerBand, Support, screen};
use crate::room::Room;
use crate::score::Assessment;

/// A summary of a list of findings, in one sentence. It is no grade.
pub fn summary(findings: &[Finding]) -> String {
    let count = |severity| findings.iter().filter(|finding| finding.severity == severity).count();
    let things = |count| if count == 1 { "One thing".into() } else { format!("{count} things") };
    match (count(Severity::Serious), count(Severity::Advice)) {
        (0, 0) => "Nothing needs fixing. Anything listed is only good to know.".into(),
        (0, 1) => "One change to your room or speakers is worth trying.".into(),
        (0, advice) => format!("{advice} changes to your room or speakers are worth trying."),
        (serious, _) => format!("{} should be fixed before you trust any filter.", things(serious)),
    }
}

/// A room's findings, all but the dips, which only a design shows. The most severe comes first. A room that cannot be
/// designed has none.
pub fn of(room: &Room) -> Vec<Finding> {
    let mut room = room.clone();
    let Ok(trust) = screen(&mut room) else { return Vec::new() };
    let speakers = SpeakerBand::of_all(&room);
    of_room(&room, &speakers, Support::of(&room, &speakers, trust))
}

/// The findings of a room that has been screened, all but the dips.
pub(crate) fn of_room(room: &Room, speakers: &[SpeakerBand], support: Support) -> Vec<Finding> {
    let evidence = Evidence::new(room, speakers, support);
    let (mut findings, of_time) = rayon::join(
        || [pair::all(&evidence), bass::subwoofers(&evidence), seats::all(&evidence)].concat(),
        || reflection::strongest(&evidence).into_iter().chain(decay::all(&evidence)),
    );
    findings.extend(of_time);
    sorted(findings)
}

/// Adds what a design shows: the modes that it shortens, and the dips that it leaves, for its inputs by name.
pub(crate) fn with_design<'a>(
    mut findings: Vec<Finding>,
    names: impl Iterator<Item = &'a str>,
    figures: &Assessment,
) -> Vec<Finding> {
    for finding in &mut findings {
        if let Cause::Modes { modes } = &finding.cause {
            let modes = modes
                .iter()
                .map(|&mode| Mode { is_shortened: decay::is_shortened(mode, figures), ..mode })
                .collect();
            *finding = Finding::new(finding.severity, Cause::Modes { modes }, finding.picture.clone());
        }
    }
    // A broken speaker explains its own dips.
    if findings.iter().all(|finding| !matches!(finding.cause, Cause::WeakDriver { .. })) {
        findings.extend(bass::dips(names, figures));
    }
    sorted(findings)
}

fn sorted(mut findings: Vec<Finding>) -> Vec<Finding> {
    findings.sort_by_key(|finding| std::cmp::Reverse(finding.severity));
    findings
}
