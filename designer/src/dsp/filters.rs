//! The filters of a design, in time and in frequency.

use evenfield_preset::fourier::Fourier;
use rayon::prelude::*;

use crate::Complex64;

/// The path from an input to one speaker.
#[derive(Debug, Clone)]
pub struct Filter {
    pub speaker: usize,
    pub taps: Vec<f64>,
}

impl Filter {
    pub fn spectrum(&self, fourier: &Fourier) -> FilterSpectrum {
        FilterSpectrum { speaker: self.speaker, bins: fourier.forward(&self.taps) }
    }
}

/// A filter's spectrum. A path that holds only bass may stop short of the last bin.
#[derive(Debug, Clone)]
pub struct FilterSpectrum {
    pub speaker: usize,
    pub bins: Vec<Complex64>,
}

/// Each input's paths in frequency, with the one to its main speaker first.
pub type Spectra = Vec<Vec<FilterSpectrum>>;

/// Each input's paths, with the one to its main speaker first.
#[derive(Debug, Clone)]
pub struct FilterSet {
    pub rate: u32,
    pub inputs: Vec<Vec<Filter>>,
}

impl FilterSet {
    /// From one filter for each input and speaker.
    pub fn dense(rate: u32, filters: Vec<Vec<Vec<f64>>>, mains: impl IntoIterator<Item = usize>) -> Self {
        let mut inputs = Vec::new();
        for (row, main) in filters.into_iter().zip(mains) {
            let mut paths: Vec<Filter> =
                row.into_iter().enumerate().map(|(speaker, taps)| Filter { speaker, taps }).collect();
            paths.swap(0, main);
            inputs.push(paths);
        }
        Self { rate, inputs }
    }

    pub fn spectra(&self, fourier: &Fourier) -> Spectra {
        self.inputs
            .iter()
            .map(|paths| paths.par_iter().map(|path| path.spectrum(fourier)).collect())
            .collect()
    }

    pub fn feeds(&self, speaker: usize) -> bool {
        self.inputs.iter().flatten().any(|filter| filter.speaker == speaker)
    }
}
