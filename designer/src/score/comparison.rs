//! One signal with and without its correction.

use super::listening::Listening;
use crate::analysis::Survey;
use crate::dsp::FilterSpectrum;
use crate::goal::Goal;

/// One signal before and after.
#[derive(Debug, Clone)]
pub(crate) struct Comparison {
    pub before: Listening,
    /// Brought to the same level as before.
    pub after: Listening,
    pub target_db: Vec<f64>,
    pub band_hz: [f64; 2],
}

impl Comparison {
    pub(super) fn of(
        survey: &Survey,
        goal: &Goal,
        before: &[FilterSpectrum],
        after: &[FilterSpectrum],
    ) -> Self {
        Self {
            before: Listening::of(survey, &Goal { delay_frames: 0, ..goal.clone() }, before),
            after: Listening::of(survey, goal, after),
            target_db: (0..survey.grid.hz.len()).map(|at| goal.target_db(at)).collect(),
            band_hz: goal.shared_band_hz,
        }
    }

    /// Brings what is heard after to the target's level, and returns the gain that this took.
    pub(super) fn level(&mut self, survey: &Survey, goal: &Goal) -> f64 {
        let level =
            |levels: &[f64]| survey.grid.mean_within(levels, survey.speakers[goal.main].core_band_hz());
        let shift_db = level(&self.target_db) - level(&self.after.mean_db);
        self.after.amplify(shift_db);
        shift_db
    }
}
