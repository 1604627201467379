//! From a room to a preset: runs the chosen method, adds headroom, and predicts the effect.

mod fields;
mod matching;
mod options;
mod reshaping;

use evenfield_preset::{Bypass, Curves, FilterPath, InputCurves, Preset, limits};
pub use matching::Match;
pub use options::{Field, Method, Options};
pub use reshaping::Reshaping;
use serde::Serialize;

use crate::analysis::{self, SpeakerBand, Survey};
use crate::correction::{self, Goal, Tuning, limit};
use crate::room::{Room, Routing};
use crate::score::{Assessment, Figures, Paths};
use crate::{Progress, Result, dsp};

/// A preset, and what there is to say about it.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Design {
    /// The filters.
    #[serde(skip)]
    pub preset: Preset,
    /// How they were found.
    pub method: Method,
    /// The positions that were used.
    pub positions: Vec<String>,
    /// Each speaker's usable band. Empty for field files, unless they were assessed.
    pub speakers: Vec<SpeakerBand>,
    /// The predicted effect. None for sound fields, unless it was asked for.
    pub figures: Option<Assessment>,
    /// The largest gain of any path over its main path's mean level.
    pub boost_db: Option<f64>,
    /// What the recipe chose.
    pub tuning: Option<Tuning>,
    /// How the recipe aligned each input.
    pub alignment: Vec<Alignment>,
    /// How the time or frequency method did, for each input.
    pub matching: Vec<Match>,
    /// How reshaping did, for each input.
    pub reshaping: Vec<Reshaping>,
    /// What the user should know.
    pub warnings: Vec<String>,
}

/// What makes an input arrive with the others, and as loud.
#[derive(Debug, Clone, Copy, Serialize)]
#[non_exhaustive]
pub struct Alignment {
    /// Its delay, including what all inputs share.
    pub delay_ms: f64,
    /// Its gain.
    pub trim_db: f64,
}

/// What a method hands back.
#[derive(Default)]
struct Outcome {
    /// For each input, with the main path first.
    filters: Vec<Paths>,
    delay_frames: usize,
    tuning: Option<Tuning>,
    left_out: Option<Figures>,
    matching: Vec<Match>,
    reshaping: Vec<Reshaping>,
}

/// The room as the ear judges it.
struct Context {
    survey: Survey,
    goals: Vec<Goal>,
}

/// Designs filters for a room.
pub fn design(mut room: Room, options: &Options, progress: &dyn Progress) -> Result<Design> {
    options.check()?;
    limits::OUTPUTS.check(&room.source, room.speakers.len())?;
    limits::INPUTS.check(&room.source, options.fields.len())?;
    limits::check_taps(
        &room.source,
        room.speakers.len() * options.fields.len().max(1),
        options.taps.unwrap_or(1),
    )?;
    let (exact, mut trust) = (options.is_exact(), analysis::Trust { levels: true, timing: true });
    if !exact {
        trust = analysis::screen(&mut room)?;
    }
    if matches!(options.method, Method::Room | Method::Reshape) {
        room.retain_positions(&room.weights().iter().map(|&weight| weight > 0.0).collect::<Vec<_>>());
    }
    let speakers = if exact && !options.assess { Vec::new() } else { SpeakerBand::of_all(&room) };
    let routing = if options.fields.is_empty() {
        Routing::new(
            &room,
            &options.mains,
            &speakers.iter().map(|speaker| speaker.subwoofer).collect::<Vec<_>>(),
        )?
    } else {
        fields::routing(&room, options)?
    };
    limits::check_taps(
        &room.source,
        room.speakers.len().min(16) * routing.mains.len(),
        options.taps.unwrap_or(1),
    )?;
    let mut warnings = std::mem::take(&mut room.warnings);
    let mut context = None;
    if !speakers.is_empty() {
        let (survey, mut unmet) = (Survey::new(&room, speakers.clone(), trust)?, Vec::new());
        context = Some(Context {
            goals: Goal::for_inputs(&survey, &routing.mains, options, trust, &mut unmet),
            survey,
        });
        warnings.extend(unmet.into_iter().filter(|_| options.method == Method::Room));
    }
    let mut outcome = match (options.method, &mut context) {
        (Method::Room, Some(context)) => recipe(context, options, trust, progress, &mut warnings),
        (Method::Reshape, Some(context)) => reshaping::reshape(&room, context, options, progress)?,
        (_, context) => {
            matching::match_pressures(&room, &routing, context.as_ref(), options, progress, &mut warnings)?
        }
    };
    if let Some(context) = context.as_mut().filter(|_| options.method != Method::Room) {
        context.goals.iter_mut().for_each(|goal| goal.delay_frames = outcome.delay_frames);
        if options.max_boost_db.is_some() {
            outcome.filters = context
                .goals
                .iter()
                .zip(&outcome.filters)
                .map(|(goal, filters)| limit::hold_boost(&context.survey, goal, filters))
                .collect();
        }
    }
    let judged = context
        .as_ref()
        .filter(|_| options.assess || (options.fields.is_empty() && options.silent.is_empty()));
    let figures = judged.map(|context| Assessment {
        left_out: outcome.left_out,
        ..Assessment::of(&context.survey, &context.goals, &outcome.filters)
    });
    let boosts = judged.map(|context| {
        context
            .goals
            .iter()
            .zip(&outcome.filters)
            .map(|(goal, filters)| limit::boost_db(&context.survey, goal, filters))
    });
    let aligned =
        context.iter().filter(|_| options.method == Method::Room).flat_map(|context| &context.goals);
    let mut preset = assemble(&room, routing, &outcome, exact)?;
    preset.curves = figures.as_ref().map(curves);
    Ok(Design {
        preset,
        method: options.method,
        positions: room.position_names(),
        speakers,
        figures,
        boost_db: boosts.and_then(|boosts| boosts.reduce(f64::max)),
        tuning: outcome.tuning,
        alignment: aligned
            .map(|goal| Alignment {
                delay_ms: 1000.0 * goal.delay_frames as f64 / f64::from(room.rate),
                trim_db: goal.trim_db,
            })
            .collect(),
        matching: outcome.matching,
        reshaping: outcome.reshaping,
        warnings,
    })
}

fn recipe(
    context: &mut Context,
    options: &Options,
    trust: analysis::Trust,
    progress: &dyn Progress,
    warnings: &mut Vec<String>,
) -> Outcome {
    let Context { survey, goals } = context;
    let correction = correction::correct(survey, goals, options, trust, progress);
    if !correction.tuning.validated {
        let count = if survey.weights.len() == 1 { "one position" } else { "two positions" };
        warnings.push(format!("with only {count}, nothing can be left out to test on, so the settings are cautious; measure five or more for a fuller correction"));
    }
    if options.max_boost_db() < 2.0 {
        warnings.push("--max-boost counts from the filter's own mean level, which every cut lowers; a limit this small leaves little correction".into());
    }
    let unused = (0..survey.speakers.len())
        .filter(|&speaker| correction.filters.iter().flatten().all(|path| path.0 != speaker));
    let unused: Vec<&str> = unused
        .filter(|&speaker| survey.speakers[speaker].subwoofer)
        .map(|speaker| &survey.speakers[speaker].name[..])
        .collect();
    if !unused.is_empty() {
        warnings.push(format!("no signal goes to {}, since each speaker is corrected on its own; use other bass management, or measure again", unused.join(", ")));
    }
    Outcome {
        delay_frames: dsp::median(goals.iter().map(|goal| goal.delay_frames as f64)) as usize,
        left_out: correction.left_out.map(|heard| Figures::of(survey, goals, heard.iter())),
        tuning: Some(correction.tuning),
        filters: correction.filters,
        ..Outcome::default()
    }
}

/// The preset, turned down so that no sine can clip unless the filters must stay `exact`.
fn assemble(room: &Room, routing: Routing, outcome: &Outcome, exact: bool) -> Result<Preset> {
    const MARGIN_DB: f64 = 0.02;
    let paths = outcome.filters.iter().enumerate().flat_map(|(input, filters)| {
        filters.iter().map(move |(output, taps)| FilterPath {
            input,
            output: *output,
            taps: dsp::to_f32(taps),
        })
    });
    let mut preset =
        Preset::new(&room.source, room.rate, routing.inputs, room.speaker_names(), paths.collect())?;
    if !exact {
        preset.headroom_db = (preset.peak_gain_db() + MARGIN_DB).max(0.0);
        let scale = dsp::gain(-preset.headroom_db) as f32;
        preset.paths.iter_mut().flat_map(|path| &mut path.taps).for_each(|tap| *tap *= scale);
        (preset.match_gain_db, preset.delay_frames) =
            (preset.match_gain_db - preset.headroom_db, outcome.delay_frames);
    }
    let straight = routing.mains.iter().copied().eq(0..room.speakers.len());
    (preset.bypass, preset.mains) = (if straight { Bypass::Pass } else { Bypass::Mains }, routing.mains);
    Ok(preset)
}

/// Twelve points an octave from 20 Hz, to a hundredth of a dB, against the target at 1 kHz.
fn curves(assessment: &Assessment) -> Curves {
    let thinned = |values: &[f64], offset: f64| {
        values
            .iter()
            .skip(24)
            .step_by(2)
            .map(|value| ((100.0 * (value - offset)).round() / 100.0) as f32)
            .collect()
    };
    let inputs = assessment.inputs.iter().map(|input| {
        let offset = dsp::Grid::at(&input.target_db, 1000.0);
        InputCurves {
            before_db: thinned(&input.before.mean_db, offset),
            after_db: thinned(&input.after.mean_db, offset),
            target_db: thinned(&input.target_db, offset),
        }
    });
    Curves { hz: thinned(&assessment.hz, 0.0), inputs: inputs.collect() }
}

/// One filter for each speaker, as paths.
fn main_first(filters: Vec<Vec<f64>>, main: usize) -> Paths {
    let mut paths: Paths = filters.into_iter().enumerate().collect();
    paths.swap(0, main);
    paths
}
