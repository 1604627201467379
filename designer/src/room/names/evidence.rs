//! Checks that there is evidence for what a reading calls speakers and seats.

use std::collections::BTreeSet;

use evenfield_preset::speaker::Role;

use super::reading::{Label, Origin, Place, Reading, Unclear};
use super::vocabulary::{has_word_for_a_take, is_plain_seat, only_counts_takes, speaks_of_a_speaker};
use super::words::Name;

pub(super) const CALCULATED: &str = "calculated in REW from other takes";
/// So many takes are compared with each other.
const MOST_COMPARED: usize = 16;

/// Whether each take was calculated from others and is not needed. One is needed if it names a speaker that was not
/// measured. So is an average that names none, which may be a speaker in another language.
pub(super) fn redundant(labels: &[Label]) -> Vec<bool> {
    let speakers_in = |label: &Label| -> BTreeSet<Option<Role>> {
        Name::new(label.text).mentions.iter().map(|mention| mention.role).collect()
    };
    let measured = || labels.iter().filter(|label| label.origin == Origin::Measured);
    let measured_speakers: BTreeSet<Option<Role>> = measured().flat_map(speakers_in).collect();
    let is_redundant = |label: &Label| {
        let own = speakers_in(label);
        let is_needed =
            !own.is_subset(&measured_speakers) || (own.is_empty() && label.origin == Origin::Average);
        label.origin != Origin::Measured && measured().next().is_some() && !is_needed
    };
    labels.iter().map(is_redundant).collect()
}

/// Where a speaker has nothing but the results of arithmetic, it is not known which of them is its plain sound.
pub(super) fn arithmetic_as_seats(reading: &Reading, labels: &[Label]) -> Option<Unclear> {
    let results = || reading.takes().filter(|take| labels[take.0].origin == Origin::Arithmetic);
    let (first, second) = results().find_map(|first| {
        Some((first.0, results().find(|other| other.1 == first.1 && other.0 != first.0)?.0))
    })?;
    let problem = format!(
        "{} and {} are results of REW's trace arithmetic, and may not be seats; keep only those that are the speaker's plain sound",
        labels[first].text, labels[second].text
    );
    Some(Unclear { problem, guess: reading.places.clone() })
}

/// Takes that would be several speakers, though their names say nothing of speakers and they sound like one.
pub(crate) fn guessed_speakers(reading: &Reading, labels: &[Label]) -> Option<Unclear> {
    let speakers = reading.speakers();
    let is_numbered_take = |name: &str| only_counts_takes(name) && has_word_for_a_take(name);
    // Beside `a` and `b`, `c` is no centre speaker.
    let is_third_letter =
        |name: &str| Name::new(name).has(&["c"]) && speakers.iter().any(|other| Name::new(other).has(&["b"]));
    // A folder, a channel for each position or a seat in the name shows that the user has laid out speakers.
    let is_laid_out = reading.positions().len() > 1
        || reading.positions().into_iter().any(is_plain_seat)
        || labels.iter().any(|label| label.channels > 1 || label.text.contains('/'))
        || speakers.iter().any(|name| speaks_of_a_speaker(name) && !is_third_letter(name));
    let is_doubted = |name: &str| is_numbered_take(name) || !is_laid_out;
    let first_take = |speaker: &&str| reading.takes().find(|take| take.1 == *speaker);
    let doubted: Vec<_> = speakers.iter().filter(|name| is_doubted(name)).filter_map(first_take).collect();
    let sound_alike = |[first, second]: [&(usize, &str, &str); 2]| match (
        (labels[first.0].sound)(),
        (labels[second.0].sound)(),
    ) {
        (Some(own), Some(other)) => own.may_be_same_speaker_as(other),
        _ => is_numbered_take(first.1) && is_numbered_take(second.1),
    };
    let compared = &doubted[..doubted.len().min(MOST_COMPARED)];
    let mut pairs = (1..compared.len())
        .flat_map(|later| (0..later).map(move |earlier| [&compared[earlier], &compared[later]]));
    let [first, second] = pairs.find(|&pair| sound_alike(pair))?;
    let problem = format!(
        "the names of {} and {} say nothing of speakers, and they may be one speaker at two positions, or speakers whose order is merely alphabetical",
        first.1, second.1
    );
    if doubted.len() == 2 && !is_numbered_take(first.1) {
        return Some(Unclear { problem, guess: reading.places.clone() });
    }
    let as_position = |(place, label): (&Place, &Label)| match place {
        Place::At { speaker, .. } if is_doubted(speaker) => {
            Place::At { speaker: "Speaker".into(), position: Some(label.text.replace('/', " ")) }
        }
        other => other.clone(),
    };
    Some(Unclear { problem, guess: reading.places.iter().zip(labels).map(as_position).collect() })
}
