//! A preset laid out on a bus, with every way of listening to it as outputs of one matrix.
//!
//! The engine then crossfades all of them when the preset changes, and all are always warm. Those
//! other than the correction are mostly single taps, which cost next to nothing.

use crossbeam::queue::ArrayQueue;
use evenfield_convolver::{Filter, Options, Path};
use evenfield_preset::home::plugin_for;
use evenfield_preset::{Bypass, Loudness, Preset};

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
    /// The channels that the preset covers.
    pub width: usize,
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
    /// How loud each mix is on a channel.
    pub fn levels(&self, channel: usize) -> Mixes<f32> {
        if channel < self.width { self.levels } else { PASSING }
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

impl Program {
    /// With no preset, every channel passes.
    pub fn new(preset: Option<&Preset>, bus: Bus, report_delay: bool) -> Result<Self, String> {
        preset.map_or(Ok(()), |preset| bus.check(preset))?;
        let width = preset.map_or(0, Preset::width);
        let latency_frames = preset.filter(|_| report_delay).map_or(0, |preset| preset.delay_frames);
        let single = |delay_frames: usize, gain: f32| [vec![0.0; delay_frames], vec![gain]].concat();
        let through = single(latency_frames, 1.0);
        let loudness = preset.map(Preset::loudness).unwrap_or_default();
        let match_gain =
            preset.map_or(1.0, |preset| 10_f32.powf(loudness.trusted_match_db(preset) as f32 / 20.0));
        let matched = single(preset.map_or(0, |preset| preset.delay_frames), match_gain);
        let mut paths = Vec::new();
        let mut add = |mix: Mix, input: usize, channel: usize, taps| {
            paths.push(Path { input, output: mix.output(channel, bus.outputs), taps });
        };
        for channel in 0..bus.inputs {
            add(Mix::Bounced, channel, channel, &through[..]);
            if channel >= width {
                add(Mix::Passed, channel, channel, &through[..]);
                add(Mix::Bypassed, channel, channel, &through[..]);
            }
        }
        if let Some(preset) = preset {
            for path in &preset.paths {
                add(Mix::Corrected, path.input, path.output, &path.taps);
            }
            for (mix, taps) in [(Mix::Compared, &matched), (Mix::Bypassed, &through)] {
                match preset.bypass {
                    Bypass::Pass => {
                        for channel in 0..width.min(bus.inputs) {
                            add(mix, channel, channel, taps);
                        }
                    }
                    Bypass::Mains => {
                        for (input, _) in preset.played_inputs() {
                            add(mix, input, preset.mains[input], taps);
                        }
                    }
                    // Running the crossover again costs time, but no switch can then ever drop it.
                    _ => {
                        for path in &preset.paths {
                            add(mix, path.input, path.output, &path.taps);
                        }
                    }
                }
            }
        }
        let filter =
            Filter::new(bus.inputs, Mix::COUNT * bus.outputs, &paths, Options::for_block(bus.block_frames))
                .map_err(|error| error.to_string())?;
        let may_pass = preset.is_none_or(|preset| preset.bypass == Bypass::Pass);
        let corrected = 10_f32.powf(loudness.db() / 20.0);
        let levels = if preset.is_some_and(|preset| preset.bypass == Bypass::Filter) {
            Mixes { corrected, compared: corrected, passed: 0.0, bypassed: corrected }
        } else {
            Mixes { corrected, compared: match_gain, passed: 0.0, bypassed: 1.0 }
        };
        let facts = Facts {
            levels,
            latency_frames: latency_frames as u32,
            width,
            preset_db: preset.map(loudness_db),
            loudness,
            fed: preset.map_or(0, fed_outputs),
            fallback_gain: if may_pass { match_gain.min(1.0) } else { 0.0 },
        };
        Ok(Self { filter: Box::new(filter), facts })
    }
}

/// Carries programs to the audio thread, and spent filters back to be freed.
pub struct Conveyor {
    /// Only the newest program waits here.
    pub incoming: ArrayQueue<Program>,
    pub retired: ArrayQueue<Box<Filter>>,
}

impl Default for Conveyor {
    fn default() -> Self {
        Self { incoming: ArrayQueue::new(1), retired: ArrayQueue::new(4) }
    }
}

impl Conveyor {
    pub fn free_retired(&self) {
        while self.retired.pop().is_some() {}
    }
}
