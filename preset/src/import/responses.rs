//! Impulse responses as filters: a channel each, true stereo, or a packed matrix.

use std::path::Path;

use super::options::{Imported, Options};
use super::sources::packed_paths;
use crate::audio::{Audio, Reader};
use crate::recognise::{Format, Recognised};
use crate::response::{Hints, Response};
use crate::{Error, FilterPath, Fix, Preset, PresetFile, Result, limits};

fn imported(preset: Preset, understood_as: &'static str) -> Imported {
    Imported { preset, understood_as, notes: Vec::new() }
}

pub(super) fn import(files: &[Recognised], mut options: Options) -> Result<Imported> {
    let first = files[0].path();
    if let [only] = files
        && only.format() == Format::Audio
    {
        let reader = Reader::open(first)?;
        if reader.is_preset() {
            return Ok(imported(Preset::read(first)?, "an Evenfield preset"));
        }
        let tagged = reader.chunks.keywords.as_ref().and_then(|keywords| keywords.parse::<i64>().ok());
        let inputs = options.packed_inputs.or(tagged.and_then(|inputs| inputs.try_into().ok()));
        if let Some(inputs) = inputs.filter(|_| !options.diagonal) {
            return Ok(imported(unpack(first, reader, inputs)?, "a packed matrix"));
        }
        options.diagonal |= tagged == Some(-1);
    }
    refuse_packing(first, options)?;
    let (audio, widths) = read_channels(files, options.hints)?;
    let true_stereo = !options.diagonal && matches!(widths[..], [4] | [2, 2]);
    let (bus, understood_as) = match audio.channels.len() {
        _ if true_stereo => (2, "true stereo (L to L, L to R, R to L, R to R)"),
        1 if !options.diagonal => (2, "one filter for both channels"),
        channels => (channels, "one filter a channel"),
    };
    Ok(imported(PresetFile::Plain(first.into(), audio).for_bus(bus)?, understood_as))
}

/// Fails if the caller takes files for a packed matrix that cannot be one.
pub(super) fn refuse_packing(first: &Path, options: Options) -> Result<()> {
    if options.packed_inputs.is_none() {
        return Ok(());
    }
    let fixes = [Fix::Manual("name only that"), Fix::OmitInputs];
    Err(Error::fixable(first, "a packed matrix is one audio file", fixes))
}

/// The error for a file whose rate is not that of the files before it.
pub(super) fn other_rate(file: &Path, rate: u32, earlier_rate: u32) -> Error {
    let problem = format!(
        "it is at {rate} Hz and the files before it at {earlier_rate} Hz; export them all at one rate"
    );
    Error::invalid(file, problem)
}

/// The channels of all files in order, and how many each file has.
pub(super) fn read_channels(files: &[Recognised], hints: Hints) -> Result<(Audio, Vec<usize>)> {
    let mut all = Audio { rate: 0, channels: Vec::new() };
    let mut widths = Vec::new();
    for file in files {
        let path = file.path();
        let fits = |channels: usize, frames: usize| {
            limits::INPUTS.check(path, all.channels.len() + channels)?;
            limits::check_taps(path, all.channels.len() + channels, frames.max(all.frames()))
        };
        let audio = Response::of(file, hints, fits)?.audio;
        if !widths.is_empty() && audio.rate != all.rate {
            return Err(other_rate(path, audio.rate, all.rate));
        }
        all.rate = audio.rate;
        widths.push(audio.channels.len());
        all.channels.extend(audio.channels);
    }
    Ok((all, widths))
}

fn unpack(file: &Path, reader: Reader, inputs: usize) -> Result<Preset> {
    limits::INPUTS.check(file, inputs)?;
    limits::OUTPUTS.check(file, reader.channels)?;
    limits::check_taps(file, inputs * reader.channels, reader.frames.unwrap_or(0) / inputs.max(1))?;
    let audio = reader.read_all()?;
    let sounding = packed_paths(&audio, inputs).ok_or_else(|| {
        let found = format!("its {} frames do not divide among {inputs} inputs", audio.frames());
        Error::fixable(file, found, [Fix::StateInputs])
    })?;
    let sounding = sounding.filter(|path| path.taps.iter().any(|&tap| tap != 0.0));
    let paths = sounding
        .map(|path| FilterPath { input: path.input, output: path.output, taps: path.taps.to_vec() })
        .collect();
    Preset::new(
        file,
        audio.rate,
        Preset::channel_names(inputs),
        Preset::channel_names(audio.channels.len()),
        paths,
    )
}
