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
mod result;
mod side_effects;
mod solved;
mod splice;
mod subwoofers;
mod variation;
mod zone;

use std::borrow::Cow;

#[doc(hidden)]
pub use cache::Cache;
#[doc(hidden)]
pub use caveat::Caveat;
#[doc(hidden)]
pub use conflict::Conflict;
pub(crate) use effect::effects;
use evenfield_preset::limits;
#[doc(hidden)]
pub use management::ALL_MAINS;
pub(crate) use management::DEEP_BASS_HZ;
pub use management::SpeakerSetting;
pub use misses::{Miss, MissReason};
pub use octaves::{ByOctave, FieldFigures};
pub(crate) use octaves::{Point, Snapshot};
#[doc(hidden)]
pub use options::MATRIX_TOP_HZ;
pub use options::{Field, Method, Options};
pub use outcome::Alignment;
use outcome::Context;
pub use request::{DEFAULT_BOOST_DB, DEFAULT_DELAY_MS};
use request::{Job, Request};
pub use result::Design;
use solved::Solved;
pub use solved::{Constrained, Match, Reshaping};

use crate::analysis;
use crate::findings;
#[doc(hidden)]
pub use crate::goal::CROSSOVER_HZ;
use crate::problem::Problem;
use crate::room::Room;
use crate::score::{self, Assessment};
use crate::{Progress, Result};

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
        Method::Room => Vec::from_iter(side_effects::trimmed_boost(boost_db, options)),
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
