//! Puts equalisers on their channels: those that they name, or else one after another.

use std::path::Path;

use super::equaliser::{Equaliser, USUAL_RATE};
use super::network::Signal;
use super::options::{Imported, Options};
use super::responses::{other_rate, read_channels, refuse_packing};
use super::{autoeq, biquads, parametric, peace, soundid};
use crate::recognise::{Format, Recognised};
use crate::response::Hints;
use crate::{Error, Preset, Result, limits};

/// Reads a file whose filters belong to one rate, and gives None for any other. Impulse responses may stand among
/// equalisers, a channel each.
fn read_at_own_rate(file: &Recognised, hints: Hints) -> Result<Option<Vec<Equaliser>>> {
    if file.format() == Format::Biquads {
        let (signal, rate) = biquads::read(file.path(), file.text(), hints.rate)?;
        return Ok(Some(vec![Equaliser::of_all(signal, rate)]));
    }
    if file.format().is_equaliser() {
        return Ok(None);
    }
    let (audio, _) = read_channels(std::slice::from_ref(file), hints)?;
    let of_taps = |taps: &Vec<f32>| {
        let mut signal = Signal::of_input(0);
        signal.convolve(file.path(), taps, audio.rate).map(|()| Equaliser::of_all(signal, audio.rate))
    };
    audio.channels.iter().map(of_taps).collect::<Result<_>>().map(Some)
}

fn read_at(file: &Recognised, rate: u32) -> Result<Equaliser> {
    match file.format() {
        Format::Peace => peace::read(file.path(), file.text(), rate),
        Format::SoundId => soundid::read(file.path(), file.text(), rate),
        Format::AutoEq => autoeq::read(file, rate),
        _ => parametric::read(file.path(), file.text(), rate),
    }
}

/// Each file's equalisers, all at one rate: that which the caller gives, or else that of the files which have one.
fn read_all(files: &[Recognised], hints: Hints) -> Result<Vec<(&Path, Equaliser)>> {
    let mut fixed = Vec::new();
    for file in files {
        fixed.push(read_at_own_rate(file, hints)?);
        limits::INPUTS.check(file.path(), fixed.iter().flatten().map(Vec::len).sum())?;
    }
    let own_rate = fixed.iter().flatten().flatten().map(|equaliser| equaliser.rate).next();
    let rate = hints.rate.or(own_rate).unwrap_or(USUAL_RATE);
    let mut all: Vec<(&Path, Equaliser)> = Vec::new();
    for (file, fixed) in files.iter().zip(fixed) {
        for equaliser in fixed.map_or_else(|| read_at(file, rate).map(|only| vec![only]), Ok)? {
            if let Some((_, first)) = all.first().filter(|(_, first)| first.rate != equaliser.rate) {
                return Err(other_rate(file.path(), equaliser.rate, first.rate));
            }
            all.push((file.path(), equaliser));
        }
        limits::INPUTS.check(file.path(), all.len())?;
    }
    Ok(all)
}

pub(super) fn import(files: &[Recognised], options: Options) -> Result<Imported> {
    let first = files[0].path();
    refuse_packing(first, options)?;
    let all = read_all(files, options.hints)?;
    let (channels, layout) = match &all[..] {
        [(_, only)] if !only.channels.is_empty() => {
            (only.channels.clone(), "one parametric equaliser a channel")
        }
        [(_, only)] if !options.diagonal => (
            vec![only.common.for_input(0), only.common.for_input(1)],
            "one parametric equaliser for both channels",
        ),
        _ => (placed(&all)?, "one parametric equaliser a channel"),
    };
    let understood_as = match files[0].format() {
        format @ (Format::Peace | Format::SoundId | Format::AutoEq) if files.len() == 1 => {
            format.description()
        }
        _ => layout,
    };
    limits::INPUTS.check(first, channels.len())?;
    let paths: Vec<_> =
        channels.iter().enumerate().flat_map(|(output, signal)| signal.paths(output)).collect();
    let inputs = paths.iter().map(|path| path.input + 1).fold(channels.len(), usize::max);
    let names = |count: usize| {
        let speakers = all[0].1.speakers.clone().filter(|speakers| speakers.len() == count);
        speakers.unwrap_or_else(|| Preset::channel_names(count))
    };
    let preset = Preset::new(first, all[0].1.rate, names(inputs), names(channels.len()), paths)?;
    Ok(Imported {
        preset,
        understood_as,
        notes: all.into_iter().flat_map(|(_, equaliser)| equaliser.notes).collect(),
    })
}

/// Each of several gives the channels that it names. A channel that none does passes untouched.
fn placed(all: &[(&Path, Equaliser)]) -> Result<Vec<Signal>> {
    // Files that each have a left and a right are pairs that follow one another.
    let are_pairs =
        all.iter().all(|(_, equaliser)| equaliser.named.iter().eq(&[0, 1]) && !equaliser.is_mixing);
    let mut channels: Vec<Option<(&Path, Signal)>> = Vec::new();
    for (index, (file, equaliser)) in all.iter().enumerate() {
        let own = |&channel: &usize| {
            if are_pairs {
                (2 * index + channel, equaliser.channels[channel].for_input(2 * index + channel))
            } else {
                (channel, equaliser.channels[channel].clone())
            }
        };
        let unnamed = equaliser.named.is_empty().then(|| (index, equaliser.common.for_input(index)));
        for (channel, signal) in equaliser.named.iter().map(own).chain(unnamed) {
            channels.resize(channels.len().max(channel + 1), None);
            if let Some((other, _)) = channels[channel].replace((file, signal)) {
                let problem = format!(
                    "it and {} are both for channel {}; give each file its own Channel line",
                    other.display(),
                    channel + 1
                );
                return Err(Error::invalid(file, problem));
            }
        }
    }
    Ok(channels
        .into_iter()
        .enumerate()
        .map(|(input, given)| given.map_or(Signal::of_input(input), |(_, signal)| signal))
        .collect())
}
