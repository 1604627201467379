//! Detects what is no whole speaker: a bare tweeter, which a full-range signal would destroy, or a response made with the wrong sweep.

use rayon::prelude::*;

use super::spectrum::Spectrum;
use crate::dsp::{self, Grid};
use crate::room::Room;
use crate::{Error, Result};

const LOWER_MIDRANGE_HZ: [f64; 2] = [120.0, 500.0];
const TREBLE_HZ: [f64; 2] = [2000.0, 10_000.0];
/// Even the smallest whole speaker is within this of its treble in the lower midrange.
const MOST_LACK_DB: f64 = 18.0;
/// No speaker rises by this many dB an octave through each of these. Dividing by a sweep of the other kind gives 3.
const MOST_RISE_DB: f64 = 1.5;
const HALVES_HZ: [[f64; 2]; 2] = [[150.0, 1500.0], [1500.0, 10_000.0]];

/// Fails if a response has no bass or lower midrange, unless room.toml states its speaker's band.
/// Each response is judged, since a speaker's drivers may have been taken for its positions.
pub(crate) fn refuse_bare_drivers(room: &Room) -> Result<()> {
    let grid = Grid::for_rate(room.rate);
    let is_tweeter = |spectrum: &Spectrum| {
        spectrum.typical_db(&grid, TREBLE_HZ) - spectrum.typical_db(&grid, LOWER_MIDRANGE_HZ) > MOST_LACK_DB
    };
    let mut found = Vec::new();
    for (index, speaker) in room.speakers.iter().enumerate().filter(|(_, speaker)| speaker.band.is_none()) {
        let spectra: Vec<Spectrum> =
            room.responses.par_iter().map(|row| Spectrum::of(&row[index], room.rate)).collect();
        let mean_db = Spectrum::mean(&spectra).signal_db;
        let top_hz = 0.8 * speaker.measured_to_hz.unwrap_or(f64::MAX).min(0.4 * f64::from(room.rate));
        let rises = HALVES_HZ.map(|[low_hz, high_hz]| {
            dsp::fit_line(
                grid.within([low_hz, high_hz.min(top_hz.max(2.0 * low_hz))])
                    .map(|at| (grid.hz[at].log2(), mean_db[at])),
            )
            .slope
        });
        if rises.iter().all(|&rise| rise > MOST_RISE_DB) {
            let problem = format!(
                "the response of {} rises by {:.0} dB an octave all the way up, and no speaker measures like this; check that it was made with the sweep that was played and with the right calibration, or state its band in room.toml to overrule this",
                speaker.name,
                dsp::mean(rises)
            );
            return Err(Error::in_file(&room.source, problem));
        }
        let each = room.positions.iter().zip(&spectra).filter(|(_, spectrum)| is_tweeter(spectrum));
        let places: Vec<&str> = each.map(|(position, _)| position.name.as_str()).collect();
        match places.len() {
            0 => {}
            all if all == room.positions.len() => found.push(speaker.name.clone()),
            _ => found.push(format!("{} at {}", speaker.name, places.join(" and "))),
        }
    }
    if found.is_empty() {
        return Ok(());
    }
    Err(Error::in_file(
        &room.source,
        format!(
            "no bass or lower midrange comes from {}, as from a bare tweeter, and Evenfield designs no crossovers; measure each whole speaker through its crossover, or state the speaker's band in room.toml to overrule this",
            found.join(", ")
        ),
    ))
}
