//! Lowers the bass's cost.

use evenfield_solve::minimise::minimise;

use super::problem::{Bass, Solution};
use crate::correction::stages::Stage;

/// The steps of L-BFGS that shape the next.
const MEMORY: usize = 7;
/// The size of the first step, and the tap from which steps get smaller.
const FIRST_STEP: f64 = 0.1;
const KNEE_TAPS: f64 = 50.0;

impl Bass<'_> {
    /// Goes on from `start` through a stage, on the positions that have any weight.
    pub(in crate::correction) fn descend(
        &self,
        mut start: Solution,
        weights: &[f64],
        stage: Stage,
    ) -> Solution {
        let total: f64 = weights.iter().sum();
        let weights: Vec<f64> = weights.iter().map(|weight| weight / total).collect();
        // A late tap adds ringing of its own, so the cost is steeper there, and its steps are smaller.
        let step = |tap: usize| FIRST_STEP * (1.0 + (tap as f64 / KNEE_TAPS).powi(2)).powf(-0.75);
        let steps = Vec::from_iter((0..self.taps).map(step)).repeat(self.links.len());
        let scaled = |values: &[f64]| {
            values.iter().zip(&steps).map(|(value, step)| value * step).collect::<Vec<f64>>()
        };
        let cost = |at: &[f64]| {
            // A cost that is no number ends the descent.
            if self.context.progress.is_cancelled() {
                return (f64::NAN, vec![0.0; at.len()]);
            }
            let (cost, gradient) = self.cost(&scaled(at), &weights, stage.lambda);
            (cost, scaled(&gradient))
        };
        let from = start.taps.iter().zip(&steps).map(|(tap, step)| tap / step).collect();
        let minimum = minimise(&cost, from, stage.evaluations, MEMORY);
        if let Some(failure) = minimum.failure {
            self.context.optimiser_failure.get_or_init(|| failure);
        }
        self.context.progress.step();
        start.taps = scaled(&minimum.at);
        start
    }
}
