//! The findings that came and went.

use crate::analysis::Claim;
use crate::design::Design;
use crate::findings::{Cause, Finding, Severity};
use crate::room::Room;

/// Whether a room's takes would have shown such a finding, had it been there.
fn could_show(design: &Design, room: &Room, cause: &Cause) -> bool {
    let has_treble = design.speakers.iter().all(|speaker| speaker.measured_to_hz.is_none());
    let has_decay = || design.findings.iter().any(|finding| matches!(finding.cause, Cause::Decay { .. }));
    match cause {
        Cause::Backwards { .. } => design.allows(Claim::Polarity),
        Cause::WeakDriver { .. } | Cause::Hole { .. } => has_treble,
        Cause::Distortion { speaker, .. } => {
            room.speaker(speaker).is_ok_and(|at| !room.speakers[at].harmonics.is_empty())
        }
        Cause::Distance { .. } => design.allows(Claim::Distance),
        Cause::Level { .. } | Cause::Subwoofer { .. } => design.allows(Claim::Balance),
        Cause::Reflection { .. } => design.allows(Claim::Reflection),
        Cause::Modes { .. } => design.allows(Claim::Modes) && design.allows(Claim::Overhang),
        Cause::Decay { .. } => has_decay(),
        Cause::BetterSeat { .. } => design.allows(Claim::SeatToSeat),
        Cause::ClosePositions { .. } => design.allows(Claim::ClosePositions) && design.positions.len() > 2,
    }
}

/// The findings that `other`, the design of `room`, could have shown and has nothing like. Their figures may differ.
pub(super) fn only_in(design: &Design, other: &Design, room: &Room) -> Vec<Finding> {
    let subject = |finding: &Finding| {
        let cause = serde_json::json!(finding.cause);
        (cause["kind"].clone(), cause["speaker"].as_str().map(str::to_lowercase))
    };
    let matters = |finding: &&Finding| finding.severity > Severity::Good;
    let others: Vec<_> = other.findings.iter().filter(matters).map(subject).collect();
    let is_absent =
        |finding: &&Finding| could_show(other, room, &finding.cause) && !others.contains(&subject(finding));
    design.findings.iter().filter(matters).filter(is_absent).cloned().collect()
}
