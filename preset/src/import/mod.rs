//! Other programs' filters as a preset. Gains are kept as they are.

mod biquads;
mod camilladsp;
mod convolver;
mod equalisers;
mod jconvolver;
mod network;
mod parametric;
mod roon;
mod section;
mod sources;

use std::path::{Path, PathBuf};

pub use sources::Imported;

use crate::audio::{self, Audio, Reader};
use crate::foreign::Foreign;
use crate::response::{self, Hints, Response};
use crate::{Error, FilterPath, Preset, PresetFile, Result, limits, text};

/// What the files cannot say for themselves.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Options {
    /// For files with no header.
    pub hints: Hints,
    /// Takes one file as a packed matrix with this many inputs.
    pub packed_inputs: Option<usize>,
    /// Takes every channel as the filter for one speaker, never as true stereo.
    pub diagonal: bool,
}

/// Whether `text` is a config of Convolver, jconvolver or CamillaDSP, a parametric equaliser or raw biquads.
pub fn is_config(text: &str) -> bool {
    jconvolver::recognises(text)
        || convolver::recognises(text)
        || parametric::recognises(text)
        || camilladsp::recognises(text)
        || biquads::recognises(text)
}

/// Reads one config, or one or more impulse responses in the order of their channels.
pub fn import(files: &[PathBuf], options: Options) -> Result<Imported> {
    let Some(first) = files.first() else {
        return Err(Error::invalid(Path::new("import"), "name at least one file"));
    };
    if files.len() == 1 && Foreign::of(first) == Some(Foreign::Zip) {
        return from_zip(first, options);
    }
    files.iter().try_for_each(|file| Foreign::refuse(file))?;
    let done = |preset, understood_as| Ok(Imported { preset, understood_as, notes: Vec::new() });
    if files.len() == 1 && audio::is_audio(first)? {
        let reader = Reader::open(first)?;
        if reader.is_preset() {
            return done(Preset::read(first)?, "an Evenfield preset");
        }
        let tagged = reader.chunks.keywords.as_ref().and_then(|keywords| keywords.parse::<i64>().ok());
        match options.packed_inputs.or(tagged.and_then(|inputs| inputs.try_into().ok())) {
            Some(inputs) if !options.diagonal => {
                return done(unpack(first, reader, inputs)?, "a packed matrix");
            }
            _ if tagged == Some(-1) && !options.diagonal => {
                return import(files, Options { diagonal: true, ..options });
            }
            _ => {}
        }
    } else if files.len() == 1 && !response::is_raw(first) && text::extension(first) != "wav" {
        let text = text::read(first)?;
        if camilladsp::recognises(&text) {
            return camilladsp::import(first, &text, options.hints);
        } else if jconvolver::recognises(&text) {
            return jconvolver::import(first, &text, options.hints);
        } else if equalisers::text_of(first).is_none()
            && (convolver::recognises(&text) || text::extension(first) == "cfg")
        {
            return convolver::import(first, &text, options.hints);
        }
    }
    if options.packed_inputs.is_some() {
        return Err(Error::invalid(
            first,
            "a packed matrix is one audio file; name only that, or leave out --inputs",
        ));
    }
    if files.iter().any(|file| equalisers::text_of(file).is_some()) {
        return equalisers::import(files, options);
    }
    let (audio, widths) = read_channels(files, options.hints)?;
    let true_stereo = !options.diagonal && matches!(widths[..], [4] | [2, 2]);
    let (bus, understood_as) = match audio.channels.len() {
        _ if true_stereo => (2, "true stereo (L to L, L to R, R to L, R to R)"),
        1 if !options.diagonal => (2, "one filter for both channels"),
        channels => (channels, "one filter a channel"),
    };
    done(PresetFile::Plain(first.clone(), audio).for_bus(bus)?, understood_as)
}

fn from_zip(archive: &Path, options: Options) -> Result<Imported> {
    let unzipped = roon::Unzipped::of(archive)?;
    let files = unzipped.choose(options.hints.rate)?;
    let inner = |error: Error| Error::invalid(archive, unzipped.renamed(&error.to_string()));
    let mut imported = import(&files, options).map_err(inner)?;
    let names: Vec<String> = files.iter().map(|file| unzipped.renamed(&file.to_string_lossy())).collect();
    imported
        .notes
        .insert(0, format!("from {} in the zip archive; --rate picks another rate's", names.join(" and ")));
    Ok(imported)
}

/// Names the configs that are not read, which would otherwise be taken for bad impulse responses.
fn refuse_unread(file: &Path) -> Result<()> {
    const FILES: &str = "import the filter files that it names";
    const EXPORT: &str = "export its filters as REW's text or as a WAV impulse response";
    const BIQUADS: &str = "export its biquads, a file for each channel";
    const KNOWN: [(&str, &str, &str); 7] = [
        ("filter_length", "a BruteFIR config", FILES),
        ("libpipewire-module", "a PipeWire config", FILES),
        ("convolution:", "an Equalizer APO config", FILES),
        ("filters by channel", "a Multi-Sub Optimizer report", BIQUADS),
        ("pipeline:", "a CamillaDSP config", "import it on its own"),
        ("filter channel", "a Multi-Sub Optimizer report", BIQUADS),
        ("<?xml", "another program's settings, as XML", EXPORT),
    ];
    let is_text = !response::is_raw(file) && !audio::is_audio(file)?;
    let text = is_text.then(|| text::read(file).ok()).flatten().unwrap_or_default();
    let start = text.chars().take(20_000).collect::<String>().to_lowercase();
    let json =
        start.trim_start().starts_with('{').then_some(("", "another program's settings, as JSON", EXPORT));
    match KNOWN
        .into_iter()
        .find(|(word, ..)| start.contains(word))
        .or(json)
        .filter(|_| json.is_some() || !(response::is_rew(&text) || response::is_taps(&text)))
    {
        Some((_, what, way_out)) => {
            Err(Error::invalid(file, format!("this is {what}, which is not read here; {way_out}")))
        }
        None => Ok(()),
    }
}

/// The channels of all files in order, and how many each file has.
fn read_channels(files: &[PathBuf], hints: Hints) -> Result<(Audio, Vec<usize>)> {
    let mut all = Audio { rate: 0, channels: Vec::new() };
    let mut widths = Vec::new();
    for file in files {
        let fits = |channels: usize, frames: usize| {
            limits::INPUTS.check(file, all.channels.len() + channels)?;
            limits::check_taps(file, all.channels.len() + channels, frames.max(all.frames()))
        };
        refuse_unread(file)?;
        let audio = Response::read(file, hints, fits)?.audio;
        if !widths.is_empty() && audio.rate != all.rate {
            return Err(Error::invalid(
                file,
                format!(
                    "it is at {} Hz and the files before it at {} Hz; export them all at one rate",
                    audio.rate, all.rate
                ),
            ));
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
    let uneven = format!(
        "its {} frames do not divide among {inputs} inputs; give the right number with --inputs",
        audio.frames()
    );
    let sounding = sources::packed_paths(&audio, inputs).ok_or_else(|| Error::invalid(file, uneven))?;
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
