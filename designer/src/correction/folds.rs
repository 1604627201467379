//! Splits the positions into those to design from and those to listen at.

use crate::analysis::Survey;

const MOST_FOLDS: usize = 5;
pub(crate) const LEAST_PLACES: usize = 3;

/// The weights to design from, and the positions to listen at.
#[derive(Clone)]
pub(crate) struct Fold {
    pub weights: Vec<f64>,
    pub hidden: Vec<usize>,
}

/// Up to five folds that hide every place once, with all its repeats. None for fewer than three places.
pub(super) fn of(survey: &Survey) -> Vec<Fold> {
    let places = &survey.places.positions;
    if places.len() < LEAST_PLACES { Vec::new() } else { deal(places, &survey.weights) }
}

/// Each place is hidden once, and neighbours in the list by different folds.
pub(crate) fn deal(places: &[Vec<usize>], weights: &[f64]) -> Vec<Fold> {
    let count = places.len().min(MOST_FOLDS);
    let fold = |first: usize| {
        let hidden: Vec<usize> = places[first..].iter().step_by(count).flatten().copied().collect();
        let mut weights = weights.to_vec();
        for &position in &hidden {
            weights[position] = 0.0;
        }
        Fold { weights, hidden }
    };
    (0..count).map(fold).collect()
}
