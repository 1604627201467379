//! The order of a room's runs, and the names that they were given. Their folders' dates cannot tell the order, since
//! clocks change.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::transaction::Transaction;

/// The folder of the runs that are not in use.
pub(super) const KEPT: &str = "_sets";
const FILE: &str = ".runs-1.json";

#[derive(Serialize, Deserialize)]
pub(super) struct Listed {
    pub folder: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct RunList {
    version: u32,
    /// The oldest first.
    pub runs: Vec<Listed>,
}

fn file() -> PathBuf {
    Path::new(KEPT).join(FILE)
}

impl RunList {
    /// The runs that have these folders. Those that are not listed, such as an earlier release's, come last, by date.
    pub fn read(room: &Path, mut folders: Vec<String>) -> Self {
        let bytes = std::fs::read(room.join(file())).unwrap_or_default();
        let mut list: Self = serde_json::from_slice(&bytes).unwrap_or_default();
        list.runs.retain(|run| folders.contains(&run.folder));
        folders.sort();
        for folder in &folders {
            list.entry(folder);
        }
        list
    }

    /// A run that is not listed yet is the newest.
    pub fn entry(&mut self, folder: &str) -> &mut Listed {
        let index = self.runs.iter().position(|run| run.folder == folder).unwrap_or_else(|| {
            self.runs.push(Listed { folder: folder.into(), label: None });
            self.runs.len() - 1
        });
        &mut self.runs[index]
    }

    pub fn write(self, transaction: &mut Transaction) -> Result<()> {
        let json = serde_json::to_vec_pretty(&Self { version: 1, ..self }).unwrap_or_default();
        Ok(transaction.write(&file(), &json)?)
    }
}
