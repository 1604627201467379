//! Rows of Hz, dB and perhaps degrees: REW's "Export measurement as text", and `.frd`.

use std::path::Path;

use evenfield_preset::response::states_timing_reference;
use evenfield_preset::{Curve, CurveTable, Result, text};

use super::measurement::{LEAD_S, Measurement, Stored, Timing, UNITY_DB};
use super::spectrum::Spectrum;
use crate::dsp;

/// A house curve has a handful of points, and a measurement many.
const LEAST_POINTS: usize = 24;
/// Calibrations and house curves lie around 0 dB, and sound levels well above this.
const LEAST_SOUND_LEVEL_DB: f64 = 25.0;
/// To show how the modes decay, the points must be no further apart than this, at this frequency.
const WIDEST_STEP_HZ: f64 = 2.2;
const MODAL_HZ: f64 = 100.0;

/// The lines before the numbers, in lower case.
fn header(text: &str) -> String {
    let is_heading = |line: &&str| !line.trim_start().starts_with(|c: char| c.is_ascii_digit());
    text.lines().take(60).filter(is_heading).map(|line| line.to_lowercase() + "\n").collect()
}

/// Whether a curve file says that it is a measurement.
fn says_so(path: &Path, header: &str) -> bool {
    text::extension(path) == "frd"
        || ["measurement data", "spl(db)", "open sound meter"].iter().any(|words| header.contains(words))
}

/// None if it is a calibration, a house curve or a note. `named_as_take` says that its name has a speaker in it.
pub(super) fn read(path: &Path, text: &str, named_as_take: bool) -> Result<Option<Measurement>> {
    let header = header(text);
    let CurveTable { curve, third_column, .. } = match CurveTable::parse(path, text) {
        Ok(table) => table,
        // A spoiled take must not be passed over as if it were a note.
        Err(error)
            if says_so(path, &header) || (named_as_take && text.lines().nth(2 * LEAST_POINTS).is_some()) =>
        {
            return Err(error);
        }
        Err(_) => return Ok(None),
    };
    let is_sound_level = dsp::median(curve.points().iter().map(|point| point[1])) > LEAST_SOUND_LEVEL_DB;
    let is_dense = curve.points().len() >= LEAST_POINTS;
    if !(says_so(path, &header) || (is_dense && (is_sound_level || named_as_take))) {
        return Ok(None);
    }
    let degrees = third_column.filter(|degrees| degrees.iter().any(|&value| value != 0.0));
    let timing = match degrees {
        None => Timing::LEVEL_ONLY,
        Some(_) if is_smoothed(&header) => Timing::Lost("is smoothed, which spoils its phase"),
        Some(_) if header.contains(" rta") || header.contains("moving") => {
            Timing::Lost("is an average, with no phase of its own")
        }
        Some(_) if Spectrum::step_hz(&curve, MODAL_HZ) > WIDEST_STEP_HZ => {
            Timing::Lost("has too few points to follow its phase")
        }
        Some(_) => Timing::stated(states_timing_reference(&header)),
    };
    let radians = degrees.filter(|_| !matches!(timing, Timing::Lost(_)));
    let spectrum = Spectrum {
        levels_db: as_gain(&curve),
        radians: radians.map(|degrees| degrees.into_iter().map(f64::to_radians).collect()),
        lead_s: LEAD_S,
    };
    Ok(Some(Measurement::new(Stored::Spectrum(spectrum), None, timing)))
}

/// All files are moved alike, whatever their unit, so that their levels stay comparable.
pub(super) fn as_gain(levels_db: &Curve) -> Curve {
    let points = levels_db.points().iter().map(|&[hz, db]| [hz, db.clamp(-100.0, 200.0) - UNITY_DB]);
    Curve::new(points.collect()).unwrap_or_else(|| levels_db.clone())
}

fn is_smoothed(header: &str) -> bool {
    let stated = header.lines().find_map(|line| line.split_once("smoothing:"));
    stated.is_some_and(|(_, how)| !["none", "no ", "off"].iter().any(|word| how.contains(word)))
}
