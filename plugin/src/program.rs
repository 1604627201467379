//! A preset laid out on a bus, with every way of listening to it as outputs of one matrix.
//!
//! The engine then crossfades all of them when the preset changes, and all are always warm. Those
//! other than the correction are mostly single taps, which cost next to nothing.

use evenfield_convolver::{Filter, Options, Path};
use evenfield_preset::{Bypass, Preset};

#[derive(Clone, Copy, PartialEq)]
pub struct Bus {
    pub channels: usize,
    pub rate: u32,
    pub block_frames: usize,
}

/// The matrix has one output for each of these and each channel, indexed `[mix][channel]`.
#[derive(Clone, Copy)]
pub enum Mix {
    Corrected,
    /// Uncorrected, but as loud and as late.
    Compared,
    /// What the preset says is safe for the speakers, as late as the reported latency.
    Bypassed,
    /// The input, as late as the reported latency.
    Bounced,
}

impl Mix {
    pub const COUNT: usize = 4;

    pub fn output(self, channel: usize, channels: usize) -> usize {
        self as usize * channels + channel
    }
}

pub struct Program {
    pub filter: Box<Filter>,
    pub latency_frames: u32,
}

impl Program {
    /// With no preset, every mix is the input.
    pub fn new(preset: Option<&Preset>, bus: Bus, report_delay: bool) -> Result<Self, String> {
        let (channels, width) = (bus.channels, preset.map_or(0, Preset::width));
        if width > channels {
            return Err(format!(
                "the preset needs {width} channels and this bus has {channels}; widen the bus or choose another preset"
            ));
        }
        let latency_frames = preset.filter(|_| report_delay).map_or(0, |preset| preset.delay_frames);
        let single = |delay_frames: usize, gain: f32| [vec![0.0; delay_frames], vec![gain]].concat();
        let through = single(latency_frames, 1.0);
        let matched = preset.map_or(Vec::new(), |preset| {
            single(preset.delay_frames, 10_f32.powf(preset.match_gain_db as f32 / 20.0))
        });
        let mut paths = Vec::new();
        let mut add = |mix: Mix, input: usize, channel: usize, taps| {
            paths.push(Path { input, output: mix.output(channel, channels), taps })
        };
        for channel in 0..channels {
            let mixes = [Mix::Bounced, Mix::Corrected, Mix::Compared, Mix::Bypassed];
            mixes
                .into_iter()
                .take(if channel < width { 1 } else { Mix::COUNT })
                .for_each(|mix| add(mix, channel, channel, &through[..]));
        }
        if let Some(preset) = preset {
            preset.paths.iter().for_each(|path| add(Mix::Corrected, path.input, path.output, &path.taps));
            for (mix, taps) in [(Mix::Compared, &matched), (Mix::Bypassed, &through)] {
                match preset.bypass {
                    Bypass::Pass => (0..width).for_each(|channel| add(mix, channel, channel, taps)),
                    Bypass::Mains => {
                        preset.mains.iter().enumerate().for_each(|(input, &main)| add(mix, input, main, taps))
                    }
                    // Running the crossover again costs time, but no switch can then ever drop it.
                    _ => preset.paths.iter().for_each(|path| add(mix, path.input, path.output, &path.taps)),
                }
            }
        }
        let filter =
            Filter::new(channels, Mix::COUNT * channels, &paths, Options::for_block(bus.block_frames))
                .map_err(|error| error.to_string())?;
        Ok(Self { filter: Box::new(filter), latency_frames: latency_frames as u32 })
    }
}
