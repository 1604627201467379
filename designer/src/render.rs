//! Runs audio through a preset, with its trim. The first channel of the result is the preset's first output.

use std::path::Path;

use evenfield_playback::{Renderer, Set, channels_in};
use evenfield_preset::audio::{Audio, Reader, WavWriter};
use evenfield_preset::monitors::outputs_in_words;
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
    /// The preset's trim, which is in the result.
    pub trim_db: f64,
    /// A bit for each channel of the input that has sound, and that is not in the result.
    #[serde(skip)]
    lost: u64,
    /// A bit for each that has sound and has passed through, and how much louder that leaves it than the others.
    #[serde(skip)]
    passed: (u64, f32),
}

impl Rendered {
    /// What became of the input's channels that the preset does not play, in sentences.
    #[doc(hidden)]
    pub fn warnings(&self) -> Vec<String> {
        let in_words = |bits: u64| outputs_in_words(&channels_in(bits).collect::<Vec<_>>());
        let mut warnings = Vec::new();
        if self.lost != 0 {
            warnings.push(format!(
                "the sound in channel {} of the input is lost, since no speaker of the preset plays it; mix it down first, or use a preset with more inputs",
                in_words(self.lost)
            ));
        }
        if let (passed @ 1.., louder_db) = self.passed {
            let level = if louder_db >= 0.5 {
                format!(", {louder_db:.0} dB louder than the corrected ones")
            } else {
                String::new()
            };
            warnings.push(format!(
                "channel {} of the input is beyond the preset, and has passed uncorrected{level}",
                in_words(passed)
            ));
        }
        warnings
    }
}

fn failed(refusal: evenfield_playback::Refusal) -> Error {
    Error::Failed(refusal.to_string())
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
    let set = Set::new(preset.clone(), Path::new(&preset.name), preset.rate)?;
    let mut renderer = Renderer::new(&set, padded.len(), 4096).map_err(failed)?;
    Ok(Audio { rate: input.rate, channels: renderer.play(&padded, frames).map_err(failed)? })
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
    let set = Set::new(filters.for_bus(reader.channels)?, name, reader.rate)?;
    let preset = &set.preset;
    if reader.channels < preset.inputs.len() {
        let problem = format!(
            "it has {} channel(s), but {} has {} inputs; give it a file with that many",
            reader.channels,
            name.display(),
            preset.inputs.len()
        );
        return Err(Error::in_file(input, problem));
    }
    let mut renderer = Renderer::new(&set, reader.channels, block).map_err(failed)?;
    let channels = renderer.channels();
    let mut writer = WavWriter::with_comment(out, reader.rate, channels, crate::room::RENDER_COMMENT)?;
    let trim_db = set.trim_db;
    let mut done =
        Rendered { rate: reader.rate, channels, frames: 0, peak: 0.0, trim_db, lost: 0, passed: (0, 0.0) };
    let piece = 16_384_usize.next_multiple_of(block.max(1));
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
        let output = Audio { rate: reader.rate, channels: renderer.play(&waiting, frames).map_err(failed)? };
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
    done.lost = renderer.lost_inputs();
    done.passed = (renderer.passed_inputs(), -preset.loudness().db());
    Ok(done)
}
