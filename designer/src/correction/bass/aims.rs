//! What the bass is asked for: each mix's aim at each position, each speaker's limits, and the prices of power.

use super::links::{self, Link};
use super::ringing::{Ringing, Windows};
use super::terms::{Decay, FloorTerm, LevelTerm, Mixture, Power};
use crate::Complex64;
use crate::correction::context::Context;
use crate::correction::low_band::{SIZE, effort_price, pink};
use crate::correction::plain::Plain;
use crate::dsp::{self, Grid};
use crate::goal::{Goal, Kind, LFE_CUTOFF_HZ, Mix};

/// Below this share of its edge, what a speaker plays for another counts as stray too.
const TOO_LOW: f64 = 0.85;
/// The wanted level rolls off at this share of a speaker's edge. Any higher, and a speaker that is weak in the bass
/// would have what it does play there cut away.
const ROLL_OFF_OVER_EDGE: f64 = 0.9;

/// Above this, a step to the side changes how several inputs add up.
const TRUSTED_TOGETHER_HZ: f64 = 200.0;

/// From here up to the corrected band, the matrix may take no more than this from the plain correction or the target.
/// An LFE is spared more, since it is there for those notes.
const GUARDED_FROM_HZ: f64 = 13.0;
const MOST_LOST_DB: f64 = 2.0;
const MOST_LOST_OF_LFE_DB: f64 = 0.5;

/// What one position should hear of one mix.
pub(super) struct Aim {
    pub powers: Vec<f64>,
    /// For each of the floor's bins.
    pub least_powers: Vec<f64>,
    pub arrival: f64,
    pub window: Vec<f64>,
    pub tail_windows: Windows,
}

/// A mix, with an aim for each position.
pub(super) struct Programme {
    pub mix: Mix,
    pub level: LevelTerm,
    pub floor: FloorTerm,
    pub ringing: Ringing,
    pub aims: Vec<Aim>,
}

/// One speaker's links and limits.
pub(super) struct Output {
    pub links: Vec<usize>,
    pub ceiling: Vec<f64>,
    /// How much a gain over the ceiling counts at each bin. It counts more where a crossover has lowered the ceiling.
    pub strictness: Vec<f64>,
    pub most_travel: f64,
}

/// The amplitude that an input should have at the average position: its target, until its speakers roll off.
fn wanted(goal: &Goal, level_db: f64, hz: f64) -> f64 {
    let roll_off = dsp::high_pass(4, ROLL_OFF_OVER_EDGE * goal.shared_band_hz[0], hz).norm_sqr();
    let reachable_db =
        Grid::at(&goal.line_db, hz) + Grid::at(&goal.shape_db, hz).max(0.0) + dsp::power_db(roll_off);
    dsp::gain(level_db + goal.target_db_at(hz).min(reachable_db))
}

/// What a position would hear of an LFE's subwoofers with no correction, turned to the level of the `wanted` amplitudes.
fn subwoofers_untouched(context: &Context, goal: &Goal, position: usize, wanted: &[f64]) -> Vec<f64> {
    const CORE_BAND_HZ: std::ops::Range<f64> = 30.0..80.0;
    let low = context.low;
    let speakers = context.speakers_of(goal);
    let sum = |bin: usize| {
        speakers.iter().map(|&speaker| low.responses.at(position, speaker)[bin]).sum::<Complex64>().norm()
    };
    let weights = low.bins.weights(|hz| if CORE_BAND_HZ.contains(&hz) { pink(hz) } else { 0.0 });
    let short_db: f64 = weights
        .iter()
        .enumerate()
        .map(|(bin, weight)| weight * dsp::power_db((wanted[bin] / (sum(bin) + 1e-30)).powi(2)))
        .sum();
    (0..wanted.len()).map(|bin| dsp::gain(short_db) * sum(bin)).collect()
}

/// Inputs that play together should add up.
pub(super) fn programme(context: &Context, plain: &Plain, decay: &Decay, mix: Mix) -> Programme {
    let Context { survey, goals, low, .. } = *context;
    let members = mix.inputs.iter().map(|&input| (&goals.inputs[input], plain.levels[input].level_db));
    let from_hz = members.clone().map(|(goal, _)| goal.shared_band_hz[0]).fold(f64::INFINITY, f64::min);
    let top_hz = links::OWN_CUTOFF_HZ.max(context.matrix_top_hz / links::TOP_OVER_MAIN).min(mix.top_hz);
    let from_hz = from_hz.max(context.deepest_hz());
    let band_hz = [from_hz, top_hz.min(goals.preferences.allowed_hz[1])];
    let level = LevelTerm::new(
        &low.bins,
        band_hz,
        if mix.inputs.len() == 1 { f64::INFINITY } else { TRUSTED_TOGETHER_HZ },
    );
    let ringing = Ringing::new(&low.bins, band_hz);
    let bin = |hz: f64| low.bins.hz.partition_point(|&own| own < hz);
    let is_lfe = matches!(mix.inputs[..], [input] if goals.inputs[input].kind == Kind::Lfe);
    let below = bin(GUARDED_FROM_HZ)..bin(from_hz.min(top_hz));
    // Nothing else plays what an LFE has between the top of its band and its low-pass.
    let above = if is_lfe { bin(top_hz)..bin(LFE_CUTOFF_HZ) } else { 0..0 };
    let floor = FloorTerm { bins: below.chain(above).collect() };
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
        let untouched = if is_lfe {
            subwoofers_untouched(context, alone[0].0, position, &amplitudes)
        } else {
            low.bins.sample(|_| 0.0)
        };
        let least_power = |&bin: &usize| {
            let paths = mix.inputs.iter().flat_map(|&input| &plain.paths[input]);
            let heard: Complex64 = paths
                .map(|path| {
                    low.bins.thinned_at(&path.bins, bin) * low.responses.at(position, path.speaker)[bin]
                })
                .sum();
            let target = |&input: &usize| {
                let goal = &goals.inputs[input];
                dsp::gain(
                    plain.levels[input].level_db
                        + goal.offsets_db[position]
                        + goal.target_db_at(low.bins.hz[bin]),
                )
            };
            (heard.norm().max(untouched[bin]).min(mix.inputs.iter().map(target).sum())
                * dsp::gain(-if is_lfe { MOST_LOST_OF_LFE_DB } else { MOST_LOST_DB }))
            .powi(2)
        };
        Aim {
            least_powers: floor.bins.iter().map(least_power).collect(),
            powers: level.powers(&amplitudes),
            arrival,
            tail_windows: Windows::new(arrival),
            window: decay.window(&amplitudes, arrival),
        }
    };
    Programme { aims: (0..survey.positions()).map(aim).collect(), mix, level, floor, ringing }
}

pub(super) fn output(context: &Context, plain: &Plain, links: &[Link], speaker: usize) -> Output {
    let own = context.goals.inputs.iter().position(|goal| goal.main == speaker);
    // A main speaker that has no input of its own is spared like those that have.
    let spared_db = plain.levels.iter().map(|levels| levels.travel_db).fold(f64::INFINITY, f64::min);
    let unowned_db = if context.survey.speakers[speaker].subwoofer { f64::INFINITY } else { spared_db };
    let ceiling = &context.ceilings[speaker];
    let passed =
        context.low.bins.sample(|hz| ceiling.high_pass.map_or(1.0, |high_pass| high_pass.at(hz).norm()));
    let unpassed = context.low.bins.thinned(&ceiling.approached());
    Output {
        links: (0..links.len()).filter(|&index| links[index].speaker == speaker).collect(),
        ceiling: unpassed.iter().zip(&passed).map(|(gain, passed)| gain * passed).collect(),
        strictness: passed.iter().map(|passed| passed.max(0.1).powi(-2)).collect(),
        most_travel: dsp::gain(2.0 * own.map_or(unowned_db, |input| plain.levels[input].travel_db)),
    }
}

pub(super) fn effort(context: &Context) -> Power {
    let bins = &context.low.bins;
    let total: f64 = bins.hz.iter().map(|&hz| pink(hz)).sum();
    let all_hz = bins.fourier.frequencies(bins.step_hz() * SIZE as f64);
    Power { prices: all_hz.map(|hz| effort_price(hz) / total).collect() }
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

/// What moves a centred sound to one side: the difference between the feeds of a pair's speakers, in the band where
/// bass has a direction. Each feed counts without the delay and the trim that align its speaker.
pub(super) fn side(context: &Context, links: &[Link], pair: [usize; 2]) -> Mixture {
    /// A room that needs more side signal than this to fill a hole in its centred bass gets it.
    const KNEE: f64 = 0.03;
    const LOCATED_HZ: [f64; 2] = [85.0, 250.0];
    let Context { survey, goals, low, .. } = *context;
    let mut parts = Vec::new();
    for (input, sign) in pair.into_iter().zip([1.0, -1.0]) {
        let goal = &goals.inputs[input];
        let delay_s = goal.delay_frames as f64 / f64::from(survey.rate);
        let unaligned = low.bins.sample(|hz| sign * dsp::gain(-goal.trim_db) * dsp::delay(hz, -delay_s));
        let feeds = links
            .iter()
            .enumerate()
            .filter(|(_, link)| link.speaker == goal.main && pair.contains(&link.input));
        parts.extend(feeds.map(|(index, _)| (index, unaligned.clone())));
    }
    let located = |(&hz, weight): (&f64, f64)| weight * dsp::inside(LOCATED_HZ, hz.max(1.0));
    Mixture {
        parts,
        knee: KNEE,
        power: Power { prices: low.bins.hz.iter().zip(low.bins.weights(pink)).map(located).collect() },
    }
}

/// What puts a pair's direct sounds out of phase, and so blurs the image: the difference between what the matrix adds to
/// each input's own speaker above the bass.
pub(super) fn skew(context: &Context, links: &[Link], pair: [usize; 2]) -> Mixture {
    const FROM_HZ: f64 = 240.0;
    /// Against the price of a side signal.
    const EMPHASIS: f64 = 4.0;
    let Context { low, .. } = *context;
    let own = links.iter().enumerate().filter(|(_, link)| link.is_own);
    let part = |(input, sign): (usize, f64)| {
        let (index, link) = own.clone().find(|(_, link)| link.input == input)?;
        // Against the plain path both are 1 until the matrix adds something.
        let inverse = |plain: &Complex64| sign * plain.conj() / (plain.norm_sqr() + 1e-4);
        Some((index, link.plain.iter().map(inverse).collect()))
    };
    let price =
        |(&hz, weight): (&f64, f64)| EMPHASIS * weight * dsp::inside([FROM_HZ, f64::INFINITY], hz.max(1.0));
    Mixture {
        parts: pair.into_iter().zip([1.0, -1.0]).filter_map(part).collect(),
        knee: 1.0,
        power: Power { prices: low.bins.hz.iter().zip(low.bins.weights(pink)).map(price).collect() },
    }
}
