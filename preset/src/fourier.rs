//! Real FFTs in f64, for everything that is computed off the audio thread.

use std::sync::Arc;

pub use evenfield_fft::num_complex::Complex64;
use evenfield_fft::{ComplexToReal, RealToComplex, plan_real};

/// Transforms of one size. A spectrum has the bins from 0 Hz to the Nyquist frequency.
#[derive(Clone)]
pub struct Fourier {
    forward: Arc<dyn RealToComplex<f64>>,
    inverse: Arc<dyn ComplexToReal<f64>>,
}

impl Fourier {
    /// Plans transforms of `size` samples.
    pub fn new(size: usize) -> Self {
        let (forward, inverse) = plan_real(size.max(2));
        Self { forward, inverse }
    }

    /// The number of samples.
    pub fn size(&self) -> usize {
        self.forward.len()
    }

    /// The number of bins.
    pub fn bins(&self) -> usize {
        self.size() / 2 + 1
    }

    /// The frequency of each bin.
    pub fn frequencies(&self, rate: f64) -> impl Iterator<Item = f64> + Clone + use<> {
        let step = rate / self.size() as f64;
        (0..self.bins()).map(move |bin| bin as f64 * step)
    }

    /// The spectrum of a signal. A longer signal wraps round, which samples its spectrum exactly.
    pub fn forward<T: Copy + Into<f64>>(&self, signal: &[T]) -> Vec<Complex64> {
        let mut padded = self.forward.make_input_vec();
        let mut spectrum = self.forward.make_output_vec();
        for lap in signal.chunks(self.size()) {
            for (sum, &sample) in padded.iter_mut().zip(lap) {
                *sum += sample.into();
            }
        }
        self.forward.process(&mut padded, &mut spectrum).expect("the plan made both buffers");
        spectrum
    }

    /// The signal with this spectrum. Missing bins are zero.
    pub fn inverse(&self, mut spectrum: Vec<Complex64>) -> Vec<f64> {
        spectrum.resize(self.bins(), Complex64::ZERO);
        spectrum[0].im = 0.0;
        if self.size().is_multiple_of(2) {
            spectrum[self.bins() - 1].im = 0.0;
        }
        let mut signal = self.inverse.make_output_vec();
        let scale = 1.0 / self.size() as f64;
        self.inverse
            .process(&mut spectrum, &mut signal)
            .expect("the spectrum is that of a real signal of this size");
        for sample in &mut signal {
            *sample *= scale;
        }
        signal
    }

    /// The minimum-phase spectrum with the given gain at each bin, by folding the real cepstrum.
    pub fn minimum_phase(&self, gains_db: impl Iterator<Item = f64>) -> Vec<Complex64> {
        let mut cepstrum =
            self.inverse(gains_db.map(|db| (db * std::f64::consts::LN_10 / 20.0).into()).collect());
        cepstrum.truncate(self.bins());
        for value in &mut cepstrum[1..self.size().div_ceil(2)] {
            *value *= 2.0;
        }
        self.forward(&cepstrum).into_iter().map(Complex64::exp).collect()
    }
}
