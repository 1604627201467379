//! Which positions the papers' methods leave out, in turn.

use std::collections::BTreeMap;

use crate::analysis::Survey;
pub(super) use crate::correction::folds::Fold;
use crate::correction::folds::{LEAST_PLACES, deal};

pub(super) struct Folds {
    /// Empty for fewer than three positions.
    pub all: Vec<Fold>,
    /// Whether each hides whole places, so that what is heard there stands for a seat with no microphone.
    pub hide_seats: bool,
}

impl Folds {
    pub const NONE: Self = Self { all: Vec::new(), hide_seats: false };

    /// By place, with all its repeats, if there are enough places, and otherwise by position.
    pub fn of_seats(survey: &Survey) -> Self {
        match &survey.places.positions {
            places if places.len() >= LEAST_PLACES => {
                Self { all: deal(places, &survey.weights), hide_seats: true }
            }
            _ => Self::of_zones(&survey.weights, &[]),
        }
    }

    /// `silent` is indexed `[input][position]`. Positions that should hear the same inputs are a zone, and each fold
    /// takes its share of every zone. A zone's only position stays in, since nothing else would say what is wanted there.
    pub fn of_zones(weights: &[f64], silent: &[Vec<bool>]) -> Self {
        let mut zones: BTreeMap<Vec<bool>, Vec<Vec<usize>>> = BTreeMap::new();
        for position in (0..weights.len()).filter(|&position| weights[position] > 0.0) {
            zones
                .entry(silent.iter().map(|input| input[position]).collect())
                .or_default()
                .push(vec![position]);
        }
        if zones.values().map(Vec::len).sum::<usize>() < LEAST_PLACES {
            return Self::NONE;
        }
        if zones.values().any(|zone| zone.len() > 1) {
            zones.retain(|_, zone| zone.len() > 1);
        }
        Self { all: deal(&Vec::from_iter(zones.into_values().flatten()), weights), hide_seats: false }
    }
}
