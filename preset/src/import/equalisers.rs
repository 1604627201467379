//! Puts equalisers on their channels: those that they name, or else one after another.

use std::path::{Path, PathBuf};

use super::network::Signal;
use super::parametric::{self, Equaliser};
use super::{Imported, Options, biquads, read_channels};
use crate::{Error, Preset, Result, audio, limits, response, text};

/// A file's text, if it is an equaliser.
pub(super) fn text_of(file: &Path) -> Option<String> {
    let is_text = !response::is_raw(file) && !audio::is_audio(file).ok()?;
    let is_equaliser = |text: &String| {
        parametric::recognises(text)
            || biquads::recognises(text)
            || text.to_lowercase().contains("graphiceq:")
    };
    is_text.then(|| text::read(file).ok())?.filter(is_equaliser)
}

/// Impulse responses may stand among equalisers, a channel each.
fn read(file: &PathBuf, options: Options) -> Result<Vec<Equaliser>> {
    Ok(match text_of(file) {
        Some(text) if biquads::recognises(&text) && !parametric::recognises(&text) => {
            let (signal, rate) = biquads::read(file, &text, options.hints.rate)?;
            vec![Equaliser::of_all(signal, rate)]
        }
        Some(text) => {
            vec![parametric::read(file, &text, options.hints.rate.unwrap_or(parametric::USUAL_RATE))?]
        }
        None => {
            let (audio, _) = read_channels(std::slice::from_ref(file), options.hints)?;
            let of = |taps: &Vec<f32>| {
                let mut signal = Signal::of_input(0);
                signal.convolve(file, taps).map(|()| Equaliser::of_all(signal, audio.rate))
            };
            audio.channels.iter().map(of).collect::<Result<_>>()?
        }
    })
}

pub(super) fn import(files: &[PathBuf], options: Options) -> Result<Imported> {
    let mut all: Vec<(&PathBuf, Equaliser)> = Vec::new();
    for file in files {
        all.extend(read(file, options)?.into_iter().map(|equaliser| (file, equaliser)));
        limits::INPUTS.check(file, all.len())?;
        let rate = all[all.len() - 1].1.rate;
        let first = all[0].1.rate;
        if rate != first {
            return Err(Error::invalid(
                file,
                format!(
                    "it is at {rate} Hz and the files before it at {first} Hz; export them all at one rate, or give --rate"
                ),
            ));
        }
    }
    let (channels, understood_as) = match &all[..] {
        [(_, only)] if !only.channels.is_empty() => {
            (only.channels.clone(), "one parametric equaliser a channel")
        }
        [(_, only)] if !options.diagonal => (
            vec![only.common.for_input(0), only.common.for_input(1)],
            "one parametric equaliser for both channels",
        ),
        _ => (placed(&all)?, "one parametric equaliser a channel"),
    };
    limits::INPUTS.check(&files[0], channels.len())?;
    let names = Preset::channel_names(channels.len());
    let paths = channels.iter().enumerate().flat_map(|(output, signal)| signal.paths(output));
    let paths: Vec<_> = paths.collect();
    let inputs = paths.iter().map(|path| path.input + 1).fold(channels.len(), usize::max);
    let preset = Preset::new(&files[0], all[0].1.rate, Preset::channel_names(inputs), names, paths)?;
    Ok(Imported {
        preset,
        understood_as,
        notes: all.into_iter().flat_map(|(_, equaliser)| equaliser.notes).collect(),
    })
}

/// Each of several gives the channels that it names. A channel that none does passes untouched.
fn placed(all: &[(&PathBuf, Equaliser)]) -> Result<Vec<Signal>> {
    // Files that each have a left and a right are pairs that follow one another.
    let are_pairs =
        all.iter().all(|(_, equaliser)| equaliser.named.iter().eq(&[0, 1]) && equaliser.notes.is_empty());
    let mut channels: Vec<Option<(&PathBuf, Signal)>> = Vec::new();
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
