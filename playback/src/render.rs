//! Plays one set with no clock and no controls, as for a file.

use evenfield_convolver::{Convolver, Filter, Options, Path};

use crate::bus::{Bus, has_channel};
use crate::engine::has_sound;
use crate::placement::Placement;
use crate::refusal::Refusal;
use crate::routes::Routes;
use crate::set::Set;

/// Its first channel is the set's first output. The input's channels beyond the set pass as they are.
pub struct Renderer {
    convolver: Convolver,
    block_frames: usize,
    channels: usize,
    covered: u64,
    unheard: u64,
    lost_inputs: u64,
    passed_inputs: u64,
}

impl Renderer {
    /// A renderer for audio with so many channels, which is convolved in calls of `block_frames`.
    pub fn new(set: &Set, input_channels: usize, block_frames: usize) -> Result<Self, Refusal> {
        let preset = &set.preset;
        let block_frames = block_frames.max(1);
        let outputs = input_channels.max(preset.outputs.len());
        let bus = Bus { inputs: input_channels, outputs, rate: preset.rate, block_frames, dead: 0 };
        let routes = Routes::new(set, Placement::at_first_channel(set, bus)?);
        let paths: Vec<Path> = (routes.corrected.iter())
            .map(|path| Path { input: path.input, output: path.output, taps: &path.taps })
            .collect();
        let filter =
            Filter::new(preset.inputs.len(), preset.outputs.len(), &paths, Options::for_block(block_frames));
        Ok(Self {
            convolver: Convolver::new(filter.map_err(Refusal::unusable)?),
            block_frames,
            channels: if input_channels > preset.width() { input_channels } else { preset.outputs.len() },
            covered: routes.placement.covered,
            unheard: routes.unheard_inputs(input_channels),
            lost_inputs: 0,
            passed_inputs: 0,
        })
    }

    /// The channels that it gives.
    pub fn channels(&self) -> usize {
        self.channels
    }

    /// A bit for each input that has had sound, and that no output plays.
    pub fn lost_inputs(&self) -> u64 {
        self.lost_inputs
    }

    /// A bit for each input that has had sound, and has passed uncorrected.
    pub fn passed_inputs(&self) -> u64 {
        self.passed_inputs
    }

    /// Plays the first `frames` of each channel.
    pub fn play(&mut self, input: &[Vec<f32>], frames: usize) -> Result<Vec<Vec<f32>>, Refusal> {
        let mut output = vec![vec![0.0; frames]; self.channels];
        for (channel, samples) in input.iter().enumerate() {
            let samples = &samples[..frames];
            if !has_channel(self.covered, channel) {
                output[channel].copy_from_slice(samples);
                self.passed_inputs |= u64::from(has_sound(samples)) << channel;
            } else if has_channel(self.unheard, channel) {
                self.lost_inputs |= u64::from(has_sound(samples)) << channel;
            }
        }
        let inputs = self.convolver.filter().inputs();
        let outputs = self.convolver.filter().outputs();
        for start in (0..frames).step_by(self.block_frames) {
            let block = start..(start + self.block_frames).min(frames);
            let from: Vec<&[f32]> = input[..inputs].iter().map(|channel| &channel[block.clone()]).collect();
            let mut into: Vec<&mut [f32]> =
                output[..outputs].iter_mut().map(|channel| &mut channel[block.clone()]).collect();
            self.convolver.process(&from, &mut into).map_err(Refusal::unusable)?;
        }
        Ok(output)
    }
}
