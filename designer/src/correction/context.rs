//! What the recipe is asked, and what all its steps share.

use std::sync::OnceLock;

use super::budget::Ceiling;
use super::equalise::Distances;
use super::low_band::LowBand;
use super::other_days::{self, Day};

use crate::analysis::Survey;
use crate::goal::{Goal, Goals};
use crate::room::Seats;
use crate::{Progress, dsp};

/// Filters shorter than this cannot act on a room's modes.
const LEAST_MATRIX_S: f64 = 0.08;
/// A matrix band that ends below this holds no music.
const LEAST_MATRIX_HZ: f64 = 40.0;
/// Nor is one of use whose ends are in a smaller ratio than this.
const LEAST_MATRIX_WIDTH: f64 = 1.5;
/// How far past the allowed band the correction fades out.
const SKIRT: f64 = 1.3;

/// What only this method is asked.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Recipe {
    /// None for about two thirds of a second: 32768 at 44.1 and 48 kHz.
    pub taps: Option<usize>,
    /// Speakers play for each other below this. 0 keeps each input to its own speaker.
    pub matrix_top_hz: f64,
    /// Whether the direct sound's phase may be corrected.
    pub phase: bool,
    pub seats: Seats,
}

impl Recipe {
    /// Whether any main speaker may play for another.
    pub fn shares_bass_by_matrix(&self, survey: &Survey) -> bool {
        let is_long_enough = self.taps.is_none_or(|taps| taps >= dsp::frames_in(LEAST_MATRIX_S, survey.rate));
        survey.trust.levels && survey.trust.timing && self.matrix_top_hz > LEAST_MATRIX_HZ && is_long_enough
    }
}

/// How several subwoofers are brought into phase.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Timing {
    /// Each where it adds most to the others. That makes up for any difference in their wiring or latency.
    Each,
    /// All with one delay and polarity. They then cancel some modes at every seat, where timing each would drive those.
    AsOne,
}

/// How several subwoofers share the main speakers' bass in the plain crossover.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Arrangement {
    pub timing: Timing,
    /// A subwoofer that gets little of it, as it drives modes that the others do not. The matrix may still use it.
    pub lowered: Option<usize>,
}

impl Arrangement {
    pub const USUAL: Self = Self { timing: Timing::Each, lowered: None };
}

/// What every step works from, whichever positions it may look at.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub survey: &'a Survey,
    pub goals: &'a Goals,
    pub low: &'a LowBand,
    /// Empty if the speakers do not share the bass.
    pub other_days: &'a [Day],
    pub taps: usize,
    pub matrix_top_hz: f64,
    pub seats: Seats,
    pub arrangement: Arrangement,
    /// For each speaker: its limit, and its level in the core of its band.
    pub ceilings: &'a [Ceiling],
    pub sensitivities_db: &'a [f64],
    /// The first reason for which a descent gave up, if any did.
    pub optimiser_failure: &'a OnceLock<String>,
    pub progress: &'a dyn Progress,
}

/// What is worked out once for a [`Context`].
pub(super) struct Precomputed {
    recipe: Recipe,
    low: LowBand,
    other_days: Vec<Day>,
    ceilings: Vec<Ceiling>,
    sensitivities_db: Vec<f64>,
    optimiser_failure: OnceLock<String>,
}

impl Precomputed {
    pub fn new(survey: &Survey, goals: &Goals, recipe: Recipe) -> Self {
        let sensitivity = |speaker: usize| {
            survey.grid.mean_within(&survey.average_db(speaker), survey.speakers[speaker].core_band_hz())
        };
        Self {
            recipe,
            low: LowBand::new(survey),
            other_days: if recipe.shares_bass_by_matrix(survey) {
                other_days::of(survey)
            } else {
                Vec::new()
            },
            ceilings: Ceiling::of_all(survey, goals),
            sensitivities_db: (0..survey.speakers.len()).map(sensitivity).collect(),
            optimiser_failure: OnceLock::new(),
        }
    }

    pub fn context<'a>(
        &'a self,
        survey: &'a Survey,
        goals: &'a Goals,
        progress: &'a dyn Progress,
    ) -> Context<'a> {
        Context {
            survey,
            goals,
            low: &self.low,
            other_days: &self.other_days,
            taps: self.recipe.taps.unwrap_or(dsp::frames_in(0.6, survey.rate).next_power_of_two()),
            matrix_top_hz: self.recipe.matrix_top_hz,
            seats: self.recipe.seats,
            arrangement: Arrangement::USUAL,
            ceilings: &self.ceilings,
            sensitivities_db: &self.sensitivities_db,
            optimiser_failure: &self.optimiser_failure,
            progress,
        }
    }
}

impl Context<'_> {
    pub fn shares_bass(&self) -> bool {
        self.matrix_top_hz > LEAST_MATRIX_HZ
    }

    /// Whether a full-range input's bass goes to the subwoofers, if there are any.
    pub fn hands_over(&self, goal: &Goal) -> bool {
        self.shares_bass() || goal.crossover_hz.is_some()
    }

    /// Whether the subwoofers play more than their own inputs.
    pub fn manages_bass(&self) -> bool {
        self.goals.inputs.iter().any(|goal| self.hands_over(goal))
    }

    /// Whether a subwoofer gets little of the main speakers' bass. One that the owner has set never does.
    pub fn is_lowered(&self, speaker: usize) -> bool {
        self.arrangement.lowered == Some(speaker) && !self.goals.overruled[speaker].is_stated()
    }

    /// The lowest note whose level is corrected. Only a band that the user gives goes deeper than music does.
    pub fn deepest_hz(&self) -> f64 {
        match self.goals.preferences.allowed_hz[0] {
            0.0 => 20.0,
            low_hz => low_hz.max(10.0),
        }
    }

    /// Whether a subwoofer still plays at the bottom of what is measured, whatever null of the room's has ended its band above that.
    pub fn plays_infrasound(&self, speaker: usize) -> bool {
        const BOTTOM_HZ: [f64; 2] = [15.0, 19.0];
        const MOST_DOWN_DB: f64 = 10.0;
        let band = &self.survey.speakers[speaker];
        let bottom_db = || self.survey.grid.mean_within(&self.survey.average_db(speaker), BOTTOM_HZ);
        band.band_hz[0] < BOTTOM_HZ[1]
            || (!band.is_stated && bottom_db() > self.sensitivities_db[speaker] - MOST_DOWN_DB)
    }

    /// Where a subwoofer is high-passed to protect it.
    pub fn subsonic_hz(&self, speaker: usize) -> f64 {
        const SHARE_OF_EDGE: f64 = 0.7;
        const LOWEST_HZ: f64 = 7.0;
        if self.plays_infrasound(speaker) {
            LOWEST_HZ
        } else {
            SHARE_OF_EDGE * self.survey.speakers[speaker].band_hz[0]
        }
    }

    pub fn allows_matrix(&self) -> bool {
        let [low_hz, high_hz] = self.goals.preferences.allowed_hz;
        let trust = self.survey.trust;
        trust.levels
            && trust.timing
            && self.shares_bass()
            && self.matrix_top_hz.min(SKIRT * high_hz) > LEAST_MATRIX_HZ.max(LEAST_MATRIX_WIDTH * low_hz)
            && self.taps >= dsp::frames_in(LEAST_MATRIX_S, self.survey.rate)
            && self
                .goals
                .inputs
                .iter()
                .any(|goal| LEAST_MATRIX_WIDTH * goal.shared_band_hz[0] < self.matrix_top_hz)
    }

    /// The house curve, and a share of the smooth correction within a band.
    pub fn smooth_gain_db(&self, distances: &Distances, band_hz: [f64; 2], strength: f64) -> Vec<f64> {
        let correction_db = distances.correction_db(band_hz, self.survey.places.count() < 3);
        let gain = |(at, &hz): (usize, &f64)| {
            distances.curve_db[at]
                + strength * correction_db[at] * dsp::inside(self.goals.preferences.allowed_hz, hz)
        };
        self.survey.grid.hz.iter().enumerate().map(gain).collect()
    }
}
