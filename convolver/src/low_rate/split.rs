//! Finds the paths that hold only bass, and cuts each into a body at the low rate and two ends at the full one.
//!
//! The body's taps are faded in, since a sudden start would alias. The ends are whatever the body leaves of the
//! path there. What it leaves in between is lost, so that and the aliasing are worked out, and a path is split
//! only if both are too faint to show.

use std::ops::Range;

use evenfield_fft::{ComplexPlanner, FftDirection};
use num_complex::Complex32;

use super::spline::{self, FACTOR, LENGTH};
use crate::kernel::Kernel;
use crate::matrix::{Path, Sounding, distinct};
use crate::plan::{LowRatePlan, Plan};

/// The most that any frequency may be wrong by, over the path's RMS gain. Rounding taps to f32 gives half of it.
const TOLERANCE: f64 = 2.5e-7;
/// Shorter paths are mostly ends.
const LEAST_TAPS: usize = 1024;
/// The ways to fade in, as the samples to wait and those to take. The first leaves a head of 128 taps, and suits a
/// path that starts slowly. The last suits one that starts dead.
const FADES: [(usize, usize); 4] = [(0, 4), (0, 12), (0, 20), (REACH, 20)];
const FADE_OUT: usize = 20;
/// The samples to either side that a tap of the body depends on.
const REACH: usize = 10;
/// Changing one channel's rate, for one frame.
const RESAMPLE_NS: f64 = 2.5;

struct Split {
    /// Its place among the matrix's paths.
    index: usize,
    input: usize,
    output: usize,
    body: Vec<f32>,
    /// Each with the silence before it.
    ends: Vec<(Vec<f32>, Range<usize>)>,
}

/// The paths of a matrix that can run at the low rate.
pub(crate) struct Splits {
    splits: Vec<Split>,
    /// The channels that they touch. The bodies count among these.
    pub(super) inputs: Vec<usize>,
    pub(super) outputs: Vec<usize>,
}

fn energy(taps: impl Iterator<Item = f32>) -> f64 {
    taps.map(|tap| f64::from(tap).powi(2)).sum()
}

/// A quick test that spares most other paths the full one: the second difference of bass is tiny.
fn is_smooth(sounding: &Sounding) -> bool {
    let taps = &sounding.path.taps[sounding.span.clone()];
    let sample = || taps.windows(3).step_by(7);
    taps.len() >= LEAST_TAPS
        && energy(sample().map(|t| t[0] - 2.0 * t[1] + t[2])) < 1e-3 * energy(sample().map(|t| t[1]))
}

impl Splits {
    /// `paths` are ordered by output.
    pub fn of(paths: &[Sounding], kernel: Kernel) -> Self {
        let (mut splits, mut splitter, mut first) = (Vec::new(), None, 0);
        for feeds in paths.chunk_by(|a, b| a.path.output == b.path.output) {
            let smooth: Vec<usize> = (0..feeds.len()).filter(|&feed| is_smooth(&feeds[feed])).collect();
            let gains = feeds
                .iter()
                .filter(|_| !smooth.is_empty())
                .map(|s| energy(s.path.taps.iter().copied()).sqrt());
            let gains: Vec<f64> = gains.collect();
            // Faint paths share the error that the output's loudest may have.
            let share = gains.iter().copied().fold(0.0, f64::max) / smooth.len().max(1) as f64;
            for &feed in &smooth {
                let splitter = splitter.get_or_insert_with(|| Splitter::new(kernel));
                splits.extend(splitter.split(first + feed, &feeds[feed], TOLERANCE * gains[feed].max(share)));
            }
            first += feeds.len();
        }
        let inputs = distinct(splits.iter().map(|split| split.input));
        Self { inputs, outputs: distinct(splits.iter().map(|split| split.output)), splits }
    }

    pub fn count(&self) -> usize {
        self.splits.len()
    }

    /// What is left of `paths` for the full rate, ordered by output.
    pub fn full_rate<'a>(&'a self, paths: &[Sounding<'a>]) -> Vec<Sounding<'a>> {
        let (mut rest, mut splits) = (Vec::new(), self.splits.iter().peekable());
        for (index, whole) in paths.iter().enumerate() {
            match splits.next_if(|split| split.index == index) {
                Some(split) => {
                    rest.extend(split.ends.iter().map(|(taps, span)| Sounding {
                        path: Path { taps, ..whole.path },
                        span: span.clone(),
                    }));
                }
                None => rest.push(whole.clone()),
            }
        }
        rest
    }

    pub(super) fn bodies<'a>(&'a self) -> Vec<Sounding<'a>> {
        let place = |channels: &[usize], channel: usize| channels.partition_point(|&other| other < channel);
        let body = |split: &'a Split| Sounding {
            path: Path {
                input: place(&self.inputs, split.input),
                output: place(&self.outputs, split.output),
                taps: &split.body,
            },
            span: split.body.iter().position(|&tap| tap != 0.0).unwrap_or(0)..split.body.len(),
        };
        self.splits.iter().map(body).collect()
    }

    pub fn plan(&self, block_frames: usize) -> LowRatePlan {
        let plan = Plan::choose(&self.bodies(), block_frames / FACTOR);
        let frame_ns =
            plan.frame_ns / FACTOR as f64 + RESAMPLE_NS * (self.inputs.len() + self.outputs.len()) as f64;
        LowRatePlan { paths: self.count(), factor: FACTOR, plan, frame_ns }
    }
}

struct Splitter {
    kernel: Kernel,
    spline: Vec<f64>,
    /// Down and up again.
    round_trip: Vec<f64>,
    undroop: Vec<f64>,
    planner: ComplexPlanner,
}

/// Weights that rise smoothly to just under 1, in `samples - 1` steps.
fn fade(samples: usize) -> Vec<f64> {
    let steps = spline::power(&[0.5, 0.5], samples - 1);
    (1..samples).map(|count| steps[..count].iter().sum()).collect()
}

impl Splitter {
    fn new(kernel: Kernel) -> Self {
        Self {
            kernel,
            spline: spline::taps(1),
            round_trip: spline::taps(2),
            undroop: spline::undroop(3, REACH),
            planner: ComplexPlanner::default(),
        }
    }

    fn split(&mut self, index: usize, sounding: &Sounding, tolerance: f64) -> Option<Split> {
        let (whole, span) = (self.body(sounding), &sounding.span);
        // A path that stops dead has a body that is faded out before that end.
        for stop in [None, Some((span.end - 2 * LENGTH) / FACTOR - REACH)] {
            for (wait, samples) in FADES {
                let (first, mut body) =
                    (span.start / FACTOR + wait, whole[..stop.unwrap_or(whole.len())].to_vec());
                body[..first].fill(0.0);
                body[first..].iter_mut().zip(fade(samples)).for_each(|(tap, weight)| *tap *= weight);
                if stop.is_some() {
                    body.iter_mut().rev().zip(fade(FADE_OUT)).for_each(|(tap, weight)| *tap *= weight);
                }
                if self.aliasing(&body, tolerance) > 0.5 {
                    continue;
                }
                let mut rest = self.rest(sounding, &body);
                let head = 0..(first + samples - 2) * FACTOR + self.round_trip.len();
                let foot = stop.map_or(rest.len(), |stop| (stop - FADE_OUT) * FACTOR)..rest.len();
                let ends = [head, foot]
                    .into_iter()
                    .filter_map(|within| take_end(&mut rest, within, tolerance))
                    .collect();
                if self.peak_gain(&rest, tolerance, |_| 1.0) <= 1.0 {
                    let (Path { input, output, .. }, body) =
                        (sounding.path, body.iter().map(|&tap| tap as f32).collect());
                    return Some(Split { index, input, output, body, ends });
                }
            }
        }
        None
    }

    /// The taps at the low rate whose round trip is the path, in the bass.
    fn body(&self, sounding: &Sounding) -> Vec<f64> {
        // Tap `n` is centred on frame `n * FACTOR + LENGTH - 1`.
        let (count, lead) = (sounding.span.end / FACTOR + 1, REACH * FACTOR - LENGTH / 2);
        let mut padded = vec![0.0; lead];
        padded.extend(sounding.path.taps[..sounding.span.end].iter().map(|&tap| f64::from(tap)));
        padded.resize((count + 2 * REACH) * FACTOR + LENGTH, 0.0);
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let samples: Vec<f64> =
            padded.windows(LENGTH).step_by(FACTOR).map(|frames| dot(frames, &self.spline)).collect();
        samples
            .windows(self.undroop.len())
            .take(count)
            .map(|near| FACTOR as f64 * dot(near, &self.undroop))
            .collect()
    }

    /// The path less its body's round trip.
    fn rest(&self, sounding: &Sounding, body: &[f64]) -> Vec<f64> {
        let mut rest: Vec<f64> =
            sounding.path.taps[..sounding.span.end].iter().map(|&tap| tap.into()).collect();
        rest.resize(rest.len().max(body.len() * FACTOR + self.round_trip.len()), 0.0);
        self.kernel.run(
            #[inline(always)]
            || {
                for (sample, gain) in body.iter().enumerate() {
                    rest[sample * FACTOR..]
                        .iter_mut()
                        .zip(&self.round_trip)
                        .for_each(|(rest, tap)| *rest -= gain * tap);
                }
            },
        );
        rest
    }

    /// The most that a tone gains by going down as one frequency and coming up as its mirror image, over `unit`.
    fn aliasing(&mut self, body: &[f64], unit: f64) -> f64 {
        const STEPS: usize = 64;
        // It only grows towards half the low rate, so each step's upper edge bounds it.
        let edges: [f64; STEPS + 1] = std::array::from_fn(|step| {
            let share = 0.5 * (step + 1).min(STEPS) as f64 / STEPS as f64;
            spline::gain(share) * spline::gain(1.0 - share)
        });
        self.peak_gain(body, unit, |share| edges[(2.0 * share * STEPS as f64) as usize])
    }

    /// The largest gain over `unit`, with a weight for each share of the rate.
    fn peak_gain(&mut self, taps: &[f64], unit: f64, weight: impl Fn(f64) -> f64) -> f64 {
        let mut bins: Vec<Complex32> = taps.iter().map(|tap| ((tap / unit) as f32).into()).collect();
        let size = bins.len().next_power_of_two();
        bins.resize(size, Complex32::ZERO);
        self.planner.plan(size, FftDirection::Forward).process(&mut bins);
        let power = |bin: usize| f64::from(bins[bin].norm_sqr()) * weight(bin as f64 / size as f64).powi(2);
        (0..=size / 2).map(power).fold(0.0, f64::max).sqrt()
    }
}

/// Moves the taps `within` out of `rest`, but for those at either side that hardly count.
fn take_end(rest: &mut [f64], within: Range<usize>, tolerance: f64) -> Option<(Vec<f32>, Range<usize>)> {
    let counts = |sum: &mut f64, at: usize| {
        *sum += rest[at].abs();
        Some((*sum > 0.2 * tolerance).then_some(at))
    };
    let start = within.clone().scan(0.0, counts).flatten().next()?;
    let end = within.rev().scan(0.0, counts).flatten().next()?.max(start) + 1;
    let mut taps = vec![0.0; end];
    (start..end).for_each(|at| taps[at] = std::mem::take(&mut rest[at]) as f32);
    Some((taps, start..end))
}
