//! Takes the words that all takes share out of their names, so that those cannot change how the rest is read.

use std::ops::Range;

use super::vocabulary::{PLACEHOLDER, POSITIONS, is_plain_seat};
use super::words::{Certainty, Mention, Name};

/// The bytes of each run of letters, digits and the signs that bind them.
fn tokens(text: &str) -> Vec<Range<usize>> {
    let mut tokens: Vec<Range<usize>> = Vec::new();
    for (at, c) in text.char_indices().filter(|(_, c)| c.is_alphanumeric() || "+&.".contains(*c)) {
        match tokens.last_mut().filter(|token| token.end == at) {
            Some(token) => token.end += c.len_utf8(),
            None => tokens.push(at..at + c.len_utf8()),
        }
    }
    tokens
}

struct Tokenised<'a> {
    name: Name<'a>,
    tokens: Vec<Range<usize>>,
    /// In lower case.
    texts: Vec<String>,
}

impl<'a> Tokenised<'a> {
    fn new(text: &'a str) -> Self {
        let tokens = tokens(text);
        let texts = tokens.iter().map(|token| text[token.clone()].to_lowercase()).collect();
        Self { name: Name::new(text), tokens, texts }
    }

    fn covers(&self, token: usize, word: usize) -> bool {
        self.tokens[token].contains(&self.name.words[word].bytes.start)
    }

    fn mention_in(&self, token: usize) -> Option<&Mention> {
        self.name.mentions.iter().find(|mention| mention.words.clone().any(|word| self.covers(token, word)))
    }

    fn is_date(&self, token: usize) -> bool {
        self.name.dates().into_iter().any(|word| self.covers(token, word))
    }

    fn dates(&self) -> Vec<&str> {
        self.name.dates().into_iter().map(|word| &*self.name.words[word].text).collect()
    }

    /// The surest mention that has a word outside these tokens.
    fn surest_beside(&self, shared: &[usize]) -> Option<Certainty> {
        let is_own = |mention: &&Mention| {
            mention.words.clone().any(|word| shared.iter().all(|&token| !self.covers(token, word)))
        };
        self.name.mentions.iter().filter(is_own).map(|mention| mention.certainty).max()
    }

    fn without(&self, shared: &[usize]) -> String {
        let mut kept = (0..self.tokens.len()).filter(|token| !shared.contains(token));
        let Some(first) = kept.next() else { return self.name.text.into() };
        let last = kept.next_back().unwrap_or(first);
        let mut text = String::new();
        for token in first..=last {
            if token > first {
                text += &self.name.text[self.tokens[token - 1].end..self.tokens[token].start];
            }
            text += if shared.contains(&token) {
                PLACEHOLDER
            } else {
                &self.name.text[self.tokens[token].clone()]
            };
        }
        text
    }
}

/// Each token that all names have, as its index in each: at their start, at their end, or once in between.
fn common_tokens(names: &[&Tokenised]) -> Vec<Vec<usize>> {
    let shortest = names.iter().map(|name| name.texts.len()).min().unwrap_or(0);
    let is_common = |column: &Vec<usize>| {
        names.iter().zip(column).all(|(name, &at)| name.texts[at] == names[0].texts[column[0]])
    };
    let leading: Vec<Vec<usize>> =
        (0..shortest).map(|at| vec![at; names.len()]).take_while(is_common).collect();
    let from_end = |back: usize| names.iter().map(|name| name.texts.len() - 1 - back).collect();
    let trailing: Vec<Vec<usize>> =
        (0..shortest - leading.len()).map(from_end).take_while(is_common).collect();
    let middle = |name: &Tokenised| leading.len()..name.texts.len() - trailing.len();
    let once_in_each = |at: usize| {
        let only = |name: &&Tokenised| {
            let mut found = middle(name).filter(|&own| name.texts[own] == names[0].texts[at]);
            found.next().filter(|_| found.next().is_none())
        };
        names.iter().map(only).collect::<Option<Vec<usize>>>()
    };
    let between: Vec<Vec<usize>> = middle(names[0]).filter_map(once_in_each).collect();
    [leading, between, trailing].concat()
}

/// The names without what those that name a speaker share. A shared word stays if it says which speaker, or which seat.
pub(super) fn without_shared_words<'a>(texts: impl Iterator<Item = &'a str>) -> Vec<String> {
    let all: Vec<Tokenised> = texts.map(Tokenised::new).collect();
    let is_take = |name: &Tokenised| !name.name.mentions.is_empty() && !name.name.is_target();
    let names: Vec<&Tokenised> = all.iter().filter(|name| is_take(name)).collect();
    let common = if names.len() > 1 { common_tokens(&names) } else { Vec::new() };
    let common_in = |index: usize| Vec::from_iter(common.iter().map(|column| column[index]));
    let own_certainty =
        names.iter().enumerate().map(|(index, name)| name.surest_beside(&common_in(index))).min().flatten();
    let is_subwoofer =
        |token: usize| names[0].mention_in(token).is_some_and(|mention| mention.role.is_none());
    let says_something = |column: &Vec<usize>| {
        let token = column[0];
        let text = &*names[0].texts[token];
        let mentions = || names.iter().zip(column).map(|(name, &at)| name.mention_in(at));
        let is_part_of_each_speaker =
            mentions().all(|mention| mention.is_some_and(|mention| mention.words.len() > 1));
        let is_the_speaker = mentions().all(|mention| {
            mention.is_some_and(|mention| {
                mention.role.is_none() || token == 0 || own_certainty < Some(mention.certainty)
            })
        });
        let tags_the_subwoofer = token > 0
            && is_subwoofer(token - 1)
            && text.parse::<u32>().is_ok()
            && common.iter().any(|other| other[0] == token - 1);
        let is_of_a_sum = names.iter().all(|name| name.name.sum().is_some_and(|parts| !parts.is_empty()))
            && super::words::is_joiner(text);
        let is_of_differing_dates =
            names[0].is_date(token) && names.iter().any(|name| name.dates() != names[0].dates());
        // In `L with EQ` and `L ohne EQ`, the word beside it says whether a correction was on.
        let is_qualified = |(name, &at): (&&Tokenised, &usize)| {
            let is_common =
                |beside: usize| names.iter().all(|other| other.texts.contains(&name.texts[beside]));
            let qualifies = |beside: usize| {
                beside < name.texts.len()
                    && !is_common(beside)
                    && name.mention_in(beside).is_none()
                    && !is_plain_seat(&name.texts[beside])
            };
            qualifies(at.wrapping_sub(1)) || qualifies(at + 1)
        };
        let is_on_in_some =
            Name::new(text).speaks_of_treatment() && names.iter().zip(column).any(is_qualified);
        is_on_in_some
            || is_part_of_each_speaker
            || is_the_speaker
            || tags_the_subwoofer
            || is_of_a_sum
            || is_of_differing_dates
            || POSITIONS.contains(&text)
    };
    let dropped: Vec<&Vec<usize>> = common.iter().filter(|column| !says_something(column)).collect();
    let mut index = 0;
    let plain = |name: &Tokenised| {
        if !is_take(name) || dropped.is_empty() {
            return name.name.text.to_owned();
        }
        index += 1;
        name.without(&Vec::from_iter(dropped.iter().map(|column| column[index - 1])))
    };
    all.iter().map(plain).collect()
}
