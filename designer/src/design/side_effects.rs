//! What filters that are not held to the limits do that a listener would mind: delay, boost and pre-echo.

use super::options::Options;
use super::outcome::Outcome;
use super::request::DEFAULT_BOOST_DB;
use super::solved::Match;
use crate::dsp::{self, Filter, Grid};
use crate::goal::JUDGED_HZ;
use crate::problem::Problem;
use crate::room::Room;

/// A longer delay is felt by someone who plays through the filters.
const LONG_DELAY_MS: f64 = 20.0;
/// Boost may pass its limit by this without a word.
const SPARE_BOOST_DB: f64 = 1.0;
/// Sound above this frequency that comes this long before the direct sound, at this level, is a pre-echo.
const PRE_ECHO_FROM_HZ: f64 = 500.0;
const PRE_ECHO_S: f64 = 0.002;
const LOUD_PRE_ECHO_DB: f64 = -35.0;

/// A delay that is long, and more than was allowed by name.
pub(super) fn long_delay(outcome: &Outcome, options: &Options) -> Option<Problem> {
    let peaks = outcome.filters.inputs.iter().flatten().map(|filter| dsp::peak(&filter.taps));
    let highest = || peaks.max_by(|a, b| a.height.total_cmp(&b.height)).map_or(0, |peak| peak.frame);
    let delay_ms =
        1000.0 * outcome.delay_frames.unwrap_or_else(highest) as f64 / f64::from(outcome.filters.rate);
    (delay_ms > options.max_delay_ms.unwrap_or(0.0).max(LONG_DELAY_MS))
        .then_some(Problem::LongDelay { delay_ms })
}

fn is_over_the_limit(boost_db: f64, options: &Options) -> bool {
    boost_db > options.max_boost_db.unwrap_or(DEFAULT_BOOST_DB) + SPARE_BOOST_DB
}

/// Boost from the subwoofers' stated trims, which go on after the recipe has limited its filters.
pub(super) fn trimmed_boost(boost_db: Option<f64>, options: &Options) -> Option<Problem> {
    let boost_db = boost_db.filter(|&boost_db| is_over_the_limit(boost_db, options))?;
    let trimmed = options.subwoofers.iter().filter(|(_, settings)| settings.trim.is_some());
    let subwoofers: Vec<String> = trimmed.map(|(name, _)| name.clone()).collect();
    (!subwoofers.is_empty()).then_some(Problem::TrimOverBoost { subwoofers, boost_db })
}

/// All three, for filters that were made with no limits. `boost_db` is the design's figure, if it has one.
pub(super) fn all(
    room: &Room,
    outcome: &Outcome,
    matching: &[Match],
    boost_db: Option<f64>,
    options: &Options,
) -> Vec<Problem> {
    let inputs = &outcome.filters.inputs;
    let mut problems = Vec::from_iter(long_delay(outcome, options));
    let own_boost_db = || inputs.iter().map(|paths| boost_of(paths, room.rate)).fold(0.0, f64::max);
    let boost_db = boost_db.unwrap_or_else(own_boost_db);
    if is_over_the_limit(boost_db, options) {
        problems.push(Problem::HighBoost { boost_db });
    }
    let of_input = |(input, paths): (usize, &Vec<Filter>)| {
        let position = matching.get(input).and_then(loudest_position);
        pre_echo_db(room, paths, position.unwrap_or_else(|| dsp::peak(&room.weights()).frame))
    };
    let level_db = inputs.iter().enumerate().filter_map(of_input).fold(f64::MIN, f64::max);
    if level_db > LOUD_PRE_ECHO_DB {
        problems.push(Problem::PreEcho { level_db });
    }
    problems
}

/// The position at which the most sound is wanted.
fn loudest_position(input: &Match) -> Option<usize> {
    let points = &input.field.snapshots.last()?.points;
    points.iter().max_by(|a, b| a.wanted.norm().total_cmp(&b.wanted.norm())).map(|point| point.position)
}

/// The largest gain of any path over the mean level of the loudest.
fn boost_of(paths: &[Filter], rate: u32) -> f64 {
    let grid = Grid::for_rate(rate);
    let mut peak_db = f64::MIN;
    let mut mean_db = f64::MIN;
    for path in paths {
        let fourier = dsp::fourier_for(2 * path.taps.len());
        let bins = fourier.forward(&path.taps);
        let levels_db = grid.levels_db(&bins, f64::from(rate) / fourier.size() as f64, 1.0 / 6.0);
        peak_db = peak_db.max(dsp::power_db(bins.iter().map(|bin| bin.norm_sqr()).fold(0.0, f64::max)));
        mean_db = mean_db.max(grid.mean_within(&levels_db, JUDGED_HZ));
    }
    peak_db - mean_db
}

/// The early share of what a position hears above the bass. None for an input that has only bass.
fn pre_echo_db(room: &Room, paths: &[Filter], position: usize) -> Option<f64> {
    const LEAST_SHARE: f64 = 0.01;
    let fourier = dsp::fourier_for(room.frames() + paths[0].taps.len());
    let played =
        paths.iter().map(|path| (&room.responses[position][path.speaker], fourier.forward(&path.taps)));
    let heard = dsp::heard(&fourier, played);
    let treble = dsp::filtered(&heard, room.rate.into(), |hz| dsp::high_pass(8, PRE_ECHO_FROM_HZ, hz));
    let early = &treble[..dsp::onset(&treble).saturating_sub(dsp::frames_in(PRE_ECHO_S, room.rate))];
    let energy = dsp::energy(&treble);
    (energy > LEAST_SHARE * dsp::energy(&heard)).then(|| dsp::power_db(dsp::energy(early) / energy))
}
