//! Finds the speaker in each name, wherever it stands, and takes the rest as the position.
//!
//! One name can be read in several ways: `Sub 2` may be the second subwoofer, or the only one at position 2. So
//! each naming convention is tried on all names, and the one that gives the fullest table is chosen.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use evenfield_preset::speaker::{Role, is_subwoofer_name};

use super::reading::{AVERAGE, Place, Reading, TREATED};
use super::vocabulary::PLACEHOLDER;
use super::words::{Mention, Name};

/// How much of what follows "Sub" tells one subwoofer from another. Where two fit equally, the earlier is taken.
#[derive(Clone, Copy)]
enum SubwooferTag {
    /// All that is joined to it, as in `Sub1.5`, or else a number, a letter or a side beside it.
    Neighbour,
    Joined,
    /// One joined digit, as in `SW10` for the first subwoofer at position 0.
    Digit,
    Nothing,
}

/// Which of several mentions is the speaker.
#[derive(Clone, Copy)]
enum Pick {
    FirstOfSurest,
    LastOfSurest,
    /// As in `Left C`, for position C.
    First,
}

/// What is no part of a position's name, besides the speaker and what all takes share.
#[derive(Clone, Copy, PartialEq)]
enum Ignored {
    Dates,
    Nothing,
    /// Dates, and a number at the end that is another in every take.
    LastNumber,
    /// Dates, a running number in front, and what all takes of one speaker share, such as its make.
    All,
}

#[derive(Clone, Copy)]
struct Convention {
    tag: SubwooferTag,
    pick: Pick,
    ignored: Ignored,
}

/// Whether a speaker is one that people measure alone at several positions.
pub(super) fn is_common(speaker: &str) -> bool {
    is_subwoofer_name(speaker) || Role::named(speaker).is_some_and(|role| role <= Role::Centre)
}

/// The reading of each convention that finds a speaker, the best first.
pub(super) fn read(texts: &[String]) -> Vec<Reading> {
    use SubwooferTag::{Digit, Joined, Neighbour, Nothing};
    let mut names: Vec<Name> = texts.iter().map(|text| Name::new(text)).collect();
    pass_over_model(&mut names);
    let mut readings = Vec::new();
    for ignored in [Ignored::Dates, Ignored::Nothing, Ignored::All, Ignored::LastNumber] {
        for pick in [Pick::FirstOfSurest, Pick::LastOfSurest, Pick::First] {
            readings.extend(
                [Neighbour, Joined, Digit, Nothing]
                    .map(|tag| read_as(&names, Convention { tag, pick, ignored })),
            );
        }
    }
    readings.retain(|reading| !reading.speakers().is_empty());
    readings.sort_by_cached_key(Reading::rank);
    readings
}

/// `R3` in `KEF R3 Left` is a model and no speaker: it is the only such word, and always stands beside another mention.
fn pass_over_model(names: &mut [Name]) {
    let mut models = BTreeSet::new();
    let mut stands_alone = false;
    let is_in_all =
        |model: &str| names.iter().all(|name| name.mentions.is_empty() || name.text.contains(model));
    for name in names.iter() {
        for model in name.mentions.iter().filter_map(|mention| name.with_number(mention)) {
            models.insert(model.to_lowercase());
            stands_alone |= name.mentions.len() == 1
                || (name.mentions.iter().filter(|mention| mention.role.is_some()).count() == 1
                    && !is_in_all(model));
        }
    }
    for name in names.iter_mut().filter(|_| models.len() == 1 && !stands_alone) {
        name.mentions =
            name.mentions.iter().filter(|mention| name.with_number(mention).is_none()).cloned().collect();
    }
}

/// A take's speaker, and the bytes of its name that say so.
struct Found {
    /// What all spellings of it share.
    key: String,
    bytes: Range<usize>,
    spelling: Range<usize>,
}

fn find(name: &Name, mention: &Mention, tag: SubwooferTag) -> Found {
    let Range { mut start, end } = mention.words;
    let mut last_byte = name.words[end - 1].bytes.end;
    if let Some(role) = mention.role {
        let bytes = name.words[start].bytes.start..last_byte;
        return Found { key: role.label().into(), spelling: bytes.clone(), bytes };
    }
    let is_tag = |word: usize| !(name.is_word_for_average(word) || name.dates().contains(&word));
    let is_joined = |word: usize| {
        let gap = name.gap_after(word);
        (gap.is_empty() || (gap == "." && name.words[word].is_number())) && is_tag(word + 1)
    };
    let joined = (end - 1..name.words.len()).take_while(|&word| is_joined(word)).count();
    let is_side = |word: usize| {
        ["left", "right", "front", "rear", "back", "l", "r"].contains(&name.words[word].text.as_str())
    };
    match tag {
        SubwooferTag::Neighbour | SubwooferTag::Joined if joined > 0 => {
            last_byte = name.words[end - 1 + joined].bytes.end;
        }
        SubwooferTag::Digit if joined > 0 && name.words[end].is_number() => last_byte += 1,
        SubwooferTag::Neighbour
            if !name.gap_after(end - 1).contains('/')
                && is_tag(end)
                && (is_side(end) || name.words[end].text.len() <= 2) =>
        {
            last_byte = name.words[end].bytes.end;
        }
        SubwooferTag::Neighbour
            if start > 0 && is_side(start - 1) && !name.gap_after(start - 1).contains('/') =>
        {
            start -= 1;
        }
        _ => {}
    }
    let bytes = name.words[start].bytes.start..last_byte;
    Found {
        key: name.text[bytes.clone()].to_lowercase().replace([' ', '-', '_'], ""),
        spelling: bytes.clone(),
        bytes,
    }
}

/// The speaker of a take that is no sum. A subwoofer is surer than the side that it stands on.
fn alone(name: &Name, convention: Convention) -> Option<Found> {
    let sureness = |mention: &&Mention| (mention.certainty, mention.role.is_none());
    let mention = match convention.pick {
        Pick::FirstOfSurest => name.mentions.iter().rev().max_by_key(sureness),
        Pick::LastOfSurest => name.mentions.iter().max_by_key(sureness),
        Pick::First => name.mentions.first(),
    };
    mention.map(|mention| find(name, mention, convention.tag))
}

/// The main speaker of a take that was made with the subwoofers playing too.
fn with_subwoofers(name: &Name, parts: &[&Mention], convention: Convention) -> Option<Found> {
    let mut mains = parts.iter().filter(|part| part.role.is_some());
    let main = mains.next()?;
    let first = find(name, parts.first()?, convention.tag);
    let last = find(name, parts.last()?, convention.tag);
    mains
        .all(|other| other.role == main.role)
        .then(|| Found { bytes: first.bytes.start..last.bytes.end, ..find(name, main, convention.tag) })
}

fn read_as(names: &[Name], convention: Convention) -> Reading {
    let mut found: Vec<Result<Found, &'static str>> = names
        .iter()
        .map(|name| match name.sum() {
            Some(_) => Err("a sum of speakers"),
            None => alone(name, convention).ok_or(UNNAMED),
        })
        .collect();
    let has_own = |found: &[Result<Found, &str>], key: &str| {
        found.iter().flatten().filter(|other| other.key == key).count()
    };
    // An average stands in only where it is all there is, and so does a main speaker with its subwoofers.
    let averages = (0..names.len()).filter(|&take| names[take].is_average());
    let is_spare = |&take: &usize| {
        let has_plain = |key: &str| {
            names
                .iter()
                .zip(&found)
                .any(|(name, other)| !name.is_average() && other.as_ref().is_ok_and(|other| other.key == key))
        };
        found[take].as_ref().ok().is_none_or(|own| has_plain(&own.key))
    };
    for take in averages.filter(is_spare).collect::<Vec<_>>() {
        found[take] = Err(AVERAGE);
    }
    let managed = names
        .iter()
        .enumerate()
        .filter_map(|(take, name)| Some((take, with_subwoofers(name, &name.sum()?, convention)?)));
    let managed: Vec<(usize, Found)> = managed.filter(|(_, main)| has_own(&found, &main.key) == 0).collect();
    if !managed.is_empty() {
        let is_subwoofer = |take: &&mut Result<Found, &str>| {
            take.as_ref().is_ok_and(|found| Role::named(&found.key).is_none_or(|role| role == Role::Lfe))
        };
        for take in found.iter_mut().filter(is_subwoofer) {
            *take = Err("already part of the main speakers' takes");
        }
    }
    for (take, main) in managed {
        found[take] = Ok(main);
    }
    set_aside_treated(names, &mut found);
    place(names, &found, convention)
}

/// Sessions often hold the same speaker before and after a correction. Only the plain takes are the room.
fn set_aside_treated(names: &[Name], found: &mut [Result<Found, &'static str>]) {
    let plain = names.iter().zip(&*found).filter(|(name, _)| !name.is_treated());
    let measured_plain: BTreeSet<String> =
        plain.filter_map(|(_, found)| Some(found.as_ref().ok()?.key.clone())).collect();
    for (name, found) in names.iter().zip(found) {
        if name.is_treated() && found.as_ref().is_ok_and(|found| measured_plain.contains(&found.key)) {
            *found = Err(TREATED);
        }
    }
}

pub(super) const UNNAMED: &str = "not named for a speaker";

/// Drops the words that all of some takes have.
fn drop_shared(mut rests: Vec<&mut Vec<String>>) {
    let has = |rest: &[String], word: &str| rest.iter().any(|other| other.eq_ignore_ascii_case(word));
    let mut shared = rests.first().map_or(Vec::new(), |first| first.to_vec());
    shared.retain(|word| rests.iter().all(|rest| has(rest, word)));
    for rest in &mut rests {
        rest.retain(|word| !has(&shared, word));
    }
}

/// Drops the last number of each take, if no two takes have the same.
fn drop_running_number(rests: Vec<&mut Vec<String>>) {
    let last_number = |rest: &[String]| rest.iter().rposition(|word| word.parse::<u64>().is_ok());
    let numbers: BTreeSet<&String> =
        rests.iter().filter_map(|rest| Some(&rest[last_number(rest)?])).collect();
    if numbers.len() == rests.len() {
        for rest in rests {
            if let Some(at) = last_number(rest) {
                rest.remove(at);
            }
        }
    }
}

/// The words of each take's position. None for those that are set aside.
fn positions(
    names: &[Name],
    found: &[Result<Found, &'static str>],
    convention: Convention,
) -> Vec<Option<Vec<String>>> {
    let rest = |(name, found): (&Name, &Result<Found, _>)| Some(rest(name, found.as_ref().ok()?, convention));
    let mut rests: Vec<Option<Vec<String>>> = names.iter().zip(found).map(rest).collect();
    if convention.ignored == Ignored::All {
        let leading =
            |name: &Name| name.words.first().filter(|word| word.is_number()).map(|word| word.text.clone());
        let numbers: Option<BTreeSet<String>> = names.iter().map(leading).collect();
        if numbers.is_some_and(|numbers| numbers.len() == names.len()) {
            for rest in rests.iter_mut().flatten().filter(|rest| !rest.is_empty()) {
                rest.remove(0);
            }
        }
        let mut by_speaker: BTreeMap<&str, Vec<&mut Vec<String>>> = BTreeMap::new();
        for (found, rest) in found.iter().flatten().zip(rests.iter_mut().flatten()) {
            by_speaker.entry(&found.key).or_default().push(rest);
        }
        for rests in by_speaker.into_values().filter(|rests| rests.len() > 1) {
            drop_shared(rests);
        }
    }
    drop_shared(rests.iter_mut().flatten().collect());
    if convention.ignored == Ignored::LastNumber {
        drop_running_number(rests.iter_mut().flatten().collect());
    }
    rests
}

fn place(names: &[Name], found: &[Result<Found, &'static str>], convention: Convention) -> Reading {
    let rests = positions(names, found, convention);
    let mut spellings: BTreeMap<&str, &str> = BTreeMap::new();
    for (name, found) in names.iter().zip(found) {
        if let Ok(found) = found {
            spellings.entry(&found.key).or_insert(&name.text[found.spelling.clone()]);
        }
    }
    let one_each = spellings.len() == found.iter().flatten().count();
    let place = |(found, rest): (&Result<Found, &'static str>, &Option<Vec<String>>)| match found {
        Err(reason) => Place::Aside(reason),
        Ok(found) => {
            let own = rest.as_deref().unwrap_or_default();
            // REW numbers the second take of a name 1, so the first comes before that.
            let position = (!one_each).then(|| if own.is_empty() { "0".into() } else { own.join(" ") });
            Place::At { speaker: spellings[found.key.as_str()].into(), position }
        }
    };
    let unnamed = found.iter().filter(|found| found.as_ref().err() == Some(&UNNAMED)).count();
    Reading { unnamed, interpreted: true, ..Reading::of(found.iter().zip(&rests).map(place).collect()) }
}

/// What a name says besides its speaker, which it may say twice, as in `L/L seat1`.
fn rest(name: &Name, found: &Found, convention: Convention) -> Vec<String> {
    let mut dropped = vec![found.bytes.clone()];
    let folder_end = name.text.find('/').unwrap_or(0);
    let repeats = name.mentions.iter().map(|mention| find(name, mention, convention.tag));
    let mut repeats = repeats.filter(|other| {
        other.key == found.key && (other.bytes.start < folder_end) != (found.bytes.start < folder_end)
    });
    // A file that has only that name, such as `L/left`, is a position.
    dropped.extend(
        repeats
            .next()
            .map(|other| other.bytes)
            .filter(|bytes| name.text[bytes.clone()] == name.text[found.spelling.clone()]),
    );
    if convention.ignored != Ignored::Nothing {
        dropped.extend(name.dates().into_iter().map(|word| name.words[word].bytes.clone()));
    }
    let kept = name
        .text
        .char_indices()
        .map(|(at, c)| if dropped.iter().any(|bytes| bytes.contains(&at)) { ' ' } else { c });
    let kept: String = kept.collect();
    let words = kept
        .split(|c: char| !(c.is_alphanumeric() || c == '.' || c == '+'))
        .map(|word| word.trim_matches('.'));
    words.filter(|word| !word.is_empty() && *word != PLACEHOLDER).map(Into::into).collect()
}
