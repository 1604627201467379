//! The recipe without its matrix and its phase, for other methods to build on.

use super::budget::path_ceiling;
use super::compared::Compared;
use super::context::{Context, Precomputed, Recipe};
use super::phase::Groups;
use super::plain::Plain;
use super::{folds, limit, tuning};
use crate::analysis::Survey;
use crate::dsp::{FilterSet, FilterSpectrum, Spectra};
use crate::goal::{Goal, Goals};

/// The plain crossover and the smooth gain, with the limits that they keep.
pub(crate) struct Smooth<'a> {
    survey: &'a Survey,
    goals: &'a Goals,
    precomputed: Precomputed,
    strength: f64,
}

impl<'a> Smooth<'a> {
    pub fn new(survey: &'a Survey, goals: &'a Goals, recipe: Recipe) -> Self {
        let precomputed = Precomputed::new(survey, goals, recipe);
        let strength = tuning::choose_strength(&precomputed.context(survey, goals, &()), &folds::of(survey));
        Self { survey, goals, precomputed, strength }
    }

    fn context(&self) -> Context<'_> {
        self.precomputed.context(self.survey, self.goals, &())
    }

    pub fn taps(&self) -> usize {
        self.context().taps
    }

    /// The paths from the positions that have any weight, and how much louder than its target each input then plays.
    pub fn design(&self, weights: &[f64]) -> (Spectra, Vec<f64>) {
        let plain = Plain::new(&self.context(), None, weights, self.strength, Groups::NONE);
        (plain.paths, plain.levels.iter().map(|levels| levels.level_db).collect())
    }

    /// The plain crossover that Compare plays. None if no main speaker hands its bass to a subwoofer.
    pub fn compared(&self) -> Option<Compared> {
        Compared::new(&self.context())
    }

    /// An input's own speaker, and then those that may help it.
    pub fn speakers_of(&self, goal: &Goal) -> Vec<usize> {
        self.context().speakers_of(goal)
    }

    /// What a solver should keep a speaker's summed gain under, at each of the survey's bins.
    pub fn ceiling(&self, speaker: usize) -> Vec<f64> {
        self.context().ceilings[speaker].approached()
    }

    /// The most that any one of an input's paths may gain.
    pub fn path_ceiling(&self, goal: &Goal, paths: &[FilterSpectrum]) -> f64 {
        path_ceiling(self.survey, self.goals, goal, &paths[0].bins)
    }

    /// The paths cut to length, and without whatever a solver has left over the limits.
    pub fn finish(&self, paths: Spectra) -> Spectra {
        limit::finish(&self.context(), paths)
    }

    /// The taps of finished paths.
    pub fn filters(&self, paths: &Spectra) -> FilterSet {
        limit::filters(&self.context(), paths)
    }
}
