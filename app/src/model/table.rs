//! Whose each take is, as a grid that can be corrected.

use evenfield::room::{Settings, Understood};

/// The position of a file that has a channel for each.
const EACH_CHANNEL: &str = "each channel";

#[derive(Debug, Clone, PartialEq)]
pub struct Entry {
    pub take: String,
    /// Its column and row, if it is used.
    pub cell: Option<[usize; 2]>,
    /// Why it was set aside.
    pub reason: Option<String>,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Table {
    pub speakers: Vec<String>,
    pub positions: Vec<String>,
    pub entries: Vec<Entry>,
}

fn index_of(names: &mut Vec<String>, name: &str) -> usize {
    names.iter().position(|known| known.to_lowercase() == name.to_lowercase()).unwrap_or_else(|| {
        names.push(name.into());
        names.len() - 1
    })
}

impl Table {
    fn add(&mut self, take: &str, speaker: Option<&String>, positions: &[String], reason: Option<String>) {
        let position = if let [only] = positions { only } else { EACH_CHANNEL };
        let cell = speaker
            .map(|speaker| [index_of(&mut self.speakers, speaker), index_of(&mut self.positions, position)]);
        self.entries.push(Entry { take: take.into(), cell, reason });
    }

    /// As a room was read, with its speakers in this order.
    pub fn of_takes(speakers: Vec<String>, takes: &[Understood]) -> Self {
        let mut table = Self { speakers, ..Self::default() };
        takes.iter().for_each(|take| {
            table.add(&take.take, take.speaker.as_ref(), &take.positions, take.set_aside.clone());
        });
        table
    }

    /// As room.toml, or a guess at it, maps them.
    pub fn of_settings(settings: &Settings) -> Self {
        let mut table = Self::default();
        settings
            .takes
            .iter()
            .for_each(|(take, cell)| table.add(take, cell.first(), cell.get(1..).unwrap_or_default(), None));
        table
    }

    pub fn at(&self, cell: [usize; 2]) -> Option<usize> {
        self.entries.iter().position(|entry| entry.cell == Some(cell))
    }

    /// Puts a take, or none, in a cell. The one that was there goes where that came from.
    pub fn put(&mut self, cell: [usize; 2], entry: Option<usize>) {
        let from = entry.and_then(|entry| self.entries[entry].cell);
        if let Some(there) = self.at(cell) {
            self.entries[there].cell = from;
        }
        entry.into_iter().for_each(|entry| self.entries[entry].cell = Some(cell));
    }

    /// A column that had that name gets the other's.
    pub fn rename(&mut self, column: usize, name: &str) {
        match self.speakers.iter().position(|known| known == name) {
            Some(other) => self.speakers.swap(column, other),
            None => self.speakers[column] = name.into(),
        }
    }

    pub fn add_position(&mut self) {
        let name = (1..).map(|number: usize| number.to_string()).find(|name| !self.positions.contains(name));
        self.positions.extend(name);
    }

    pub fn store(&self, settings: &mut Settings) {
        let names = |[column, row]: [usize; 2]| {
            let position = Some(self.positions[row].clone()).filter(|name| name != EACH_CHANNEL);
            [self.speakers[column].clone()].into_iter().chain(position).collect()
        };
        settings.takes = self
            .entries
            .iter()
            .map(|entry| (entry.take.clone(), entry.cell.map(names).unwrap_or_default()))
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
