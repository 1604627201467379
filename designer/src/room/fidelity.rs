//! How much of the room's own sound a take's file has kept, as far as the file itself tells.

use std::path::Path;

use evenfield_preset::audio::Reader;

/// Starts the comment of a response that Evenfield has saved from a lesser source. Its [`Fidelity`] follows.
pub(super) const SOURCE_COMMENT: &str = "Evenfield source 1: ";

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Fidelity {
    /// False if its phase was lost, smoothed, or made up from its levels.
    pub has_phase: bool,
    /// What it can hold after the direct sound at 1 kHz, in seconds.
    tail_s: f64,
    /// What it can hold at 100 Hz, which is more where its points are spaced by octaves.
    bass_tail_s: f64,
}

impl Fidelity {
    /// An impulse response as it was measured.
    pub const WHOLE: Self = Self { has_phase: true, tail_s: f64::INFINITY, bass_tail_s: f64::INFINITY };
    /// One under a window of unknown length and shape.
    pub const WINDOWED: Self = Self { has_phase: true, tail_s: 0.0, bass_tail_s: 0.0 };
    pub const LEVELS: Self = Self { has_phase: false, tail_s: 0.0, bass_tail_s: 0.0 };

    /// A spectrum with its phase, whose points are so far apart at 100 Hz and at 1 kHz.
    pub fn of_points([bass_step_hz, step_hz]: [f64; 2]) -> Self {
        // Between points, a phase can be followed only while it turns by less than half a turn.
        Self { has_phase: true, tail_s: 0.5 / step_hz, bass_tail_s: 0.5 / bass_step_hz }
    }

    /// What it can hold after the direct sound at a frequency.
    pub fn tail_s(self, hz: f64) -> f64 {
        if self.bass_tail_s <= self.tail_s {
            return self.tail_s;
        }
        self.tail_s * (self.bass_tail_s / self.tail_s).powf((1000.0 / hz).log10())
    }

    /// What holds for both.
    pub fn least(self, other: Self) -> Self {
        Self {
            has_phase: self.has_phase && other.has_phase,
            tail_s: self.tail_s.min(other.tail_s),
            bass_tail_s: self.bass_tail_s.min(other.bass_tail_s),
        }
    }

    /// None if there is nothing to say.
    pub(super) fn comment(self) -> Option<String> {
        let kind = if self.has_phase { "phase" } else { "levels" };
        (self != Self::WHOLE).then(|| format!("{SOURCE_COMMENT}{kind} {} {}", self.tail_s, self.bass_tail_s))
    }

    pub(super) fn in_file(path: &Path) -> Option<Self> {
        let reader = Reader::open(path).ok()?;
        let mut words = reader.comment()?.strip_prefix(SOURCE_COMMENT)?.split_whitespace();
        let has_phase = words.next()? == "phase";
        let mut seconds = || words.next()?.parse().ok().filter(|&seconds: &f64| seconds >= 0.0);
        Some(Self { has_phase, tail_s: seconds()?, bass_tail_s: seconds()? })
    }
}
