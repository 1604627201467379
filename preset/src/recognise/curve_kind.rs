//! What a curve is of, by its header, its name and its levels.

use std::path::Path;

use crate::{Curve, text};

/// A frequency response has at least this many points.
const LEAST_POINTS: usize = 24;
/// Most house curves have fewer points than this.
const FEW_POINTS: usize = 40;
/// Calibrations and house curves lie around 0 dB, and sound levels well above this.
const LEAST_SOUND_LEVEL_DB: f64 = 25.0;

/// What a curve is of.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CurveKind {
    /// A speaker in a room.
    Measurement,
    /// A microphone.
    Calibration,
    /// A house curve.
    Target,
    /// It does not say.
    Unknown,
}

/// What a curve's file says of itself.
pub struct CurveClues {
    /// The lines before the numbers, in lower case.
    pub header: String,
    name: String,
}

fn has_any(text: &str, words: &[&str]) -> bool {
    words.iter().any(|word| text.contains(word))
}

impl CurveClues {
    pub(super) fn of(path: &Path, text: &str) -> Self {
        let is_heading = |line: &&str| !line.trim_start().starts_with(|c: char| c.is_ascii_digit());
        Self {
            header: text.lines().take(60).filter(is_heading).map(|line| line.to_lowercase() + "\n").collect(),
            name: format!("{}.{}", text::stem(path).to_lowercase(), text::extension(path)),
        }
    }

    pub fn says_measurement(&self) -> bool {
        let words = ["measurement data", "measured by rew", "* measurement:", "spl(db)", "open sound meter"];
        self.name.ends_with(".frd") || has_any(&self.header, &words)
    }

    /// Whether it has the header that a microphone's maker gives it.
    fn has_sensitivity(&self) -> bool {
        has_any(&self.header, &["sens factor", "*1000hz"])
    }

    /// Whether it can be a take. `is_expected` says that the user gave it as one, or named it after a speaker.
    pub fn allows_take(&self, curve: &Curve, is_expected: bool) -> bool {
        let is_dense = curve.points().len() >= LEAST_POINTS;
        self.says_measurement() || (is_dense && (is_loud(curve) || (is_expected && !self.has_sensitivity())))
    }

    pub fn kind(&self, curve: &Curve) -> CurveKind {
        let is_calibration = self.has_sensitivity()
            || has_any(&self.header, &["sensitivity", "calibration"])
            || has_any(&self.name, &[".cal", "calib", "0deg", "umik", "ecm8000", "emm-6", "imm6"]);
        if self.says_measurement() {
            CurveKind::Measurement
        } else if is_calibration && !is_loud(curve) {
            CurveKind::Calibration
        } else if has_any(&self.name, &["target", "house", "harman"]) || curve.points().len() < FEW_POINTS {
            CurveKind::Target
        } else if is_loud(curve) {
            CurveKind::Measurement
        } else {
            CurveKind::Unknown
        }
    }
}

/// Whether most of its points are sound levels.
fn is_loud(curve: &Curve) -> bool {
    2 * curve.points().iter().filter(|point| point[1] > LEAST_SOUND_LEVEL_DB).count() > curve.points().len()
}
