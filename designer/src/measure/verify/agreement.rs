//! How near one input's measured response is to its prediction.

use serde::Serialize;

/// One input's measured response against its predicted one, in sixths of an octave.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Agreement {
    /// The input's name.
    pub input: String,
    /// The RMS difference, with the overall level left free.
    pub rms_db: f64,
    /// The largest difference.
    pub worst_db: f64,
    /// Where that is.
    pub worst_hz: f64,
    /// The RMS difference that the uncorrected speaker would show, for scale.
    pub uncorrected_db: f64,
    /// How much louder than predicted it is, against the mean of all inputs.
    pub louder_db: f64,
    /// The frequencies of the two curves.
    #[serde(skip)]
    pub hz: Vec<f64>,
    /// The prediction, against the loudest input's mean.
    #[serde(skip)]
    pub predicted_db: Vec<f64>,
    /// What was heard. All inputs are moved alike, to lie on their predictions.
    #[serde(skip)]
    pub heard_db: Vec<f64>,
}
