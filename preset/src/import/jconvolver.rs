//! The `.conf` of jconvolver and mcfx: one command a line, with channels counted from 1.

use std::f64::consts::PI;
use std::path::Path;

use super::options::Imported;
use super::sources::{Assembly, packed_paths};
use crate::response::Hints;
use crate::text::{self, excerpt};
use crate::{Result, limits};

/// An input and an output, from 0.
type Pair = (usize, usize);

/// The arguments that are left on a line.
struct Arguments<'a>(&'a str);

impl Arguments<'_> {
    fn word(&mut self) -> &str {
        let (first, rest) = self.0.trim_start().split_once([' ', '\t']).unwrap_or((self.0.trim_start(), ""));
        let word = first;
        self.0 = rest;
        word
    }

    fn gain(&mut self) -> Option<f64> {
        self.word().replace(',', ".").parse().ok().filter(|gain: &f64| gain.is_finite())
    }

    fn count(&mut self) -> Option<usize> {
        self.gain().filter(|count| count.fract() == 0.0 && *count >= 0.0).map(|count| count as usize)
    }

    fn channel(&mut self) -> Option<usize> {
        self.count()?.checked_sub(1)
    }

    fn pair(&mut self) -> Option<Pair> {
        self.channel().zip(self.channel())
    }

    /// The rest as a file's name, which may be quoted or have its spaces escaped.
    fn name(&self) -> String {
        let rest = self.0.trim();
        let quote = rest.chars().next().filter(|first| matches!(first, '"' | '\''));
        let rest = if quote.is_some() { &rest[1..] } else { rest.split(" #").next().unwrap_or(rest).trim() };
        let mut name = String::new();
        let mut characters = rest.chars().peekable();
        while let Some(character) = characters.next().filter(|&character| Some(character) != quote) {
            let escaped =
                characters.next_if(|next| character == '\\' && matches!(next, ' ' | '"' | '\'' | '\\'));
            name.push(escaped.unwrap_or(character));
        }
        name
    }
}

/// `length` taps from `offset`, or all the rest for a length of 0.
fn cut(taps: &[f32], offset: usize, length: usize) -> &[f32] {
    let rest = taps.get(offset..).unwrap_or_default();
    if length == 0 { rest } else { &rest[..length.min(rest.len())] }
}

/// A 90 degree phase shifter centred on the middle of `length` taps, under a raised cosine.
fn hilbert(length: usize) -> Vec<f32> {
    let half = (length / 2) as f64;
    let tap =
        |n: f64| if n % 2.0 == 0.0 { 0.0 } else { -2.0 / (PI * n) * (0.43 + 0.57 * (PI * n / half).cos()) };
    (0..length).map(|index| tap(index as f64 - half) as f32).collect()
}

struct Reading<'a> {
    matrix: Assembly<'a>,
    folder: String,
    max_taps: Option<usize>,
    /// Each pair that is a live copy of another, with its line.
    copies: Vec<(Pair, Pair, usize)>,
}

impl Reading<'_> {
    /// None if the arguments do not fit the command.
    fn command(&mut self, config: &Path, line: &str) -> Option<Result<()>> {
        let mut args = Arguments(line);
        let matrix = &mut self.matrix;
        Some(match args.word().to_lowercase().as_str() {
            "/convolver/new" => {
                let inputs = args.count()?;
                let outputs = args.count()?;
                let _partition = args.count()?;
                self.max_taps = Some(args.count()?);
                matrix.set_shape(inputs, outputs)
            }
            "/cd" => {
                self.folder = Path::new(&self.folder).join(args.name()).to_string_lossy().into();
                Ok(())
            }
            "/impulse/read" => {
                let pair = args.pair()?;
                let gain = args.gain()?;
                let delay = args.count()?;
                let offset = args.count()?;
                let length = args.count()?;
                let channel = args.channel()?;
                matrix
                    .channel(&self.folder, &args.name(), channel)
                    .and_then(|taps| matrix.add(pair, gain, delay, cut(&taps, offset, length)))
            }
            "/impulse/dirac" => matrix.add(args.pair()?, args.gain()?, args.count()?, &[1.0]),
            "/impulse/hilbert" => {
                let pair = args.pair()?;
                let gain = args.gain()?;
                let centre = args.count()?;
                let length = args.count()?;
                let delay = centre.checked_sub(length / 2)?;
                limits::TAPS
                    .check(config, length)
                    .and_then(|()| matrix.add(pair, gain, delay, &hilbert(length)))
            }
            "/impulse/copy" => {
                self.copies.push((args.pair()?, args.pair()?, matrix.line));
                Ok(())
            }
            "/impulse/packedmatrix" => {
                let inputs = args.channel()? + 1;
                let gain = args.gain()?;
                let delay = args.count()?;
                let offset = args.count()?;
                let length = args.count()?;
                matrix.load(&self.folder, &args.name()).cloned().and_then(|audio| {
                    let uneven = format!(
                        "{} frames do not divide among {inputs} inputs; correct the number",
                        audio.frames()
                    );
                    let mut paths = packed_paths(&audio, inputs).ok_or_else(|| matrix.fault(uneven))?;
                    paths.try_for_each(|path| {
                        matrix.add((path.input, path.output), gain, delay, cut(path.taps, offset, length))
                    })
                })
            }
            "/input/name" | "/output/name" => Ok(()),
            _ => Err(matrix
                .fault(format!("{} is not a command of jconvolver or mcfx; remove the line", excerpt(line)))),
        })
    }
}

pub(super) fn import(config: &Path, text: &str, hints: Hints) -> Result<Imported> {
    let mut reading = Reading {
        matrix: Assembly::new(config, hints),
        folder: String::new(),
        max_taps: None,
        copies: Vec::new(),
    };
    // mcfx declares no shape, so there it follows from the routes.
    reading.matrix.set_shape(limits::INPUTS.max, limits::OUTPUTS.max)?;
    for (number, line) in text::lines(text)
        .skip_while(|(_, line)| !line.starts_with('/'))
        .filter(|(_, line)| !line.starts_with('#'))
    {
        reading.matrix.line = number;
        let done = reading.command(config, line);
        done.ok_or_else(|| {
            reading.matrix.fault(format!(
                "the arguments of {} are missing or out of range; channels count from 1",
                excerpt(line)
            ))
        })??;
    }
    let Reading { mut matrix, max_taps, copies, .. } = reading;
    for (pair, source, line) in copies {
        matrix.line = line;
        let taps = matrix
            .paths
            .get(&source)
            .cloned()
            .ok_or_else(|| matrix.fault("it copies a path that has no filter; define that one too"))?;
        matrix.add(pair, 1.0, 0, &taps)?;
    }
    if let Some(max_taps) = max_taps {
        for (&(input, output), taps) in matrix.paths.iter_mut().filter(|(_, taps)| taps.len() > max_taps) {
            matrix.notes.push(format!(
                "input {} to output {} is cut to the config's length of {max_taps} taps",
                input + 1,
                output + 1
            ));
            taps.truncate(max_taps);
        }
    } else {
        let (inputs, outputs) =
            matrix.paths.keys().fold((0, 0), |most, pair| (most.0.max(pair.0 + 1), most.1.max(pair.1 + 1)));
        matrix.set_shape(inputs, outputs)?;
    }
    matrix.finish("a jconvolver config")
}
