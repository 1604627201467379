//! What tells one speaker at one place from any other.

use crate::dsp;

/// A second take with nothing moved correlates better than this, and a microphone moved by a centimetre less.
const SAME: f64 = 0.99;
const HEAD_S: f64 = 0.04;

/// The treble of the direct sound and its first reflections, at unit energy.
pub(crate) struct Signature {
    samples: Vec<f64>,
    /// Whether there are reflections to tell by. Subwoofers and free fields sound alike from place to place.
    pub is_telling: bool,
}

impl Signature {
    pub fn of(response: &[f32], rate: u32) -> Self {
        let millisecond = rate as usize / 1000;
        let head = dsp::excerpt(
            response,
            dsp::peak(response).frame as isize - millisecond as isize,
            dsp::frames_in(HEAD_S, rate),
        );
        let steps: Vec<f64> = head.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let energy = dsp::energy(&steps) + 1e-300;
        let rms_hz = (energy / dsp::energy(&head)).sqrt() * f64::from(rate) / std::f64::consts::TAU;
        Self {
            is_telling: rms_hz > 500.0 && dsp::energy(&steps[3 * millisecond..]) > 0.05 * energy,
            samples: steps.iter().map(|step| step / energy.sqrt()).collect(),
        }
    }

    pub fn matches(&self, other: &Self) -> bool {
        dsp::dot(&self.samples, &other.samples).abs() > SAME
    }
}
