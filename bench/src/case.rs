//! The matrices and signals that are measured.

use std::f64::consts::TAU;
use std::fmt;

use anyhow::Result;
use evenfield_convolver::{Filter, Kernel, Options, Path};
use evenfield_preset::Preset;

pub const RATE: f64 = 48_000.0;

/// The argument that asks for the processor's widest kernel.
pub const WIDEST: &str = "--widest";

/// AVX2, which most users have, also where the processor has more.
pub fn kernel() -> Kernel {
    let is_wanted =
        |kernel: &Kernel| kernel.name().starts_with("AVX2") && std::env::args().all(|word| word != WIDEST);
    Kernel::available().into_iter().find(is_wanted).unwrap_or_else(Kernel::best)
}

/// A matrix's shape, and a block size.
#[derive(Clone, Copy)]
pub struct Case {
    pub inputs: usize,
    pub outputs: usize,
    pub taps: usize,
    pub block: usize,
}

impl Case {
    /// A square one.
    pub const fn new(channels: usize, taps: usize, block: usize) -> Self {
        Self { inputs: channels, outputs: channels, taps, block }
    }

    /// Dense noise, indexed `[input][output][tap]`.
    pub fn matrix(self) -> Vec<f32> {
        noise(self.inputs * self.outputs * self.taps, 0.01)
    }

    /// The taps, low-passed at 130 Hz by an eighth-order Butterworth everywhere but on the diagonal.
    pub fn bass_matrix(self) -> Vec<f32> {
        let mut matrix = self.matrix();
        let (sin, cos) = (TAU * 130.0 / RATE).sin_cos();
        for (_, path) in matrix
            .chunks_mut(self.taps)
            .enumerate()
            .filter(|(index, _)| index / self.outputs != index % self.outputs)
        {
            let mut taps: Vec<f64> = path.iter().map(|&tap| tap.into()).collect();
            for section in [1.0, 3.0, 5.0, 7.0] {
                let alpha = sin * (TAU * section / 32.0).sin();
                let mut x = [0.0; 2];
                let mut y = [0.0; 2];
                for tap in &mut taps {
                    let fed = 0.5 * (1.0 - cos) * (*tap + 2.0 * x[0] + x[1]);
                    let result = (fed + 2.0 * cos * y[0] - (1.0 - alpha) * y[1]) / (1.0 + alpha);
                    x = [*tap, x[0]];
                    y = [result, y[0]];
                    *tap = result;
                }
            }
            for (slot, tap) in path.iter_mut().zip(taps) {
                *slot = tap as f32;
            }
        }
        matrix
    }

    pub fn of_preset(preset: &Preset, block: usize) -> (Self, Vec<f32>) {
        let case =
            Self { inputs: preset.inputs.len(), outputs: preset.outputs.len(), taps: preset.taps(), block };
        let mut matrix = vec![0.0; case.inputs * case.outputs * case.taps];
        for path in &preset.paths {
            matrix[(path.input * case.outputs + path.output) * case.taps..][..path.taps.len()]
                .copy_from_slice(&path.taps);
        }
        (case, matrix)
    }

    pub fn filter(self, matrix: &[f32]) -> Result<Filter> {
        self.filter_with(matrix, true)
    }

    pub fn filter_with(self, matrix: &[f32], low_rate: bool) -> Result<Filter> {
        let mut options = Options::for_block(self.block);
        options.kernel = kernel();
        options.low_rate = low_rate;
        let path = |(index, taps)| Path { input: index / self.outputs, output: index % self.outputs, taps };
        let paths: Vec<Path> = matrix.chunks(self.taps).enumerate().map(path).collect();
        Ok(Filter::new(self.inputs, self.outputs, &paths, options)?)
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}x{}, {}, {}", self.inputs, self.outputs, self.taps, self.block)
    }
}

pub fn noise(len: usize, peak: f32) -> Vec<f32> {
    let mut rng = fastrand::Rng::with_seed(len as u64);
    (0..len).map(|_| peak * (2.0 * rng.f32() - 1.0)).collect()
}

pub fn percentile(values: &mut [f64], share: f64) -> f64 {
    values.sort_by(f64::total_cmp);
    values[((values.len() - 1) as f64 * share).round() as usize]
}
