//! A comparison in words, the same for the command and the app.

use super::changes::{Comparison, FigureChange, Movement, Trend};
use super::holding::Holding;
use crate::analysis::Need;
use crate::design::Design;
use crate::difference::{Change, ENOUGH_POSITIONS};
use crate::findings::Severity;
use crate::measure::verify::{Cause, Conclusion};

fn listed(names: &[&str]) -> String {
    match names {
        [first @ .., last] if !first.is_empty() => format!("{} and {last}", first.join(", ")),
        _ => names.concat(),
    }
}

/// A speaker's name keeps its letter case.
fn begun(clause: &str) -> String {
    clause
        .strip_prefix("the ")
        .or(clause.strip_prefix("a "))
        .map_or(clause.into(), |_| clause[..1].to_uppercase() + &clause[1..])
}

/// Whether a change is told first, and not only as a detail of a speaker that sounds different.
fn leads(change: &Change) -> bool {
    change.speakers().len() != 1
}

fn what_changed(comparison: &Comparison) -> String {
    let has_own_change = |name: &&str| {
        let mut own = comparison.changes.iter().filter(|change| change.speakers() == [*name]);
        own.any(|change| !matches!(change, Change::Inverted { .. }))
    };
    let changed: Vec<&str> =
        comparison.speakers.iter().map(|speaker| &*speaker.name).filter(has_own_change).collect();
    let [removed, added] = comparison
        .unmatched_speakers
        .each_ref()
        .map(|names| Vec::from_iter(names.iter().map(String::as_str)));
    let mut parts: Vec<String> =
        comparison.changes.iter().filter(|change| leads(change)).map(Change::to_string).collect();
    for (names, of_one, of_several) in [
        (changed, "sounds different", "sound different"),
        (added, "is new", "are new"),
        (removed, "is gone", "are gone"),
    ] {
        if !names.is_empty() {
            parts.push(format!("{} {}", listed(&names), if names.len() == 1 { of_one } else { of_several }));
        }
    }
    for (findings, what) in [
        (&comparison.findings_went, "a serious fault has gone"),
        (&comparison.findings_came, "a serious fault has come"),
    ] {
        if findings.iter().any(|finding| finding.severity == Severity::Serious) {
            parts.push(what.into());
        }
    }
    if parts.is_empty() { "A speaker's polarity has changed".into() } else { begun(&parts.join(", ")) }
}

fn clause(figure: &FigureChange, movement: Movement) -> String {
    let [earlier_db, later_db] = movement.values_db;
    let way = if movement.trend == Trend::Better { "more" } else { "less" };
    format!("the {} is {way} even ({later_db:.1} dB, from {earlier_db:.1})", figure.name.to_lowercase())
}

pub(super) fn sentence(comparison: &Comparison) -> String {
    if !comparison.has_changed {
        return "Nothing has changed by more than moving the microphone alone could give.".into();
    }
    // The first of each way, so that a gain never hides a loss.
    let clauses = |side: fn(&FigureChange) -> Movement| {
        let first = |trend| comparison.figures.iter().find(|figure| side(figure).trend == trend);
        let moved = [Trend::Better, Trend::Worse].into_iter().filter_map(first);
        moved.map(|figure| clause(figure, side(figure))).collect::<Vec<_>>().join(" but ")
    };
    let what = what_changed(comparison);
    let is_swapped = comparison.changes.iter().any(|change| matches!(change, Change::Swapped { .. }));
    let summary = match (clauses(|figure| figure.after), clauses(|figure| figure.before)) {
        _ if is_swapped => format!("{what}, so the earlier correction would play on the wrong speakers."),
        (corrected, _) if !corrected.is_empty() => format!("{what}, and after correction {corrected}."),
        (_, uncorrected) if !uncorrected.is_empty() => {
            format!("{what}, and uncorrected {uncorrected}, with no clear change after correction.")
        }
        _ => format!("{what}, with no clear change in evenness."),
    };
    let details: Vec<String> =
        comparison.changes.iter().filter(|change| !leads(change)).map(Change::to_string).collect();
    if details.is_empty() { summary } else { format!("{summary} {}.", begun(&details.join("; "))) }
}

/// Whether the earlier design still holds. There is no `holding` if it feeds a speaker that has gone.
pub(super) fn correction(holding: Option<&Holding>) -> String {
    let Some(holding) = holding else {
        return "The earlier correction no longer holds, since it feeds a speaker that is gone.".into();
    };
    let now = holding.bass[1];
    match holding.conclusion {
        Conclusion::Fault => {
            format!("The earlier correction no longer holds. {}", Cause::in_sentences(&holding.causes))
        }
        Conclusion::Holds => format!("The earlier correction still holds: with it {now}."),
        Conclusion::PresetUnfit => {
            format!("The earlier correction does more harm than good: with it {now}.")
        }
        _ => format!("The earlier correction no longer holds: with it {now}."),
    }
}

pub(super) fn notes(designs: &[Design; 2]) -> Vec<String> {
    let mut notes = Vec::new();
    if designs.iter().any(|design| design.positions.len() < ENOUGH_POSITIONS) {
        notes.push(
            "With fewer than three positions, a small change may pass for a moved microphone, and the corrected figures \
             hold only where it stood."
                .into(),
        );
    }
    if designs.iter().any(|design| design.speakers.len() == 1) {
        notes.push(
            "Levels are not compared, since a lone speaker's cannot be told from the microphone's gain."
                .into(),
        );
    }
    if designs[0].calibrations != designs[1].calibrations {
        notes.push(
            "The two have different microphone calibrations, which can look like a change in the treble."
                .into(),
        );
    }
    for (which, design, other) in [("earlier", &designs[0], &designs[1]), ("later", &designs[1], &designs[0])]
    {
        let only_its_own = design.omitted.iter().filter(|omission| {
            omission.lacking != Need::Seats && omission.claims.iter().any(|&claim| other.allows(claim))
        });
        notes.extend(
            only_its_own
                .map(|omission| format!("Not all could be compared with the {which} takes. {omission}")),
        );
    }
    notes
}

impl Trend {
    /// In a word or two.
    pub fn label(self) -> &'static str {
        match self {
            Self::Better => "better",
            Self::Worse => "worse",
            Self::Same => "no clear change",
        }
    }
}

impl Comparison {
    /// The figures as a table of text, with its heading first.
    pub fn rows(&self) -> Vec<Vec<String>> {
        let cells = |movement: Movement| {
            let [earlier_db, later_db] = movement.values_db;
            [format!("{earlier_db:.1} dB, then {later_db:.1}"), movement.trend.label().into()]
        };
        let row = |figure: &FigureChange| {
            [&[figure.name.into()], &cells(figure.before)[..], &cells(figure.after)].concat()
        };
        let heading = ["Unevenness", "Uncorrected", "", "Designed anew", ""].map(String::from).to_vec();
        [heading].into_iter().chain(self.figures.iter().map(row)).collect()
    }
}
