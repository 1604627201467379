//! What a design gives.

use evenfield_preset::Preset;
use serde::Serialize;

use super::{Alignment, Caveat, Constrained, Match, Method, Miss, Reshaping, SpeakerSetting};
use crate::analysis::{Claim, Omission, SpeakerBand};
use crate::correction::{CrossoverPoint, Tuning};
use crate::findings::Finding;
use crate::problem::Problem;
use crate::room::{DesignSettings, Seats};
use crate::score::Assessment;

/// A preset, and what there is to say about it.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Design {
    /// The filters.
    #[serde(skip)]
    pub preset: Preset,
    /// The most that any output can gain on a sine.
    #[serde(skip)]
    pub peak_gain_db: f64,
    /// How they were found.
    pub method: Method,
    /// The name of each input that was designed. A lone speaker keeps its own, although it plays on both channels.
    #[serde(skip)]
    pub input_names: Vec<String>,
    /// The positions that were used.
    pub positions: Vec<String>,
    /// Where it has to hold. With [`Seats::All`] no position is left out of the figures.
    pub seats: Seats,
    /// Each speaker's usable band. Empty for field files, unless they were assessed.
    pub speakers: Vec<SpeakerBand>,
    /// The predicted effect. None for sound fields, unless it was asked for.
    pub figures: Option<Assessment>,
    /// The largest gain of any path over its main path's mean level.
    pub boost_db: Option<f64>,
    /// What the recipe chose.
    pub tuning: Option<Tuning>,
    /// Where the recipe does not reach the target, and why.
    pub misses: Vec<Miss>,
    /// Up to where the recipe has speakers play for each other in a matrix, if it does.
    pub together_below_hz: Option<f64>,
    /// Where each main speaker leaves its bass to the subwoofers.
    pub handovers: Vec<CrossoverPoint>,
    /// How the recipe set each speaker.
    pub management: Vec<SpeakerSetting>,
    /// How far the subwoofers stay under the bass that they are sent, for the limit on boost. The mains keep the rest,
    /// unless their crossover is fixed.
    pub subwoofer_shortfall_db: f64,
    /// How the recipe aligned each input.
    pub alignment: Vec<Alignment>,
    /// How the time or frequency method did, for each input.
    pub matching: Vec<Match>,
    /// How reshaping did, for each input.
    pub reshaping: Vec<Reshaping>,
    /// Some if one of the papers' methods has kept the limits that listening needs.
    pub constrained: Option<Constrained>,
    /// Whether the filters make a sound field, and do not correct the room.
    #[doc(hidden)]
    #[serde(skip)]
    pub is_field: bool,
    /// The delay, boost and pre-echo of filters for field files, which matter only to someone who listens to them.
    #[doc(hidden)]
    #[serde(skip)]
    pub side_effects: Vec<Problem>,
    /// The room's speakers and positions, for their coordinates.
    #[serde(skip)]
    pub(crate) layout: (Vec<crate::room::Speaker>, Vec<crate::room::Position>),
    /// What the user should know.
    #[serde(skip)]
    pub problems: Vec<Problem>,
    /// Why the figures promise more than the takes hold.
    #[doc(hidden)]
    #[serde(skip)]
    pub caveats: Vec<Caveat>,
    /// The `problems`, and any caveats on the figures, as the command words them.
    pub warnings: Vec<String>,
    /// What a filter cannot fix, the most severe first. Empty for a fit with a given tuning, and for sound fields.
    pub findings: Vec<Finding>,
    /// What the measurements cannot support, and what to measure for it.
    pub omitted: Vec<Omission>,
    /// The target as it was asked for.
    pub target: String,
    /// The names of the microphone's calibration files.
    pub calibrations: Vec<String>,
    /// The fresh takes that the bass was designed from, if it is a refresh.
    pub refreshed_from: Option<String>,
}

impl Design {
    /// Whether the measurements support a claim.
    pub fn allows(&self, claim: Claim) -> bool {
        self.omitted.iter().all(|omission| !omission.claims.contains(&claim))
    }

    /// Whether a main speaker shares the bass with the subwoofers, with no crossover to protect it.
    #[doc(hidden)]
    pub fn has_free_crossover(&self) -> bool {
        self.handovers.iter().any(|point| !point.fixed)
    }

    /// Fixes a crossover that suits each main speaker that has none. It does nothing in a room with no subwoofer.
    #[doc(hidden)]
    pub fn protect_mains(&self, choices: &mut DesignSettings) {
        for main in self.management.iter().filter(|main| !main.fixed && main.partner.is_none()) {
            choices.crossover.extend(main.plain_crossover_hz.map(|hz| (main.speaker.clone(), hz)));
        }
    }

    /// Switches the sharing of the bass on or off. Without it, subwoofers go on playing through a fixed crossover.
    #[doc(hidden)]
    pub fn share_bass(&self, choices: &mut DesignSettings, shares: bool) {
        choices.matrix_to = (!shares).then_some(0.0);
        if !shares {
            self.protect_mains(choices);
        }
    }

    /// Gives the preset more headroom, until it is only `loudness_db` as loud as the uncorrected sound.
    pub fn turn_down_to(&mut self, loudness_db: f64) {
        let by_db = (self.preset.match_gain_db - loudness_db).max(0.0);
        let scale = crate::dsp::gain(-by_db) as f32;
        for tap in self.preset.paths.iter_mut().flat_map(|path| &mut path.taps) {
            *tap *= scale;
        }
        self.preset.headroom_db += by_db;
        self.preset.match_gain_db -= by_db;
        self.peak_gain_db -= by_db;
    }
}
