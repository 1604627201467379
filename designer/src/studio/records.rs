//! The one record of where each preset in the folder came from, and of how each set was last installed.
//!
//! It is kept beside the presets and not in them, since people pass presets on, and a path names its owner. An origin is
//! found by the digest of its preset's file, so that a file which is replaced by hand is never taken for another.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use evenfield_preset::atomic_write;
use evenfield_preset::monitors::Device;
use serde::{Deserialize, Serialize};

use super::origin::Origin;
use super::set::{Matching, MonitorSet};
use crate::Result;
use crate::transaction::Transaction;

pub(super) const FILE: &str = ".made-from-1.json";
/// Earlier releases kept [`Records::sources`] here.
pub(super) const EARLIER_SOURCES: &str = ".origins-1.json";

#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Record {
    digest: u64,
    #[serde(flatten)]
    origin: Origin,
}

/// What a set's file said when it was written, for when it can no longer be read.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct LastWritten {
    pub digest: u64,
    pub name: String,
    pub speakers: Vec<(String, usize)>,
    pub first_output: usize,
    pub device: Option<Device>,
    pub trim_db: f64,
    pub matched: Option<Matching>,
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Records {
    version: u32,
    /// The origins of the sets' present files.
    presets: Vec<Record>,
    /// By the sets' numbers, from 1.
    sets: BTreeMap<String, LastWritten>,
    /// The room or file that each preset was made from, by its file's name in lower case.
    sources: BTreeMap<String, PathBuf>,
}

fn key(file: &Path) -> String {
    file.file_name().unwrap_or_default().to_string_lossy().to_lowercase()
}

fn read_json<T: Default + serde::de::DeserializeOwned>(file: &Path) -> T {
    serde_json::from_slice(&fs::read(file).unwrap_or_default()).unwrap_or_default()
}

/// The room or file that a preset in a presets folder was made from, if that is known.
pub fn source_of(preset: &Path) -> Option<PathBuf> {
    Records::read(atomic_write::folder_of(preset)).source_of(preset).map(Into::into)
}

impl Records {
    /// A file that cannot be read says nothing, so its presets count as out of date.
    pub fn read(home: &Path) -> Self {
        let mut records: Self = read_json(&home.join(FILE));
        records.sources.extend(read_json::<BTreeMap<String, PathBuf>>(&home.join(EARLIER_SOURCES)));
        records
    }

    pub fn write(&self, transaction: &mut Transaction) -> Result<()> {
        let json = serde_json::to_vec(&Self { version: 1, ..self.clone() }).unwrap_or_default();
        transaction.write(Path::new(FILE), &json)?;
        Ok(transaction.remove(Path::new(EARLIER_SOURCES))?)
    }

    pub fn origin(&self, digest: u64) -> Option<&Origin> {
        self.presets.iter().find(|record| record.digest == digest).map(|record| &record.origin)
    }

    pub fn last_written(&self, set: usize) -> Option<&LastWritten> {
        self.sets.get(&(set + 1).to_string())
    }

    pub fn source_of(&self, file: &Path) -> Option<&Path> {
        self.sources.get(&key(file)).map(PathBuf::as_path)
    }

    pub fn named_files(&self) -> usize {
        self.sources.len()
    }

    pub fn note_source(&mut self, file: &Path, source: Option<&Path>) {
        match source {
            Some(source) => self.sources.insert(key(file), source.into()),
            None => self.sources.remove(&key(file)),
        };
    }

    /// Makes these the only sets that it knows. Each must have the digest that its file was last written with.
    pub fn note_sets<'a>(&mut self, sets: impl Iterator<Item = &'a MonitorSet>) {
        self.presets.clear();
        self.sets.clear();
        for set in sets {
            self.presets.extend(set.origin.clone().map(|origin| Record { digest: set.digest, origin }));
            let MonitorSet { digest, name, speakers, first_output, device, trim_db, matched, .. } =
                set.clone();
            let written = LastWritten { digest, name, speakers, first_output, device, trim_db, matched };
            if !written.speakers.is_empty() {
                self.sets.insert((set.index + 1).to_string(), written);
            }
        }
    }

    pub fn follow_move(&mut self, from: &Path, to: &Path) {
        let origins = self.presets.iter_mut().map(|record| &mut record.origin.source);
        for source in origins.chain(self.sources.values_mut()).filter(|source| *source == from) {
            *source = to.into();
        }
    }
}

#[cfg(test)]
#[test]
fn version_1_is_read_with_and_without_its_later_keys() {
    let read = |text: &str| serde_json::from_str::<Records>(text).unwrap();
    let records = read(include_str!("../../../tests/fixtures/made-from-1.json"));
    assert_eq!(records.origin(u64::MAX - 1).unwrap().kind, super::origin::BuildKind::CustomFlags);
    let records = read(include_str!("../../../tests/fixtures/made-from-1-sets.json"));
    assert_eq!(records.last_written(1).unwrap().matched, Some(Matching::Microphone));
    assert_eq!(records.source_of(Path::new("Small.wav")), Some(Path::new("/rooms/small")));
}
