//! Other programs' filters as a preset. Gains are kept as they are.

mod autoeq;
mod biquads;
mod camilladsp;
mod convolver;
mod equaliser;
mod equalisers;
mod graphic;
mod jconvolver;
mod network;
mod options;
mod parametric;
mod peace;
mod responses;
mod roon;
mod section;
mod soundid;
mod sources;

use std::path::{Path, PathBuf};

pub use options::{Imported, Options};

use crate::foreign::Foreign;
use crate::recognise::{Format, Recognised, Wanted};
use crate::{Error, Result, limits};

/// Whether `text` is a config of Convolver, jconvolver or CamillaDSP, or an equaliser that is more than a curve.
pub fn is_config(text: &str) -> bool {
    let format = Format::of_text(text);
    format.is_config() || (format.is_equaliser() && !format.is_curve())
}

/// Reads one config, or one or more impulse responses or equalisers in the order of their channels.
pub fn import(files: &[PathBuf], options: Options) -> Result<Imported> {
    let mut recognised = Vec::new();
    for file in files {
        limits::INPUTS.check(file, recognised.len() + 1)?;
        recognised.push(Recognised::open(file, Wanted::Filters)?);
    }
    import_recognised(&recognised, options)
}

/// As [`import`], for files that have been recognised.
#[doc(hidden)]
pub fn import_recognised(files: &[Recognised], options: Options) -> Result<Imported> {
    let Some(first) = files.first() else {
        return Err(Error::invalid(Path::new("import"), "name at least one file"));
    };
    let (path, text) = (first.path(), first.text());
    match (files.len(), first.format()) {
        (1, Format::Foreign(Foreign::Zip)) => from_zip(path, options),
        (1, Format::CamillaDsp) => camilladsp::import(path, text, options.hints),
        (1, Format::Jconvolver) => jconvolver::import(path, text, options.hints),
        (1, Format::Convolver) => convolver::import(path, text, options.hints),
        _ if files.iter().any(|file| file.format().is_equaliser()) => equalisers::import(files, options),
        _ => responses::import(files, options),
    }
}

fn from_zip(archive: &Path, options: Options) -> Result<Imported> {
    let unzipped = roon::Unzipped::of(archive)?;
    let files = unzipped.choose(options.hints.rate)?;
    let inner = |error: Error| Error::invalid(archive, unzipped.renamed(&error.to_string()));
    let mut imported = import(&files, options).map_err(inner)?;
    let names: Vec<String> = files.iter().map(|file| unzipped.renamed(&file.to_string_lossy())).collect();
    imported.notes.insert(
        0,
        format!("from {} in the zip archive, which is nearest to the rate asked for", names.join(" and ")),
    );
    Ok(imported)
}
