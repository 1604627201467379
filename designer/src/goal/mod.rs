//! What should be heard: each input's target, how the inputs line up, and which of them play together.

mod align;
mod bands;
mod input;
mod mix;
mod natural;
mod target;

pub use bands::CROSSOVER_HZ;
pub(crate) use bands::{CLEAR_OF_EDGE, JUDGED_HZ, LEAST_WIDTH, LFE_CUTOFF_HZ, MIDRANGE_HZ};
pub(crate) use input::{Goal, Kind, Preferences, USUAL_BOOST_DB};
pub(crate) use mix::Mix;
pub(crate) use natural::{Natural, VOICE_HZ};
pub use target::Target;

use crate::analysis::Survey;
use crate::room::SubwooferSettings;

/// All inputs.
#[derive(Debug, Clone)]
pub(crate) struct Goals {
    pub preferences: Preferences,
    pub inputs: Vec<Goal>,
    /// The left and right pairs of inputs, the front one first.
    pub pairs: Vec<[usize; 2]>,
    /// For each speaker, what the owner overrules of it as a subwoofer.
    pub overruled: Vec<SubwooferSettings>,
    /// What the alignment could not do.
    pub unmet: Vec<crate::problem::Problem>,
}

impl Goals {
    pub fn new(survey: &Survey, mains: &[usize], mut preferences: Preferences) -> Self {
        let true_to_hz = survey.measured_to_hz().map_or(f64::INFINITY, |hz| hz / LEAST_WIDTH.sqrt());
        preferences.allowed_hz[1] = preferences.allowed_hz[1].min(true_to_hz);
        let natural = Natural::of(survey, mains);
        let mut inputs: Vec<Goal> =
            mains.iter().map(|&main| Goal::new(survey, main, natural, &preferences)).collect();
        let mut unmet = align::in_time(survey, &mut inputs, preferences.max_delay_frames);
        if survey.trust.levels {
            unmet.extend(align::in_level(survey, &mut inputs, &preferences));
        }
        let overruled = vec![SubwooferSettings::default(); survey.speakers.len()];
        Self { pairs: mix::pairs(survey, &inputs), preferences, inputs, overruled, unmet }
    }

    /// Gives every main speaker's input the bass of the speaker that reaches lowest, so that a pair ends alike. One that
    /// starts too near to `top_hz`, up to which the speakers help each other, has nothing to give.
    pub fn extend_bands_to_all_speakers(&mut self, survey: &Survey, top_hz: f64) {
        let edges_hz = survey.speakers.iter().map(|speaker| speaker.band_hz[0]);
        let lowest_hz =
            edges_hz.filter(|&hz| LEAST_WIDTH * LEAST_WIDTH * hz < top_hz).fold(f64::INFINITY, f64::min);
        for goal in self.inputs.iter_mut().filter(|goal| goal.kind == Kind::FullRange) {
            goal.shared_band_hz[0] = goal.shared_band_hz[0].min(lowest_hz);
        }
    }

    /// These goals with only the delay that aligns the speakers.
    pub fn without_spare_delay(&self) -> Self {
        let spare = self.full_range().map(|goal| goal.delay_frames).min().unwrap_or(usize::MAX);
        let mut goals = self.clone();
        for goal in &mut goals.inputs {
            goal.delay_frames = goal.delay_frames.saturating_sub(spare);
        }
        goals
    }

    /// These goals for sound that passes no filter.
    pub fn without_any_delay(&self) -> Self {
        let mut goals = self.clone();
        for goal in &mut goals.inputs {
            goal.delay_frames = 0;
        }
        goals
    }

    /// These goals with no house curve, no fixed crossover, and the usual boost.
    pub fn natural(&self) -> Self {
        let mut goals = self.clone();
        goals.preferences.max_boost_db = USUAL_BOOST_DB;
        for goal in &mut goals.inputs {
            goal.shape_db.fill(0.0);
            goal.crossover_hz = None;
        }
        goals
    }

    /// The delay that the inputs typically have, which a preset states as its own.
    pub fn delay_frames(&self) -> usize {
        crate::dsp::median(self.inputs.iter().map(|goal| goal.delay_frames as f64)) as usize
    }

    /// Each input alone, each pair together, and all inputs together.
    pub fn mixes(&self) -> Vec<Mix> {
        mix::all(&self.inputs, &self.pairs)
    }

    /// The inputs of one kind, each with its number.
    pub fn of_kind(&self, kind: Kind) -> impl Iterator<Item = (usize, &Goal)> + Clone {
        self.inputs.iter().enumerate().filter(move |(_, goal)| goal.kind == kind)
    }

    pub fn full_range(&self) -> impl Iterator<Item = &Goal> + Clone {
        self.of_kind(Kind::FullRange).map(|(_, goal)| goal)
    }
}
