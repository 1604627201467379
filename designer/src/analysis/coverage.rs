//! Main speakers that were measured only in the bass, as people do to set up subwoofers.
//!
//! Such a speaker is taken to go on flat above its measurements, at their level. Everything that counts from the midrange
//! then counts from inside the measured band, and the design is told to correct only that.

use evenfield_preset::speaker::Role;

use super::spectrum::Spectrum;
use crate::dsp::{self, Grid};
use crate::room::Room;

/// Measurements that reach this high have a midrange of their own, and those that end this low have no level to go by.
const TOPS_HZ: [f64; 2] = [90.0, 4000.0];
/// The end of a sweep falls this far within half an octave, as no speaker does.
const CLIFF_DB: f64 = 26.0;
/// A sweep is faded out over about this ratio before its end.
const FADE: f64 = 1.15;
/// Room modes alone do not put speakers further apart than this.
const ALIKE_DB: f64 = 5.0;

/// Up to where a main speaker was measured, if that is short of the treble: by its files, or else by its sound.
pub(super) fn measured_to_hz(room: &Room, speaker: usize, spectrum: &Spectrum) -> Option<f64> {
    let own = &room.speakers[speaker];
    let grid = Grid::for_rate(room.rate);
    let is_main =
        own.subwoofer.map_or(Role::named(&own.name).is_some_and(|role| role != Role::Lfe), |is| !is);
    let levels_db = &spectrum.signal_db;
    let typical_db = spectrum.typical_db(&grid, [50.0, 120.0]);
    let is_cliff = |&hz: &f64| {
        let above = levels_db[grid.within([1.6 * hz, 8000.0_f64.max(2.0 * hz)])]
            .iter()
            .copied()
            .fold(f64::MIN, f64::max);
        Grid::at(levels_db, hz) > typical_db - 12.0 && above < Grid::at(levels_db, hz) - CLIFF_DB
    };
    let cliff_hz = grid
        .within([1.6 * TOPS_HZ[0], TOPS_HZ[1].min(0.2 * f64::from(room.rate))])
        .map(|at| grid.hz[at])
        .rfind(is_cliff)
        .map(|hz| hz / FADE);
    // A session may state only the rate at which it stores a response, which is well above its sweep.
    let top_hz = cliff_hz
        .filter(|&cliff_hz| own.measured_to_hz.is_none_or(|stated_hz| stated_hz > 2.0 * cliff_hz))
        .or(own.measured_to_hz)?;
    (is_main
        && own.band.is_none()
        && (TOPS_HZ[0]..TOPS_HZ[1].min(0.4 * f64::from(room.rate))).contains(&top_hz))
    .then_some(top_hz)
}

/// Continues every such speaker's responses, and returns the frequency up to which all of them are true.
pub(super) fn complete(room: &mut Room, tops_hz: &[Option<f64>]) -> Option<f64> {
    let limited: Vec<(usize, f64)> =
        tops_hz.iter().enumerate().filter_map(|(speaker, top_hz)| Some((speaker, (*top_hz)?))).collect();
    let true_to_hz = limited.iter().map(|&(_, top_hz)| top_hz / FADE).reduce(f64::min)?;
    let rate = room.rate;
    let grid = Grid::for_rate(room.rate);
    let level_db = |response: &[f32]| {
        grid.mean_within(
            &Spectrum::of(response, rate).signal_db,
            [(true_to_hz / 4.0).max(0.5 * TOPS_HZ[0]), true_to_hz],
        )
    };
    let mean_db = |speaker: usize| dsp::mean(room.responses.iter().map(|row| level_db(&row[speaker])));
    let levels_db: Vec<f64> = limited.iter().map(|&(speaker, _)| mean_db(speaker)).collect();
    let are_alike = levels_db.iter().all(|own| levels_db.iter().all(|other| own - other < ALIKE_DB));
    for (&(speaker, top_hz), &own_db) in limited.iter().zip(&levels_db) {
        let height = dsp::gain(if are_alike { dsp::mean(levels_db.iter().copied()) } else { own_db });
        for response in room.responses.iter_mut().map(|row| &mut row[speaker]) {
            let mut impulse = vec![0.0; response.len()];
            impulse[dsp::onset(response)] = height;
            let above = dsp::filtered(&impulse, rate.into(), |hz| dsp::high_pass(8, 1.25 * top_hz, hz));
            let below =
                dsp::filtered(response, rate.into(), |hz| dsp::ramp((2.0 * top_hz / hz).log2()).into());
            *response = below.iter().zip(above).map(|(below, above)| (below + above) as f32).collect();
        }
        room.speakers[speaker].measured_to_hz = None;
    }
    let speakers = limited.iter().map(|&(speaker, _)| room.speakers[speaker].name.clone()).collect();
    room.warn(crate::problem::Problem::BassOnly { speakers, top_hz: FADE * true_to_hz });
    Some(true_to_hz)
}
