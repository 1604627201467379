//! What each speaker may be asked for: gain at each frequency, and cone travel. Every step takes its limits from here.

use super::high_pass::HighPass;
use crate::analysis::Survey;
use crate::dsp::{self, Grid};
use crate::goal::{Goal, Goals, JUDGED_HZ, Kind};
use crate::{Complex64, score};

/// No main speaker is boosted below this, however low it seems to reach.
const DEEPEST_BOOST_HZ: f64 = 20.0;
/// What the correction may add to a main speaker's travel, and what subwoofers must take from it.
pub(super) const SPARE_TRAVEL_DB: f64 = 1.0;
pub(super) const RELIEVED_TRAVEL_DB: f64 = -6.0;

/// Under a fixed crossover the ceiling is this much lower, which is more than the limiter lets through.
const CROSSOVER_MARGIN_DB: f64 = 0.3;

/// The limit on one output's summed gain, before its high-pass. 0 dB is the level at which the preset plays the midrange.
pub(super) struct Ceiling {
    band_hz: [f64; 2],
    below_db: f64,
    pub inside_db: f64,
    above_db: f64,
    /// The ceiling as an amplitude at each of the survey's bins.
    pub gains: Vec<f64>,
    /// That of a main speaker whose crossover is fixed.
    pub high_pass: Option<HighPass>,
}

impl Ceiling {
    /// The full boost inside each speaker's band, and none outside.
    pub fn of_all(survey: &Survey, goals: &Goals) -> Vec<Self> {
        let preferences = &goals.preferences;
        let has_lfe = goals.of_kind(Kind::Lfe).next().is_some();
        let mut ceilings = Vec::new();
        for (index, speaker) in survey.speakers.iter().enumerate() {
            let [low_hz, high_hz] = speaker.band_hz;
            let own = goals.inputs.iter().find(|goal| goal.main == index);
            let crossover_hz = own.and_then(|goal| goal.crossover_hz);
            let mut ceiling = if speaker.subwoofer {
                // Gain that the user asks for by name is not boost.
                let inside_db =
                    preferences.max_boost_db + if has_lfe { preferences.lfe_gain_db.max(0.0) } else { 0.0 };
                // It needs gain down to its very edge, merely to play several inputs.
                let band_hz = [low_hz / 2_f64.cbrt(), high_hz];
                Self {
                    band_hz,
                    below_db: 0.0,
                    inside_db,
                    above_db: inside_db,
                    gains: Vec::new(),
                    high_pass: None,
                }
            } else {
                let trim_db = own.map_or(0.0, |goal| goal.trim_db);
                Self {
                    band_hz: [low_hz.max(DEEPEST_BOOST_HZ), high_hz],
                    below_db: trim_db.min(0.0),
                    // A crossover counts from the speaker's own midrange.
                    inside_db: preferences.max_boost_db + crossover_hz.map_or(0.0, |_| trim_db.min(0.0)),
                    above_db: trim_db,
                    gains: Vec::new(),
                    high_pass: crossover_hz.map(|hz| HighPass::new(hz, survey.rate)),
                }
            };
            let margin_db = |hz: f64| {
                crossover_hz.map_or(0.0, |own_hz| CROSSOVER_MARGIN_DB * dsp::inside([0.0, 2.0 * own_hz], hz))
            };
            let on_grid: Vec<f64> =
                survey.grid.hz.iter().map(|&hz| dsp::gain(ceiling.db_at(hz) - margin_db(hz))).collect();
            ceiling.gains = survey.frequencies().map(|hz| Grid::at(&on_grid, hz)).collect();
            ceilings.push(ceiling);
        }
        ceilings
    }

    /// The amplitudes that the bass's solver aims under, so that little is left to cut off afterwards.
    pub fn approached(&self) -> Vec<f64> {
        const MARGIN: f64 = 0.97;
        self.gains.iter().map(|gain| gain.min(1.0).max(MARGIN * gain)).collect()
    }

    /// Each edge takes a third of an octave inside the band.
    pub fn db_at(&self, hz: f64) -> f64 {
        let [low_hz, high_hz] = self.band_hz;
        let risen = dsp::ramp(3.0 * (hz / low_hz).log2());
        let unfallen = dsp::ramp(3.0 * (high_hz / hz).log2());
        self.inside_db
            - (1.0 - risen) * (self.inside_db - self.below_db)
            - (1.0 - unfallen) * (self.inside_db - self.above_db)
    }
}

/// The most that an input's smooth gain may be within the band that it plays, whichever speakers do that.
pub(super) fn shared_ceiling_db(goals: &Goals, band_hz: [f64; 2], hz: f64) -> f64 {
    goals.preferences.max_boost_db * dsp::inside(band_hz, hz)
}

/// The most that any one of an input's paths may gain. A filter that is mostly cut would otherwise have
/// peaks that stand far more than the boost above it; a tenth of the boost is always left.
pub(super) fn path_ceiling(survey: &Survey, goals: &Goals, goal: &Goal, main_path: &[Complex64]) -> f64 {
    if goal.kind == Kind::Lfe {
        return f64::INFINITY;
    }
    let boost_db = goals.preferences.max_boost_db;
    dsp::gain(boost_db + score::mean_gain_db(survey, main_path, JUDGED_HZ).max(goal.trim_db - 0.9 * boost_db))
}

/// How far a driver moves for each octave of pink noise, as a power: four times as far for each octave down,
/// until its resonance.
pub(super) fn travel_weight(hz: f64) -> f64 {
    const RESONANCE_HZ: f64 = 50.0;
    if (20.0..400.0).contains(&hz) { 1.0 / (1.0 + (hz / RESONANCE_HZ).powi(4)) } else { 0.0 }
}

/// The travel under a gain, against that under none.
pub(super) fn travel_db(grid: &Grid, gain_db: impl Fn(usize) -> f64) -> f64 {
    let weights = grid.hz.iter().map(|&hz| travel_weight(hz));
    let moved: f64 = weights.clone().zip(0..).map(|(weight, at)| weight * dsp::gain(2.0 * gain_db(at))).sum();
    dsp::power_db(moved / weights.sum::<f64>())
}
