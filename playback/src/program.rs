//! What one set plays, with every way of listening to it as outputs of one matrix.
//!
//! The convolver then crossfades all of them when the preset changes, and all always have the input's history. Those
//! other than the correction are single taps, which cost next to nothing, or the short filters of a plain crossover.

use std::borrow::Cow;

use evenfield_convolver::{Filter, Options, Path};
use evenfield_preset::monitors::COUNT;
use evenfield_preset::{FilterPath, Loudness, limits};

use crate::bus::{Bus, bits_of, has_channel};
use crate::routes::Routes;

/// The matrix has one output for each of these and each channel, indexed `[mix][channel]`.
#[derive(Clone, Copy)]
pub(crate) enum Mix {
    Corrected,
    /// Uncorrected, but as loud and as late.
    Compared,
    /// The channels that no preset covers. They have no headroom, so they are never boosted.
    Passed,
    /// What the preset says is safe for the speakers, as late as the reported latency.
    Bypassed,
    /// The input, as late as the reported latency.
    Bounced,
}

impl Mix {
    pub const COUNT: usize = 5;

    pub fn output(self, channel: usize, channels: usize) -> usize {
        self as usize * channels + channel
    }
}

/// Something of each mix that can be heard while playing, for one channel.
#[derive(Clone, Copy)]
pub(crate) struct Mixes<T> {
    pub corrected: T,
    pub compared: T,
    pub passed: T,
    pub bypassed: T,
}

impl<T> Mixes<T> {
    pub fn map<U>(self, of: impl Fn(T) -> U) -> Mixes<U> {
        Mixes {
            corrected: of(self.corrected),
            compared: of(self.compared),
            passed: of(self.passed),
            bypassed: of(self.bypassed),
        }
    }
}

/// The levels on a channel that no preset covers.
const PASSING: Mixes<f32> = Mixes { corrected: 0.0, compared: 0.0, passed: 1.0, bypassed: 1.0 };

/// What a program does with its input.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Passing,
    /// The level is that of the set that cannot be heard, if there is one.
    Silent {
        level: Option<f32>,
    },
    /// The only set.
    Alone,
    /// One of several.
    Among,
}

/// What the audio thread must know of a program besides its filter.
#[derive(Clone, Copy)]
pub(crate) struct Facts {
    pub kind: Kind,
    pub latency_frames: u32,
    /// A bit for each channel that the preset plays on or keeps silent. The others pass.
    covered: u64,
    /// A bit for each channel that the preset plays on.
    pub fed: u64,
    /// A bit for each input that no speaker plays.
    pub unheard: u64,
    /// Where in the spectrum the preset's loudness lies.
    pub loudness: Loudness,
    /// The gain at which the input may pass if this program cannot be played.
    pub fallback_gain: f32,
    /// How loud each mix is against the input, as a gain, on the channels that the preset covers.
    levels: Mixes<f32>,
}

impl Facts {
    pub fn covers(&self, channel: usize) -> bool {
        has_channel(self.covered, channel)
    }

    /// How loud each mix is on a channel. One that is silent for another set's sake counts as loud as the preset, so
    /// that a switch goes on from the level that was heard.
    pub fn levels(&self, channel: usize) -> Mixes<f32> {
        if self.covers(channel) { self.levels } else { PASSING }
    }
}

pub(crate) struct Program {
    pub filter: Box<Filter>,
    pub facts: Facts,
}

/// The programs of all monitor sets. They travel together, since each silences the others' outputs.
#[derive(Default)]
pub(crate) struct Programs {
    pub programs: [Option<Program>; COUNT],
    /// Which of them plays when each set is chosen.
    pub of_set: [usize; COUNT],
}

/// The paths of a matrix that is being put together.
struct Matrix<'a> {
    bus: Bus,
    paths: Vec<(usize, usize, Cow<'a, [f32]>)>,
}

fn delayed(taps: &[f32], frames: usize) -> Cow<'_, [f32]> {
    if frames == 0 { taps.into() } else { [&vec![0.0; frames], taps].concat().into() }
}

impl<'a> Matrix<'a> {
    /// With the paths that bounces take, and those on which the input passes.
    fn new(bus: Bus, covered: u64, latency_frames: usize) -> Self {
        let mut paths = Vec::new();
        for channel in 0..bus.inputs {
            let mixes = [Mix::Bounced, Mix::Passed, Mix::Bypassed];
            let count = if has_channel(covered, channel) { 1 } else { mixes.len() };
            for mix in &mixes[..count] {
                paths.push((channel, mix.output(channel, bus.outputs), delayed(&[1.0], latency_frames)));
            }
        }
        Self { bus, paths }
    }

    fn add(&mut self, mix: Mix, paths: &'a [FilterPath], delay_frames: usize) {
        let Bus { inputs, outputs, .. } = self.bus;
        for path in paths.iter().filter(|path| path.input < inputs && path.output < outputs) {
            self.paths.push((
                path.input,
                mix.output(path.output, outputs),
                delayed(&path.taps, delay_frames),
            ));
        }
    }

    fn into_program(self, facts: Facts) -> Result<Program, evenfield_convolver::Error> {
        let paths: Vec<Path> = self
            .paths
            .iter()
            .map(|(input, output, taps)| Path { input: *input, output: *output, taps })
            .collect();
        let options = Options::for_block(self.bus.block_frames);
        let filter = Filter::new(self.bus.inputs, Mix::COUNT * self.bus.outputs, &paths, options)?;
        Ok(Program { filter: Box::new(filter), facts })
    }
}

impl Program {
    /// One that is [`Kind::Passing`] or [`Kind::Silent`]. `latency_frames` is what the route reports.
    pub fn without_set(
        kind: Kind,
        bus: Bus,
        latency_frames: usize,
    ) -> Result<Self, evenfield_convolver::Error> {
        let is_passing = kind == Kind::Passing;
        let facts = Facts {
            kind,
            latency_frames: latency_frames as u32,
            covered: if is_passing { 0 } else { u64::MAX },
            fed: 0,
            unheard: 0,
            loudness: Loudness::default(),
            fallback_gain: is_passing.into(),
            levels: PASSING,
        };
        Matrix::new(bus, facts.covered, latency_frames).into_program(facts)
    }

    /// The set is made as late as `latency_frames`, if it is not so by itself.
    pub fn new(routes: &Routes, bus: Bus, latency_frames: usize) -> Result<Self, evenfield_convolver::Error> {
        let taps = routes.corrected.iter().map(|path| path.taps.len()).max().unwrap_or(0);
        let padding =
            latency_frames.saturating_sub(routes.delay_frames).min(limits::TAPS.max.saturating_sub(taps));
        let corrected = 10_f32.powf(routes.loudness.db() / 20.0);
        let mut levels = Mixes { corrected, compared: corrected, passed: 0.0, bypassed: corrected };
        let mut matrix = Matrix::new(bus, routes.placement.covered, latency_frames);
        matrix.add(Mix::Corrected, &routes.corrected, padding);
        if let Some(uncorrected) = &routes.uncorrected {
            matrix.add(Mix::Compared, &uncorrected.compared, padding);
            matrix.add(Mix::Bypassed, &uncorrected.bypassed, latency_frames);
            levels.compared = uncorrected.compared_level;
            levels.bypassed = uncorrected.bypassed_level;
        } else {
            // Running the crossover again costs time, but no switch can then ever drop it.
            matrix.add(Mix::Compared, &routes.corrected, padding);
            matrix.add(Mix::Bypassed, &routes.corrected, padding);
        }
        matrix.into_program(Facts {
            kind: if routes.placement.is_alone { Kind::Alone } else { Kind::Among },
            latency_frames: latency_frames as u32,
            covered: routes.placement.covered,
            fed: bits_of(routes.corrected.iter().map(|path| path.output)),
            unheard: routes.unheard_inputs(bus.inputs),
            loudness: routes.loudness,
            fallback_gain: routes.fallback_gain,
            levels,
        })
    }
}
