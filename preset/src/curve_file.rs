//! Reads a curve from a file.

use std::path::Path;

use crate::recognise::{Recognised, Wanted};
use crate::{Curve, CurveTable, Result};

impl CurveTable {
    /// Reads text that came from `path`. Titles and comments are passed over.
    pub fn parse(path: &Path, text: &str) -> Result<Self> {
        Recognised::of_text(path, text.into(), Wanted::Curve).curve()
    }
}

impl Curve {
    /// Reads rows of Hz and dB. Titles, comments and a column of phases are passed over.
    pub fn read(path: &Path) -> Result<Self> {
        Ok(Recognised::open(path, Wanted::Curve)?.curve()?.curve)
    }

    /// Reads a curve from text that came from `path`.
    pub fn parse(path: &Path, text: &str) -> Result<Self> {
        CurveTable::parse(path, text).map(|table| table.curve)
    }
}
