//! Checks a reading against every word of the names, and against the sound.
//!
//! A plain seat's name is made of numbers, letters and words for seats. Any other word may mean anything in any
//! language, so the responses are compared to tell what such a take is.

use std::collections::BTreeMap;

use evenfield_preset::speaker::is_subwoofer_name;

use super::by_words::UNNAMED;
use super::reading::{AVERAGE, Label, Place, Reading, TREATED, Unclear};
use super::sound::Sound;
use super::vocabulary::{is_plain_seat, mentions_speaker, says_repeat};
use super::words::Name;

pub(crate) const TARGET: &str = "a target and no measurement";
/// A target has less ripple than this, and less than this share of the speakers'.
const SMOOTH_DB: f64 = 0.25;
const SMOOTH_SHARE: f64 = 0.3;
/// A subwoofer's bass stands this much further over its midrange than a main speaker's does.
const OTHER_KIND_DB: f64 = 25.0;
/// A door or a person changes the bass of a repeated take by up to this much. More is allowed if its name calls it one.
const REPEAT_DB: f64 = 2.5;
const NAMED_REPEAT_DB: f64 = 4.0;

/// Each take is compared with so many of its speaker's others.
const MOST_COMPARED: usize = 24;

/// Why a reading cannot be trusted.
#[derive(Debug, thiserror::Error)]
pub(super) enum Objection {
    #[error(
        "{0} and {1} both speak of a correction, so one may have been measured through it; leave that one out"
    )]
    BothSpeakOfTreatment(String, String),
    #[error(
        "{0} sounds like {1} through an equaliser, and not like another position; leave out whichever was corrected"
    )]
    Equalised(String, String),
    #[error("{0} and {1} are read as one speaker, but only one of them sounds like a subwoofer")]
    Unlike(String, String),
}

/// The reading without the takes that are not a speaker's plain sound at a seat.
pub(super) fn without_non_seats(mut reading: Reading, labels: &[Label]) -> Reading {
    let takes: Vec<(usize, &str, &str)> = reading.takes().collect();
    let is_plain = |position: &str| !(Name::new(position).is_average() || Name::new(position).is_treated());
    let reason = |&(take, speaker, position): &(usize, &str, &str)| {
        let others = takes.iter().filter(|other| other.1 == speaker && other.0 != take && is_plain(other.2));
        if !is_plain(position) {
            return others
                .clone()
                .next()
                .map(|_| if Name::new(position).is_average() { AVERAGE } else { TREATED });
        }
        if others.clone().next().is_none() {
            return is_target(take, speaker, &takes, labels).then_some(TARGET);
        }
        let own = (!is_plain_seat(position)).then(labels[take].sound).flatten()?;
        let sounds: Vec<&Sound> = others.filter_map(|other| (labels[other.0].sound)()).collect();
        let has_no_arrival =
            !own.has_arrival && sounds.len() > 1 && sounds.iter().all(|other| other.has_arrival);
        (has_no_arrival || own.is_mean_of(&sounds)).then_some("an average of other takes, by its sound")
    };
    let aside: Vec<(usize, &'static str)> =
        takes.iter().filter_map(|cell| Some((cell.0, reason(cell)?))).collect();
    for (take, reason) in aside {
        reading.places[take] = Place::Aside(reason);
    }
    reading
}

/// A lone take that names no speaker, among those that do, and that is called a target or is as smooth as one.
fn is_target(take: usize, speaker: &str, takes: &[(usize, &str, &str)], labels: &[Label]) -> bool {
    let Some(named) =
        takes.iter().find(|other| mentions_speaker(other.1)).filter(|_| !mentions_speaker(speaker))
    else {
        return false;
    };
    let is_smooth = |own: &Sound| {
        !own.has_arrival
            && (labels[named.0].sound)()
                .is_some_and(|other| own.detail_db() < SMOOTH_DB.min(SMOOTH_SHARE * other.detail_db()))
    };
    Name::new(speaker).is_target() || (labels[take].sound)().is_some_and(is_smooth)
}

/// A take's name without the last place where it names one of the reading's positions, and that position.
fn at_a_position<'a>(label: &str, positions: &[&'a str]) -> Option<(String, &'a str)> {
    let words = |text: &str| Vec::from_iter(Name::new(text).words.into_iter().map(|word| word.text));
    let name = Name::new(label);
    positions.iter().find_map(|&position| {
        let wanted = words(position);
        let start = words(label).windows(wanted.len().max(1)).rposition(|run| run == wanted)?;
        let bytes = name.words[start].bytes.start..name.words[start + wanted.len() - 1].bytes.end;
        let rest = format!("{}{}", &label[..bytes.start], &label[bytes.end..]).replace('/', " ");
        Some((rest.trim_matches([' ', '-', '_']).into(), position))
    })
}

/// Takes that name no known speaker are still one if they were measured at every position, or sound like the only subwoofer.
pub(super) fn dropped_speaker(reading: &Reading, labels: &[Label]) -> Option<Unclear> {
    let is_candidate = |&take: &usize| {
        let name = Name::new(labels[take].text);
        reading.places[take] == Place::Aside(UNNAMED) && !(name.is_target() || name.is_treated())
    };
    let unnamed = (0..labels.len()).filter(is_candidate);
    let positions = reading.positions();
    let mut speakers: BTreeMap<String, Vec<(usize, Option<&str>)>> = BTreeMap::new();
    if positions.len() > 1 {
        for (take, (speaker, position)) in
            unnamed.filter_map(|take| Some((take, at_a_position(labels[take].text, &positions)?)))
        {
            speakers.entry(speaker).or_default().push((take, Some(position)));
        }
        speakers.retain(|name, takes| !name.is_empty() && takes.len() == positions.len());
    } else if !reading.speakers().into_iter().any(is_subwoofer_name) {
        let sounds_like_one = |&take: &usize| {
            (labels[take].sound)().and_then(Sound::bass_db).is_some_and(|db| db > OTHER_KIND_DB)
        };
        let position = positions.first().copied();
        speakers.extend(
            unnamed
                .filter(sounds_like_one)
                .map(|take| (labels[take].text.replace('/', " "), vec![(take, position)])),
        );
    }
    let mut guess = reading.places.clone();
    for (speaker, takes) in &speakers {
        for &(take, position) in takes {
            guess[take] = Place::At { speaker: speaker.clone(), position: position.map(Into::into) };
        }
    }
    let name = speakers.into_keys().next()?;
    Some(Unclear {
        problem: format!("{name} seems to be a speaker too, but its name does not say which"),
        guess,
    })
}

/// The first reason to doubt a reading that has only seats. Folders of speakers say too plainly whose each take is for that. The
/// `plain` names lack the words that all share.
pub(super) fn objection(reading: &Reading, labels: &[Label], plain: &[String]) -> Option<Objection> {
    let takes: Vec<(usize, &str, &str)> = reading.takes().collect();
    let is_in_folders = !reading.interpreted && labels.iter().all(|label| label.text.contains('/'));
    let is_a_pair = reading.positions().len() == 2;
    let pairs = takes.iter().enumerate().flat_map(|(index, first)| {
        takes[..index]
            .iter()
            .rev()
            .filter(|second| second.1 == first.1)
            .take(MOST_COMPARED)
            .map(move |second| (second, first))
    });
    pairs.filter(|_| !is_in_folders).find_map(|(first, second)| {
        let [a, b] = [first.0, second.0].map(|take| labels[take]);
        let has_unknown_word = !(is_plain_seat(first.2) && is_plain_seat(second.2));
        let sounds = (has_unknown_word || reading.interpreted)
            .then(|| (a.sound)().zip((b.sound)()))
            .flatten()
            .filter(|(own, other)| (own.loudest_db() - other.loudest_db()).abs() < 20.0);
        let is_unlike = |(own, other): (&Sound, &Sound)| {
            own.bass_db().zip(other.bass_db()).is_some_and(|(own, other)| {
                (own - other).abs() > OTHER_KIND_DB && own.max(other) > OTHER_KIND_DB && own.min(other) < 10.0
            })
        };
        let is_equalised = |(own, other): (&Sound, &Sound)| {
            let is_called_repeat = says_repeat(first.2) || says_repeat(second.2);
            own.is_equalised_from(other, if is_called_repeat { NAMED_REPEAT_DB } else { REPEAT_DB })
        };
        let kind = if has_unknown_word
            && is_a_pair
            && [first.0, second.0].iter().all(|&take| Name::new(&plain[take]).speaks_of_treatment())
        {
            Objection::BothSpeakOfTreatment
        } else if has_unknown_word && sounds.is_some_and(is_equalised) {
            Objection::Equalised
        } else if reading.interpreted && sounds.is_some_and(is_unlike) {
            Objection::Unlike
        } else {
            return None;
        };
        Some(kind(a.text.into(), b.text.into()))
    })
}
