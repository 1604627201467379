//! The high-pass of a fixed crossover, through which everything that a main speaker is fed passes.

use evenfield_preset::crossover::Butterworth;

use crate::{Complex64, dsp};

/// A fourth-order Linkwitz-Riley high-pass.
#[derive(Clone, Copy)]
pub(crate) struct HighPass {
    half: Butterworth,
    rate: u32,
}

impl HighPass {
    pub fn new(hz: f64, rate: u32) -> Self {
        Self { half: Butterworth::linkwitz_riley(hz)[0], rate }
    }

    /// It is never 0.
    pub fn at(self, hz: f64) -> Complex64 {
        self.half.high_pass(hz, self.rate).powi(2)
    }

    /// How much longer it makes a filter.
    pub fn settling_frames(self) -> usize {
        dsp::frames_in(self.half.settling_s(), self.rate)
    }
}
