//! What the caller says of the files, and what it gets back.

use crate::Preset;
use crate::response::Hints;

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

/// A preset, and how the files were understood.
#[derive(Debug)]
#[non_exhaustive]
pub struct Imported {
    /// The result.
    pub preset: Preset,
    /// The kind of source, in a few words.
    pub understood_as: &'static str,
    /// Every gain and delay that a config asked for, which is now part of the taps.
    pub notes: Vec<String>,
}
