//! A take's name as words, and where among them a speaker is named.

use std::ops::Range;

use evenfield_preset::speaker::Role;

use super::stamps;

const SUBWOOFERS: [&str; 5] = ["sub", "subwoofer", "sw", "lfe", "swmix"];
const AVERAGES: [&str; 4] = ["avg", "average", "averaged", "mean"];
/// Short names that are more often a channel, a time stamp or the like.
const DOUBTFUL: [&str; 3] = ["ch", "ts", "tc"];
const JOINERS: [&str; 6] = ["+", "&", "plus", "and", "with", "w"];
const SUMS: [&str; 8] = ["lr", "lcr", "both", "sum", "summed", "subs", "combined", "together"];
const DENIALS: [&str; 4] = ["no", "without", "wo", "non"];
/// With these a side's letter names another speaker. `L front` and `L rear` are as likely to be seats.
const SURROUNDS: [&str; 2] = ["surround", "surr"];
/// Words for a take that is not the plain sound at a seat, and words that take that back.
const TREATED: &str = "after post corrected filtered filter filters eq eqd peq equalised equalized dsp drc fir convolved dirac audyssey sonarworks target predicted nearfield";
const UNTREATED: [&str; 7] = ["before", "pre", "raw", "off", "bypass", "bypassed", "o"];

pub(super) fn is_joiner(word: &str) -> bool {
    JOINERS.contains(&word)
}

/// A run of letters or of digits, or a sign that joins two speakers.
#[derive(Debug, Clone)]
pub(super) struct Word {
    /// In lower case.
    pub text: String,
    /// Where it is in the name.
    pub bytes: Range<usize>,
}

impl Word {
    pub fn is_number(&self) -> bool {
        self.text.starts_with(|c: char| c.is_ascii_digit())
    }
}

/// How surely some words name a speaker.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Certainty {
    /// `left` or `front right`, which may as well be a seat.
    Spelled,
    /// `L`, `FR` or `Sub`.
    Short,
}

#[derive(Debug, Clone)]
pub(super) struct Mention {
    pub words: Range<usize>,
    /// None for a subwoofer.
    pub role: Option<Role>,
    pub certainty: Certainty,
}

pub(super) struct Name<'a> {
    pub text: &'a str,
    pub words: Vec<Word>,
    pub mentions: Vec<Mention>,
}

fn split(text: &str) -> Vec<Word> {
    let characters: Vec<(usize, char)> = text.char_indices().collect();
    let mut words: Vec<Word> = Vec::new();
    let mut cut: Option<usize> = None;
    for (index, &(at, c)) in characters.iter().enumerate() {
        let [before, after] =
            [index.wrapping_sub(1), index + 1].map(|at| characters.get(at).map_or(' ', |&(_, c)| c));
        if !(c.is_alphanumeric() || c == '+' || c == '&') {
            continue;
        }
        // "FrontLeft" and "MLPLeft" are two words, and "Ls" is one.
        let long_capitals = index >= 2 && characters[index - 2].1.is_uppercase();
        if !before.is_alphabetic() {
            cut = leading_speaker(&text[at..]).map(|length| at + length);
        }
        let new_word = cut.map_or(
            c.is_uppercase() && (before.is_lowercase() || (long_capitals && after.is_lowercase())),
            |cut| at == cut,
        );
        let goes_on = (c.is_numeric() && before.is_numeric())
            || (c.is_alphabetic() && before.is_alphabetic() && !new_word);
        match words.last_mut().filter(|_| goes_on) {
            Some(word) => {
                word.text.extend(c.to_lowercase());
                word.bytes.end = at + c.len_utf8();
            }
            None => words.push(Word { text: c.to_lowercase().collect(), bytes: at..at + c.len_utf8() }),
        }
    }
    words
}

/// The length of a speaker's name with a capital that runs on into a word, as in `FLavg` and `Lsavg`. The word must be
/// a known one, or every `Chair` would be a centre speaker.
fn leading_speaker(text: &str) -> Option<usize> {
    let letters = &text[..text.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(text.len())];
    let is_speaker =
        |name: &str| Role::named(name).is_some() || SUBWOOFERS.contains(&name.to_lowercase().as_str());
    if !letters.starts_with(|c: char| c.is_ascii_uppercase()) || is_speaker(letters) {
        return None;
    }
    let endings =
        AVERAGES.into_iter().chain(UNTREATED).chain(TREATED.split(' ')).filter(|word| word.len() > 1);
    endings.filter_map(|word| letters.strip_suffix(word)).find(|name| is_speaker(name)).map(str::len)
}

impl<'a> Name<'a> {
    pub fn new(text: &'a str) -> Self {
        let mut name = Self { text, words: split(text), mentions: Vec::new() };
        let mut at = 0;
        while at < name.words.len() {
            let mention = (1..=3).rev().find_map(|count| name.mention(at..at + count));
            at = mention.as_ref().map_or(at + 1, |mention| mention.words.end);
            name.mentions.extend(mention);
        }
        name
    }

    /// What stands between a word and the next.
    pub fn gap_after(&self, word: usize) -> &str {
        self.words.get(word + 1).map_or("/", |next| &self.text[self.words[word].bytes.end..next.bytes.start])
    }

    pub fn text_of(&self, words: Range<usize>) -> &'a str {
        &self.text[self.words[words.start].bytes.start..self.words[words.end - 1].bytes.end]
    }

    fn is(&self, word: usize, among: &[&str]) -> bool {
        self.words.get(word).is_some_and(|word| among.contains(&word.text.as_str()))
    }

    pub fn has(&self, among: &[&str]) -> bool {
        (0..self.words.len()).any(|word| self.is(word, among))
    }

    fn mention(&self, words: Range<usize>) -> Option<Mention> {
        let parts = self.words.get(words.clone())?;
        // "L R" and "L_b" are not Lr and Lb, and nothing runs on from a folder into a file.
        let has_initial = parts.iter().any(|word| word.text.len() < 3)
            && !words.clone().any(|word| self.is(word, &SURROUNDS));
        if parts.len() > 1 && (has_initial || self.text_of(words.clone()).contains('/')) {
            return None;
        }
        let joined: String = parts.iter().map(|word| word.text.as_str()).collect();
        if SUBWOOFERS.contains(&joined.as_str()) {
            let denied = self.is(words.start.wrapping_sub(1), &DENIALS) || self.is(words.end, &["off"]);
            return (!denied).then_some(Mention { words, role: None, certainty: Certainty::Short });
        }
        let role =
            Role::named(&joined).filter(|_| self.words.len() == 1 || !DOUBTFUL.contains(&joined.as_str()))?;
        Some(Mention {
            words,
            role: Some(role),
            certainty: if joined.len() > 3 { Certainty::Spelled } else { Certainty::Short },
        })
    }

    /// The speakers that it says were played together. Empty if it does not say which, and None if it is no sum.
    pub fn sum(&self) -> Option<Vec<&Mention>> {
        let mut parts: Vec<&Mention> = Vec::new();
        for joiner in (0..self.words.len()).filter(|&word| self.is(word, &JOINERS)) {
            let before = self.mentions.iter().rfind(|mention| mention.words.end <= joiner);
            let after = self.mentions.iter().find(|mention| mention.words.start == joiner + 1);
            // A subwoofer's number may stand between it and the sign.
            let adjoins = |mention: &&Mention| mention.words.end == joiner || mention.role.is_none();
            parts.extend(before.filter(adjoins).zip(after).into_iter().flat_map(<[_; 2]>::from));
        }
        let unnamed =
            self.has(&SUMS) || self.has(&["plus"]) || (self.mentions.is_empty() && self.has(&["stereo"]));
        (!parts.is_empty() || unnamed).then_some(parts)
    }

    pub fn is_target(&self) -> bool {
        self.has(&["target", "housecurve", "curve"])
    }

    pub fn is_word_for_average(&self, word: usize) -> bool {
        self.is(word, &AVERAGES)
    }

    pub fn is_average(&self) -> bool {
        self.has(&AVERAGES)
    }

    /// Whether it speaks of a correction at all, be it on or off.
    pub fn speaks_of_treatment(&self) -> bool {
        self.has(&Vec::from_iter(TREATED.split(' ')))
    }

    /// Whether it was measured through a correction or at the driver, or worked out from another take.
    pub fn is_treated(&self) -> bool {
        // REW adds this to the name of a minimum-phase copy.
        let is_derived = self.text.ends_with("-MP");
        is_derived || (self.speaks_of_treatment() && !self.has(&DENIALS) && !self.has(&UNTREATED))
    }

    /// A mention together with a number that is joined to it, as in the model name `R3`.
    pub fn with_number(&self, mention: &Mention) -> Option<&'a str> {
        let Range { start, end } = mention.words;
        let is_joined = self.gap_after(end - 1).is_empty() && self.words[end].is_number();
        (is_joined && mention.role.is_some()).then(|| self.text_of(start..end + 1))
    }

    /// The words of any date or time of day.
    pub fn dates(&self) -> Vec<usize> {
        let spaced = self.words.iter().enumerate().map(|(at, word)| (word.text.as_str(), self.gap_after(at)));
        stamps::find(&Vec::from_iter(spaced))
    }
}
