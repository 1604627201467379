//! A comparison in words, the same for every front.

use super::changes::{Comparison, ENOUGH_POSITIONS, FigureChange, Movement, Trend};
use crate::findings::Severity;

fn listed(names: &[&str]) -> String {
    match names {
        [first @ .., last] if !first.is_empty() => format!("{} and {last}", first.join(", ")),
        _ => names.concat(),
    }
}

fn what_changed(comparison: &Comparison) -> String {
    let changed = comparison.speakers.iter().filter(|speaker| speaker.has_changed);
    let changed: Vec<&str> = changed.map(|speaker| &*speaker.name).collect();
    let [removed, added] = comparison
        .unmatched_speakers
        .each_ref()
        .map(|names| Vec::from_iter(names.iter().map(String::as_str)));
    let mut parts = Vec::new();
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
        (&comparison.findings_went, "A serious fault has gone"),
        (&comparison.findings_came, "A serious fault has come"),
    ] {
        if findings.iter().any(|finding| finding.severity == Severity::Serious) {
            parts.push(if parts.is_empty() { what.into() } else { what.to_lowercase() });
        }
    }
    parts.join(", ")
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
    match (clauses(|figure| figure.after), clauses(|figure| figure.before)) {
        (corrected, _) if !corrected.is_empty() => format!("{what}, and after correction {corrected}."),
        (_, uncorrected) if !uncorrected.is_empty() => {
            format!(
                "{what}, and uncorrected {uncorrected}, but after correction it is about as even as it was."
            )
        }
        _ => format!("{what}, but the room is about as even as it was."),
    }
}

pub(super) fn notes(positions: [usize; 2], calibrations: [&Vec<String>; 2]) -> Vec<String> {
    let mut notes = Vec::new();
    if positions.iter().any(|&count| count < ENOUGH_POSITIONS) {
        notes.push(
            "With fewer than three positions, only a large change can be told from a moved microphone, and the \
             corrected figures hold only where it stood. Measure more positions to see smaller changes."
                .into(),
        );
    }
    if calibrations[0] != calibrations[1] {
        notes.push(
            "The two have different microphone calibrations, which can look like a change in the treble."
                .into(),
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
        let heading = ["Unevenness", "Uncorrected", "", "Corrected", ""].map(String::from).to_vec();
        [heading].into_iter().chain(self.figures.iter().map(row)).collect()
    }
}
