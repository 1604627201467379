//! What a file is that somebody has dropped on a window.

use std::path::Path;

use evenfield_preset::{Curve, text};

use super::Headphones;
use crate::play::Song;
use crate::room::is_session;

/// A measured response has more points than this, and most house curves have fewer.
const FEW_POINTS: usize = 40;

/// What a file is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum FileKind {
    /// Takes, or whatever is nothing else.
    Measurements,
    /// Music.
    Song,
    /// An equaliser, as for headphones.
    Filter,
    /// A microphone's calibration.
    Calibration,
    /// A house curve.
    Target,
    /// Levels against frequency that do not say what they are of.
    Curve,
}

impl FileKind {
    /// By its contents, and for a curve by its name and header too.
    pub fn of(file: &Path) -> Self {
        if !file.is_file() || is_session(file) {
            return Self::Measurements;
        }
        if Song::is_surely_one(file) {
            return Self::Song;
        }
        if Headphones::is_an_equaliser(file) {
            return Self::Filter;
        }
        let Ok(curve) = Curve::read(file) else { return Self::Measurements };
        let header: String =
            text::read(file).unwrap_or_default().chars().take(400).collect::<String>().to_lowercase();
        let name = file.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        let has = |text: &str, words: &str| words.split(',').any(|word| text.contains(word));
        if has(&header, "measurement data,measured by rew,* measurement:") {
            Self::Measurements
        } else if has(&header, "sens factor,sensitivity,*1000hz,calibration")
            || has(&name, ".cal,calib,0deg,umik,ecm8000,emm-6,imm6")
        {
            Self::Calibration
        } else if has(&name, "target,house,harman") || curve.points().len() < FEW_POINTS {
            Self::Target
        } else {
            Self::Curve
        }
    }
}

#[cfg(test)]
#[test]
fn text_files_are_told_apart() {
    let folder = tempfile::tempdir().unwrap();
    let dense: String = (1..100).map(|step| format!("{} 0.5\n", 20 * step)).collect();
    for (name, text, kind) in [
        ("7001234.txt", format!("\"Sens Factor =-1.2dB, SERNO: 7001234\"\n{dense}"), FileKind::Calibration),
        ("Mic_90DEG.txt", "20 0\n20000 -2\n".into(), FileKind::Calibration),
        ("mine.txt", "20 6\n200 0\n20000 -4\n".into(), FileKind::Target),
        ("Harman.csv", dense.clone(), FileKind::Target),
        ("L.txt", format!("* Measurement data measured by REW V5.31\n{dense}"), FileKind::Measurements),
        ("x.txt", dense, FileKind::Curve),
        ("eq.txt", "Filter 1: ON PK Fc 100 Hz Gain 3 dB Q 1\n".into(), FileKind::Filter),
    ] {
        std::fs::write(folder.path().join(name), text).unwrap();
        assert_eq!(FileKind::of(&folder.path().join(name)), kind, "{name}");
    }
}
