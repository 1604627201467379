//! Each take's speaker and position, as one way of reading their names has them.

use std::collections::{BTreeMap, BTreeSet};

use super::sound::Sound;
use super::words::{Certainty, Name};

/// Where a take's sound comes from, by its file's own account.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origin {
    Measured,
    /// REW's trace arithmetic, such as a sum of speakers or a take times a filter.
    Arithmetic,
    /// REW's average of other takes.
    Average,
}

/// What is known of a take before it is read.
#[derive(Clone, Copy)]
pub(crate) struct Label<'a> {
    pub text: &'a str,
    pub channels: usize,
    pub is_in_session: bool,
    pub origin: Origin,
    /// What it sounds like. It is worked out only if it is asked for.
    pub sound: &'a dyn Fn() -> Option<&'a Sound>,
}

pub(super) const AVERAGE: &str = "an average of other takes";
pub(super) const TREATED: &str = "not the plain sound at a seat, by its name";

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Place {
    /// With no position, each of its channels is one.
    At { speaker: String, position: Option<String> },
    /// Why it is not used, to follow "is" in a sentence.
    Aside(&'static str),
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Reading {
    /// For each take.
    pub places: Vec<Place>,
    /// How many were set aside for naming no speaker.
    pub(super) unnamed: usize,
    /// Other names that a speaker answers to: those of its file or folder.
    pub aliases: BTreeMap<String, String>,
    /// Whether the names had to be interpreted, rather than taken as they stand.
    pub interpreted: bool,
    pub problems: Vec<crate::problem::Problem>,
}

/// Why the names cannot be read, and a guess for the user to correct.
#[derive(Debug)]
pub(crate) struct Unclear {
    pub problem: String,
    pub guess: Vec<Place>,
}

impl Unclear {
    /// Guesses that each name is a speaker and then, in its last word, a position.
    pub(super) fn guess(problem: &str, labels: &[Label]) -> Self {
        let place = |label: &Label| {
            let (speaker, position) = at_last_word(label.text).unwrap_or((label.text, "1"));
            Place::At { speaker: speaker.replace('/', " "), position: Some(position.into()) }
        };
        Self { problem: problem.into(), guess: labels.iter().map(place).collect() }
    }
}

impl Reading {
    pub fn of(places: Vec<Place>) -> Self {
        Self { places, ..Self::default() }
    }

    fn cells(&self) -> impl Iterator<Item = (&str, Option<&str>)> {
        self.places.iter().filter_map(|place| match place {
            Place::At { speaker, position } => Some((speaker.as_str(), position.as_deref())),
            Place::Aside(_) => None,
        })
    }

    pub fn speakers(&self) -> Vec<&str> {
        self.cells().map(|(speaker, _)| speaker).collect::<BTreeSet<_>>().into_iter().collect()
    }

    pub fn positions(&self) -> Vec<&str> {
        self.cells().filter_map(|(_, position)| position).collect::<BTreeSet<_>>().into_iter().collect()
    }

    pub(super) fn set_aside(&self) -> usize {
        self.places.len() - self.cells().count()
    }

    /// The speakers at each position, in any letter case, with any that is there twice listed twice.
    fn rows(&self) -> BTreeMap<Option<String>, Vec<&str>> {
        let mut rows: BTreeMap<_, Vec<&str>> = BTreeMap::new();
        for (speaker, position) in self.cells() {
            rows.entry(position.map(str::to_lowercase)).or_default().push(speaker);
        }
        for row in rows.values_mut() {
            row.sort_unstable();
        }
        rows
    }

    /// How many takes are at positions that have every speaker once.
    pub(super) fn placed_in_full(&self) -> usize {
        let speakers = self.speakers();
        self.rows().values().filter(|row| **row == speakers).map(Vec::len).sum()
    }

    /// Less is better: no take twice, then the fullest table, then the fewest speakers' names left over in positions'.
    pub(super) fn rank(&self) -> (bool, std::cmp::Reverse<usize>, usize) {
        let names_a_speaker = |position: &&str| {
            Name::new(position).mentions.iter().any(|mention| mention.certainty == Certainty::Short)
        };
        let left_over = self.cells().filter_map(|(_, position)| position).filter(names_a_speaker).count();
        (self.has_duplicates(), std::cmp::Reverse(self.placed_in_full()), left_over)
    }

    /// Each take that is used, with its speaker and position.
    pub(super) fn takes(&self) -> impl Iterator<Item = (usize, &str, &str)> + Clone {
        self.places.iter().enumerate().filter_map(|(take, place)| match place {
            Place::At { speaker, position } => {
                Some((take, speaker.as_str(), position.as_deref().unwrap_or_default()))
            }
            Place::Aside(_) => None,
        })
    }

    pub(super) fn has_duplicates(&self) -> bool {
        self.rows().values().any(|row| row.windows(2).any(|pair| pair[0] == pair[1]))
    }

    pub(super) fn with_aliases(mut self, layout: &Self) -> Self {
        for pair in layout.places.iter().zip(&self.places) {
            if let (Place::At { speaker: alias, .. }, Place::At { speaker, .. }) = pair {
                self.aliases.insert(alias.to_lowercase(), speaker.clone());
            }
        }
        // A folder that holds several speakers is no name for one of them.
        if self.aliases.len() != self.speakers().len()
            || self.aliases.values().collect::<BTreeSet<_>>().len() != self.aliases.len()
        {
            self.aliases.clear();
        }
        self
    }

    /// Itself, unless too much would be left to chance. The guess then pairs each speaker's takes in their order.
    pub(super) fn checked(self, labels: &[Label]) -> Result<Self, Unclear> {
        let repeated = labels.iter().zip(&self.places).find(|(label, place)| {
            let is_copy = label
                .text
                .rsplit_once(" #")
                .is_some_and(|(first, _)| labels.iter().any(|other| other.text == first));
            label.is_in_session && is_copy && matches!(place, Place::At { .. })
        });
        let problem = match repeated {
            Some((label, _)) => format!(
                "several takes have the same name ({}), so they may be positions or repeats",
                label.text
            ),
            None if self.has_duplicates() => {
                "two takes seem to be the same speaker at the same position".into()
            }
            None if self.placed_in_full() == 0 => {
                "no position's name is shared by a take of every speaker".into()
            }
            None => return Ok(self),
        };
        let mut guess = self.places;
        let mut counts = BTreeMap::new();
        for place in &mut guess {
            if let Place::At { speaker, position } = place {
                *position = Some(
                    counts.entry(speaker.clone()).and_modify(|count| *count += 1).or_insert(1).to_string(),
                );
            }
        }
        Err(Unclear { problem, guess })
    }
}

/// A name before its last word or number, and that.
pub(super) fn at_last_word(name: &str) -> Option<(&str, &str)> {
    let number = name.trim_end_matches(|c: char| c.is_ascii_digit()).len();
    let (first, last) = name.rsplit_once([' ', '-', '_', '/']).or(name.split_at_checked(number))?;
    (!first.is_empty() && !last.is_empty()).then(|| (first.trim_end_matches([' ', '-', '_']), last))
}
