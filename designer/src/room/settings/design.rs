//! The choices of a design that room.toml keeps, so that the command and the app go on from each other.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::dsp;

fn is_zero(value: &f64) -> bool {
    *value == 0.0
}

/// Where a correction has to hold.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Seats {
    /// Also between the positions, where no microphone stood.
    #[default]
    Area,
    /// Every seat was measured, so only where a head moves.
    All,
}

impl Seats {
    fn is_default(&self) -> bool {
        *self == Self::default()
    }
}

/// What the owner overrules of a subwoofer's alignment. The design chooses whatever is left out.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct SubwooferSettings {
    /// In ms, including that of its low-pass.
    pub delay: Option<f64>,
    /// Its gain from the first input, in dB.
    pub trim: Option<f64>,
    /// Whether its polarity is turned round.
    pub inverted: Option<bool>,
}

impl SubwooferSettings {
    /// What a delay may be.
    #[doc(hidden)]
    pub const DELAY_MS: [f64; 2] = [0.0, 250.0];
    /// What a trim may be.
    #[doc(hidden)]
    pub const TRIM_DB: [f64; 2] = [-40.0, 12.0];

    /// Whether anything is overruled.
    #[doc(hidden)]
    pub fn is_stated(&self) -> bool {
        *self != Self::default()
    }

    pub(crate) fn is_valid(&self) -> bool {
        let is_within = |value: Option<f64>, [low, high]: [f64; 2]| {
            value.is_none_or(|value| (low..=high).contains(&value))
        };
        is_within(self.delay, Self::DELAY_MS) && is_within(self.trim, Self::TRIM_DB)
    }
}

/// Whatever is left out is the default. They are in Hz, dB and ms.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct DesignSettings {
    /// A target's name, or a file in the room's folder.
    pub target: Option<String>,
    /// A shelf below 100 Hz on top of that.
    #[serde(skip_serializing_if = "is_zero")]
    pub bass: f64,
    /// A further slope about 1 kHz, an octave.
    #[serde(skip_serializing_if = "is_zero")]
    pub tilt: f64,
    /// Bells, each a frequency and a gain.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[serde(deserialize_with = "super::lists::pairs")]
    pub points: Vec<[f64; 2]>,
    /// Each point's width in octaves, at about half its height. A point that has none is an octave wide.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub widths: Vec<f64>,
    /// The band to correct.
    #[serde(deserialize_with = "super::lists::numbers")]
    pub band: Option<[f64; 2]>,
    /// The most that any output may gain over the midrange.
    pub max_boost: Option<f64>,
    /// The most that the filters may delay.
    pub max_delay: Option<f64>,
    /// Whether the direct sound's phase may be corrected.
    pub phase: Option<bool>,
    /// Speakers play for each other below this.
    pub matrix_to: Option<f64>,
    /// How much louder than the mains the LFE input is made.
    #[serde(skip_serializing_if = "is_zero")]
    pub lfe_gain: f64,
    /// Fixed crossovers to the subwoofers, by a main speaker's name or `all`. One holds for both of a pair.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub crossover: BTreeMap<String, f64>,
    /// Where the correction has to hold.
    #[serde(skip_serializing_if = "Seats::is_default")]
    pub seats: Seats,
    /// What is overruled of each subwoofer, by its name.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub subwoofers: BTreeMap<String, SubwooferSettings>,
}

impl DesignSettings {
    /// What is overruled of a subwoofer, by its name in any letter case.
    #[doc(hidden)]
    pub fn of_subwoofer(&self, name: &str) -> SubwooferSettings {
        let found = self.subwoofers.iter().find(|(known, _)| known.to_lowercase() == name.to_lowercase());
        found.map(|(_, stated)| *stated).unwrap_or_default()
    }

    /// Changes that. A subwoofer of which nothing is overruled leaves no entry.
    #[doc(hidden)]
    pub fn overrule_subwoofer(&mut self, name: &str, change: impl FnOnce(&mut SubwooferSettings)) {
        let mut stated = self.of_subwoofer(name);
        change(&mut stated);
        self.subwoofers.retain(|known, _| known.to_lowercase() != name.to_lowercase());
        if stated.is_stated() {
            self.subwoofers.insert(name.into(), stated);
        }
    }

    /// A point's width in octaves.
    pub fn width_of(&self, point: usize) -> f64 {
        self.widths.get(point).copied().unwrap_or(1.0)
    }

    /// Sets a point's width in octaves.
    pub fn set_width(&mut self, point: usize, octaves: f64) {
        self.widths.resize(self.widths.len().max(point + 1), 1.0);
        self.widths[point] = octaves;
    }

    /// Takes a point away, with its width.
    pub fn remove_point(&mut self, point: usize) {
        self.points.remove(point);
        if point < self.widths.len() {
            self.widths.remove(point);
        }
    }

    /// What the bass, the tilt and the points add to the target.
    pub fn adjustment_db(&self, hz: f64) -> f64 {
        const BELL_OCTAVES: f64 = 0.4;
        let bell = |(point, &[centre_hz, db]): (usize, &[f64; 2])| {
            db * (-0.5 * ((hz / centre_hz).log2() / (BELL_OCTAVES * self.width_of(point))).powi(2)).exp()
        };
        let shelf_db = self.bass * dsp::low_pass(2, 100.0, hz).norm_sqr();
        shelf_db
            + self.tilt * (hz.max(30.0) / 1000.0).log2()
            + self.points.iter().enumerate().map(bell).sum::<f64>()
    }
}
