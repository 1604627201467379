//! A Hermitian matrix at each bin, and its product with a set of filters.
//!
//! A product is bound by reading the matrix. So only its upper triangle is kept, in the order in which it is used,
//! each entry serves both of its places, and it can be kept in f32.

use std::sync::Arc;

use evenfield_fft::num_complex::Complex;
use evenfield_fft::num_traits::{AsPrimitive, Float};
use evenfield_fft::{ComplexToReal, RealToComplex, Sample, plan_real};
use faer::linalg::solvers::DenseSolveCore;
use faer::{ColRef, Mat, Side};
use rayon::prelude::*;

use crate::Complex64;

const LANES: usize = 16;

/// f32 or f64.
pub(crate) trait Real: Sample + Float + Default + AsPrimitive<f64> {
    fn of(value: f64) -> Self {
        Self::from_f64(value).unwrap_or_default()
    }
}

impl Real for f32 {}
impl Real for f64 {}

/// Neighbouring bins, with real and imaginary parts apart, which vectorises.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Bins<T> {
    re: [T; LANES],
    im: [T; LANES],
}

impl<T: Real> Bins<T> {
    /// Run number `run` of a spectrum, with zeros past its end.
    #[inline(always)]
    fn of(spectrum: &[Complex<T>], run: usize) -> Self {
        let rest = &spectrum[run * LANES..];
        let bins: [Complex<T>; LANES] = match rest.first_chunk() {
            Some(whole) => *whole,
            None => std::array::from_fn(|lane| rest.get(lane).copied().unwrap_or_default()),
        };
        Self { re: bins.map(|bin| bin.re), im: bins.map(|bin| bin.im) }
    }

    #[inline(always)]
    fn get(&self, lane: usize) -> Complex<T> {
        Complex::new(self.re[lane], self.im[lane])
    }

    /// Adds `a b`, or `conj(a) b` if `sign` is -1.
    #[inline(always)]
    fn add_product(&mut self, a: &Self, sign: T, b: &Self) {
        for n in 0..LANES {
            self.re[n] = self.re[n] + (a.re[n] * b.re[n] - sign * a.im[n] * b.im[n]);
            self.im[n] = self.im[n] + (a.re[n] * b.im[n] + sign * a.im[n] * b.re[n]);
        }
    }
}

pub(crate) struct Circulant<T> {
    forward: Arc<dyn RealToComplex<T>>,
    inverse: Arc<dyn ComplexToReal<T>>,
    speakers: usize,
    /// Indexed `[run of bins][block]`, with the blocks column by column.
    entries: Vec<Bins<T>>,
    /// What they are all to be multiplied by.
    scale: f64,
}

pub(crate) fn upper_triangle(speakers: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
    (0..speakers).flat_map(|t| (0..=t).map(move |s| (s, t)))
}

pub(crate) fn block_index(s: usize, t: usize) -> usize {
    t * (t + 1) / 2 + s
}

/// One run's matrix times its vector.
struct Product<'a, T> {
    entries: &'a [Bins<T>],
    vector: &'a [Bins<T>],
    sums: &'a mut [Bins<T>],
}

impl<T: Real> pulp::WithSimd for Product<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        let Self { entries, vector, sums } = self;
        for (t, &own) in vector.iter().enumerate() {
            let column = &entries[block_index(0, t)..=block_index(t, t)];
            let mut mirrored = Bins::default();
            mirrored.add_product(&column[t], T::one(), &own);
            for ((&entry, &other), sum) in column[..t].iter().zip(vector).zip(&mut *sums) {
                sum.add_product(&entry, T::one(), &own);
                mirrored.add_product(&entry, -T::one(), &other);
            }
            sums[t] = mirrored;
        }
    }
}

impl<T: Real> Circulant<T> {
    fn of(size: usize, speakers: usize, entries: Vec<Bins<T>>, scale: f64) -> Self {
        let (forward, inverse) = plan_real(size);
        Self { forward, inverse, speakers, entries, scale }
    }

    /// The frames in its period.
    pub fn size(&self) -> usize {
        self.forward.len()
    }

    fn blocks(&self) -> usize {
        block_index(0, self.speakers)
    }

    /// Each filter's spectrum, indexed `[speaker][run]`.
    fn spectra(&self, filters: &[f64], taps: usize, gain: f64) -> Vec<Bins<T>> {
        let plan = &self.forward;
        let runs = self.entries.len() / self.blocks();
        let mut spectra = vec![Bins::default(); self.speakers * runs];
        let buffers = || (plan.make_input_vec(), plan.make_output_vec(), plan.make_scratch_vec());
        let speakers = spectra.par_chunks_mut(runs).zip(filters.par_chunks(taps));
        speakers.with_min_len(self.fair_share()).for_each_init(
            buffers,
            |(signal, bins, scratch), (runs, filter)| {
                for (sample, tap) in signal.iter_mut().zip(filter) {
                    *sample = T::of(gain * tap);
                }
                signal[taps..].fill(T::zero());
                plan.process_with_scratch(signal, bins, scratch).expect("the plan made the buffers");
                for (run, place) in runs.iter_mut().enumerate() {
                    *place = Bins::of(bins, run);
                }
            },
        );
        spectra
    }

    /// The first `frames` of each of `count` signals, end to end, from spectra that are indexed `[run][signal]`.
    fn signals(&self, spectra: &[Bins<T>], count: usize, frames: usize, gain: f64) -> Vec<f64> {
        let plan = &self.inverse;
        let gain = gain / self.size() as f64;
        let mut signals = vec![0.0; count * frames];
        let padded = || vec![[Complex::default(); LANES]; spectra.len() / count];
        let buffers = || (padded(), plan.make_output_vec(), plan.make_scratch_vec());
        let parts = signals.par_chunks_mut(frames).enumerate().with_min_len(self.fair_share());
        parts.for_each_init(buffers, |(bins, signal, scratch), (index, part)| {
            for (place, run) in bins.iter_mut().zip(spectra[index..].iter().step_by(count)) {
                *place = std::array::from_fn(|lane| run.get(lane));
            }
            // It only complains of rounding errors in the imaginary parts that it does not use.
            drop(plan.process_with_scratch(
                &mut bins.as_flattened_mut()[..=self.size() / 2],
                signal,
                scratch,
            ));
            for (frame, sample) in part.iter_mut().zip(&*signal) {
                *frame = gain * sample.as_();
            }
        });
        signals
    }

    /// The speakers for each thread. Finer shares cost more in buffers than they gain.
    fn fair_share(&self) -> usize {
        (self.speakers / rayon::current_num_threads()).max(1)
    }

    /// Each block as a correlation, end to end.
    pub fn lags(&self) -> Vec<f64> {
        self.signals(&self.entries, self.blocks(), self.size(), self.scale)
    }

    /// Multiplies filters that are laid end to end, and keeps the first `taps` of each result.
    pub fn apply(&self, filters: &[f64], taps: usize) -> Vec<f64> {
        // Brought near 1, to stay within the range of f32.
        let largest = ColRef::from_slice(filters).norm_max().max(1e-150);
        let spectra = self.spectra(filters, taps, 1.0 / largest);
        let arch = pulp::Arch::new();
        let mut sums = vec![Bins::default(); spectra.len()];
        let count = spectra.len() / self.speakers;
        let runs = sums.par_chunks_mut(self.speakers).zip(self.entries.par_chunks(self.blocks())).enumerate();
        runs.with_min_len(8).for_each_init(Vec::new, |vector, (run, (sums, entries))| {
            vector.clear();
            vector.extend(spectra[run..].iter().step_by(count));
            arch.dispatch(Product { entries, vector, sums });
        });
        self.signals(&sums, self.speakers, taps, largest * self.scale)
    }
}

impl Circulant<f64> {
    /// From the spectrum of each block of the upper triangle.
    pub fn new(size: usize, speakers: usize, blocks: Vec<Vec<Complex64>>) -> Self {
        let runs = 0..(size / 2 + 1).div_ceil(LANES);
        let mut entries = Vec::with_capacity(runs.len() * blocks.len());
        for run in runs {
            entries.extend(blocks.iter().map(|block| Bins::of(block, run)));
        }
        Self::of(size, speakers, entries, 1.0)
    }

    /// The largest entry, which is on the diagonal.
    pub fn largest(&self) -> f64 {
        let on_diagonal = |bin: usize, s: usize| {
            self.entries[bin / LANES * self.blocks() + block_index(s, s)].re[bin % LANES]
        };
        let diagonal =
            (0..=self.size() / 2).flat_map(|bin| (0..self.speakers).map(move |s| on_diagonal(bin, s)));
        diagonal.map(f64::abs).fold(1e-100, f64::max)
    }

    pub fn rounded(&self) -> Circulant<f32> {
        let scale = self.largest();
        let round = |parts: [f64; LANES]| parts.map(|part| (part / scale) as f32);
        let entries = self.entries.par_iter().map(|bins| Bins { re: round(bins.re), im: round(bins.im) });
        Circulant::of(self.size(), self.speakers, entries.collect(), scale)
    }

    /// With each bin's matrix replaced by its inverse. They must be positive semidefinite.
    pub fn inverted(mut self) -> Self {
        let speakers = self.speakers;
        let blocks = self.blocks();
        let largest = self.largest();
        let bins = self.size() / 2 + 1;
        self.entries.par_chunks_mut(blocks).enumerate().for_each(|(index, run)| {
            for lane in 0..LANES.min(bins - index * LANES) {
                let entry = |s: usize, t: usize| {
                    let upper = run[block_index(s.min(t), s.max(t))].get(lane);
                    if s == t {
                        (upper.re + 1e-12 * largest).into()
                    } else if s < t {
                        upper
                    } else {
                        upper.conj()
                    }
                };
                let inverse =
                    Mat::from_fn(speakers, speakers, entry).llt(Side::Lower).map(|factor| factor.inverse());
                for (bins, (s, t)) in run.iter_mut().zip(upper_triangle(speakers)) {
                    let plain = Complex64::from(if s == t { 1.0 / largest } else { 0.0 });
                    let bin = inverse.as_ref().map_or(plain, |inverse| inverse[(s, t)]);
                    bins.re[lane] = bin.re;
                    bins.im[lane] = bin.im;
                }
            }
        });
        self
    }
}
