//! The choices of a design that room.toml keeps, so that the command and the app go on from each other.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::dsp;

fn is_zero(value: &f64) -> bool {
    *value == 0.0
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
    /// Bells of about an octave, each a frequency and a gain.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[serde(deserialize_with = "super::ranges::pairs")]
    pub points: Vec<[f64; 2]>,
    /// The band to correct.
    #[serde(deserialize_with = "super::ranges::numbers")]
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
}

impl DesignSettings {
    /// What the bass, the tilt and the points add to the target.
    pub fn adjustment_db(&self, hz: f64) -> f64 {
        const BELL_OCTAVES: f64 = 0.4;
        let bell = |&[centre_hz, db]: &[f64; 2]| {
            db * (-0.5 * ((hz / centre_hz).log2() / BELL_OCTAVES).powi(2)).exp()
        };
        let shelf_db = self.bass * dsp::low_pass(2, 100.0, hz).norm_sqr();
        shelf_db + self.tilt * (hz.max(30.0) / 1000.0).log2() + self.points.iter().map(bell).sum::<f64>()
    }
}
