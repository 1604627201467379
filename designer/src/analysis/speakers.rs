//! What each speaker can play.

use rayon::prelude::*;
use serde::Serialize;

use super::response::Floor;
use crate::dsp::{self, Grid, power_db};
use crate::room::{Room, is_subwoofer_name};

/// The band ends where the level is this far below the typical one.
const EDGE_DB: f64 = 10.0;
/// The level must be this far above the noise.
const MARGIN_DB: f64 = 6.0;
const LOWEST_HZ: f64 = 16.0;

/// A speaker's usable band, over all positions.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct SpeakerBand {
    /// Its name.
    pub name: String,
    /// As room.toml states it, or else as measured.
    pub band_hz: [f64; 2],
    /// As room.toml states it, or else by its name or its sound.
    pub subwoofer: bool,
}

impl SpeakerBand {
    /// The bands of all the room's speakers.
    pub fn of_all(room: &Room) -> Vec<Self> {
        let grid = Grid::for_rate(room.rate);
        let describe = |(index, speaker): (usize, &crate::room::Speaker)| {
            let spectra: Vec<Spectrum> =
                room.responses.iter().map(|row| Spectrum::of(&row[index], room.rate)).collect();
            // Each position counts alike, however loud it is.
            let loudness: Vec<f64> = spectra
                .iter()
                .map(|spectrum| power_db(dsp::mean(spectrum.signal_db.iter().map(|db| dsp::gain(2.0 * db)))))
                .collect();
            let average = |level: &dyn Fn(&Spectrum) -> f64| {
                power_db(dsp::mean(
                    spectra.iter().zip(&loudness).map(|(s, db)| dsp::gain(2.0 * (level(s) - db))),
                ))
            };
            let (signal_db, noise_db) = (0..grid.hz.len())
                .map(|at| (average(&|s| s.signal_db[at]), average(&|s| s.noise_db[at])))
                .unzip();
            let stated = speaker
                .subwoofer
                .or(speaker.band.map(|band| band[1] < 500.0))
                .or(is_subwoofer_name(&speaker.name).then_some(true));
            let (band_hz, subwoofer) = usable_band(&grid, &Spectrum { signal_db, noise_db }, stated);
            Self {
                name: speaker.name.clone(),
                band_hz: speaker.band.map_or(band_hz, |[low, high]| [low.max(10.0), high]),
                subwoofer,
            }
        };
        room.speakers.par_iter().enumerate().map(describe).collect()
    }
}

/// Third-octave levels of a response, and of the noise in its first third of a second.
pub(super) struct Spectrum {
    pub signal_db: Vec<f64>,
    noise_db: Vec<f64>,
}

impl Spectrum {
    /// How far it typically is above the noise, in its usable band.
    pub fn snr_db(&self, rate: u32) -> f64 {
        let grid = Grid::for_rate(rate);
        dsp::median(
            grid.within(usable_band(&grid, self, None).0).map(|at| self.signal_db[at] - self.noise_db[at]),
        )
    }

    pub fn of(response: &[f32], rate: u32) -> Self {
        let (grid, fourier, frames) =
            (Grid::for_rate(rate), dsp::fourier_for(rate as usize / 2), rate as usize / 3);
        let levels = |mut part: Vec<f64>, fade: usize| {
            let frames = part.len();
            dsp::fade(&mut part, fade, frames / 4);
            grid.levels_db(&fourier.forward(&part), f64::from(rate) / fourier.size() as f64, 1.0 / 3.0)
        };
        let (lead, floor) = (frames / 10, Floor::of(response));
        let mut noise_db = levels(
            dsp::excerpt(response, floor.frames.start as isize, floor.frames.len()),
            floor.frames.len() / 4,
        );
        let scale_db =
            if floor.is_noise { power_db(frames as f64 / floor.frames.len() as f64) } else { -200.0 };
        noise_db.iter_mut().for_each(|db| *db += scale_db);
        Self {
            signal_db: levels(
                dsp::excerpt(response, dsp::onset(response) as isize - lead as isize, frames),
                lead / 2,
            ),
            noise_db,
        }
    }
}

/// The band, and whether it is a subwoofer's. `subwoofer` overrides what the levels suggest.
pub(super) fn usable_band(grid: &Grid, spectrum: &Spectrum, subwoofer: Option<bool>) -> ([f64; 2], bool) {
    let typical = |band| dsp::median(spectrum.signal_db[grid.within(band)].iter().copied());
    let (bass_db, middle_db) = (typical([35.0, 120.0]), typical([300.0, 4000.0]));
    let subwoofer = subwoofer.unwrap_or(bass_db - middle_db > 20.0);
    // A tweeter's level is that of its own range.
    let treble_db = typical([4000.0, 12_000.0]);
    let edge_db = if subwoofer { bass_db } else { middle_db.max(treble_db - 3.0) } - EDGE_DB;
    let edges = |margin_db: f64| {
        let range = grid.within([LOWEST_HZ, if subwoofer { 500.0 } else { f64::INFINITY }]);
        let mut usable = range
            .filter(|&at| spectrum.signal_db[at] > edge_db.max(spectrum.noise_db[at] + margin_db))
            .map(|at| grid.hz[at]);
        usable.next().zip(usable.next_back()).filter(|(low, high)| *high > 1.5 * low)
    };
    (
        edges(MARGIN_DB)
            .or_else(|| edges(-200.0))
            .map_or([LOWEST_HZ, if subwoofer { 120.0 } else { 20_000.0 }], Into::into),
        subwoofer,
    )
}
