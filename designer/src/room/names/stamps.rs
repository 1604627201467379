//! Finds the dates and times of day among a name's words.

use std::ops::Range;

const MONTHS: &str = "jan january feb february mar march apr april may jun june jul july aug august sep sept september oct october okt nov november dec december des dez mai";

/// A word in lower case, and what stands between it and the next.
pub(super) type Spaced<'a> = (&'a str, &'a str);

/// The indices of the words of any date or time of day.
pub(super) fn find(words: &[Spaced]) -> Vec<usize> {
    let words = Words(words);
    let mut found: Vec<usize> = Vec::new();
    for at in 0..words.0.len() {
        if let Some(date) = words.date_at(at, found.contains(&at)) {
            found.extend(date.start..words.end_of_time_after(date.end));
        } else if !found.contains(&at) {
            found.extend(words.time_at(at).unwrap_or_default());
        }
    }
    found.sort_unstable();
    found.dedup();
    found
}

struct Words<'a>(&'a [Spaced<'a>]);

impl Words<'_> {
    fn text(&self, at: usize) -> &str {
        self.0.get(at).map_or("", |word| word.0)
    }

    fn gap(&self, at: usize) -> &str {
        self.0.get(at).map_or("/", |word| word.1)
    }

    fn number(&self, at: usize) -> Option<u64> {
        self.text(at).parse().ok()
    }

    fn is_day(&self, at: usize) -> bool {
        self.number(at).is_some_and(|day| (1..=31).contains(&day))
    }

    fn is_year(&self, at: usize) -> bool {
        self.number(at).is_some_and(|year| (1990..2100).contains(&year))
    }

    /// Two digits that can be minutes or seconds.
    fn is_sixtieth(&self, at: usize) -> bool {
        self.text(at).len() == 2 && self.number(at).is_some_and(|value| value < 60)
    }

    /// Such as 12-05-24, or the time 14.03.22.
    fn is_triple(&self, at: usize) -> bool {
        (at..at + 3).all(|at| self.is_sixtieth(at))
            && ["-", "."].contains(&self.gap(at))
            && self.gap(at) == self.gap(at + 1)
    }

    /// A date or a time in one run of digits, such as 20250301, 101007 or a count of seconds.
    fn is_compact(&self, at: usize) -> bool {
        self.number(at).is_some() && matches!(self.text(at).len(), 6 | 8 | 10 | 12..=14 | 17)
    }

    /// `is_used` says that the word is part of an earlier date.
    fn date_at(&self, at: usize, is_used: bool) -> Option<Range<usize>> {
        if MONTHS.split(' ').any(|month| month == self.text(at)) {
            let mut date = at..at + 1;
            if self.is_day(at + 1) {
                date.end += 1;
            } else if at > 0 && self.is_day(at - 1) {
                date.start -= 1;
            }
            if self.is_year(date.end) {
                date.end += 1;
            }
            return Some(date);
        }
        let has_year = (self.is_year(at) && self.is_day(at + 1) && self.is_day(at + 2))
            || (self.is_day(at) && self.is_day(at + 1) && self.is_year(at + 2));
        if !is_used && (has_year || self.is_triple(at)) {
            return Some(at..at + 3);
        }
        self.is_compact(at).then_some(at..at + 1)
    }

    /// A time that is known by its own signs, such as 10:07 or 10h07.
    fn time_at(&self, at: usize) -> Option<Range<usize>> {
        let is_marked = self.number(at).is_some() && self.number(at + 1).is_some() && self.gap(at) == ":";
        let has_letter = self.text(at + 1) == "h" && self.gap(at + 1).is_empty() && self.is_sixtieth(at + 2);
        match self.clock_end(at) {
            Some(end) if is_marked || has_letter => Some(at..end),
            _ => is_marked.then_some(at..at + 2),
        }
    }

    /// After a date, less is needed to make a time: `1007`, `10_07` or `T10-07-30`.
    fn end_of_time_after(&self, date_end: usize) -> usize {
        let start = date_end + usize::from(["t", "at", "um"].contains(&self.text(date_end)));
        let is_joined = self.text(start).len() == 4
            && self.number(start).is_some_and(|time| time < 2400 && time % 100 < 60);
        if is_joined || self.is_compact(start) {
            return start + 1 + usize::from(self.text(start + 1) == "z");
        }
        self.clock_end(start).unwrap_or(date_end)
    }

    /// The end of hours, minutes and perhaps seconds that start at a word.
    fn clock_end(&self, at: usize) -> Option<usize> {
        let after_unit = |at: usize, unit: &str| {
            at + 1 + usize::from(self.text(at + 1) == unit && self.gap(at).is_empty())
        };
        let minutes = after_unit(at, "h");
        if !(self.number(at).is_some_and(|hour| hour < 24) && self.is_sixtieth(minutes)) {
            return None;
        }
        let mut end = after_unit(minutes, "m");
        if self.is_sixtieth(end) && self.gap(end - 1) == self.gap(minutes - 1) {
            end = after_unit(end, "s");
        }
        Some(end + usize::from(["am", "pm", "z"].contains(&self.text(end))))
    }
}
