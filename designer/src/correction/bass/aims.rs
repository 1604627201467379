//! What the bass is asked for: each mix's aim at each position, each speaker's limits, and the prices of power.

use super::links::{self, Link};
use super::terms::{Decay, LevelTerm, Power};
use crate::correction::context::Context;
use crate::correction::low_band::{SIZE, pink};
use crate::correction::plain::Plain;
use crate::dsp::{self, Grid};
use crate::goal::{Goal, Kind, Mix};

/// Below this share of its edge, what a speaker plays for another counts as stray too.
const TOO_LOW: f64 = 0.85;
/// The wanted level rolls off at this share of a speaker's edge. Any higher, and a speaker that is weak in the bass
/// would have what it does play there cut away.
const ROLL_OFF_OVER_EDGE: f64 = 0.9;

/// What one position should hear of one mix.
pub(super) struct Aim {
    pub powers: Vec<f64>,
    pub arrival: f64,
    pub window: Vec<f64>,
}

/// A mix, with an aim for each position.
pub(super) struct Programme {
    pub mix: Mix,
    pub level: LevelTerm,
    pub aims: Vec<Aim>,
}

/// One speaker's links and limits.
pub(super) struct Output {
    pub links: Vec<usize>,
    pub ceiling: Vec<f64>,
    pub most_travel: f64,
}

/// The amplitude that an input should have at the average position: its target, until its speakers roll off.
fn wanted(goal: &Goal, level_db: f64, hz: f64) -> f64 {
    let roll_off = dsp::high_pass(4, ROLL_OFF_OVER_EDGE * goal.shared_band_hz[0], hz).norm_sqr();
    let reachable_db =
        Grid::at(&goal.line_db, hz) + Grid::at(&goal.shape_db, hz).max(0.0) + dsp::power_db(roll_off);
    dsp::gain(level_db + goal.target_db_at(hz).min(reachable_db))
}

/// Inputs that play together should add up.
pub(super) fn programme(context: &Context, plain: &Plain, decay: &Decay, mix: Mix) -> Programme {
    let Context { survey, goals, low, .. } = *context;
    let members = mix.inputs.iter().map(|&input| (&goals.inputs[input], plain.footings[input].level_db));
    let from_hz = members.clone().map(|(goal, _)| goal.shared_band_hz[0]).fold(f64::INFINITY, f64::min);
    let top_hz = links::OWN_CUTOFF_HZ.max(context.matrix_top_hz / links::TOP_OVER_MAIN).min(mix.top_hz);
    let [low_hz, high_hz] = goals.preferences.allowed_hz;
    let level = LevelTerm::new(&low.bins, [from_hz.max(low_hz).max(20.0), top_hz.min(high_hz)]);
    let alone: Vec<(&Goal, Vec<f64>)> =
        members.map(|(goal, level_db)| (goal, low.bins.sample(|hz| wanted(goal, level_db, hz)))).collect();
    let aim = |position: usize| {
        let mut amplitudes = vec![0.0; low.bins.hz.len()];
        let mut arrival = f64::INFINITY;
        for (goal, wanted) in &alone {
            let offset = dsp::gain(goal.offsets_db[position]);
            for (sum, wanted) in amplitudes.iter_mut().zip(wanted) {
                *sum += offset * wanted;
            }
            arrival = arrival.min(goal.arrival_frame(survey, position) as f64 / survey.decimation as f64);
        }
        Aim { powers: level.powers(&amplitudes), arrival, window: decay.window(&amplitudes, arrival) }
    };
    Programme { aims: (0..survey.positions()).map(aim).collect(), mix, level }
}

pub(super) fn output(context: &Context, plain: &Plain, links: &[Link], speaker: usize) -> Output {
    let own = context.goals.inputs.iter().position(|goal| goal.main == speaker);
    // A main speaker that has no input of its own is spared like those that have.
    let spared_db = plain.footings.iter().map(|footing| footing.travel_db).fold(f64::INFINITY, f64::min);
    let unowned_db = if context.survey.speakers[speaker].subwoofer { f64::INFINITY } else { spared_db };
    Output {
        links: (0..links.len()).filter(|&index| links[index].speaker == speaker).collect(),
        ceiling: context.low.bins.thinned(&context.ceilings[speaker].approached()),
        most_travel: dsp::gain(2.0 * own.map_or(unowned_db, |input| plain.footings[input].travel_db)),
    }
}

/// Effort costs alike in each octave, and more where a step to the side changes the sound.
pub(super) fn effort(context: &Context) -> Power {
    const RISES_FROM_HZ: f64 = 300.0;
    let bins = &context.low.bins;
    let total: f64 = bins.hz.iter().map(|&hz| pink(hz)).sum();
    let all_hz = bins.fourier.frequencies(bins.step_hz() * SIZE as f64);
    Power { prices: all_hz.map(|hz| pink(hz) * (1.0 + (hz / RISES_FROM_HZ).powi(4)) / total).collect() }
}

/// The power that another speaker adds where it could be located, against the input's own, and the power that
/// it is sent below its band.
pub(super) fn stray(context: &Context, link: &Link) -> Option<Power> {
    let goal = &context.goals.inputs[link.input];
    let levels_db =
        (!link.is_own && goal.kind == Kind::FullRange).then(|| context.survey.average_db(link.speaker))?;
    let speaker = &context.survey.speakers[link.speaker];
    let price = |(&hz, emphasis): (&f64, f64)| {
        let loudness = dsp::gain(2.0 * (Grid::at(&levels_db, hz) - goal.target_db_at(hz) - goal.trim_db));
        let located = dsp::inside([context.matrix_top_hz, f64::INFINITY], hz);
        // A subwoofer's plain path has a high-pass of its own.
        let too_low = if speaker.subwoofer {
            0.0
        } else {
            dsp::inside([0.0, TOO_LOW * speaker.band_hz[0]], hz.max(1.0))
        };
        emphasis * (located * loudness + too_low)
    };
    Some(Power {
        prices: context.low.bins.hz.iter().zip(context.low.bins.weights(pink)).map(price).collect(),
    })
}
