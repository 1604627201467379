//! An opened audio file, as each decoder hands it over.

use crate::Result;

/// Appends some interleaved frames to the vector, or none at the end of the file.
pub(super) type Decode<'a> = Box<dyn FnMut(&mut Vec<f32>) -> Result<()> + 'a>;

/// What becomes of a packet that cannot be decoded.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Damage {
    Fails,
    IsSkipped,
}

/// What a file holds beside its samples.
#[derive(Default)]
pub(crate) struct Chunks {
    pub preset: Option<Vec<u8>>,
    /// The RIFF INFO keywords, in which a packed matrix gives its number of inputs.
    pub keywords: Option<String>,
    pub comment: Option<String>,
    /// Something after the samples is missing, or their length was never written.
    pub unfinished: bool,
}

pub(super) struct Stream<'a> {
    pub rate: u32,
    pub channels: usize,
    /// The length that the header claims, if it states one.
    pub frames: Option<usize>,
    pub chunks: Chunks,
    pub decode: Decode<'a>,
}
