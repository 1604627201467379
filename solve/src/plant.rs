//! The system that is to be controlled: speakers, positions, and the responses between them.

use rayon::prelude::*;

use crate::fourier::Fourier;
use crate::{Complex64, Error, Result, dsp};

/// The responses `H`, and how much each position counts.
#[derive(Debug, Clone, Copy)]
pub struct Plant<'a> {
    responses: &'a [Vec<Vec<f32>>],
    pub(crate) weights: &'a [f64],
}

impl<'a> Plant<'a> {
    /// `responses` are indexed `[position][speaker][frame]`. A weight multiplies its position's squared error.
    pub fn new(responses: &'a [Vec<Vec<f32>>], weights: &'a [f64]) -> Result<Self> {
        let first = responses.first().and_then(|row| Some((row.len(), row.first()?.len())));
        let regular = |(speakers, frames)| {
            frames > 0
                && responses
                    .iter()
                    .all(|row| row.len() == speakers && row.iter().all(|response| response.len() == frames))
        };
        if !first.is_some_and(regular) || weights.len() != responses.len() {
            return Err(Error::IrregularPlant);
        }
        Ok(Self { responses, weights })
    }

    /// The number of speakers.
    pub fn speakers(&self) -> usize {
        self.responses[0].len()
    }

    /// The length of the responses.
    pub fn frames(&self) -> usize {
        self.responses[0][0].len()
    }

    /// The spectra of a transform of `size` frames, indexed `[position][speaker][bin]`.
    #[doc(hidden)]
    pub fn spectra_of_size(&self, size: usize) -> Result<Vec<Vec<Vec<Complex64>>>> {
        self.spectra(&Fourier::new(size))
    }

    pub(crate) fn spectra(&self, fourier: &Fourier) -> Result<Vec<Vec<Vec<Complex64>>>> {
        Error::check_memory(
            16.0 * (self.responses.len() * self.speakers()) as f64 * fourier.bins() as f64,
            "use fewer taps, speakers or positions",
        )?;
        Ok(self
            .responses
            .par_iter()
            .map(|row| row.iter().map(|response| fourier.forward(response)).collect())
            .collect())
    }

    pub(crate) fn check_target(&self, target: &[Vec<f64>], taps: usize) -> Result<()> {
        if target.len() != self.responses.len() {
            return Err(Error::TargetPositions { expected: self.responses.len(), found: target.len() });
        }
        if taps == 0 {
            return Err(Error::NoTaps);
        }
        Ok(())
    }

    /// `H w`: the pressure at each position, for one filter a speaker.
    pub fn play(&self, filters: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let frames = self.frames() + filters.iter().map(Vec::len).max().unwrap_or(1) - 1;
        let fourier = Fourier::at_least(frames);
        let filters: Vec<_> = filters.iter().map(|taps| fourier.forward(taps)).collect();
        let hear = |row: &Vec<Vec<f32>>| {
            let mut sum = vec![Complex64::ZERO; fourier.bins()];
            for (response, filter) in row.iter().zip(&filters) {
                dsp::add_product(&mut sum, &fourier.forward(response), filter);
            }
            fourier.inverse(sum)[..frames].to_vec()
        };
        self.responses.par_iter().map(hear).collect()
    }

    /// The weighted `|p - H w|^2`, over all time.
    pub fn error(&self, target: &[Vec<f64>], filters: &[Vec<f64>]) -> f64 {
        let miss = |heard: &[f64], wanted: &[f64]| -> f64 {
            (0..heard.len().max(wanted.len()))
                .map(|n| (heard.get(n).unwrap_or(&0.0) - wanted.get(n).unwrap_or(&0.0)).powi(2))
                .sum()
        };
        self.play(filters)
            .iter()
            .zip(target)
            .zip(self.weights)
            .map(|((heard, wanted), weight)| weight * miss(heard, wanted))
            .sum()
    }

    /// The weighted `|p|^2`: the error of playing nothing.
    pub fn energy(&self, target: &[Vec<f64>]) -> f64 {
        target.iter().zip(self.weights).map(|(wanted, weight)| weight * dsp::energy(wanted)).sum()
    }
}
