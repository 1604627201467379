//! Rows of Hz, dB and perhaps degrees: REW's "Export measurement as text", and `.frd`.

use evenfield_preset::recognise::Recognised;
use evenfield_preset::response::states_timing_reference;
use evenfield_preset::{Curve, CurveTable, Result};

use super::measurement::{LEAD_S, Measurement, Stored, Timing, UNITY_DB, origin_in_header};
use super::spectrum::Spectrum;

/// A shorter text that cannot be read is a note, and not a damaged take.
const LEAST_LINES: usize = 48;
/// To show how the modes decay, the points must be no further apart than this, at this frequency.
const WIDEST_STEP_HZ: f64 = 2.2;
const MODAL_HZ: f64 = 100.0;

/// None if it is a calibration, a house curve or a note. `is_expected` says that the user gave it as a take, or that
/// its name has a speaker in it.
pub(super) fn read(file: &Recognised, is_expected: bool) -> Result<Option<Measurement>> {
    let clues = file.curve_clues();
    let CurveTable { curve, third_column, .. } = match file.curve() {
        Ok(table) => table,
        // A damaged take must not be passed over as if it were a note.
        Err(error)
            if clues.says_measurement()
                || (is_expected && file.text().lines().nth(LEAST_LINES).is_some()) =>
        {
            return Err(error);
        }
        Err(_) => return Ok(None),
    };
    if !clues.allows_take(&curve, is_expected) {
        return Ok(None);
    }
    let header = clues.header;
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
    let origin = origin_in_header(file.text());
    Ok(Some(Measurement { origin, ..Measurement::new(Stored::Spectrum(spectrum), None, timing) }))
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
