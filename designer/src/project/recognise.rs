//! What a file is that somebody has dropped on a window.

use std::path::Path;

use evenfield_preset::recognise::{CurveKind, Format, Recognised, Wanted};

use crate::play::Song;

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
    /// Tells a file's kind by its contents, and for a curve by its name and header too.
    pub fn of(file: &Path) -> Self {
        Self::when_wanted(file, Wanted::Anything)
    }

    /// As [`of`](Self::of), where the place on which it was dropped asks for one kind of file.
    #[doc(hidden)]
    pub fn when_wanted(path: &Path, wanted: Wanted) -> Self {
        let Ok(file) = Recognised::open(path, wanted) else { return Self::Measurements };
        match file.format() {
            Format::Audio if Song::is_surely_one(path) => Self::Song,
            Format::Curve => Self::of_curve(&file),
            Format::GraphicEq if wanted == Wanted::Curve => Self::of_curve(&file),
            format if format.is_equaliser() || format.is_config() => Self::Filter,
            _ => Self::Measurements,
        }
    }

    fn of_curve(file: &Recognised) -> Self {
        let clues = file.curve_clues();
        match file.curve().map(|table| clues.kind(&table.curve)) {
            _ if clues.says_measurement() => Self::Measurements,
            Ok(CurveKind::Calibration) => Self::Calibration,
            Ok(CurveKind::Target) => Self::Target,
            // A house curve may be written in sound levels too. Whoever reads a damaged curve names the line.
            Ok(CurveKind::Measurement | CurveKind::Unknown) | Err(_) => Self::Curve,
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
