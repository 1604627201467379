//! The last changes to a studio, with what it takes to take each back. They are kept in the presets folder's `.undo`.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use evenfield_playback::CardOutput;
use evenfield_preset::monitors::{COUNT, Device};
use evenfield_preset::{Preset, PresetFile};
use serde::{Deserialize, Serialize};

use super::origin::Origin;
use super::set::{Matching, MonitorSet, Slots};
use crate::transaction::Transaction;
use crate::{Error, Result};

const FOLDER: &str = ".undo";
const LIST: &str = "changes-1.json";
const MOST_CHANGES: usize = 20;

/// What one change has done to one set.
#[derive(Clone, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
enum SetChange {
    /// It was empty, or damaged.
    Filled { set: usize },
    /// It had other filters, which are kept under the `digest` of their file.
    Displaced { set: usize, digest: u64, origin: Option<Origin>, matched: Option<Matching> },
    /// Its filters stayed. They may be updated since, so only what was changed is changed back.
    Edited {
        set: usize,
        name: Option<String>,
        place: Option<(usize, Option<Device>)>,
        trim_change_db: f64,
        matched: Option<Matching>,
    },
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct PastChange {
    /// As in `removing Headphones`.
    pub title: String,
    sets: Vec<SetChange>,
}

#[derive(Default, Serialize, Deserialize)]
struct List {
    version: u32,
    /// The oldest first.
    changes: Vec<PastChange>,
}

fn kept_file(digest: u64) -> PathBuf {
    Path::new(FOLDER).join(format!("{digest:016x}.wav"))
}

pub(super) fn read(home: &Path) -> Vec<PastChange> {
    let bytes = fs::read(home.join(FOLDER).join(LIST)).unwrap_or_default();
    serde_json::from_slice::<List>(&bytes).unwrap_or_default().changes
}

/// Writes the list, and deletes the presets that it no longer needs.
fn write(home: &Path, changes: Vec<PastChange>, transaction: &mut Transaction) -> Result<()> {
    let list = Path::new(FOLDER).join(LIST);
    let mut needed = vec![list.clone()];
    for change in changes.iter().flat_map(|change| &change.sets) {
        if let SetChange::Displaced { digest, .. } = change {
            needed.push(kept_file(*digest));
        }
    }
    for entry in fs::read_dir(home.join(FOLDER)).into_iter().flatten().flatten() {
        let file = Path::new(FOLDER).join(entry.file_name());
        if !needed.contains(&file) {
            transaction.remove(&file)?;
        }
    }
    Ok(transaction.write(&list, &serde_json::to_vec(&List { version: 1, changes }).unwrap_or_default())?)
}

/// Whether a set has the very filters that it had.
pub(super) fn keeps_filters(before: &MonitorSet, after: &MonitorSet) -> bool {
    match (before.filters(), after.filters()) {
        (Some(one), Some(other)) => Arc::ptr_eq(one, other),
        (one, other) => one.is_none() && other.is_none(),
    }
}

/// Notes a change of the sets from `before` to `after`.
pub(super) fn push(
    home: &Path,
    title: &str,
    [before, after]: [&Slots; 2],
    transaction: &mut Transaction,
) -> Result<()> {
    let mut sets = Vec::new();
    for (set, (before, after)) in before.iter().zip(after).enumerate() {
        match (before, after) {
            (None, None) => {}
            (Some(before), Some(after)) if keeps_filters(before, after) => {
                sets.extend((before != after).then(|| {
                    SetChange::Edited {
                        set,
                        name: (before.name != after.name).then(|| before.name.clone()),
                        place: (before.first() != after.first())
                            .then(|| (before.first_output, before.device.clone())),
                        trim_change_db: after.trim_db - before.trim_db,
                        matched: before.matched,
                    }
                }));
            }
            (Some(before), _) if let Some(preset) = before.preset() => {
                let bytes = preset.to_wav_bytes(home)?;
                let digest = evenfield_preset::instances::digest(&bytes);
                transaction.write(&kept_file(digest), &bytes)?;
                sets.push(SetChange::Displaced {
                    set,
                    digest,
                    origin: before.origin.clone(),
                    matched: before.matched,
                });
            }
            _ => sets.push(SetChange::Filled { set }),
        }
    }
    let mut changes = read(home);
    changes.extend((!sets.is_empty()).then(|| PastChange { title: title.into(), sets }));
    changes.drain(..changes.len().saturating_sub(MOST_CHANGES));
    write(home, changes, transaction)
}

/// Forgets the last change, once it has been taken back.
pub(super) fn pop(home: &Path, transaction: &mut Transaction) -> Result<()> {
    let mut changes = read(home);
    changes.pop();
    write(home, changes, transaction)
}

/// Notes that a room has moved.
pub(super) fn follow_move(home: &Path, from: &Path, to: &Path, transaction: &mut Transaction) -> Result<()> {
    let mut changes = read(home);
    for change in changes.iter_mut().flat_map(|change| &mut change.sets) {
        if let SetChange::Displaced { origin: Some(origin), .. } = change
            && origin.source == from
        {
            origin.source = to.into();
        }
    }
    write(home, changes, transaction)
}

fn read_kept(home: &Path, digest: u64) -> Result<Preset> {
    let file = home.join(kept_file(digest));
    let bytes = fs::read(&file).map_err(evenfield_preset::Error::reading(&file))?;
    Ok(PresetFile::from_wav_bytes(&file, &bytes)?.for_bus(2)?)
}

/// Makes the sets what they were before the last change.
pub(super) fn take_back(home: &Path, slots: &mut Slots) -> Result<()> {
    let last = read(home)
        .pop()
        .ok_or_else(|| Error::Failed("there is no change to the monitor sets to undo".into()))?;
    for change in last.sets {
        match change {
            SetChange::Filled { set } if set < COUNT => slots[set] = None,
            SetChange::Displaced { set, digest, origin, matched } if set < COUNT => {
                let preset = read_kept(home, digest)?;
                let first = CardOutput::first_of(&preset);
                slots[set] =
                    Some(MonitorSet { matched, ..MonitorSet::new(set, Arc::new(preset), first, origin) });
            }
            SetChange::Edited { set, name, place, trim_change_db, matched } => {
                let Some(set) =
                    slots.get_mut(set).and_then(Option::as_mut).filter(|set| set.filters().is_some())
                else {
                    continue;
                };
                set.name = name.unwrap_or(set.name.clone());
                if let Some((first_output, device)) = place {
                    set.move_to(first_output);
                    set.device = device;
                }
                set.set_trim(set.trim_db - trim_change_db);
                set.matched = matched;
            }
            _ => {}
        }
    }
    Ok(())
}

#[cfg(test)]
#[test]
fn version_1_is_read() {
    let list: List = serde_json::from_str(include_str!("../../../tests/fixtures/undo-1.json")).unwrap();
    assert!(matches!(
        list.changes[0].sets[..],
        [
            SetChange::Filled { set: 2 },
            SetChange::Displaced { digest: 7, .. },
            SetChange::Edited { trim_change_db: -3.0, .. }
        ]
    ));
}
