//! Whose each take is, as a grid that can be corrected.

use crate::free_name::first_free;
use crate::room::{Settings, Understood};

/// The position of a file that has a channel for each.
const EACH_CHANNEL: &str = "each channel";

/// One take of a [`TakeMap`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct MappedTake {
    /// Its name.
    pub take: String,
    /// Its speaker's and its position's index, if it is used.
    pub cell: Option<[usize; 2]>,
    /// Why it was set aside.
    pub reason: Option<String>,
}

/// The takes of a room, by speaker and position.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct TakeMap {
    speakers: Vec<String>,
    positions: Vec<String>,
    takes: Vec<MappedTake>,
}

fn index_of(names: &mut Vec<String>, name: &str) -> usize {
    names.iter().position(|known| known.to_lowercase() == name.to_lowercase()).unwrap_or_else(|| {
        names.push(name.into());
        names.len() - 1
    })
}

impl TakeMap {
    fn add(&mut self, take: &str, speaker: Option<&String>, positions: &[String], reason: Option<String>) {
        let position = if let [only] = positions { only } else { EACH_CHANNEL };
        let cell = speaker
            .map(|speaker| [index_of(&mut self.speakers, speaker), index_of(&mut self.positions, position)]);
        self.takes.push(MappedTake { take: take.into(), cell, reason });
    }

    /// The map as a room was read, with its speakers in this order.
    pub(super) fn of_takes(speakers: Vec<String>, takes: &[Understood]) -> Self {
        let mut map = Self { speakers, ..Self::default() };
        for take in takes {
            map.add(&take.take, take.speaker.as_ref(), &take.positions, take.set_aside.clone());
        }
        map
    }

    /// The map that room.toml, or a guess at it, gives.
    pub(super) fn of_settings(settings: &Settings) -> Self {
        let mut map = Self::default();
        for (take, cell) in &settings.takes {
            map.add(take, cell.first(), cell.get(1..).unwrap_or_default(), None);
        }
        map
    }

    /// The columns.
    pub fn speakers(&self) -> &[String] {
        &self.speakers
    }

    /// The rows.
    pub fn positions(&self) -> &[String] {
        &self.positions
    }

    /// Every take, used or not.
    pub fn takes(&self) -> &[MappedTake] {
        &self.takes
    }

    /// The index of the take in a cell.
    pub fn at(&self, cell: [usize; 2]) -> Option<usize> {
        self.takes.iter().position(|take| take.cell == Some(cell))
    }

    /// Puts a take, or none, in a cell. If the cell is in use, the two takes swap.
    pub fn put(&mut self, cell: [usize; 2], take: Option<usize>) {
        let from = take.and_then(|take| self.takes[take].cell);
        if let Some(there) = self.at(cell) {
            self.takes[there].cell = from;
        }
        if let Some(take) = take {
            self.takes[take].cell = Some(cell);
        }
    }

    /// Names a column. If another column has that name, the two swap names.
    pub fn rename(&mut self, column: usize, name: &str) {
        match self.speakers.iter().position(|known| known == name) {
            Some(other) => self.speakers.swap(column, other),
            None => self.speakers[column] = name.into(),
        }
    }

    /// Adds a column, unless one has that name.
    pub fn add_speaker(&mut self, name: &str) {
        index_of(&mut self.speakers, name);
    }

    /// Adds a row, named by the first free number.
    pub fn add_position(&mut self) {
        let name = first_free(|number| number.to_string(), |name| !self.positions.contains(name));
        self.positions.push(name);
    }

    pub(super) fn store(&self, settings: &mut Settings) {
        let names = |[column, row]: [usize; 2]| {
            let position = Some(self.positions[row].clone()).filter(|name| name != EACH_CHANNEL);
            [self.speakers[column].clone()].into_iter().chain(position).collect()
        };
        settings.takes = self
            .takes
            .iter()
            .map(|take| (take.take.clone(), take.cell.map(names).unwrap_or_default()))
            .collect();
        let is_used = |name: &String| {
            settings
                .takes
                .values()
                .any(|cell| cell.first().is_some_and(|used| used.eq_ignore_ascii_case(name)))
        };
        settings.order.retain(is_used);
        settings.mains.retain(is_used);
        // All speakers have an output or none has. A new name gets one that was given up, or the first free one.
        let taken: Vec<usize> = settings.speakers.values().filter_map(|speaker| speaker.channel).collect();
        let gone = settings.speakers.extract_if(.., |name, _| !is_used(name));
        let freed: Vec<usize> = gone.filter_map(|(_, speaker)| speaker.channel).collect();
        let mut free = freed.into_iter().chain((1..).filter(|channel| !taken.contains(channel)));
        let used: Vec<&String> =
            self.speakers.iter().filter(|name| !taken.is_empty() && is_used(name)).collect();
        for name in used {
            let speaker = settings.speaker_mut(name);
            speaker.channel = speaker.channel.or_else(|| free.next());
        }
    }
}
