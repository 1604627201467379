//! The correction without the matrix: the crossover, one smooth minimum-phase gain for each input, and
//! an all-pass where that tightens the direct sound.

use rayon::prelude::*;

use super::budget::{self, RELIEVED_TRAVEL_DB, SPARE_TRAVEL_DB};
use super::context::Context;
use super::crossover::{Crossover, CrossoverPoint, SubwooferSend};
use super::equalise::Distances;
use super::limit;
use super::phase::Groups;
use crate::Complex64;
use crate::dsp::{self, FilterSpectrum, Grid, Spectra};
use crate::goal::{Goal, Kind, MIDRANGE_HZ};

/// Under a low ceiling the cuts outweigh the boosts. This is how far that may lower the midrange's level.
const MOST_SAG_DB: f64 = 0.15;

/// A quiet speaker is turned up, and so travels further. Up to this much of that is taken out of its deep bass.
const SHARED_TRIM_DB: f64 = 2.0;

/// What the matrix must know of one input's plain correction.
pub(super) struct InputLevels {
    /// How much louder than its target the input now plays.
    pub level_db: f64,
    /// The most that its main speaker may travel.
    pub travel_db: f64,
}

pub(super) struct Plain {
    pub paths: Spectra,
    pub levels: Vec<InputLevels>,
    pub handovers: Vec<CrossoverPoint>,
    pub subwoofers: Vec<SubwooferSend>,
    /// How far the subwoofers fall short of the bass that they are sent, for want of headroom.
    pub shortfall_db: f64,
    /// For each input, whether it has an all-pass.
    pub phased: Vec<bool>,
}

/// The plain correction in frequency, before its phase and its limits.
struct FirstPass<'a> {
    crossover: Crossover<'a>,
    paths: Spectra,
    gains: Vec<Gain>,
}

impl<'a> FirstPass<'a> {
    /// From the positions that have any weight. `strength` is the share of the smooth correction to apply.
    fn new(context: &'a Context<'a>, weights: &[f64], strength: f64) -> Self {
        let crossover = Crossover::new(context, weights);
        let correct = |input: usize| {
            let survey = context.survey;
            let goal = &context.goals.inputs[input];
            let paths = crossover.paths(input);
            let heard = |position: usize| {
                if weights[position] > 0.0 { heard_db(context, goal, position, &paths) } else { Vec::new() }
            };
            let levels_db: Vec<Vec<f64>> = (0..survey.positions()).map(heard).collect();
            let levels_db: Vec<&[f64]> = levels_db.iter().map(Vec::as_slice).collect();
            let distances = Distances::new(&survey.grid, goal, &levels_db, weights);
            let gain = match goal.kind {
                Kind::FullRange => Gain::full_range(context, &crossover, input, &distances, strength),
                Kind::Lfe => Gain::lfe(context, goal, &distances, strength),
            };
            (paths, gain)
        };
        let (paths, gains) = (0..context.goals.inputs.len()).into_par_iter().map(correct).unzip();
        Self { crossover, paths, gains }
    }
}

impl Plain {
    pub fn new(
        context: &Context,
        direct_sounds: Option<&super::phase::DirectSounds>,
        weights: &[f64],
        strength: f64,
        groups: Groups,
    ) -> Self {
        let survey = context.survey;
        let mut first_pass = FirstPass::new(context, weights, strength);
        let mut phased = vec![false; first_pass.paths.len()];
        for inputs in groups.members() {
            let all_pass =
                direct_sounds.and_then(|direct_sounds| direct_sounds.fit(context, &inputs, weights));
            let Some(bins) = all_pass.map(|all_pass| all_pass.spectrum(survey)) else { continue };
            for input in inputs {
                first_pass.paths[input][0].bins = dsp::product(&first_pass.paths[input][0].bins, &bins);
                phased[input] = true;
            }
        }
        let FirstPass { crossover, mut paths, gains } = first_pass;
        paths.par_iter_mut().zip(&gains).for_each(|(paths, gain)| {
            let filter = survey.minimum_phase(&gain.db);
            for path in paths.iter_mut() {
                path.bins = dsp::product(&path.bins, &filter);
            }
        });
        let subwoofers = crossover.subwoofer_sends();
        let added_db = subwoofers.iter().map(|send| send.added_db).reduce(f64::min).unwrap_or(0.0);
        let shortfall_db = -dsp::power_db(crossover.share.min(crossover.lfe_share).powi(2));
        Self {
            paths: limit::finish(context, paths),
            levels: gains.into_iter().map(|gain| gain.levels).collect(),
            handovers: crossover.handovers(),
            subwoofers,
            shortfall_db: (shortfall_db - added_db.max(0.0)).max(0.0),
            phased,
        }
    }

    /// Finished paths, with the trims that the owner has given the subwoofers.
    pub fn with_stated_trims(&self, mut spectra: Spectra) -> Spectra {
        for send in self.subwoofers.iter().filter(|send| send.added_db != 0.0) {
            let gain = dsp::gain(send.added_db);
            let paths = spectra.iter_mut().flatten().filter(|path| path.speaker == send.speaker);
            for bin in paths.flat_map(|path| &mut path.bins) {
                *bin *= gain;
            }
        }
        spectra
    }
}

/// The smooth gain that each full-range input would get with its own speaker alone. Empty for an LFE.
pub(super) fn own_gains_db(context: &Context, strength: f64) -> Vec<Vec<f64>> {
    let survey = context.survey;
    let alone = Context { matrix_top_hz: 0.0, ..*context };
    let crossover = Crossover::unaligned(&alone);
    let gain_db = |(input, goal): (usize, &Goal)| {
        if goal.kind == Kind::Lfe {
            return Vec::new();
        }
        let distances = Distances::new(&survey.grid, goal, &survey.levels_of(goal.main), &survey.weights);
        Gain::full_range(&alone, &crossover, input, &distances, strength).db
    };
    context.goals.inputs.par_iter().enumerate().map(gain_db).collect()
}

/// The levels that a position hears from an input's paths, without its trim.
fn heard_db(context: &Context, goal: &Goal, position: usize, paths: &[FilterSpectrum]) -> Vec<f64> {
    let survey = context.survey;
    let spectrum = if survey.trust.timing {
        survey.hear(position, paths)
    } else {
        // With no timing, the subwoofers are taken to add up, and to be unrelated to the main speaker.
        let main_paths = if goal.kind == Kind::FullRange { 1 } else { 0 };
        let (main, others) = paths.split_at(main_paths);
        let mut together = vec![0.0; survey.fourier.bins()];
        for path in others.chunks(1) {
            for (sum, bin) in together.iter_mut().zip(survey.hear(position, path)) {
                *sum += bin.norm();
            }
        }
        survey
            .hear(position, main)
            .iter()
            .zip(together)
            .map(|(bin, sum)| Complex64::new(bin.norm(), sum))
            .collect()
    };
    survey.detail_db(&spectrum).into_iter().map(|db| db - goal.trim_db).collect()
}

/// One input's smooth gain on the grid, on top of its trim.
struct Gain {
    db: Vec<f64>,
    levels: InputLevels,
}

impl Gain {
    fn lfe(context: &Context, goal: &Goal, distances: &Distances, strength: f64) -> Self {
        let wanted_db = context.smooth_gain_db(distances, goal.shared_band_hz, strength);
        let held = |(db, &hz): (f64, &f64)| {
            db.min(budget::shared_ceiling_db(context.goals, goal.shared_band_hz, hz))
        };
        let db = wanted_db.into_iter().zip(&context.survey.grid.hz).map(held).collect();
        Self { db, levels: InputLevels { level_db: goal.trim_db, travel_db: f64::INFINITY } }
    }

    fn full_range(
        context: &Context,
        crossover: &Crossover,
        input: usize,
        distances: &Distances,
        strength: f64,
    ) -> Self {
        let grid = &context.survey.grid;
        let goal = &context.goals.inputs[input];
        let band_hz =
            if crossover.handover_hz(input).is_some() { goal.shared_band_hz } else { goal.own_band_hz };
        let wanted_db = context.smooth_gain_db(distances, band_hz, strength);
        let has_midrange = goal.measured_to_hz.is_infinite();
        let centring_db = if has_midrange { -grid.mean_within(&wanted_db, MIDRANGE_HZ) } else { 0.0 };
        let edge_db: Vec<f64> =
            grid.hz.iter().map(|&hz| dsp::power_db(crossover.main_path(input, hz).norm_sqr())).collect();
        let most = |(&hz, edge_db): (&f64, &f64)| {
            let own_db = context.ceilings[goal.main].db_at(hz) - goal.trim_db - edge_db;
            own_db.min(budget::shared_ceiling_db(context.goals, band_hz, hz) + centring_db.max(0.0))
        };
        let most_db: Vec<f64> = grid.hz.iter().zip(&edge_db).map(most).collect();
        let mut db: Vec<f64> =
            wanted_db.iter().zip(&most_db).map(|(db, most)| (db + centring_db).min(*most)).collect();
        if has_midrange {
            hold_midrange(grid, &mut db, &most_db);
        }
        // A house curve's bass is asked for, so its travel is allowed, as is that of bass that no subwoofer can take.
        let asked_db = budget::travel_db(grid, |at| goal.shape_db[at].max(0.0));
        let unrelieved_db = budget::travel_db(grid, |at| edge_db[at]) + SPARE_TRAVEL_DB;
        let mean_trim_db = dsp::mean(context.goals.full_range().map(|goal| goal.trim_db));
        let travel_db = asked_db
            + unrelieved_db.clamp(RELIEVED_TRAVEL_DB, SPARE_TRAVEL_DB)
            + mean_trim_db.max(goal.trim_db - SHARED_TRIM_DB);
        limit_travel(grid, &mut db, &edge_db, travel_db - goal.trim_db);
        Self { db, levels: InputLevels { level_db: goal.trim_db + centring_db, travel_db } }
    }
}

/// Gives up the shallowest of the midrange's cuts until its level is kept, so that the mains stay matched.
fn hold_midrange(grid: &Grid, gains_db: &mut Vec<f64>, most_db: &[f64]) {
    let lifted = |lift_db: f64| -> Vec<f64> {
        let lift =
            |at: usize| (gains_db[at] + lift_db * dsp::inside(MIDRANGE_HZ, grid.hz[at])).min(most_db[at]);
        (0..grid.hz.len()).map(lift).collect()
    };
    *gains_db = lifted(dsp::largest_that([0.0, 30.0], |db| {
        grid.mean_within(&lifted(db), MIDRANGE_HZ) < -MOST_SAG_DB
    }));
}

/// Gives up boosts in the deep bass until the driver travels no more than `most_db`.
fn limit_travel(grid: &Grid, gains_db: &mut Vec<f64>, edge_db: &[f64], most_db: f64) {
    const DEEP_HZ: [f64; 2] = [1.0, 80.0];
    let kept = |share: f64| -> Vec<f64> {
        let cut = |(db, &hz): (&f64, &f64)| db - (1.0 - share) * db.max(0.0) * dsp::inside(DEEP_HZ, hz);
        gains_db.iter().zip(&grid.hz).map(cut).collect()
    };
    let within = |share: f64| {
        let gains_db = kept(share);
        budget::travel_db(grid, |at| gains_db[at] + edge_db[at]) <= most_db
    };
    *gains_db = kept(dsp::largest_that([0.0, 1.0], within));
}
