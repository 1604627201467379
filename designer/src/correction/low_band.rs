//! The room's bass at about 1 kHz, where a second of sound is a thousand samples.

use evenfield_preset::fourier::Fourier;

use crate::Complex64;
use crate::analysis::{BASS_FRAMES, Survey};
use crate::dsp::{self, Table};

pub(super) const SIZE: usize = BASS_FRAMES;
/// Nothing above this takes part.
const TOP_HZ: f64 = 420.0;

/// The frequency axis.
#[derive(Clone)]
pub(super) struct Bins {
    pub fourier: Fourier,
    pub hz: Vec<f64>,
}

impl Bins {
    pub fn new(rate: f64) -> Self {
        let fourier = dsp::fourier(SIZE);
        Self { hz: fourier.frequencies(rate).take_while(|&hz| hz < TOP_HZ).collect(), fourier }
    }

    pub fn step_hz(&self) -> f64 {
        self.hz[1]
    }

    pub fn zeros(&self) -> Vec<Complex64> {
        vec![Complex64::ZERO; self.hz.len()]
    }

    pub fn sample<T>(&self, response: impl Fn(f64) -> T) -> Vec<T> {
        self.hz.iter().map(|&hz| response(hz)).collect()
    }

    /// Weights that sum to 1.
    pub fn weights(&self, weight: impl Fn(f64) -> f64) -> Vec<f64> {
        let total = self.hz.iter().map(|&hz| weight(hz)).sum::<f64>() + 1e-300;
        self.sample(|hz| weight(hz) / total)
    }

    /// One of [`Self::thinned`].
    pub fn thinned_at(&self, spectrum: &[Complex64], bin: usize) -> Complex64 {
        spectrum[2 * bin]
    }

    /// The low band's bins of one of the survey's spectra, which are twice as fine.
    pub fn thinned<T: Copy>(&self, spectrum: &[T]) -> Vec<T> {
        spectrum.iter().step_by(2).take(self.hz.len()).copied().collect()
    }
}

/// Errors count alike in each octave, down to the lowest notes.
pub(super) fn pink(hz: f64) -> f64 {
    60.0 / hz.max(30.0)
}

/// Effort costs alike in each octave, and more where a step to the side changes the sound.
pub(super) fn effort_price(hz: f64) -> f64 {
    const RISES_FROM_HZ: f64 = 300.0;
    pink(hz) * (1.0 + (hz / RISES_FROM_HZ).powi(4))
}

pub(super) struct LowBand {
    pub bins: Bins,
    pub responses: Table<Vec<Complex64>>,
    pub warmer: Table<Vec<Complex64>>,
}

impl LowBand {
    pub fn new(survey: &Survey) -> Self {
        let bins = Bins::new(survey.bass_rate());
        Self {
            responses: survey.takes.map(|take| bins.thinned(&take.spectrum)),
            warmer: survey.warmer.map(|spectrum| bins.thinned(spectrum)),
            bins,
        }
    }
}
