//! Runs audio through a preset with the plugin's engine.

use std::path::Path;

use evenfield_convolver::Convolver;
use evenfield_preset::audio::{Audio, Reader, WavWriter};
use evenfield_preset::{Preset, PresetFile};
use serde::Serialize;

use crate::{Error, Progress, Result};

/// What was written.
#[derive(Debug, Clone, Copy, Serialize)]
#[non_exhaustive]
pub struct Rendered {
    /// The sample rate, which is the input's.
    pub rate: u32,
    /// The preset's outputs, and any further channels of the input, which pass through.
    pub channels: usize,
    /// The input's length and the filters' tail.
    pub frames: usize,
    /// The largest magnitude of any sample.
    pub peak: f32,
}

struct Player {
    convolver: Convolver,
    block: usize,
    channels: usize,
}

impl Player {
    fn new(preset: &Preset, input_channels: usize, block: usize) -> Result<Self> {
        let filter = preset.prepare(block).map_err(|error| Error::Failed(error.to_string()))?;
        let channels = if input_channels > preset.width() { input_channels } else { preset.outputs.len() };
        Ok(Self { convolver: Convolver::new(filter), block: block.max(1), channels })
    }

    fn play(&mut self, input: &[Vec<f32>], frames: usize) -> Result<Vec<Vec<f32>>> {
        let inputs = self.convolver.filter().inputs();
        let outputs = self.convolver.filter().outputs();
        let through = |channel: usize| {
            if channel < inputs.max(outputs) { vec![0.0; frames] } else { input[channel][..frames].to_vec() }
        };
        let mut output: Vec<Vec<f32>> = (0..self.channels).map(through).collect();
        for start in (0..frames).step_by(self.block) {
            let block = start..(start + self.block).min(frames);
            let from: Vec<&[f32]> = input[..inputs].iter().map(|channel| &channel[block.clone()]).collect();
            let mut into: Vec<&mut [f32]> =
                output[..outputs].iter_mut().map(|channel| &mut channel[block.clone()]).collect();
            self.convolver.process(&from, &mut into).map_err(|error| Error::Failed(error.to_string()))?;
        }
        Ok(output)
    }
}

/// Renders audio in memory, which must have the preset's rate and one channel for each input.
pub fn render_audio(preset: &Preset, input: &Audio) -> Result<Audio> {
    if input.rate != preset.rate || input.channels.len() != preset.inputs.len() {
        return Err(Error::Usage(format!(
            "the preset takes {} channels at {} Hz",
            preset.inputs.len(),
            preset.rate
        )));
    }
    let frames = input.frames() + preset.taps() - 1;
    let mut padded = input.channels.clone();
    for channel in &mut padded {
        channel.resize(frames, 0.0);
    }
    Ok(Audio { rate: input.rate, channels: Player::new(preset, padded.len(), 4096)?.play(&padded, frames)? })
}

/// Renders a file in calls of `block` frames, a piece at a time. `name` names the filters in errors.
pub fn render_file(
    filters: PresetFile,
    name: &Path,
    input: &Path,
    out: &Path,
    block: usize,
    progress: &dyn Progress,
) -> Result<Rendered> {
    let mut reader = Reader::open(input)?;
    evenfield_preset::limits::check_rate(input, reader.rate)?;
    evenfield_preset::limits::INPUTS.check(input, reader.channels)?;
    let preset = filters.for_bus(reader.channels)?.at_rate(name, reader.rate)?;
    if reader.channels < preset.inputs.len() {
        let problem = format!(
            "it has {} channel(s), but {} has {} inputs; give it a file with that many",
            reader.channels,
            name.display(),
            preset.inputs.len()
        );
        return Err(Error::in_file(input, problem));
    }
    let mut player = Player::new(&preset, reader.channels, block)?;
    let mut writer = WavWriter::with_comment(out, reader.rate, player.channels, crate::room::RENDER_COMMENT)?;
    let mut done = Rendered { rate: reader.rate, channels: player.channels, frames: 0, peak: 0.0 };
    let piece = 16_384_usize.next_multiple_of(player.block);
    progress.begin("Rendering", reader.frames.unwrap_or(0) / piece);
    let mut waiting = vec![Vec::new(); reader.channels];
    let mut ended = false;
    while !ended || !waiting[0].is_empty() {
        while !ended && waiting[0].len() < piece {
            ended = reader.read_into(&mut waiting)? == 0;
            if ended && done.frames + waiting[0].len() == 0 {
                return Err(Error::in_file(input, "it holds no samples; export it again"));
            }
            let tail = if ended { preset.taps() - 1 } else { 0 };
            for channel in &mut waiting {
                channel.resize(channel.len() + tail, 0.0);
            }
        }
        let frames = piece.min(waiting[0].len());
        let output = Audio { rate: reader.rate, channels: player.play(&waiting, frames)? };
        for channel in &mut waiting {
            channel.drain(..frames);
        }
        done.frames += frames;
        done.peak = done.peak.max(output.peak());
        writer.write(&output.channels)?;
        progress.step();
        if progress.is_cancelled() {
            return Err(Error::Cancelled);
        }
    }
    writer.finish()?;
    Ok(done)
}
