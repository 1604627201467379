//! Tells from the takes' names whose each is, and where it was measured.
//!
//! Each way of reading them gives a candidate. `by_layout` goes by the plain layouts of a room folder, whatever the names
//! mean, and `by_words` finds a speaker's name anywhere in each, by many habits. The layout leads unless the words show
//! it to be wrong. `audit` then sets aside what is no seat, and may object. If it objects to every candidate that is as
//! good as the leader, the user is asked.

mod audit;
mod by_layout;
mod by_words;
mod reading;
mod sound;
#[cfg(test)]
mod tests;
mod words;

pub(super) use audit::TARGET;
pub(super) use reading::{Label, Place, Reading, Unclear};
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
/// Words that tell one speaker's drivers apart.
const DRIVERS: [&str; 5] = ["woofer", "tweeter", "midrange", "midbass", "horn"];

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
    let mut candidates = candidates(labels)?.into_iter().map(|reading| {
        let reading = audit::sifted(reading, labels);
        match audit::objection(&reading, labels) {
            Some(objection) => Err(Unclear { problem: objection.to_string(), guess: reading.places }),
            None => Ok(reading),
        }
    });
    let leader = candidates
        .next()
        .unwrap_or_else(|| Err(Unclear::guess("no take's name says which speaker it is", labels)));
    leader.or_else(|unclear| candidates.find_map(Result::ok).ok_or(unclear))
}

/// The leader, and then the others that fill as much of a table with as many speakers or more.
fn candidates(labels: &[Label]) -> Result<Vec<Reading>, Unclear> {
    let layout = by_layout::read(labels);
    let mut words = by_words::read(labels);
    if let Some(layout) =
        layout.as_ref().filter(|layout| words.first().is_none_or(|words| !overrules(words, layout, labels)))
    {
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

/// Whether the words show that the layout would be misread.
fn overrules(words: &Reading, layout: &Reading, labels: &[Label]) -> bool {
    let speakers = layout.speakers();
    let positions = layout.positions();
    let by_file = positions.is_empty();
    let is_driver = |label: &Label| has_word(label.text, &DRIVERS);
    if labels.iter().any(is_driver) && words.positions().iter().any(|name| has_word(name, &DRIVERS)) {
        return false;
    }
    if !by_file {
        let of_speakers = certainty(speakers.iter().copied());
        let of_positions = certainty(positions.iter().copied());
        // Seats are called left and right too, so against unknown names those need more to go on.
        let seats_first = speakers.len() == 1
            || speakers.iter().any(|name| has_word(name, &POSITIONS) || name.parse::<u32>().is_ok());
        let is_clear = of_positions == Some(Certainty::Short)
            || (seats_first
                && positions.len() <= 3
                && words.speakers().len() == positions.len()
                && speakers.len() > 1);
        if (of_positions > of_speakers && is_clear) || words.placed_in_full() > layout.placed_in_full() {
            return true;
        }
    }
    let says_more = |speaker: &&str| {
        let name = Name::new(speaker);
        name.sum().is_some() || (!name.mentions.is_empty() && !words.speakers().contains(speaker))
    };
    // Numbered speakers such as LS1 and LS2, and files with a channel for each position, are what they seem.
    let numbered = words.speakers().len() == 1
        && speakers.len() > 1
        && (!by_file || !by_words::is_common(words.speakers()[0]));
    let one_each = words.speakers().len() < speakers.len()
        && words.set_aside() == 0
        && (!by_file || labels.iter().any(|label| label.channels > 1));
    let drops_speakers = words.unnamed > 0
        && speakers.iter().all(|name| !says_more(name) || Name::new(name).sum().is_none())
        && words.positions().len() <= positions.len().max(1);
    speakers.iter().any(says_more) && !(numbered || one_each || drops_speakers)
}
