//! What is given, and what follows from a choice of the unknown filters.

use crate::fourier::Fourier;
use crate::{Complex64, dsp};

pub(super) type Spectrum = Vec<Complex64>;

/// One period of each unknown filter `v`, indexed `[input][link][frame]`.
pub type Additions = Vec<Vec<Vec<f64>>>;

/// The path from an input to one speaker.
#[derive(Debug, Clone)]
pub struct Link {
    pub speaker: usize,
    /// `b`. It must be within the limits.
    pub base: Spectrum,
    /// `B`.
    pub pass: Spectrum,
    /// Above this its effort costs steeply more, since a listener could locate the speaker.
    pub located_from_hz: f64,
}

#[derive(Debug, Clone)]
pub struct Input {
    pub links: Vec<Link>,
    /// What each position should hear.
    pub wanted: Vec<Spectrum>,
    /// Where its level is held to the wanted one.
    pub band_hz: [f64; 2],
    /// The most that any one of its paths may gain.
    pub ceiling: f64,
}

#[derive(Debug, Clone)]
pub struct Problem<'a> {
    pub rate: f64,
    /// Indexed `[position][speaker][bin]`, and scaled so that what is wanted is near 1.
    pub responses: &'a [Vec<Spectrum>],
    /// For each position. One with no weight is not looked at.
    pub weights: Vec<f64>,
    pub inputs: Vec<Input>,
    /// Inputs that often carry the same signal.
    pub pairs: &'a [[usize; 2]],
    /// The most that all paths into a speaker may gain together, indexed `[speaker][bin]`.
    pub ceilings: &'a [Vec<f64>],
    /// The top of the band, above which errors stop counting and effort costs more.
    pub top_hz: f64,
    /// The price of effort, against an error as large as what is wanted.
    pub lambda: f64,
    /// The length of `v`.
    pub taps: usize,
}

impl Problem<'_> {
    pub(super) fn fourier(&self) -> Fourier {
        Fourier::new(2 * (self.bins() - 1))
    }

    pub(super) fn bins(&self) -> usize {
        self.ceilings[0].len()
    }

    pub(super) fn bin_hz(&self) -> f64 {
        0.5 * self.rate / (self.bins() - 1) as f64
    }

    pub(super) fn at_bins(&self, value: impl Fn(f64) -> f64) -> Vec<f64> {
        (0..self.bins()).map(|bin| value(bin as f64 * self.bin_hz())).collect()
    }

    /// The positions that count, each with its share of the weight.
    pub(super) fn positions(&self) -> impl Iterator<Item = (usize, f64)> + Clone {
        let total: f64 = self.weights.iter().sum();
        let shares = self.weights.iter().map(move |weight| weight / total);
        shares.enumerate().filter(|&(_, share)| share > 0.0)
    }

    /// `W`: how much an error counts at each bin.
    pub(super) fn error_weights(&self) -> Vec<f64> {
        self.at_bins(|hz| pink(hz) / (1.0 + (hz / self.top_hz).powi(16)))
    }

    /// What `|v|^2` costs at each bin.
    pub(super) fn prices(&self, link: &Link) -> Vec<f64> {
        let rise = |hz: f64| (1.0 + (hz / self.top_hz).powi(4)) * (1.0 + (hz / link.located_from_hz).powi(8));
        self.at_bins(|hz| self.lambda * pink(hz) * rise(hz))
    }

    /// `rho` at each bin. The rounds converge soonest when it is about the curvature of the error.
    pub(super) fn stiffness(&self) -> Vec<f64> {
        self.at_bins(pink)
    }

    /// What a position hears from an input's paths.
    pub(super) fn hear(&self, input: &Input, paths: &[Spectrum], position: usize) -> Spectrum {
        let mut heard = vec![Complex64::ZERO; self.bins()];
        for (link, path) in input.links.iter().zip(paths) {
            dsp::add_product(&mut heard, &self.responses[position][link.speaker], path);
        }
        heard
    }

    /// The additions that leave the base filters as they are.
    pub fn nothing(&self) -> Additions {
        self.inputs.iter().map(|input| vec![Vec::new(); input.links.len()]).collect()
    }

    /// Each input's paths `x`.
    pub(super) fn paths(&self, additions: &Additions) -> Vec<Vec<Spectrum>> {
        let fourier = self.fourier();
        self.inputs.iter().zip(additions).map(|(input, filters)| input.paths(&fourier, filters)).collect()
    }

    /// What a position hears of each input.
    pub fn heard(&self, additions: &Additions, position: usize) -> Vec<Spectrum> {
        let paths = self.paths(additions);
        self.inputs.iter().zip(&paths).map(|(input, paths)| self.hear(input, paths, position)).collect()
    }
}

impl Link {
    /// `b + B v`.
    pub(super) fn path(&self, addition: &[Complex64]) -> Spectrum {
        let mut path = self.base.clone();
        dsp::add_product(&mut path, &self.pass, addition);
        path
    }
}

impl Input {
    pub(super) fn paths(&self, fourier: &Fourier, filters: &[Vec<f64>]) -> Vec<Spectrum> {
        self.links.iter().zip(filters).map(|(link, taps)| link.path(&fourier.forward(taps))).collect()
    }
}

/// Each octave counts alike, down to the lowest notes.
pub(super) fn pink(hz: f64) -> f64 {
    60.0 / hz.max(30.0)
}
