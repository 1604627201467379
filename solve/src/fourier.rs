//! Real FFTs in f64.

use std::cell::RefCell;
use std::sync::Arc;

use evenfield_fft::{ComplexToReal, RealPlanner, RealToComplex, Sample};

use crate::{Complex64, dsp};

/// Transforms of one size. A spectrum has the bins from 0 Hz to the Nyquist frequency.
pub(crate) struct Fourier {
    to_bins: Arc<dyn RealToComplex<f64>>,
    to_frames: Arc<dyn ComplexToReal<f64>>,
}

impl Fourier {
    /// A transform of exactly `size` frames. The planner keeps its plans, since making one takes longer than using it.
    pub fn new(size: usize) -> Self {
        thread_local!(static PLANNER: RefCell<RealPlanner<f64>> = RefCell::new(f64::planner()));
        let (to_bins, to_frames) = PLANNER.with_borrow_mut(|planner| f64::plan(planner, size.max(2)));
        Self { to_bins, to_frames }
    }

    /// A transform of a quick size with room for `frames`.
    pub fn at_least(frames: usize) -> Self {
        Self::new(dsp::quick_size(frames))
    }

    pub fn size(&self) -> usize {
        self.to_bins.len()
    }

    pub fn bins(&self) -> usize {
        self.to_bins.complex_len()
    }

    /// The frequency of each bin, as a share of the rate.
    pub fn frequencies(&self) -> impl Iterator<Item = f64> + use<> {
        let step = 1.0 / self.size() as f64;
        (0..self.bins()).map(move |bin| bin as f64 * step)
    }

    /// A signal that is longer than the transform wraps round.
    pub fn forward<T: Copy + Into<f64>>(&self, signal: &[T]) -> Vec<Complex64> {
        let mut frames = self.to_bins.make_input_vec();
        for period in signal.chunks(self.size()) {
            for (frame, &sample) in frames.iter_mut().zip(period) {
                *frame += sample.into();
            }
        }
        let mut bins = self.to_bins.make_output_vec();
        self.to_bins.process(&mut frames, &mut bins).expect("the plan made both buffers");
        bins
    }

    /// The minimum-phase spectrum with a gain in dB at each bin, by folding the real cepstrum.
    pub fn minimum_phase(&self, gains_db: &[f64]) -> Vec<Complex64> {
        let mut cepstrum = self.inverse(gains_db.iter().map(|&db| dsp::gain(db).ln().into()).collect());
        cepstrum.truncate(self.bins());
        for value in &mut cepstrum[1..self.size().div_ceil(2)] {
            *value *= 2.0;
        }
        self.forward(&cepstrum).into_iter().map(Complex64::exp).collect()
    }

    /// `bins` must be a whole spectrum.
    pub fn inverse(&self, mut bins: Vec<Complex64>) -> Vec<f64> {
        assert_eq!(bins.len(), self.bins());
        let mut frames = self.to_frames.make_output_vec();
        // With the right lengths, it only complains of the imaginary parts that it sets to zero.
        drop(self.to_frames.process(&mut bins, &mut frames));
        let scale = 1.0 / self.size() as f64;
        frames.into_iter().map(|frame| frame * scale).collect()
    }
}
