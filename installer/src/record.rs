//! The list of what an installation wrote.

use std::collections::{BTreeMap, BTreeSet};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::{Error, Result};

const VERSION: u64 = 1;

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Record {
    version: u64,
    /// The SHA-256 of each file. Until an upgrade is finished, a file has that of either release.
    files: BTreeMap<String, BTreeSet<String>>,
    /// The folders that had to be made.
    folders: BTreeSet<String>,
}

fn key(path: &Path) -> String {
    path.to_string_lossy().into()
}

fn hash(contents: &[u8]) -> String {
    Sha256::digest(contents).iter().map(|byte| format!("{byte:02x}")).collect()
}

impl Record {
    /// One that is missing or damaged is empty, so that files are judged by their kind.
    pub fn read(path: &Path) -> Result<Self> {
        let bytes = match std::fs::read(path) {
            Ok(bytes) => bytes,
            Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
                Vec::new()
            }
            Err(error) => return Err(Error::reading(path)(error)),
        };
        let json: serde_json::Value = serde_json::from_slice(&bytes).unwrap_or_default();
        if json["version"].as_u64() > Some(VERSION) {
            return Err(Error::NewerRecord { record: path.into() });
        }
        Ok(Self { version: VERSION, ..serde_json::from_value(json).unwrap_or_default() })
    }

    pub fn to_json(&self) -> Vec<u8> {
        serde_json::to_vec_pretty(self).unwrap_or_default()
    }

    pub fn lists(&self, file: &Path) -> bool {
        self.files.contains_key(&key(file))
    }

    /// Whether it lists a file at or below `place`.
    pub fn covers(&self, place: &Path) -> bool {
        self.files.keys().any(|file| Path::new(file).starts_with(key(place)))
    }

    pub fn matches(&self, file: &Path, contents: &[u8]) -> bool {
        self.files.get(&key(file)).is_some_and(|hashes| hashes.contains(&hash(contents)))
    }

    pub fn add_file(&mut self, file: &Path, contents: &[u8]) {
        self.files.entry(key(file)).or_default().insert(hash(contents));
    }

    pub fn forget_file(&mut self, file: &Path) {
        self.files.remove(&key(file));
    }

    /// Notes the folders that have to be made for a file.
    pub fn add_missing_folders_of(&mut self, file: &Path) {
        let missing = file.ancestors().skip(1).take_while(|folder| !crate::tree::is_taken(folder));
        self.folders.extend(missing.map(key));
    }

    pub fn files(&self) -> Vec<PathBuf> {
        self.files.keys().map(PathBuf::from).collect()
    }

    /// Removes those of the folders that it made which are empty, the deepest first.
    pub fn remove_empty_folders(&self) {
        for folder in self.folders.iter().rev() {
            // This fails for a folder that holds anything.
            drop(std::fs::remove_dir(folder));
        }
    }
}

#[cfg(test)]
#[test]
fn a_record_of_version_1_is_read() {
    let record =
        Record::read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/installed-1.json")).unwrap();
    // The fixture's hash is that of "abc" in FIPS 180.
    let command = Path::new("/home/user/.local/bin/evenfield");
    assert!(record.matches(command, b"abc") && !record.matches(command, b"abd"));
    assert!(record.folders.contains("/home/user/.local/bin"));
}
