//! How a solution does at positions that it was not designed from.

use super::links::Link;
use super::problem::{Bass, Solution};
use crate::correction::context::Context;
use crate::correction::stages::StageResult;
use crate::score::{self, BassDecay};
use crate::{Complex64, dsp};

/// Sums over positions and mixes, each times its weight.
#[derive(Clone, Copy, Default)]
pub(in crate::correction) struct HeldOutScore {
    squared_error: f64,
    late_share: f64,
    /// How much more a held note rings than with no correction, as measured and in the warmer room.
    added_ring_db: [f64; 2],
    weight: f64,
}

impl HeldOutScore {
    /// What the scores of all trials come to.
    pub fn mean(scores: &[Self]) -> StageResult {
        let weight: f64 = scores.iter().map(|score| score.weight).sum();
        let mean = |part: &dyn Fn(&Self) -> f64| scores.iter().map(part).sum::<f64>() / weight;
        StageResult {
            error_db: 20.0 / std::f64::consts::LN_10 * mean(&|score| score.squared_error).sqrt(),
            late_db: dsp::power_db(mean(&|score| score.late_share)),
            added_ring_db: [0, 1].map(|day| mean(&|score| score.added_ring_db[day])),
        }
    }
}

impl Bass<'_> {
    /// Listens at some positions.
    pub(in crate::correction) fn judge(&self, solution: &Solution, positions: &[usize]) -> HeldOutScore {
        let Context { survey, low, .. } = *self.context;
        let paths = self.cut_paths(solution);
        let mut score = HeldOutScore::default();
        for &position in positions {
            let rings_db = self.rings_db(position, &paths);
            let uncorrected_db = self.rings_db(position, &self.uncorrected_paths());
            let heard = self.hear(&low.responses, position, &paths);
            for (index, (programme, heard)) in self.programmes.iter().zip(heard).enumerate() {
                let aim = &programme.aims[position];
                let weight = survey.weights[position] * programme.mix.weight;
                score.squared_error +=
                    programme.level.add(weight, &heard, &aim.powers, &mut low.bins.zeros());
                score.late_share +=
                    weight * score::late_share(&low.bins.fourier, low.bins.step_hz(), &heard, aim.arrival);
                for (day, sum) in score.added_ring_db.iter_mut().enumerate() {
                    *sum += weight * (rings_db[day][index] - uncorrected_db[day][index]);
                }
                score.weight += weight;
            }
        }
        score
    }

    /// Each link's path, cut to the filters' length.
    fn cut_paths(&self, solution: &Solution) -> Vec<Vec<Complex64>> {
        let Context { survey, low, taps, .. } = *self.context;
        let cut = |(link, spectrum): (&Link, Vec<Complex64>)| {
            let mut added = low.bins.fourier.inverse(dsp::product(&link.pass, &spectrum));
            added.truncate(taps / survey.decimation);
            let fading = added.len() / 4;
            dsp::fade(&mut added, 0, fading);
            let mut path = link.plain.clone();
            dsp::add(&mut path, &low.bins.fourier.forward(&added));
            path
        };
        self.links.iter().zip(self.spectra(&solution.taps)).map(cut).collect()
    }

    /// Each input on its own speaker, as late as the correction makes it.
    fn uncorrected_paths(&self) -> Vec<Vec<Complex64>> {
        let Context { survey, goals, low, .. } = *self.context;
        let path = |link: &Link| {
            let delay_s = goals.inputs[link.input].delay_frames as f64 / f64::from(survey.rate);
            if link.is_own { low.bins.sample(|hz| dsp::delay(hz, delay_s)) } else { Vec::new() }
        };
        self.links.iter().map(path).collect()
    }

    /// Each programme's ringing at a position, as measured and in the warmer room.
    fn rings_db(&self, position: usize, paths: &[Vec<Complex64>]) -> [Vec<f64>; 2] {
        /// Less than this cannot be heard.
        const INAUDIBLE_DB: f64 = -45.0;
        /// Shorter responses hide the ringing of the room, and would show only that of the filters.
        const LEAST_TAIL_S: f64 = 0.3;
        let Context { survey, goals, low, .. } = *self.context;
        [&low.responses, &low.warmer].map(|responses| {
            let mut rings_db = Vec::new();
            for (programme, heard) in self.programmes.iter().zip(self.hear(responses, position, paths)) {
                let band_hz = goals.inputs[programme.mix.inputs[0]].judged_hz();
                let decay = BassDecay::new(
                    survey,
                    &heard,
                    low.bins.step_hz(),
                    programme.aims[position].arrival,
                    band_hz,
                );
                let shown = decay.filter(|_| survey.support.tail_s(200.0) >= LEAST_TAIL_S);
                rings_db.push(shown.map_or(INAUDIBLE_DB, |decay| decay.ring_db().max(INAUDIBLE_DB)));
            }
            rings_db
        })
    }
}
