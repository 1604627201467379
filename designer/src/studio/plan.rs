//! What a change would do to each set and each route. The app's dialog and the command show these same facts.

use serde::Serialize;

use super::change::Change;
use super::origin::BuildKind;
use super::outcome::sets_after;
use super::set::{Matching, MonitorSet, Slots};
use super::snapshot::{Studio, clashes, place_among};
use super::undo::keeps_filters;
use crate::Result;

/// A rise of more than this has to be confirmed.
const MOST_UNASKED_RISE_DB: f64 = 3.0;
const NO_CHANGE: &str = "No change";

/// One fact, as it is and as it would be.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Row {
    pub subject: String,
    pub now: String,
    pub afterwards: String,
    /// The sound would move, stop, get louder, or come through other filters.
    pub is_notable: bool,
}

/// A change that has been worked out, and not made.
#[derive(Debug, Clone, Serialize)]
pub struct Plan {
    /// As in `Remove Headphones`.
    pub title: String,
    /// The title's first word, for a button.
    #[serde(skip)]
    pub verb: &'static str,
    /// As in `removing Headphones`.
    #[serde(skip)]
    pub(super) doing: String,
    pub rows: Vec<Row>,
    pub warnings: Vec<String>,
    /// It moves sound to other outputs, takes a set, a match or a set's flags away, or raises a level by more than 3 dB.
    pub needs_confirmation: bool,
    #[serde(skip)]
    pub change: Change,
    #[serde(skip)]
    pub(super) after: Slots,
}

/// One set before and after.
#[derive(Clone, Copy)]
struct Pair<'a>(Option<&'a MonitorSet>, Option<&'a MonitorSet>);

impl<'a> Pair<'a> {
    fn both(self) -> Option<(&'a MonitorSet, &'a MonitorSet)> {
        self.0.zip(self.1)
    }

    fn has_other_filters(self) -> bool {
        self.both()
            .map_or(self.0.is_some() || self.1.is_some(), |(before, after)| !keeps_filters(before, after))
    }

    fn is_changed(self) -> bool {
        self.has_other_filters() || self.0 != self.1
    }

    /// Whether the sound would reach other outputs, or a speaker that both have would be on another.
    fn is_moved(self) -> bool {
        let Some((before, after)) = self.both().filter(|(before, _)| !before.speakers.is_empty()) else {
            return false;
        };
        let is_elsewhere = |(name, output): &(String, usize)| {
            after.speakers.iter().any(|other| other.0 == *name && other.1 != *output)
        };
        before.outputs() != after.outputs()
            || before.speakers.iter().any(is_elsewhere)
            || !before.shares_device_with(after)
    }

    /// Whether what the set was made from would no longer be installed there.
    fn is_displaced(self) -> bool {
        self.0.is_some_and(|before| self.1.is_none_or(|after| after.source() != before.source()))
    }

    fn rise_db(self) -> f64 {
        self.both().and_then(|(before, after)| Some(after.loudness_db? - before.loudness_db?)).unwrap_or(0.0)
    }

    fn needs_confirmation(self) -> bool {
        self.is_moved() || self.is_displaced() || self.rise_db() > MOST_UNASKED_RISE_DB
    }

    /// Whether an update would take the place of a design that the command made with flags of its own.
    fn loses_flags(self) -> bool {
        let has_flags = |set: &MonitorSet| {
            set.origin.as_ref().is_some_and(|origin| origin.kind == BuildKind::CustomFlags)
        };
        !self.is_displaced()
            && self.both().is_some_and(|(before, after)| has_flags(before) && !has_flags(after))
    }

    fn loses_match(self) -> bool {
        self.both().is_some_and(|(before, after)| {
            matches!(before.matched, Some(Matching::Microphone | Matching::Ear))
                && after.matched == Some(Matching::Presets)
        })
    }

    fn name(self) -> &'a str {
        self.0.or(self.1).map_or("", |set| &set.name)
    }
}

fn row(subject: String, now: String, afterwards: String, is_notable: bool) -> Row {
    Row { subject, now, afterwards, is_notable }
}

fn outputs_row(pair: Pair, subject: String, all: &[&MonitorSet]) -> Row {
    let is_known = |set: &&MonitorSet| !set.speakers.is_empty();
    let place = |set: Option<&MonitorSet>| {
        set.filter(is_known).map_or("None".into(), |set| place_among(set, all.iter().copied()))
    };
    let speakers = |set: Option<&MonitorSet>| {
        let each = set
            .into_iter()
            .flat_map(|set| &set.speakers)
            .map(|(name, output)| format!("{name} on {}", output + 1));
        each.collect::<Vec<_>>().join(", ")
    };
    if pair.is_moved() && place(pair.0) == place(pair.1) {
        return row(subject, speakers(pair.0), speakers(pair.1), true);
    }
    row(subject, place(pair.0), place(pair.1), pair.is_moved() || pair.1.is_none())
}

fn level_row(pair: Pair, subject: String) -> Option<Row> {
    let trim = |set: &MonitorSet| format!("Trim {:.1} dB", set.trim_db);
    let after = pair.1?;
    let change = match pair.rise_db() {
        db @ 0.05.. => format!(", {db:.1} dB louder, rising slowly"),
        db @ ..=-0.05 => format!(", {:.1} dB quieter", -db),
        _ => String::new(),
    };
    let afterwards = trim(after) + &change;
    Some(row(subject, pair.0.map_or(String::new(), trim), afterwards, pair.rise_db() > MOST_UNASKED_RISE_DB))
}

/// `now` and `afterwards` say what a route plays, and `pair` is the set that it has chosen.
fn route_row(subject: String, now: String, afterwards: String, pair: Pair) -> Row {
    if now != afterwards {
        return row(subject, now, afterwards, true);
    }
    let plays_it = afterwards.starts_with("Plays") || afterwards.starts_with("Has");
    let change = match pair.rise_db() {
        _ if !plays_it => NO_CHANGE.into(),
        _ if pair.is_moved() => format!("{afterwards}, on other outputs"),
        db @ 0.05.. => format!("{db:.1} dB louder"),
        db @ ..=-0.05 => format!("{:.1} dB quieter", -db),
        _ if pair.has_other_filters() => "Gets the new filters".into(),
        _ => NO_CHANGE.into(),
    };
    row(subject, now, change, plays_it && (pair.is_moved() || pair.rise_db() > MOST_UNASKED_RISE_DB))
}

fn route_rows(studio: &Studio, after: &Slots) -> Vec<Row> {
    let pair = |index: usize| Pair(studio.set(index), after.get(index).and_then(Option::as_ref));
    let mut rows = Vec::new();
    for instance in &studio.instances {
        let [now, afterwards] = [&studio.slots, after].map(|slots| instance.would_play(slots));
        let chosen = if instance.pinned.is_some() { Pair(None, None) } else { pair(instance.chosen_set()) };
        rows.push(route_row(instance.host.clone(), now, afterwards, chosen));
    }
    if let Some(chosen) = studio.system_set.map(pair) {
        let plays =
            |set: Option<&MonitorSet>| set.map_or("Silent".into(), |set| format!("Plays {}", set.name));
        rows.push(route_row("Computer's sound".into(), plays(chosen.0), plays(chosen.1), chosen));
    }
    for kept in &studio.exports {
        let Some(set) = studio.sets().chain(after.iter().flatten()).find(|set| kept.follows(set)) else {
            continue;
        };
        let chosen = pair(set.index);
        let has = |set: Option<&MonitorSet>| {
            set.filter(|set| kept.follows(set))
                .map_or("Stays as it is".into(), |set| format!("Has {}", set.name))
        };
        let subject = kept.file.file_name().unwrap_or_default().to_string_lossy().into();
        rows.push(route_row(subject, has(chosen.0), has(chosen.1), chosen));
    }
    rows
}

/// The verb, its form in `-ing`, and what follows it.
fn name_of(studio: &Studio, change: &Change, after: &Slots) -> (&'static str, &'static str, String) {
    let pair = |index: usize| Pair(studio.set(index), after[index].as_ref());
    match change {
        Change::Install(installation) => match pair(installation.set) {
            pair @ Pair(Some(_), Some(new)) if pair.is_displaced() => {
                ("Replace", "replacing", format!("{} with \u{201c}{}\u{201d}", pair.name(), new.name))
            }
            pair if pair.is_moved() => ("Move", "moving", format!("{} to other outputs", pair.name())),
            pair @ Pair(Some(_), _) => ("Update", "updating", pair.name().into()),
            pair => ("Add", "adding", pair.name().into()),
        },
        Change::Edit(index, _) if pair(*index).is_moved() => {
            ("Move", "moving", format!("{} to other outputs", pair(*index).name()))
        }
        Change::Edit(index, edit) if edit.trim_db.is_some() => {
            ("Change", "changing", format!("the trim of {}", pair(*index).name()))
        }
        Change::Edit(index, edit) if edit.name.is_some() => {
            ("Rename", "renaming", pair(*index).name().into())
        }
        Change::Edit(index, _) => ("Change", "changing", pair(*index).name().into()),
        Change::Remove(index) => ("Remove", "removing", pair(*index).name().into()),
        Change::MatchByPresets => ("Match", "matching", "the levels by the presets".into()),
        Change::MatchAsHeard(_) => ("Match", "matching", "the levels as they were heard".into()),
        Change::Undo => ("Undo", "undoing", studio.last_change.clone().unwrap_or_default()),
    }
}

/// A sentence for each set that would come to share an output with one that is moved.
fn new_overlaps(pairs: &[Pair]) -> Vec<String> {
    let overlap = |one: Option<&MonitorSet>, other: Option<&MonitorSet>| {
        one.zip(other).is_some_and(|(one, other)| {
            one.index != other.index
                && one.shares_device_with(other)
                && one.outputs().iter().any(|output| other.outputs().contains(output))
        })
    };
    let mut sentences = Vec::new();
    for moved in pairs.iter().filter(|pair| pair.is_moved()) {
        for other in pairs.iter().filter(|other| overlap(moved.1, other.1) && !overlap(moved.0, other.0)) {
            sentences.push(format!(
                "{} then shares an output with {}. That is right only behind a monitor controller.",
                moved.1.map_or("", |set| &set.name),
                other.name()
            ));
        }
    }
    sentences
}

/// A sentence for each piece of the user's work that the change would discard. Any of them is a reason to ask first.
fn losses(change: &Change, changed: &[Pair]) -> Vec<&'static str> {
    let mut losses = Vec::new();
    // A match is also lost if it is the other sets whose levels change.
    if !matches!(change, Change::Undo)
        && changed.iter().any(|pair| pair.loses_match())
        && changed.iter().any(|pair| pair.rise_db() != 0.0)
    {
        losses.push("This takes the place of a match that was made by ear or with the microphone.");
    }
    if matches!(change, Change::Install(_)) && changed.iter().any(|pair| pair.loses_flags()) {
        losses.push("This drops the flags that the set was made with, such as a crossover, for the room's own choices.");
    }
    losses
}

impl Plan {
    /// It reads the files that the change names, and writes nothing.
    pub fn new(studio: &Studio, change: Change) -> Result<Self> {
        let after = sets_after(studio, &change)?;
        let pairs: Vec<Pair> =
            studio.slots.iter().zip(&after).map(|(one, other)| Pair(one.as_ref(), other.as_ref())).collect();
        let changed: Vec<Pair> = pairs.iter().copied().filter(|pair| pair.is_changed()).collect();
        let all: Vec<&MonitorSet> = studio.sets().chain(after.iter().flatten()).collect();
        let mut rows = Vec::new();
        for &pair in &changed {
            let subject = |what: &str| {
                if changed.len() == 1 { what.into() } else { format!("{what} of {}", pair.name()) }
            };
            if let Some((before, after)) =
                pair.both().filter(|(before, after)| before.name != after.name && !pair.is_displaced())
            {
                rows.push(row(subject("Name"), before.name.clone(), after.name.clone(), false));
            }
            if let Some((before, after)) = pair.both().filter(|(before, after)| before.device != after.device)
            {
                let name = |set: &MonitorSet| {
                    set.device.as_ref().map_or("Not known".into(), |device| device.name.clone())
                };
                rows.push(row(subject("Device"), name(before), name(after), pair.is_moved()));
            }
            if pair.has_other_filters() || pair.is_moved() {
                rows.push(outputs_row(pair, subject("Outputs"), &all));
            }
            if pair.has_other_filters()
                || pair.both().is_some_and(|(before, after)| before.trim_db != after.trim_db)
            {
                rows.extend(level_row(pair, subject("Level")));
            }
        }
        rows.extend(route_rows(studio, &after));

        let mut warnings = new_overlaps(&pairs);
        warnings.extend(clashes(&after).into_iter().filter(|clash| !studio.clashes().contains(clash)));
        let losses = losses(&change, &changed);
        let needs_confirmation = !losses.is_empty() || changed.iter().any(|pair| pair.needs_confirmation());
        warnings.extend(losses.into_iter().map(String::from));
        let (verb, doing, object) = name_of(studio, &change, &after);
        let (title, doing) = (format!("{verb} {object}"), format!("{doing} {object}"));
        Ok(Self { title, verb, doing, rows, warnings, needs_confirmation, change, after })
    }

    /// A set as it would be.
    pub fn set(&self, index: usize) -> Option<&MonitorSet> {
        self.after.get(index)?.as_ref()
    }

    /// Whether both would leave the same sets on the same outputs, and as loud.
    pub(super) fn has_outcome_of(&self, other: &Self) -> bool {
        let facts = |set: &Option<MonitorSet>| {
            set.clone().map(|set| (set.name, set.speakers, set.device, set.loudness_db))
        };
        self.title == other.title && self.after.iter().map(facts).eq(other.after.iter().map(facts))
    }
}
