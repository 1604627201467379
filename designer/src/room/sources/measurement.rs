//! One speaker at one position as another program stores it, and how that becomes an impulse response.

use evenfield_preset::Curve;

use super::spectrum::Spectrum;
use crate::room::fidelity::Fidelity;
use crate::room::names::Origin;
use crate::{Complex64, dsp};

/// Every response made here has its time 0 this far in, which leaves room for a speaker nearer than the reference.
pub(super) const LEAD_S: f64 = 0.25;
/// The sound level that a gain of 1 stands for.
pub(super) const UNITY_DB: f64 = 100.0;
/// A longer response holds only noise.
const MOST_LENGTH_S: f64 = 3.0;
/// No calibration is followed further down than this, as in REW.
const DEEPEST_CALIBRATION_DB: f64 = -20.0;

/// What is known of a take's time base.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Timing {
    /// The file says that a timing reference was used.
    Stated,
    /// It says nothing, so the responses must speak for themselves.
    Unknown,
    /// It has none, for this reason, which follows the take's name in a sentence.
    Lost(&'static str),
}

impl Timing {
    pub const NO_REFERENCE: Self = Self::Lost("was measured with no timing reference");
    pub const ALTERED: Self = Self::Lost("is windowed or minimum phase, and so not the room's own response");
    pub const OWN_TAKE: Self = Self::Lost(
        "and another speaker come from separate recordings, with no timing marks from one speaker in both",
    );
    pub const LEVEL_ONLY: Self = Self::Lost("holds only levels, with no phase");

    /// The timing from a statement of whether a reference was used.
    pub fn stated(referenced: Option<bool>) -> Self {
        referenced.map_or(Self::Unknown, |used| if used { Self::Stated } else { Self::NO_REFERENCE })
    }
}

/// The origin from what REW gives as a measurement's source or format.
pub(super) fn origin_of(source: &str) -> Origin {
    const AVERAGES: [&str; 6] = ["vector av", "rms av", "db av", "rms + phase", "db + phase", "average of"];
    let source = source.trim().to_lowercase();
    if source.contains("trace arithmetic")
        || ["aligned sum", "vector sum"].iter().any(|sum| source.starts_with(sum))
    {
        Origin::Arithmetic
    } else if AVERAGES.iter().any(|average| source.starts_with(average)) {
        Origin::Average
    } else {
        Origin::Measured
    }
}

/// The origin from the header of one of REW's exports.
pub(super) fn origin_in_header(text: &str) -> Origin {
    let stated =
        text.lines().take(60).filter_map(|line| line.trim_start_matches(['*', ' ', '"']).split_once(':'));
    let sources =
        stated.filter(|(key, _)| ["source", "format"].iter().any(|name| key.eq_ignore_ascii_case(name)));
    sources
        .map(|(_, source)| origin_of(source))
        .find(|&origin| origin != Origin::Measured)
        .unwrap_or(Origin::Measured)
}

/// The response of a microphone or a sound card.
pub(super) struct Calibration {
    pub gain_db: Curve,
    pub degrees: Option<Curve>,
}

impl Calibration {
    /// With its phase as it states it, as REW applies it.
    fn inverse(&self, hz: f64) -> Complex64 {
        let radians = self.degrees.as_ref().map_or(0.0, |degrees| degrees.db_at(hz).to_radians());
        Complex64::from_polar(dsp::gain(-self.gain_db.db_at(hz).max(DEEPEST_CALIBRATION_DB)), -radians)
    }
}

pub(super) enum Stored {
    /// Samples that are used as they are.
    Samples(Vec<f32>),
    /// Samples `interval_s` apart, the first of them at `start_s`, to be scaled by `gain`.
    Timed {
        samples: Vec<f32>,
        interval_s: f64,
        start_s: f64,
        gain: f64,
    },
    Spectrum(Spectrum),
}

pub(crate) struct Measurement {
    pub(super) stored: Stored,
    /// The rate at which it was measured, which a decimated sweep is not stored at. None if it does not say.
    pub rate: Option<u32>,
    pub timing: Timing,
    pub fidelity: Fidelity,
    pub origin: Origin,
    /// What its program would apply to it, and has not.
    pub(super) calibrations: Vec<Calibration>,
    /// Whether its level was changed after it was measured.
    pub is_realigned: bool,
    /// Whether its microphone's own response is still in it, with no calibration, if its file tells.
    pub includes_microphone: Option<bool>,
    /// Where its sweep ended, if its file tells.
    pub top_hz: Option<f64>,
}

impl Measurement {
    pub(super) fn new(stored: Stored, rate: Option<u32>, timing: Timing) -> Self {
        let top_hz = match &stored {
            Stored::Samples(_) => None,
            Stored::Timed { interval_s, .. } => Some(0.5 / interval_s),
            Stored::Spectrum(spectrum) => spectrum.levels_db.points().last().map(|point| point[0]),
        };
        let fidelity = match &stored {
            Stored::Spectrum(spectrum) => spectrum.fidelity(),
            _ if timing == Timing::ALTERED => Fidelity::LEVELS,
            _ => Fidelity::WHOLE,
        };
        Self {
            stored,
            rate,
            timing,
            fidelity,
            origin: Origin::Measured,
            calibrations: Vec::new(),
            is_realigned: false,
            includes_microphone: None,
            top_hz,
        }
    }

    /// Its levels, if it is stored as those.
    pub fn levels_db(&self) -> Option<&Curve> {
        if let Stored::Spectrum(spectrum) = &self.stored { Some(&spectrum.levels_db) } else { None }
    }

    pub fn has_calibration(&self) -> bool {
        !self.calibrations.is_empty()
    }

    /// The most frames that its impulse response can have.
    pub fn frames(&self, rate: u32) -> usize {
        match &self.stored {
            Stored::Samples(samples) => samples.len(),
            Stored::Timed { samples, interval_s, .. } => {
                dsp::frames_in((LEAD_S + samples.len() as f64 * interval_s).min(MOST_LENGTH_S), rate)
            }
            Stored::Spectrum(_) => dsp::frames_in(Spectrum::LENGTH_S, rate),
        }
    }

    /// The impulse response as it is stored, with no calibration.
    pub fn uncalibrated(&self, rate: u32) -> Vec<f32> {
        self.response(rate, &[])
    }

    /// The impulse response with the calibrations that its program would apply.
    pub fn calibrated(&self, rate: u32) -> Vec<f32> {
        self.response(rate, &self.calibrations)
    }

    fn response(&self, rate: u32, calibrations: &[Calibration]) -> Vec<f32> {
        let response = match &self.stored {
            Stored::Samples(samples) => return samples.clone(),
            Stored::Spectrum(spectrum) => spectrum.response(rate),
            &Stored::Timed { ref samples, interval_s, start_s, gain } => {
                let step = 1.0 / (interval_s * f64::from(rate));
                let first = (-LEAD_S - start_s) / interval_s;
                let frames = (((samples.len() as f64 - first) / step) as usize).clamp(1, self.frames(rate));
                // Scaled so that its gain at each frequency stays what it was.
                let resampled = dsp::read_at(samples, first, step, frames);
                resampled.into_iter().map(|sample| sample * gain * step).collect()
            }
        };
        if calibrations.is_empty() {
            return dsp::to_f32(&response);
        }
        let inverse = |hz: f64| calibrations.iter().map(|calibration| calibration.inverse(hz)).product();
        dsp::to_f32(&dsp::filtered(&response, rate.into(), inverse))
    }
}
