//! The singular value decomposition of the responses at one frequency.

use faer::Mat;

use crate::Complex64;

/// `H = U S V^H`, with as many modes as the shorter side of `H` has entries.
///
/// Driving the speakers with column `n` of `V` gives the pressures in column `n` of `U`, at gain `s_n`. So a pattern
/// with a small gain takes a large effort. The source is Fazi and Nelson, "The ill-conditioning problem in sound field
/// reconstruction", AES Convention Paper 7244, 2007.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Svd {
    /// The singular values, largest first.
    pub values: Vec<f64>,
    /// The columns of `U`.
    pub microphone_modes: Vec<Vec<Complex64>>,
    /// The columns of `V`.
    pub speaker_modes: Vec<Vec<Complex64>>,
}

pub(crate) fn to_faer(matrix: &[Vec<Complex64>]) -> Mat<Complex64> {
    Mat::from_fn(matrix.len(), matrix.first().map_or(0, Vec::len), |row, column| matrix[row][column])
}

impl Svd {
    /// Decomposes a matrix indexed `[position][speaker]`. One that is not finite counts as zero.
    pub fn of(matrix: &[Vec<Complex64>]) -> Self {
        let matrix = to_faer(matrix);
        let count = matrix.nrows().min(matrix.ncols());
        let zeros = |len| vec![vec![Complex64::ZERO; len]; count];
        let Ok(svd) = matrix.thin_svd() else {
            return Self {
                values: vec![0.0; count],
                microphone_modes: zeros(matrix.nrows()),
                speaker_modes: zeros(matrix.ncols()),
            };
        };
        let columns = |modes: faer::MatRef<Complex64>| {
            modes.col_iter().map(|column| column.iter().copied().collect()).collect()
        };
        Self {
            values: (0..count).map(|n| svd.S()[n].re).collect(),
            microphone_modes: columns(svd.U()),
            speaker_modes: columns(svd.V()),
        }
    }

    /// The largest singular value over the smallest, up to 1e16.
    pub fn condition(&self) -> f64 {
        self.values
            .first()
            .zip(self.values.last())
            .map_or(1.0, |(largest, smallest)| (largest / smallest).min(1e16))
    }

    /// `U^H p`: how much of each microphone array mode some pressures hold.
    pub fn components(&self, pressures: &[Complex64]) -> Vec<Complex64> {
        self.microphone_modes
            .iter()
            .map(|mode| mode.iter().zip(pressures).map(|(u, p)| u.conj() * p).sum())
            .collect()
    }

    /// `V f(S) U^H p`: the speakers' gains, where `invert` stands in for `1 / s`.
    pub fn solve(&self, pressures: &[Complex64], invert: impl Fn(f64) -> f64) -> Vec<Complex64> {
        let amounts = self.components(pressures).into_iter().zip(&self.values).map(|(component, &value)| {
            if value > 1e-13 * self.values[0] { component * invert(value) } else { Complex64::ZERO }
        });
        combine(&self.speaker_modes, amounts)
    }
}

/// The sum of the modes, each times its amount.
pub(crate) fn combine(modes: &[Vec<Complex64>], amounts: impl Iterator<Item = Complex64>) -> Vec<Complex64> {
    let mut sum = vec![Complex64::ZERO; modes.first().map_or(0, Vec::len)];
    for (mode, amount) in modes.iter().zip(amounts) {
        for (sum, entry) in sum.iter_mut().zip(mode) {
            *sum += amount * entry;
        }
    }
    sum
}
