//! The tonal balance to aim for.

use std::path::Path;

use evenfield_preset::Curve;

use super::Natural;
use crate::{Error, Result, dsp};

/// A house curve.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub enum Target {
    /// The speakers' own tilt above 500 Hz, with the bass no lower than the midrange. Flat sounds too bright in a room.
    #[default]
    Natural,
    /// The natural target with 4 dB more below 100 Hz.
    Warm,
    /// Any curve.
    Curve(Curve),
    /// Another target, with a curve added to it.
    Adjusted(Box<Target>, Curve),
}

impl Target {
    /// The built-in names.
    pub const NAMES: [&str; 5] = ["natural", "warm", "flat", "tilt", "cinema"];

    /// A built-in name (`natural`, `warm`, `flat`, `tilt` or `cinema`), or else a file.
    pub fn named(name: &Path) -> Result<Self> {
        let line = |points: &[[f64; 2]]| Curve::new(points.to_vec()).map_or(Self::Natural, Self::Curve);
        Ok(match name.to_string_lossy().to_lowercase().as_str() {
            _ if name.is_file() => Self::Curve(Curve::read(name)?),
            "natural" => Self::Natural,
            "warm" => Self::Warm,
            "flat" => line(&[[1000.0, 0.0]]),
            "tilt" => line(&[[20.0, 0.0], [20_480.0, -8.0]]),
            "cinema" => line(&[[2000.0, 0.0], [16_000.0, -4.5]]),
            _ => {
                return Err(Error::in_file(
                    name,
                    "there is no such file; give a house curve, or one of natural, warm, flat, tilt and cinema",
                ));
            }
        })
    }

    /// Its level, up to a constant.
    pub(crate) fn db_at(&self, hz: f64, natural: Natural) -> f64 {
        match self {
            Self::Adjusted(base, curve) => base.db_at(hz, natural) + curve.db_at(hz),
            Self::Natural => natural.db_at(hz),
            Self::Warm => natural.db_at(hz) + 4.0 * dsp::low_pass(2, 100.0, hz).norm_sqr(),
            Self::Curve(curve) => curve.db_at(hz),
        }
    }
}
