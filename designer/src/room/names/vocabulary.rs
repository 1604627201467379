//! The words for seats, takes and speakers, and what they say about a name.

use super::words::{Certainty, Name};

/// Words that make a name a position's.
pub(super) const POSITIONS: [&str; 14] = [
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
/// Beside [`POSITIONS`], these say where a seat is.
const PLACES: &str = "left right centre center middle mid front back rear high low up down top bottom main chair desk row cm m";
/// Words for a measurement, which say nothing of whose it is.
const TAKES: &str = "take takes measurement measure meas messung mesure mess run rec recording sweep test ir rir impulse \
    response imp capture export untitled new audio track file result room trial session";
/// Words that make a name a speaker's, though they do not place it on the bus.
const SPEAKERS: &str = "speaker loudspeaker spk spkr sp ls ch chan channel out output src source driver box woofer \
    tweeter midrange midbass horn links rechts";
const REPEATS: [&str; 8] =
    ["repeat", "repeated", "repetition", "rep", "again", "redo", "retake", "wiederholung"];

/// Stands for shared words in the middle of a name, which still separate what is on either side: `Sub take 2` is no `Sub 2`.
pub(super) const PLACEHOLDER: &str = "qqq";

fn is_among(word: &str, list: &str) -> bool {
    list.split_whitespace().any(|known| known == word)
}

pub(crate) fn mentions_speaker(name: &str) -> bool {
    !Name::new(name).mentions.is_empty()
}

/// Whether a name says that it holds the left and the right speaker.
pub(crate) fn names_a_pair(name: &str) -> bool {
    let name = Name::new(name);
    name.has(&["lr", "stereo"])
        || matches!(&name.mentions[..], [left, right] if left.role.and_then(|role| role.right_partner()) == right.role && right.role.is_some())
}

pub(super) fn has_word(name: &str, among: &[&str]) -> bool {
    Name::new(name).has(among)
}

/// How surely all of some names are speakers'.
pub(super) fn certainty<'a>(names: impl Iterator<Item = &'a str>) -> Option<Certainty> {
    names.map(|name| Name::new(name).mentions.iter().map(|mention| mention.certainty).max()).min().flatten()
}

/// Whether a position's name is made of numbers, letters and words for seats.
pub(super) fn is_plain_seat(position: &str) -> bool {
    let is_place = |word: &str| POSITIONS.contains(&word) || is_among(word, PLACES);
    Name::new(position)
        .words
        .iter()
        .all(|word| word.is_number() || word.text.chars().count() == 1 || is_place(&word.text))
}

/// Whether a name mentions a speaker, or has a word for one as `spk01` does.
pub(super) fn speaks_of_a_speaker(name: &str) -> bool {
    let name = Name::new(name);
    !name.mentions.is_empty() || name.words.iter().any(|word| is_among(&word.text, SPEAKERS))
}

/// Whether a name has nothing but numbers, dates, letters and words for a measurement.
pub(super) fn only_counts_takes(name: &str) -> bool {
    let name = Name::new(name);
    let dates = name.dates();
    let mut words = name.words.iter().enumerate();
    name.mentions.is_empty()
        && words.all(|(at, word)| {
            word.is_number() || dates.contains(&at) || word.text.len() == 1 || is_among(&word.text, TAKES)
        })
}

pub(super) fn has_word_for_a_take(name: &str) -> bool {
    Name::new(name).words.iter().any(|word| is_among(&word.text, TAKES))
}

pub(super) fn says_repeat(name: &str) -> bool {
    has_word(name, &REPEATS)
}
