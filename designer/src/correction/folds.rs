//! Splits the positions into those to design from and those to listen at.

/// The weights to design from, and the positions to listen at.
pub(super) struct Fold {
    pub weights: Vec<f64>,
    pub hidden: Vec<usize>,
}

/// Up to five folds that hide every position once. None for fewer than three positions.
pub(super) fn of(weights: &[f64]) -> Vec<Fold> {
    let count = if weights.len() < 3 { 0 } else { weights.len().min(5) };
    let fold = |first: usize| {
        let hidden: Vec<usize> = (first..weights.len()).step_by(count).collect();
        let mut weights = weights.to_vec();
        for &position in &hidden {
            weights[position] = 0.0;
        }
        Fold { weights, hidden }
    };
    (0..count).map(fold).collect()
}
