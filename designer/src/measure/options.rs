//! The choices for deconvolving.

use super::inverse::Inversion;

/// How to deconvolve.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Options {
    /// How the sweep is undone.
    pub inversion: Inversion,
    /// What is kept after the direct sound.
    pub length_s: f64,
    /// The speakers in the order in which they played, if the signal does not name them.
    pub speakers: Vec<String>,
    /// For one sweep that was played several times: from the start of one to that of the next.
    pub spacing_s: Option<f64>,
    /// How much faster the recorder's clock runs, if it is known and there are no marks to tell.
    pub drift_ppm: Option<f64>,
    /// Whether every channel is a microphone. Otherwise silent ones and copies are left out.
    pub every_channel: bool,
    /// Whether a speaker that made no sound gets a response of zeros, in place of an error.
    pub(super) allows_silence: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            inversion: Inversion::Division,
            length_s: 1.0,
            speakers: Vec::new(),
            spacing_s: None,
            drift_ppm: None,
            every_channel: false,
            allows_silence: false,
        }
    }
}
