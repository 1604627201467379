//! Tells from the takes' names whose each is, and where it was measured.
//!
//! Takes that were calculated from others are left out first, and `shared` removes the words that all takes have. Each
//! way of reading the rest gives a candidate: `by_layout` goes by the plain layouts of a room folder, whatever the names
//! mean, and `by_words` finds a speaker's name anywhere in each, by many naming conventions. The layout is preferred
//! unless `rules` show it to be wrong. `audit` then sets aside what is no seat, and may reject a candidate. If it rejects
//! all of the best ones, the user is asked. So too if `evidence` finds that speakers are only guessed, or `order` that
//! a speaker would be on another's channel.

mod audit;
mod by_layout;
mod by_words;
mod evidence;
mod order;
mod reading;
mod rules;
mod shared;
mod sound;
mod stamps;
#[cfg(test)]
mod tests;
mod vocabulary;
mod words;

pub(super) use audit::TARGET;
pub(super) use evidence::guessed_speakers;
pub(super) use order::misplacement;
pub(super) use reading::{Label, Origin, Place, Reading, Unclear};
use rules::Comparison;
pub(super) use sound::Sound;
use vocabulary::{POSITIONS, certainty, has_word, only_counts_takes};
pub(super) use vocabulary::{mentions_speaker, names_a_pair};

pub(super) fn read(labels: &[Label]) -> Result<Reading, Unclear> {
    let is_kept: Vec<bool> =
        evidence::redundant(labels).into_iter().map(|is_redundant| !is_redundant).collect();
    let reading = read_only(labels, &is_kept, evidence::CALCULATED)?;
    evidence::arithmetic_as_seats(&reading, labels).map_or(Ok(reading), Err)
}

/// Reads only the takes that are kept, and sets the others aside for `reason`.
pub(super) fn read_only(
    labels: &[Label],
    is_kept: &[bool],
    reason: &'static str,
) -> Result<Reading, Unclear> {
    let kept: Vec<Label> =
        labels.iter().zip(is_kept).filter(|(_, is_kept)| **is_kept).map(|(label, _)| *label).collect();
    let among_all = |places: Vec<Place>| -> Vec<Place> {
        let mut places = places.into_iter();
        let place =
            |&is_kept: &bool| is_kept.then(|| places.next()).flatten().unwrap_or(Place::Aside(reason));
        is_kept.iter().map(place).collect()
    };
    match best_reading(&kept) {
        Ok(reading) => Ok(Reading { places: among_all(reading.places), ..reading }),
        Err(unclear) => Err(Unclear { guess: among_all(unclear.guess), ..unclear }),
    }
}

fn best_reading(labels: &[Label]) -> Result<Reading, Unclear> {
    let plain = shared::without_shared_words(labels.iter().map(|label| label.text));
    let mut candidates = candidates(labels, &plain)?.into_iter().map(|reading| {
        let reading = audit::without_non_seats(reading, labels);
        if let Some(unclear) = audit::dropped_speaker(&reading, labels) {
            return Err(unclear);
        }
        match audit::objection(&reading, labels, &plain) {
            Some(objection) => Err(Unclear { problem: objection.to_string(), guess: reading.places }),
            None => Ok(reading),
        }
    });
    let best = candidates
        .next()
        .unwrap_or_else(|| Err(Unclear::guess("no take's name says which speaker it is", labels)));
    best.or_else(|unclear| candidates.find_map(Result::ok).ok_or(unclear))
}

/// The best reading, and then the others that fill as much of a table with as many speakers or more. The `plain` names lack
/// the words that all share.
fn candidates(labels: &[Label], plain: &[String]) -> Result<Vec<Reading>, Unclear> {
    let layout = by_layout::read(labels);
    let mut words = by_words::read(plain);
    let has_several_channels = labels.iter().any(|label| label.channels > 1);
    let is_flat = labels.iter().all(|label| !label.text.contains('/'));
    if let Some(layout) = layout.as_ref().filter(|layout| {
        words
            .first()
            .is_none_or(|words| !Comparison { words, layout, has_several_channels, is_flat }.prefers_words())
    }) {
        return Ok(vec![as_laid_out(layout.clone(), labels)?]);
    }
    words.dedup_by(|later, earlier| later.places == earlier.places);
    let Some(best) = words.first().cloned() else { return Ok(Vec::new()) };
    best.clone().checked(labels)?;
    let is_as_good =
        |other: &Reading| other.rank() == best.rank() && other.speakers().len() >= best.speakers().len();
    let with_aliases = |reading: Reading| match &layout {
        Some(layout) => reading.with_aliases(layout),
        None => reading,
    };
    Ok(words.into_iter().filter(is_as_good).map(with_aliases).collect())
}

/// The layout's reading, unless its names show that it is no table of speakers.
fn as_laid_out(mut layout: Reading, labels: &[Label]) -> Result<Reading, Unclear> {
    let speakers = layout.speakers();
    let positions = layout.positions();
    let is_numbered = |name: &&str| name.contains(|c: char| c.is_ascii_digit()) && only_counts_takes(name);
    let is_stamp = |name: &&str| is_numbered(name) && !has_word(name, &POSITIONS);
    if layout.placed_in_full() == 0 && positions.iter().all(is_stamp) {
        return layout.checked(labels);
    }
    let mut problems = Vec::new();
    if certainty(speakers.iter().copied()).is_none() {
        if speakers.len() > 1 && speakers.iter().all(|name| has_word(name, &POSITIONS)) {
            return Err(Unclear::guess("the takes are named for positions, and not for speakers", labels));
        }
        if labels.iter().all(|label| label.channels == 1 && !label.text.contains('/'))
            && positions.is_empty()
            && by_layout::is_grid(labels)
        {
            return Err(Unclear::guess(
                "the names look like speakers at positions, but no speaker's name is known",
                labels,
            ));
        }
        if positions.len() > 1 && certainty(positions.iter().copied()).is_some() {
            let owned = |names: &[&str]| names.iter().map(|&name| name.into()).collect();
            problems.push(crate::problem::Problem::MaybeTransposed {
                speakers: owned(&speakers),
                positions: owned(&positions),
            });
        }
    }
    layout.problems = problems;
    Ok(layout)
}
