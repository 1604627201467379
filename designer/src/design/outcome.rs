//! What every method starts from, and what it hands back.

use std::sync::Arc;

use evenfield_preset::limits;
use serde::Serialize;

use super::cache::{Cache, Surveyed};
use super::request::Boost;
use crate::Result;
use crate::analysis::{self, SpeakerBand, Survey, Trust};
use crate::correction::{self, Compared, CrossoverPoint, Tuning};
use crate::dsp::{FilterSet, Spectra};
use crate::goal::{Goals, Preferences};
use crate::room::{Room, Routing};
use crate::score::Seat;

/// The room as the ear judges it.
pub(super) struct Context {
    pub survey: Arc<Survey>,
    pub goals: Goals,
}

impl Context {
    pub fn new(
        room: &Room,
        routing: &Routing,
        speakers: Vec<SpeakerBand>,
        trust: Trust,
        preferences: Preferences,
    ) -> Result<Self> {
        let survey = Survey::new(room, speakers, trust)?;
        Ok(Self { goals: Goals::new(&survey, &routing.mains, preferences), survey: Arc::new(survey) })
    }

    /// For a method that gives each main speaker an input, and has no use for positions of no weight.
    pub fn for_listening(
        room: &mut Room,
        mains: &[String],
        preferences: Preferences,
        taps: Option<usize>,
        cache: Option<&Cache>,
    ) -> Result<(Routing, Self)> {
        let checked_routing = |room: &Room, speakers: &[SpeakerBand]| -> Result<Routing> {
            let routing = route(room, mains, speakers)?;
            let paths = room.speakers.len().min(16) * routing.mains.len();
            limits::check_taps(&room.source, paths, taps.unwrap_or(1))?;
            Ok(routing)
        };
        if let Some(surveyed) = cache.and_then(|cache| cache.surveyed(room)) {
            room.clone_from(&surveyed.screened);
            let survey = surveyed.survey.clone();
            let routing = checked_routing(room, &survey.speakers)?;
            let goals = Goals::new(&survey, &routing.mains, preferences);
            return Ok((routing, Self { survey, goals }));
        }
        let to_keep = cache.map(|cache| (cache, room.clone()));
        let trust = analysis::screen(room)?;
        room.retain_positions(&room.weights().iter().map(|&weight| weight > 0.0).collect::<Vec<_>>());
        let speakers = SpeakerBand::of_completed(room);
        let routing = checked_routing(room, &speakers)?;
        let context = Self::new(room, &routing, speakers, trust, preferences)?;
        if let Some((cache, given)) = to_keep {
            cache.keep_surveyed(Surveyed { given, screened: room.clone(), survey: context.survey.clone() });
        }
        Ok((routing, context))
    }

    /// For filters that were not built on the recipe, and so have one delay.
    pub fn set_delay(&mut self, delay_frames: usize) {
        for goal in &mut self.goals.inputs {
            goal.delay_frames = delay_frames;
        }
    }

    /// Cuts off the boost of such filters, if it is limited.
    pub fn limit(&self, filters: &mut FilterSet, boost: Boost) {
        if boost == Boost::Limited {
            correction::limit_boost(&self.survey, &self.goals, filters);
        }
    }

    /// What positions hear of filters that did not see them.
    pub fn listen(&self, filters: &FilterSet, hidden: &[usize]) -> Vec<Seat> {
        Seat::listen(&self.survey, &self.goals, &filters.spectra(&self.survey.fourier), hidden)
    }
}

pub(super) fn route(room: &Room, mains: &[String], speakers: &[SpeakerBand]) -> Result<Routing> {
    Routing::new(room, mains, &speakers.iter().map(|speaker| speaker.subwoofer).collect::<Vec<_>>())
}

/// What makes an input arrive with the others, and as loud.
#[derive(Debug, Clone, Copy, Serialize)]
#[non_exhaustive]
pub struct Alignment {
    /// Its delay, including what all inputs share.
    pub delay_ms: f64,
    /// Its gain.
    pub trim_db: f64,
    /// Whether its direct sound's phase is corrected.
    pub phase: bool,
}

/// What the recipe has to say. The other methods fill in only the last three.
#[derive(Default)]
pub(super) struct RecipeNotes {
    pub tuning: Option<Tuning>,
    pub alignment: Vec<Alignment>,
    pub management: Vec<super::SpeakerSetting>,
    pub shortfall_db: f64,
    pub together_below_hz: Option<f64>,
    pub handovers: Vec<CrossoverPoint>,
    pub left_out: Vec<Seat>,
    pub compared: Option<Compared>,
    /// The filters' spectra, which it has anyway.
    pub spectra: Option<Spectra>,
}

/// A method's filters.
pub(super) struct Outcome {
    pub routing: Routing,
    pub filters: FilterSet,
    /// None if the filters must stay exactly as they are, with no headroom.
    pub delay_frames: Option<usize>,
    pub speakers: Vec<SpeakerBand>,
    /// None if they are not to be judged as a correction of the room.
    pub context: Option<Context>,
}
