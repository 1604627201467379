//! Splits the positions into those to design from and those to listen at.

use crate::analysis::Survey;

/// The weights to design from, and the positions to listen at.
#[derive(Clone)]
pub(super) struct Fold {
    pub weights: Vec<f64>,
    pub hidden: Vec<usize>,
}

/// Up to five folds that hide every place once, with all its repeats. None for fewer than three places.
pub(super) fn of(survey: &Survey) -> Vec<Fold> {
    let places = &survey.places.positions;
    let count = if places.len() < 3 { 0 } else { places.len().min(5) };
    let fold = |first: usize| {
        let hidden: Vec<usize> = places[first..].iter().step_by(count).flatten().copied().collect();
        let mut weights = survey.weights.clone();
        for &position in &hidden {
            weights[position] = 0.0;
        }
        Fold { weights, hidden }
    };
    (0..count).map(fold).collect()
}
