//! From a room to a preset: runs the chosen method, adds headroom, and predicts the effect.

mod assemble;
mod cache;
mod caveat;
mod conflict;
mod constrained;
mod correcting;
mod effect;
mod field_trials;
mod fields;
mod folds;
mod loud_master;
mod management;
mod matching;
mod misses;
mod octaves;
mod options;
mod outcome;
mod refresh;
mod request;
mod reshaping;
mod side_effects;
mod solved;
mod splice;
mod subwoofers;
mod zone;

use std::borrow::Cow;

#[doc(hidden)]
pub use cache::Cache;
#[doc(hidden)]
pub use caveat::Caveat;
#[doc(hidden)]
pub use conflict::Conflict;
pub(crate) use effect::effects;
use evenfield_preset::{Preset, limits};
pub(crate) use management::DEEP_BASS_HZ;
pub use management::{ALL_MAINS, SpeakerSetting};
pub use misses::{Miss, MissReason};
pub use octaves::{ByOctave, FieldFigures};
pub(crate) use octaves::{Point, Snapshot};
pub use options::{Field, MATRIX_TOP_HZ, Method, Options};
pub use outcome::Alignment;
use outcome::Context;
pub use request::{DEFAULT_BOOST_DB, DEFAULT_DELAY_MS};
use request::{Job, Request};
use serde::Serialize;
use solved::Solved;
pub use solved::{Constrained, Match, Reshaping};

use crate::analysis::{self, Claim, Omission, SpeakerBand};
use crate::correction::{CrossoverPoint, Tuning};
use crate::findings::{self, Finding};
pub use crate::goal::CROSSOVER_HZ;
use crate::problem::Problem;
use crate::room::{DesignSettings, Room, Seats};
use crate::score::{self, Assessment};
use crate::{Progress, Result};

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

/// Designs filters for a room. The room method takes the bass from its [fresh takes](Room::refresh_from), if it has any.
pub fn design(mut room: Room, options: &Options, progress: &dyn Progress) -> Result<Design> {
    options.check()?;
    match room.fresh_takes.take().filter(|_| options.method == Method::Room) {
        Some(fresh) => {
            refresh::design(room, &fresh, options, |room, options| design_takes(room, options, progress))
        }
        None => design_takes(room, options, progress),
    }
}

fn design_takes(mut room: Room, options: &Options, progress: &dyn Progress) -> Result<Design> {
    limits::OUTPUTS.check(&room.source, room.speakers.len())?;
    limits::INPUTS.check(&room.source, options.fields.len())?;
    limits::check_taps(
        &room.source,
        room.speakers.len() * options.fields.len().max(1),
        options.taps.unwrap_or(1),
    )?;
    let wiring = room.wiring(&options.channels)?;
    let states_outputs = !options.channels.is_empty()
        || room.first_output.is_some()
        || room.speakers.iter().any(|speaker| speaker.channel.is_some());
    for (speaker, wire) in room.speakers.iter_mut().zip(wiring.wires()) {
        speaker.channel = Some(wire.output + 1);
    }
    room.first_output = Some(wiring.first_output() + 1);
    if options.fields.is_empty() {
        analysis::refuse_bare_drivers(&room)?;
    }
    let Request { mains, preferences, job } = Request::new(options, room.rate);
    let Solved { outcome, notes: recipe, matching, reshaping, constrained } = match job {
        Job::Correct(request) => {
            let (outcome, notes) =
                correcting::correct(&mut room, &mains, preferences, request, options, progress)?;
            Solved::new(outcome, notes)
        }
        Job::Constrained(request) => constrained::design(&mut room, &mains, preferences, &request, progress)?,
        Job::Match(request) => matching::match_pressures(&mut room, &mains, preferences, &request, progress)?,
        Job::Reshape(request) => reshaping::reshape(&mut room, &mains, preferences, &request, progress)?,
    };
    let judge = |Context { survey, goals }: &Context| {
        let own = || Cow::Owned(outcome.filters.spectra(&survey.fourier));
        let spectra = recipe.spectra.as_ref().map_or_else(own, Cow::Borrowed);
        let crossover = recipe.compared.as_ref().map(|compared| &compared.spectra);
        let judged = options.judged_hz.map(|band_hz| effect::judged_over(goals, band_hz));
        let figures =
            Assessment::of(survey, judged.as_ref().unwrap_or(goals), &spectra, &recipe.left_out, crossover);
        (figures, score::boost_db(survey, goals, &spectra))
    };
    let assemble = || {
        let of_recipe = outcome.context.as_ref().zip(recipe.spectra.as_ref());
        let master_peak_db =
            of_recipe.map(|(context, spectra)| loud_master::peak_db(&context.survey, spectra));
        assemble::preset(&room, &wiring, &outcome, master_peak_db)
    };
    let examined = outcome.context.as_ref().filter(|_| options.tuning.is_none() && options.fields.is_empty());
    let examine =
        |Context { survey, .. }: &Context| findings::of_room(&room, &survey.speakers, survey.support);
    let ((assembled, found), (figures, boost_db)) = rayon::join(
        || rayon::join(assemble, || examined.map(examine)),
        || outcome.context.as_ref().map(judge).unzip(),
    );
    let (mut preset, peak_gain_db) = assembled?;
    if let Some(compared) = &recipe.compared {
        assemble::add_crossover(&mut preset, &outcome.routing, &compared.feeds);
    }
    preset.first_output = states_outputs.then(|| wiring.first_output());
    if preset.width() == 1 && options.fields.is_empty() && !outcome.speakers[0].subwoofer {
        let speaker = preset.outputs[0].clone();
        if recipe.tuning.is_some() && mains.is_empty() {
            assemble::play_on_both_channels(&mut preset);
            room.warn(Problem::LoneSpeakerOnBoth { speaker });
        } else {
            room.warn(Problem::LoneSpeakerOnLeft { speaker });
        }
    }
    if mains.is_empty() && room.mains.is_empty() {
        room.warn_of_all(outcome.routing.doubt());
    }
    if let Some(figures) = &figures {
        assemble::add_curves(&mut preset, figures);
    }
    let names = outcome.routing.inputs.iter().map(String::as_str);
    let findings = found
        .zip(figures.as_ref())
        .map_or(Vec::new(), |(found, figures)| findings::with_design(found, names, figures));
    if recipe.tuning.is_some() {
        let max_boost_db = options.max_boost_db.unwrap_or(DEFAULT_BOOST_DB);
        room.warn_of_all(management::weak_subwoofers(
            &findings,
            &recipe.management,
            recipe.shortfall_db,
            max_boost_db,
        ));
    }
    let mut side_effects = match options.method {
        Method::Room => Vec::new(),
        _ if constrained.is_some() => Vec::from_iter(side_effects::long_delay(&outcome, options)),
        _ => side_effects::all(&room, &outcome, &matching, boost_db.filter(|_| !options.is_field()), options),
    };
    if !options.is_exact() {
        room.warn_of_all(std::mem::take(&mut side_effects));
    }
    // Caveats and omissions are about correcting a room, which a sound field does not do.
    let surveyed = outcome.context.as_ref().filter(|_| !options.is_field());
    let caveats = surveyed.map_or(Vec::new(), |context| Caveat::all_of(&context.survey));
    room.warnings.extend(caveats.iter().map(Caveat::to_string));
    let corrected = outcome.context.as_ref().zip(figures.as_ref()).filter(|_| recipe.tuning.is_some());
    Ok(Design {
        misses: corrected
            .map_or(Vec::new(), |(context, figures)| misses::of(&context.survey, &context.goals, figures)),
        caveats,
        findings,
        management: recipe.management,
        subwoofer_shortfall_db: recipe.shortfall_db,
        input_names: outcome.routing.inputs.clone(),
        omitted: surveyed.map_or(Vec::new(), |context| context.survey.support.omissions()),
        target: options.target_in_words(),
        calibrations: room.calibrations.clone(),
        refreshed_from: None,
        preset,
        peak_gain_db,
        method: options.method,
        positions: room.position_names(),
        seats: options.seats,
        figures,
        boost_db,
        speakers: outcome.speakers,
        tuning: recipe.tuning,
        together_below_hz: recipe.together_below_hz,
        handovers: recipe.handovers,
        alignment: recipe.alignment,
        matching,
        reshaping,
        constrained,
        is_field: options.is_field(),
        side_effects,
        layout: (room.speakers, room.positions),
        problems: room.problems,
        warnings: room.warnings,
    })
}
