//! The largest things that Evenfield accepts. Each is checked before anything is allocated for it.

use std::path::Path;

use crate::{Error, Result};

/// A largest value, and the words with which more is refused.
#[derive(Debug, Clone, Copy)]
pub struct Limit {
    /// The largest value allowed.
    pub max: usize,
    what: &'static str,
    limit: &'static str,
    fix: &'static str,
}

const fn limit(max: usize, what: &'static str, limit: &'static str, fix: &'static str) -> Limit {
    Limit { max, what, limit, fix }
}

/// Inputs of a preset.
pub const INPUTS: Limit = limit(64, "inputs", "64 inputs", "use fewer");
/// Outputs of a preset.
pub const OUTPUTS: Limit = limit(64, "outputs", "64 outputs", "use fewer");
/// Taps in one path.
pub const TAPS: Limit = limit(1 << 20, "taps", "1048576 (2^20) taps a path", "shorten the filter");
/// Taps in all paths together.
pub const TOTAL_TAPS: Limit =
    limit(1 << 26, "taps", "67108864 (2^26) taps in all", "use fewer or shorter paths");
/// Speakers in a room.
pub const SPEAKERS: Limit = limit(128, "speakers", "128 speakers", "use fewer");
/// Positions in a room.
pub const POSITIONS: Limit = limit(1024, "positions", "1024 positions", "use fewer");
/// Samples in a room, or in any file that is read whole.
pub const SAMPLES: Limit =
    limit(1 << 30, "samples", "1073741824 (2^30) samples", "use fewer or shorter files");
/// Bytes in a text file.
pub const TEXT_BYTES: Limit =
    limit(1 << 27, "bytes", "128 MiB for a text file", "check that it is the right file");
/// Sample rates, in Hz.
pub const RATES: std::ops::RangeInclusive<u32> = 8000..=384_000;

impl Limit {
    /// Refuses `found` in the name of `path` if it is too much.
    pub fn check(&self, path: &Path, found: usize) -> Result<()> {
        let Self { max, what, limit, fix } = *self;
        if found > max {
            Err(Error::Limit { path: path.into(), found: found as u64, what, limit, fix })
        } else {
            Ok(())
        }
    }
}

/// Refuses a sample rate outside [`RATES`].
pub fn check_rate(path: &Path, rate: u32) -> Result<()> {
    if RATES.contains(&rate) {
        return Ok(());
    }
    Err(Error::Limit {
        path: path.into(),
        found: rate.into(),
        what: "Hz",
        limit: "8 to 384 kHz",
        fix: "use a rate in that range",
    })
}

/// Refuses `paths` paths of `taps` taps each if that is too many.
pub fn check_taps(path: &Path, paths: usize, taps: usize) -> Result<()> {
    TAPS.check(path, taps)?;
    TOTAL_TAPS.check(path, paths.saturating_mul(taps))
}
