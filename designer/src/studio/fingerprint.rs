//! What a preset is made from, as numbers that change when it does.
//!
//! Only contents count. Dates, the folder's own name, comments and variants in room.toml, and files that are no takes
//! do not.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use evenfield_playback::Stamp;
use evenfield_preset::instances::digest;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::correction::Target;
use crate::room::{self, Checks, DesignSettings, Settings};

/// Each part covers the parts before it. The default stands for one that was never recorded.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Fingerprint {
    pub takes: u64,
    /// Also covers the calibrations, any refresh, and all of room.toml that reading the room depends on.
    pub room: u64,
    /// Also covers the design's choices and the target's file.
    pub design: u64,
    /// Also covers the loudness.
    pub preset: u64,
}

fn joined(parts: impl IntoIterator<Item = u64>) -> u64 {
    digest(&parts.into_iter().flat_map(u64::to_le_bytes).collect::<Vec<u8>>())
}

/// A file that cannot be read counts as a contents of its own, which reading the room then names.
pub(super) fn of_file(path: &Path) -> u64 {
    const PIECE_BYTES: u64 = 1 << 20;
    let Ok(mut file) = File::open(path) else { return 0 };
    let mut pieces = Vec::new();
    let mut piece = Vec::new();
    while file.by_ref().take(PIECE_BYTES).read_to_end(&mut piece).is_ok_and(|count| count > 0) {
        pieces.push(digest(&piece));
        piece.clear();
    }
    joined(pieces)
}

/// The digest of take files in `source`, with their names there.
fn of_takes(source: &Path, files: &[PathBuf]) -> u64 {
    let name = |file: &Path| file.strip_prefix(source).unwrap_or(file).to_string_lossy().replace('\\', "/");
    joined(files.iter().flat_map(|file| [digest(name(file).as_bytes()), of_file(file)]))
}

/// The part of a fingerprint that follows from `settings`, which is quick to work out.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct SettingsDigest([u64; 3]);

impl SettingsDigest {
    pub fn of(settings: &Settings) -> Self {
        let of_named = |name: &Option<String>| settings.beside(name).map_or(0, |file| of_file(&file));
        let mut reading = settings.clone();
        reading.design = DesignSettings::default();
        reading.variants.clear();
        reading.loudness = None;
        reading.device = None;
        let calibrations =
            settings.positions.values().map(|position| &position.mic_cal).chain([&settings.mic_cal]);
        let of_check = |name: &String| {
            let check = settings
                .beside(&Checks(Path::new("")).folder_of(name).to_str().map(Into::into))
                .unwrap_or_default();
            of_takes(&check, &room::take_files(&check).unwrap_or_default())
        };
        let files = calibrations.map(of_named).chain(settings.refresh.as_ref().map(of_check));
        let room = joined(files.chain([digest(reading.text().as_bytes())]));

        let choices = &settings.design;
        let is_file =
            choices.target.as_ref().is_some_and(|name| !Target::NAMES.contains(&&*name.to_lowercase()));
        let target = if is_file { of_named(&choices.target) } else { 0 };
        let design = joined([target, digest(toml::to_string(choices).unwrap_or_default().as_bytes())]);
        Self([room, design, settings.loudness.map_or(u64::MAX, f64::to_bits)])
    }

    pub fn with_takes(self, takes: u64) -> Fingerprint {
        let Self([room, design, loudness]) = self;
        let room = joined([takes, room]);
        let design = joined([room, design]);
        Fingerprint { takes, room, design, preset: joined([design, loudness]) }
    }
}

impl Fingerprint {
    /// The fingerprint of a room as its files are now.
    pub fn of(source: &Path) -> Result<Self> {
        let takes = of_takes(source, &room::take_files(source)?);
        Ok(SettingsDigest::of(&Settings::read(source)?).with_takes(takes))
    }
}

/// The takes' part of a fingerprint, with what tells whether it still holds.
#[derive(Debug, PartialEq)]
pub(crate) struct TakesDigest {
    /// The stamp of every file that could be a take.
    stamps: Vec<(PathBuf, Option<Stamp>)>,
    pub files: Vec<PathBuf>,
    pub digest: u64,
}

impl TakesDigest {
    /// Reading every take takes time, so `earlier` is kept if no file's stamp has changed.
    pub fn read(source: &Path, earlier: Option<&Arc<Self>>) -> Arc<Self> {
        let mut candidates = room::files_within_reach(source).unwrap_or_default();
        candidates.extend(source.is_file().then(|| source.into()));
        candidates
            .retain(|file| !file.file_name().is_some_and(|name| name.eq_ignore_ascii_case("room.toml")));
        let stamps: Vec<_> = candidates.iter().map(|file| (file.clone(), Stamp::of(file))).collect();
        if let Some(earlier) = earlier.filter(|earlier| earlier.stamps == stamps) {
            return earlier.clone();
        }
        let files = room::take_files(source).unwrap_or_default();
        Arc::new(Self { digest: of_takes(source, &files), files, stamps })
    }

    /// Whether there is any file at all besides room.toml.
    pub fn has_files(&self) -> bool {
        !self.stamps.is_empty()
    }
}

#[cfg(test)]
#[test]
fn version_1_gives_the_same_numbers_in_every_release() {
    let text = include_str!("../../../tests/fixtures/room-1-design.toml");
    let fingerprint =
        SettingsDigest::of(&Settings::parse("nowhere/room.toml".into(), text).unwrap()).with_takes(1);
    let stored: serde_json::Value =
        serde_json::from_str(include_str!("../../../tests/fixtures/made-from-1.json")).unwrap();
    assert_eq!(serde_json::json!(fingerprint), stored["presets"][0]["fingerprint"]);
}
