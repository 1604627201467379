//! A stage's partitions as spectra, and the sums of their products with past input spectra.
//!
//! This is where a long filter's time goes, mostly in reading the partitions from memory. They are
//! stored in exactly the order in which they are used, and one tile of every input's past stays in
//! cache while it serves all outputs.

use std::ops::Range;

use pulp::{Simd, WithSimd};

use crate::kernel::Kernel;
use crate::matrix::{Sounding, distinct};
use crate::memory::{prefetch, resident};
use crate::plan::StagePlan;
use crate::transform::{TILE, Tile, Transform};

/// How many tiles ahead the filter is fetched.
const AHEAD: usize = 8;

/// The partitions of one path that are not silence.
struct Run {
    /// Indices into [`Products::inputs`] and [`Products::outputs`].
    input: usize,
    output: usize,
    partitions: Range<usize>,
}

pub(crate) struct Products {
    /// The inputs and outputs that the stage touches.
    pub inputs: Vec<usize>,
    pub outputs: Vec<usize>,
    /// Ordered by output.
    runs: Vec<Run>,
    /// Partitions in all runs together.
    pub terms: usize,
    /// Indexed `[tile][run][partition]`.
    filter: Vec<Tile>,
    /// Spectra of the last `depth` windows, indexed `[tile][input][slot]`. Slots run from new to old
    /// and wrap round.
    past: Vec<Tile>,
    pub depth: usize,
    /// The sums for one band, indexed `[output][tile]`.
    sums: Vec<Tile>,
    band_tiles: usize,
}

impl Products {
    pub fn new(paths: &[Sounding], plan: &StagePlan, transform: &mut Transform) -> Self {
        let pieces = |s: &Sounding| s.pieces(plan.offset, plan.size, plan.partitions);
        let paths: Vec<&Sounding> = paths.iter().filter(|s| !pieces(s).is_empty()).collect();
        let inputs = distinct(paths.iter().map(|s| s.path.input));
        let outputs = distinct(paths.iter().map(|s| s.path.output));
        let runs: Vec<Run> = paths
            .iter()
            .map(|s| Run {
                input: inputs.partition_point(|&input| input < s.path.input),
                output: outputs.partition_point(|&output| output < s.path.output),
                partitions: pieces(s),
            })
            .collect();
        let terms = runs.iter().map(|run| run.partitions.len()).sum();
        let (tiles, band_tiles) = (plan.size / TILE, transform.tiles());
        let mut filter = resident(tiles * terms);
        let mut padded = vec![0.0; 2 * plan.size];
        let partitions = paths.iter().flat_map(|s| pieces(s).map(move |partition| (s, partition)));
        for (term, (sounding, partition)) in partitions.enumerate() {
            let taps = &mut padded[..plan.size];
            sounding.copy_taps(plan.offset + partition * plan.size, taps);
            taps.iter_mut().for_each(|tap| *tap *= 1.0 / plan.size as f32);
            for band in 0..plan.bands() {
                transform.forward(band, &padded, &mut filter, |t| (band * band_tiles + t) * terms + term);
            }
        }
        let depth = plan.partitions;
        let (past, sums) = (resident(tiles * inputs.len() * depth), resident(outputs.len() * band_tiles));
        Self { inputs, outputs, runs, terms, filter, past, depth, sums, band_tiles }
    }

    fn slot(&self, job: i64) -> usize {
        (-job).rem_euclid(self.depth as i64) as usize
    }

    /// Where one band of an input's spectrum for `job` belongs: the tiles, and each one's index.
    pub fn place(
        &mut self,
        job: i64,
        band: usize,
        input: usize,
    ) -> (&mut [Tile], impl Fn(usize) -> usize + use<>) {
        let stride = self.inputs.len() * self.depth;
        let first = band * self.band_tiles * stride + input * self.depth + self.slot(job);
        (&mut self.past, move |tile| first + tile * stride)
    }

    /// Sums the products for some tiles of one band. Only the newest `known` spectra count.
    pub fn multiply(&mut self, kernel: Kernel, job: i64, known: usize, tiles: Range<usize>) {
        kernel.dispatch(Multiply { newest: self.slot(job), products: self, known, tiles });
    }

    /// An output's sums for the band that was multiplied last.
    pub fn sums(&self, output: usize) -> &[Tile] {
        &self.sums[output * self.band_tiles..][..self.band_tiles]
    }
}

struct Multiply<'a> {
    products: &'a mut Products,
    newest: usize,
    known: usize,
    tiles: Range<usize>,
}

impl WithSimd for Multiply<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { products, newest, known, tiles } = self;
        let (depth, stride) = (products.depth, products.inputs.len() * products.depth);
        let vectors = TILE / S::F32_LANES;
        for tile in tiles {
            let mut filter = &products.filter[tile * products.terms..][..products.terms];
            let past = &products.past[tile * stride..][..stride];
            let mut runs = products.runs.iter().peekable();
            for output in 0..products.outputs.len() {
                let mut re = [simd.splat_f32s(0.0); TILE];
                let mut im = re;
                while let Some(run) = runs.next_if(|run| run.output == output) {
                    let partitions;
                    (partitions, filter) = filter.split_at(run.partitions.len());
                    let past = &past[run.input * depth..][..depth];
                    let mut slot = newest + run.partitions.start;
                    for h in partitions.iter().take(known.saturating_sub(run.partitions.start)) {
                        slot = if slot >= depth { slot - depth } else { slot };
                        prefetch(h, AHEAD);

                        let (h_re, h_im) = as_vectors::<S>(h);
                        let (x_re, x_im) = as_vectors::<S>(&past[slot]);
                        for v in 0..vectors {
                            re[v] = simd.mul_add_e_f32s(h_re[v], x_re[v], re[v]);
                            im[v] = simd.mul_add_e_f32s(h_re[v], x_im[v], im[v]);
                            re[v] = simd.negate_mul_add_e_f32s(h_im[v], x_im[v], re[v]);
                            im[v] = simd.mul_add_e_f32s(h_im[v], x_re[v], im[v]);
                        }
                        slot += 1;
                    }
                }
                let sum =
                    &mut products.sums[output * products.band_tiles + (tile & (products.band_tiles - 1))];
                sum.re.copy_from_slice(bytemuck::cast_slice(&re[..vectors]));
                sum.im.copy_from_slice(bytemuck::cast_slice(&im[..vectors]));
            }
        }
    }
}

#[inline(always)]
fn as_vectors<S: Simd>(tile: &Tile) -> (&[S::f32s], &[S::f32s]) {
    bytemuck::cast_slice(std::slice::from_ref(tile)).split_at(TILE / S::F32_LANES)
}
