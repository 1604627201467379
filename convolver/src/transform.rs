//! The transform that turns convolution of `2B` real samples into `B` complex products.
//!
//! Overlap-save throws away the half that wraps round, so the wrap may as well change sign:
//! products modulo `x^2B + 1`. Over the complex numbers those are products modulo `x^B - i`, of
//! `z[n] = a[n] + i a[n + B]`. That needs one complex FFT of `B` points after a twist, and has no
//! special bins at DC and Nyquist.
//!
//! `x^B - i` in turn has `R` factors `x^M - rho_r`, with `M = B / R`. Each is a *band* that can be
//! transformed, multiplied and transformed back alone, so no step is long however large `B` is:
//!
//! ```text
//! Z_r = FFT_M( t_r[n] * sum_q rho_r^q z[n + qM] ),   t_r[n] = exp(i (pi/2 + 2 pi r) n / B),   rho_r = t_r[M]
//! ```

use std::f64::consts::PI;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use num_complex::{Complex32, Complex64};
use rustfft::{Fft, FftPlanner};

use crate::kernel::Kernel;
use crate::memory::resident;

/// Bins in a [`Tile`].
pub(crate) const TILE: usize = 32;

/// Neighbouring bins, laid out for vector arithmetic.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Tile {
    pub re: [f32; TILE],
    pub im: [f32; TILE],
}

/// The same bins as the FFT wants them.
type Interleaved = [Complex32; TILE];

pub(crate) struct Transform {
    kernel: Kernel,
    bands: usize,
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
    /// `t_r[n]`, indexed `[band][tile]`.
    twist: Vec<Tile>,
    /// `rho_r^q`, indexed `[band][q]`.
    turns: Vec<Complex32>,
    /// One band's sum over `q`, when there are several bands.
    folded: Vec<Tile>,
    /// The FFT's buffer and its scratch space. As tiles only for their alignment.
    buffer: Vec<Tile>,
    scratch: Vec<Tile>,
    /// Room for two runs of samples that do not lie together at their source.
    spare: Vec<f32>,
}

impl Transform {
    pub fn new(kernel: Kernel, size: usize, bands: usize, planner: &mut FftPlanner<f32>) -> Self {
        let bins = size / bands;
        let root = |band: usize, n: usize| {
            Complex64::cis((PI / 2.0 + 2.0 * PI * band as f64) * n as f64 / size as f64)
        };
        let mut twist = vec![Tile::default(); size / TILE];
        for index in 0..size {
            let (value, tile) = (root(index / bins, index % bins), &mut twist[index / TILE]);
            (tile.re[index % TILE], tile.im[index % TILE]) = (value.re as f32, value.im as f32);
        }
        let turns = (0..bands * bands).map(|i| root(i / bands, i % bands * bins));
        let (forward, inverse) = (planner.plan_fft_forward(bins), planner.plan_fft_inverse(bins));
        let scratch = forward.get_inplace_scratch_len().max(inverse.get_inplace_scratch_len());
        Self {
            kernel,
            bands,
            twist,
            turns: turns.map(|turn| Complex32::new(turn.re as f32, turn.im as f32)).collect(),
            folded: resident(if bands > 1 { bins / TILE } else { 0 }),
            buffer: resident(bins / TILE),
            scratch: resident(scratch.div_ceil(TILE)),
            spare: resident(2 * bins),
            forward,
            inverse,
        }
    }

    /// Tiles in one band.
    pub fn tiles(&self) -> usize {
        self.buffer.len()
    }

    /// Transforms one band of `2B` samples, and stores tile `t` at `spectrum[place(t)]`.
    pub fn forward(
        &mut self,
        band: usize,
        source: &impl Source,
        spectrum: &mut [Tile],
        place: impl Fn(usize) -> usize,
    ) {
        let (tiles, bins) = (self.tiles(), self.tiles() * TILE);
        let twist = &self.twist[band * tiles..][..tiles];
        self.kernel.run(
            #[inline(always)]
            || {
                let buffer: &mut [Interleaved] = bytemuck::cast_slice_mut(&mut self.buffer);
                for q in 0..self.bands {
                    let (spare_re, spare_im) = self.spare.split_at_mut(bins);
                    let re = source.run(q * bins, spare_re).as_chunks().0;
                    let im = source.run((self.bands + q) * bins, spare_im).as_chunks().0;
                    let turn = self.turns[band * self.bands + q];
                    for (t, (&re, &im)) in re.iter().zip(im).enumerate() {
                        let mut z = Tile { re, im };
                        if q > 0 {
                            z = z.turned(turn).plus(&self.folded[t]);
                        }
                        if q + 1 < self.bands {
                            self.folded[t] = z;
                        } else {
                            z.times(&twist[t]).interleave(&mut buffer[t]);
                        }
                    }
                }
                self.forward.process_with_scratch(
                    buffer.as_flattened_mut(),
                    bytemuck::cast_slice_mut(&mut self.scratch),
                );
                for (t, bins) in buffer.iter().enumerate() {
                    spectrum[place(t)] = Tile::split(bins);
                }
            },
        );
    }

    /// Takes one band back to the last `B` samples, unscaled. Band 0 overwrites and the others add.
    pub fn inverse(&mut self, band: usize, spectrum: &[Tile], samples: &mut [f32]) {
        let tiles = self.tiles();
        let twist = &self.twist[band * tiles..][..tiles];
        self.kernel.run(
            #[inline(always)]
            || {
                let buffer: &mut [Interleaved] = bytemuck::cast_slice_mut(&mut self.buffer);
                for (bins, tile) in buffer.iter_mut().zip(spectrum) {
                    tile.interleave(bins);
                }
                self.inverse.process_with_scratch(
                    buffer.as_flattened_mut(),
                    bytemuck::cast_slice_mut(&mut self.scratch),
                );
                let samples = samples.as_chunks_mut::<TILE>().0;
                for (t, (bins, twist)) in buffer.iter().zip(twist).enumerate() {
                    let z = Tile::split(bins).times(&twist.conjugate());
                    if self.bands == 1 {
                        samples[t] = z.im;
                    } else {
                        self.folded[t] = z;
                    }
                }
                let turns = &self.turns[band * self.bands..];
                for (run, turn) in samples.chunks_exact_mut(tiles).zip(turns) {
                    for (samples, z) in run.iter_mut().zip(&self.folded) {
                        let before = if band == 0 { [0.0; TILE] } else { *samples };
                        let share = z.turned(turn.conj()).im;
                        for n in 0..TILE {
                            samples[n] = before[n] + share[n];
                        }
                    }
                }
            },
        );
    }
}

/// The `2B` samples to transform.
pub(crate) trait Source {
    /// `spare.len()` samples from `start`, which may be put together in `spare`.
    fn run<'a>(&'a self, start: usize, spare: &'a mut [f32]) -> &'a [f32];
}

impl Source for Vec<f32> {
    fn run<'a>(&'a self, start: usize, spare: &'a mut [f32]) -> &'a [f32] {
        &self[start..][..spare.len()]
    }
}

/// Whole-tile arithmetic, which the compiler vectorises for the kernel that it is inlined into.
impl Tile {
    #[inline(always)]
    fn from_fn(bin: impl Fn(usize) -> Complex32) -> Self {
        let mut tile = Self::default();
        for n in 0..TILE {
            let value = bin(n);
            (tile.re[n], tile.im[n]) = (value.re, value.im);
        }
        tile
    }

    #[inline(always)]
    fn bin(&self, n: usize) -> Complex32 {
        Complex32::new(self.re[n], self.im[n])
    }

    #[inline(always)]
    fn split(bins: &Interleaved) -> Self {
        Self::from_fn(|n| bins[n])
    }

    #[inline(always)]
    fn interleave(&self, bins: &mut Interleaved) {
        for (n, bin) in bins.iter_mut().enumerate() {
            *bin = self.bin(n);
        }
    }

    #[inline(always)]
    fn conjugate(&self) -> Self {
        Self::from_fn(|n| self.bin(n).conj())
    }

    #[inline(always)]
    fn plus(&self, other: &Self) -> Self {
        Self::from_fn(|n| self.bin(n) + other.bin(n))
    }

    #[inline(always)]
    fn times(&self, other: &Self) -> Self {
        Self::from_fn(|n| self.bin(n) * other.bin(n))
    }

    #[inline(always)]
    fn turned(&self, turn: Complex32) -> Self {
        Self::from_fn(|n| self.bin(n) * turn)
    }
}
