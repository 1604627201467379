//! Tells from the takes' names whose each is, and where it was measured.
//!
//! `shared` first takes out the words that all takes have. Each way of reading the rest gives a candidate: `by_layout` goes
//! by the plain layouts of a room folder, whatever the names mean, and `by_words` finds a speaker's name anywhere in
//! each, by many habits. The layout leads unless `rules` show it to be wrong. `audit` then sets aside what is no seat,
//! and may object. If it objects to every candidate that is as good as the leader, the user is asked, and so too if
//! `order` finds that a speaker would land on another's channel.

mod audit;
mod by_layout;
mod by_words;
mod order;
mod reading;
mod rules;
mod shared;
mod sound;
#[cfg(test)]
mod tests;
mod words;

pub(super) use audit::TARGET;
pub(super) use order::misplacement;
pub(super) use reading::{Label, Place, Reading, Unclear};
use rules::Contest;
pub(super) use sound::Sound;
use words::{Certainty, Name};

/// Words that make a name a position's.
const POSITIONS: [&str; 14] = [
    "pos",
    "position",
    "p",
    "seat",
    "mic",
    "mlp",
    "llp",
    "rlp",
    "lp",
    "point",
    "spot",
    "sofa",
    "couch",
    "listening",
];

pub(super) fn mentions_speaker(name: &str) -> bool {
    !Name::new(name).mentions.is_empty()
}

/// Whether a name says that it holds the left and the right speaker.
pub(super) fn names_a_pair(name: &str) -> bool {
    let name = Name::new(name);
    name.has(&["lr", "stereo"])
        || matches!(&name.mentions[..], [left, right] if left.role.and_then(|role| role.right_partner()) == right.role && right.role.is_some())
}

fn has_word(name: &str, among: &[&str]) -> bool {
    Name::new(name).has(among)
}

/// How surely all of some names are speakers'.
fn certainty<'a>(names: impl Iterator<Item = &'a str>) -> Option<Certainty> {
    names.map(|name| Name::new(name).mentions.iter().map(|mention| mention.certainty).max()).min().flatten()
}

pub(super) fn read(labels: &[Label]) -> Result<Reading, Unclear> {
    let plain = shared::without_shared_words(labels.iter().map(|label| label.text));
    let mut candidates = candidates(labels, &plain)?.into_iter().map(|reading| {
        let reading = audit::sifted(reading, labels);
        if let Some(unclear) = audit::dropped_speaker(&reading, labels) {
            return Err(unclear);
        }
        match audit::objection(&reading, labels, &plain) {
            Some(objection) => Err(Unclear { problem: objection.to_string(), guess: reading.places }),
            None => Ok(reading),
        }
    });
    let leader = candidates
        .next()
        .unwrap_or_else(|| Err(Unclear::guess("no take's name says which speaker it is", labels)));
    leader.or_else(|unclear| candidates.find_map(Result::ok).ok_or(unclear))
}

/// The leader, and then the others that fill as much of a table with as many speakers or more. The `plain` names lack
/// the words that all share.
fn candidates(labels: &[Label], plain: &[String]) -> Result<Vec<Reading>, Unclear> {
    let layout = by_layout::read(labels);
    let mut words = by_words::read(plain);
    let has_several_channels = labels.iter().any(|label| label.channels > 1);
    if let Some(layout) = layout.as_ref().filter(|layout| {
        words.first().is_none_or(|words| !Contest { words, layout, has_several_channels }.words_win())
    }) {
        return Ok(vec![as_laid_out(layout.clone(), labels)?]);
    }
    words.dedup_by(|later, earlier| later.places == earlier.places);
    let Some(leader) = words.first().cloned() else { return Ok(Vec::new()) };
    leader.clone().checked(labels)?;
    let is_rival = |other: &Reading| {
        other.demerit() == leader.demerit() && other.speakers().len() >= leader.speakers().len()
    };
    let with_aliases = |reading: Reading| match &layout {
        Some(layout) => reading.with_aliases(layout),
        None => reading,
    };
    Ok(words.into_iter().filter(is_rival).map(with_aliases).collect())
}

/// The layout's reading, unless its names show that it is no table of speakers.
fn as_laid_out(mut layout: Reading, labels: &[Label]) -> Result<Reading, Unclear> {
    let speakers = layout.speakers();
    let positions = layout.positions();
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
