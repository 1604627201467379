//! A preset laid out on a bus, with every way of listening to it as outputs of one matrix.
//!
//! The engine then crossfades all of them when the preset changes, and all are always warm. Those
//! other than the correction are mostly single taps, which cost next to nothing.

use crossbeam::queue::ArrayQueue;
use evenfield_convolver::{Filter, Options, Path};
use evenfield_preset::home::plugin_for;
use evenfield_preset::{Bypass, Loudness, Preset, limits, monitors};

use crate::placement::{Placement, first_channels};

pub const MAX_CHANNELS: usize = evenfield_preset::limits::OUTPUTS.max;
/// The outputs of `Evenfield Multi-Out`, on all its buses.
pub const MULTI_OUT_CHANNELS: usize = 16;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bus {
    pub inputs: usize,
    /// No fewer than the inputs.
    pub outputs: usize,
    pub rate: u32,
    pub block_frames: usize,
    /// A bit for each output that leads nowhere, since the host's bus is narrower than it agreed to.
    pub dead: u64,
}

/// A bit for each output that a preset plays on.
fn fed_outputs(preset: &Preset) -> u64 {
    preset.paths.iter().fold(0, |bits, path| bits | 1 << path.output)
}

impl Bus {
    /// The channels that the main bus really has.
    pub fn width(self) -> usize {
        self.inputs.min(self.dead.trailing_zeros() as usize).max(1)
    }

    /// Why a preset does not fit, and which plugin it would fit in.
    pub fn check(self, preset: &Preset) -> Result<(), String> {
        let inputs = preset.inputs.len();
        let width = preset.width();
        let lost = fed_outputs(preset) & self.dead;
        let is_within = inputs <= self.inputs && width <= self.outputs;
        if is_within && lost == 0 {
            return Ok(());
        }
        if is_within && lost.trailing_zeros() as usize >= self.inputs {
            let pairs = (0..32).filter(|bus| lost >> (2 * bus) & 0b11 != 0);
            let pairs: Vec<String> = pairs.map(|bus| format!("{}-{}", 2 * bus + 1, 2 * bus + 2)).collect();
            return Err(format!(
                "the preset plays on outputs {}, which the host has not enabled; enable them and send them to their speakers, or use {} on a wider bus",
                pairs.join(", "),
                plugin_for(width).map_or("Evenfield", |plugin| plugin.name)
            ));
        }
        let mut advice = plugin_for(width).map_or("widen the bus".into(), |plugin| format!("use {plugin}"));
        if inputs <= 2 && (3..=MULTI_OUT_CHANNELS).contains(&width) && self.outputs == self.inputs {
            advice += ", or Evenfield Multi-Out where tracks are only stereo";
        }
        let has = if width > self.outputs && self.dead == 0 { self.outputs } else { self.width() };
        Err(format!("the preset needs {width} channels and this bus has {has}; {advice}"))
    }
}

/// The matrix has one output for each of these and each channel, indexed `[mix][channel]`.
#[derive(Clone, Copy)]
pub enum Mix {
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
pub struct Mixes<T> {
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

/// What the audio thread must know of a program besides its filter.
#[derive(Clone, Copy)]
pub struct Facts {
    pub latency_frames: u32,
    /// A bit for each channel that the preset plays on or keeps silent. The others pass.
    covered: u64,
    /// False if it is one of several monitor sets.
    pub is_alone: bool,
    /// Its loudness against Bypass. None with no preset.
    pub preset_db: Option<f32>,
    /// Where in the spectrum that loudness lies.
    pub loudness: Loudness,
    /// A bit for each output that the preset plays on.
    pub fed: u64,
    /// The gain at which the input is safe for the speakers, and no louder than the corrected sound.
    pub fallback_gain: f32,
    /// How loud each mix is against the input, as a gain, on the channels that the preset covers.
    levels: Mixes<f32>,
}

impl Facts {
    pub fn covers(&self, channel: usize) -> bool {
        self.covered >> channel & 1 == 1
    }

    /// How loud each mix is on a channel. One that is silent for another set's sake counts as loud as the preset, so
    /// that a switch goes on from the level that was heard.
    pub fn levels(&self, channel: usize) -> Mixes<f32> {
        if self.covers(channel) { self.levels } else { PASSING }
    }

    /// How loud it plays with every control at rest.
    pub fn plain_level(&self) -> f32 {
        let levels = self.levels(0);
        levels.corrected + levels.passed
    }
}

pub struct Program {
    pub filter: Box<Filter>,
    pub facts: Facts,
}

/// A preset's loudness against what Bypass plays of it.
pub fn loudness_db(preset: &Preset) -> f32 {
    if preset.bypass == Bypass::Filter { 0.0 } else { preset.match_gain_db as f32 }
}

/// Each monitor set's program, or none for an empty one. They travel together, since each silences the others' outputs.
pub type Programs = [Option<Program>; monitors::COUNT];

/// The set that plays when one is `wanted`. An empty one cannot be chosen, so the `last` one goes on, or else the first.
pub fn playing_set(is_filled: [bool; monitors::COUNT], wanted: usize, last: usize) -> usize {
    let mut candidates = [wanted, last].into_iter().chain(0..monitors::COUNT);
    candidates.find(|&set| is_filled.get(set) == Some(&true)).unwrap_or(0)
}

impl Program {
    /// With no preset, every channel passes that the placement does not cover. `latency_frames` is what the host is told.
    pub fn new(
        preset: Option<&Preset>,
        bus: Bus,
        placement: Placement,
        latency_frames: usize,
    ) -> Result<Self, String> {
        let (shift, covered, heard) = match placement {
            Placement::Alone => {
                preset.map_or(Ok(()), |preset| bus.check(preset))?;
                (0, first_channels(preset.map_or(0, Preset::width)), preset)
            }
            Placement::Among { shift, covered } => (shift, covered, preset),
            Placement::OutOfReach { covered } => (0, covered, None),
        };
        let padding = heard.map_or(0, |preset| {
            latency_frames
                .saturating_sub(preset.delay_frames)
                .min(limits::TAPS.max.saturating_sub(preset.taps()))
        });
        let late = |taps: &'_ [f32], frames: usize| [&vec![0.0; frames], taps].concat();
        let own_paths = heard.map_or(&[][..], |preset| &preset.paths);
        let padded: Vec<Vec<f32>> =
            own_paths.iter().filter(|_| padding > 0).map(|path| late(&path.taps, padding)).collect();
        let through = late(&[1.0], latency_frames);
        let loudness = preset.map(Preset::loudness).unwrap_or_default();
        let match_gain =
            preset.map_or(1.0, |preset| 10_f32.powf(loudness.trusted_match_db(preset) as f32 / 20.0));
        let matched = late(&[match_gain], padding + heard.map_or(0, |preset| preset.delay_frames));

        let mut paths = Vec::new();
        for channel in 0..bus.inputs {
            let mixes = if covered >> channel & 1 == 1 {
                &[Mix::Bounced][..]
            } else {
                &[Mix::Bounced, Mix::Passed, Mix::Bypassed]
            };
            let path =
                |mix: &Mix| Path { input: channel, output: mix.output(channel, bus.outputs), taps: &through };
            paths.extend(mixes.iter().map(path));
        }
        let channel_of =
            |output: usize| output.checked_add_signed(shift).filter(|&channel| channel < bus.outputs);
        if let Some(preset) = heard {
            let filters = own_paths.iter().enumerate().map(|(index, path)| {
                (path.input, path.output, padded.get(index).map_or(&path.taps[..], |taps| &taps[..]))
            });
            let mut add = |mix: Mix, (input, output, taps)| {
                paths.extend(channel_of(output).map(|channel| Path {
                    input,
                    output: mix.output(channel, bus.outputs),
                    taps,
                }));
            };
            for filter in filters.clone() {
                add(Mix::Corrected, filter);
            }
            for (mix, taps) in [(Mix::Compared, &matched[..]), (Mix::Bypassed, &through[..])] {
                let routes: Vec<(usize, usize, &[f32])> = match preset.bypass {
                    Bypass::Pass => {
                        // Among other sets, an output between its speakers may be theirs.
                        let is_own = |&channel: &usize| {
                            placement == Placement::Alone || preset.used_outputs().any(|own| own == channel)
                        };
                        (0..preset.width().min(bus.inputs))
                            .filter(is_own)
                            .map(|channel| (channel, channel, taps))
                            .collect()
                    }
                    Bypass::Mains => {
                        preset.played_inputs().map(|(input, _)| (input, preset.mains[input], taps)).collect()
                    }
                    // Running the crossover again costs time, but no switch can then ever drop it.
                    _ => filters.clone().collect(),
                };
                for route in routes {
                    add(mix, route);
                }
            }
        }
        let filter =
            Filter::new(bus.inputs, Mix::COUNT * bus.outputs, &paths, Options::for_block(bus.block_frames))
                .map_err(|error| error.to_string())?;
        let corrected = 10_f32.powf(loudness.db() / 20.0);
        let levels = if preset.is_some_and(|preset| preset.bypass == Bypass::Filter) {
            Mixes { corrected, compared: corrected, passed: 0.0, bypassed: corrected }
        } else {
            Mixes { corrected, compared: match_gain, passed: 0.0, bypassed: 1.0 }
        };
        let is_alone = placement == Placement::Alone;
        let may_pass = is_alone && preset.is_none_or(|preset| preset.bypass == Bypass::Pass);
        let facts = Facts {
            levels,
            latency_frames: latency_frames as u32,
            covered,
            is_alone,
            preset_db: preset.map(loudness_db),
            loudness,
            fed: own_paths
                .iter()
                .filter_map(|path| channel_of(path.output))
                .fold(0, |bits, channel| bits | 1 << channel),
            fallback_gain: if may_pass { match_gain.min(1.0) } else { 0.0 },
        };
        Ok(Self { filter: Box::new(filter), facts })
    }
}

/// Carries programs to the audio thread, and spent filters back to be freed.
pub struct Conveyor {
    /// Only the newest programs wait here.
    pub incoming: ArrayQueue<Programs>,
    pub retired: ArrayQueue<Box<Filter>>,
}

impl Default for Conveyor {
    fn default() -> Self {
        Self { incoming: ArrayQueue::new(1), retired: ArrayQueue::new(3 * monitors::COUNT + 4) }
    }
}

impl Conveyor {
    pub fn free_retired(&self) {
        while self.retired.pop().is_some() {}
    }
}
