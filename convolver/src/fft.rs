//! An FFT for convolution alone: it works in tiles, and leaves its bins in whatever order they fall.
//!
//! It evaluates a polynomial at the roots of `x^M - rho`. With `s^2 = rho`, the halves `a` and `b` of its coefficients
//! give the remainders `a + s b` modulo `x^(M/2) - s` and `a - s b` modulo `x^(M/2) + s`. Halving so, down to single
//! tiles, takes one `s` for a whole block. A twist then makes each tile's modulus `x^32 - 1`, so that all tiles share
//! the roots of their last five halvings.

use std::f64::consts::PI;

use num_complex::{Complex32, Complex64};
use pulp::Simd;

use crate::exchange::{HALF, exchange, exchanged};
use crate::tile::{TILE, Tile, Vector};

pub(crate) struct Fft {
    /// Each block's `s`. The whole is block 1, and the halves of block `n` are `2n` and `2n + 1`.
    roots: Vec<Complex32>,
    twists: Vec<Tile>,
    /// The `s` of each lane, for the halvings within a tile that follow the first.
    inner_roots: [Tile; 4],
}

#[inline(always)]
fn split<S: Simd>(a: Vector<S>, b: Vector<S>, root: Vector<S>) -> [Vector<S>; 2] {
    a.plus_minus(b.times(root))
}

/// Undoes [`split`], but for a factor of two.
#[inline(always)]
fn join<S: Simd>(low: Vector<S>, high: Vector<S>, root: Vector<S>) -> [Vector<S>; 2] {
    let [a, b] = low.plus_minus(high);
    [a, b.times_conjugate(root)]
}

impl Fft {
    /// A transform of `tiles` tiles, a power of two, for a `rho` of length 1 and this angle.
    pub fn new(tiles: usize, radians: f64) -> Self {
        let mut angles = vec![0.0, radians];
        (2..2 * tiles).for_each(|block| angles.push(angles[block / 2] / 2.0 + PI * (block % 2) as f64));
        let root = |angle: &f64| Complex64::cis(angle / 2.0);
        let roots =
            angles[..tiles].iter().map(root).map(|root| Complex32::new(root.re as f32, root.im as f32));
        let twist = |angle: &f64| Tile::of_angles(|n| angle * n as f64 / TILE as f64);
        let mut inner: [f64; TILE] = std::array::from_fn(|n| PI * (n / HALF) as f64);
        let inner_roots = [8, 4, 2, 1].map(|bit| {
            inner = std::array::from_fn(|n| inner[exchanged(n, bit)] / 2.0 + PI * (n / HALF) as f64);
            Tile::of_angles(|n| inner[n])
        });
        Self { roots: roots.collect(), twists: angles[tiles..].iter().map(twist).collect(), inner_roots }
    }

    /// Halves every block of `size` tiles, or joins it again.
    #[inline(always)]
    fn halve<S: Simd, const FORWARD: bool>(&self, simd: S, tiles: &mut [Tile], size: usize) {
        let roots = &self.roots[tiles.len() / size..];
        for (block, &root) in tiles.chunks_exact_mut(size).zip(roots) {
            let (root, (first, second)) = (Vector::splat(simd, root), block.split_at_mut(size / 2));
            for (a, b) in first.iter_mut().zip(second) {
                for v in 0..TILE / S::F32_LANES {
                    let (x, y) = (a.get(simd, v), b.get(simd, v));
                    let [x, y] = if FORWARD { split(x, y, root) } else { join(x, y, root) };
                    a.set(v, x);
                    b.set(v, y);
                }
            }
        }
    }

    /// Two passes of butterflies, in one trip through memory.
    #[inline(always)]
    fn quarter<S: Simd, const FORWARD: bool>(&self, simd: S, tiles: &mut [Tile], size: usize) {
        let first_block = tiles.len() / size;
        for (block, number) in tiles.chunks_exact_mut(size).zip(first_block..) {
            let whole = Vector::splat(simd, self.roots[number]);
            let (low, high) = (
                Vector::splat(simd, self.roots[2 * number]),
                Vector::splat(simd, self.roots[2 * number + 1]),
            );
            let (first, second) = block.split_at_mut(size / 2);
            let ((a, b), (c, d)) = (first.split_at_mut(size / 4), second.split_at_mut(size / 4));
            for ((a, b), (c, d)) in a.iter_mut().zip(b).zip(c.iter_mut().zip(d)) {
                for v in 0..TILE / S::F32_LANES {
                    let (mut w, mut x, mut y, mut z) =
                        (a.get(simd, v), b.get(simd, v), c.get(simd, v), d.get(simd, v));
                    if FORWARD {
                        ([w, y], [x, z]) = (split(w, y, whole), split(x, z, whole));
                        ([w, x], [y, z]) = (split(w, x, low), split(y, z, high));
                    } else {
                        ([w, x], [y, z]) = (join(w, x, low), join(y, z, high));
                        ([w, y], [x, z]) = (join(w, y, whole), join(x, z, whole));
                    }
                    a.set(v, w);
                    b.set(v, x);
                    c.set(v, y);
                    d.set(v, z);
                }
            }
        }
    }

    /// One of the last four halvings within a tile, or its undoing.
    #[inline(always)]
    fn inner<S: Simd, const FORWARD: bool, const BIT: usize>(&self, simd: S, tile: Tile) -> Tile {
        let (roots, half) = (&self.inner_roots[3 - BIT.ilog2() as usize], HALF / S::F32_LANES);
        let mut tile = if FORWARD { exchange::<S, BIT>(simd, tile) } else { tile };
        for v in 0..half {
            let (a, b, root) = (tile.get(simd, v), tile.get(simd, half + v), roots.get(simd, v));
            let [a, b] = if FORWARD { split(a, b, root) } else { join(a, b, root) };
            tile.set(v, a);
            tile.set(half + v, b);
        }
        if FORWARD { tile } else { exchange::<S, BIT>(simd, tile) }
    }

    /// Transforms `tiles`, which it overwrites, and stores tile `t` at `spectrum[place(t)]`.
    #[inline(always)]
    pub fn forward<S: Simd>(
        &self,
        simd: S,
        tiles: &mut [Tile],
        spectrum: &mut [Tile],
        place: impl Fn(usize) -> usize,
    ) {
        let (levels, half) = (tiles.len().ilog2(), HALF / S::F32_LANES);
        if levels % 2 == 1 {
            self.halve::<S, true>(simd, tiles, 1 << levels);
        }
        for pair in (1..=levels / 2).rev() {
            self.quarter::<S, true>(simd, tiles, 1 << (2 * pair));
        }
        for (t, (from, twist)) in tiles.iter().zip(&self.twists).enumerate() {
            let mut tile = Tile::default();
            for v in 0..half {
                let a = from.get(simd, v).times(twist.get(simd, v));
                let [a, b] = split(a, from.get(simd, half + v), twist.get(simd, half + v));
                tile.set(v, a);
                tile.set(half + v, b);
            }
            let tile = self.inner::<S, true, 4>(simd, self.inner::<S, true, 8>(simd, tile));
            spectrum[place(t)] = self.inner::<S, true, 1>(simd, self.inner::<S, true, 2>(simd, tile));
        }
    }

    /// Undoes that, but for a factor of the number of bins.
    #[inline(always)]
    pub fn inverse<S: Simd>(&self, simd: S, spectrum: &[Tile], tiles: &mut [Tile]) {
        let (levels, half) = (tiles.len().ilog2(), HALF / S::F32_LANES);
        for ((to, &tile), twist) in tiles.iter_mut().zip(spectrum).zip(&self.twists) {
            let tile = self.inner::<S, false, 2>(simd, self.inner::<S, false, 1>(simd, tile));
            let tile = self.inner::<S, false, 8>(simd, self.inner::<S, false, 4>(simd, tile));
            for v in 0..half {
                let [a, b] = join(tile.get(simd, v), tile.get(simd, half + v), twist.get(simd, half + v));
                to.set(v, a.times_conjugate(twist.get(simd, v)));
                to.set(half + v, b);
            }
        }
        for pair in 1..=levels / 2 {
            self.quarter::<S, false>(simd, tiles, 1 << (2 * pair));
        }
        if levels % 2 == 1 {
            self.halve::<S, false>(simd, tiles, 1 << levels);
        }
    }
}
