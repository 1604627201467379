//! The room as the recipe and the score work on it: spectra, with dead time and noise cut away.

use evenfield_preset::fourier::Fourier;
use rayon::prelude::*;

use super::response::useful_frames;
use super::{SpeakerBand, Trust};
use crate::dsp::{self, Grid};
use crate::room::Room;
use crate::{Complex64, Error, Result};

/// What is kept before the first arrival at each position, and the most that is kept in all.
const LEAD_S: f64 = 0.04;
const LENGTH_S: f64 = 1.0;

pub(crate) struct Survey {
    pub rate: u32,
    /// The rate over that of the bass, which is about 1 kHz.
    pub decimation: usize,
    /// About two seconds long: 2048 frames at the rate of the bass.
    pub fourier: Fourier,
    pub grid: Grid,
    pub speakers: Vec<SpeakerBand>,
    pub weights: Vec<f64>,
    /// Indexed `[position][speaker]`. Each position is scaled to the same loudness, and loses the same
    /// dead time from all its speakers.
    pub spectra: Vec<Vec<Vec<Complex64>>>,
    pub onsets: Vec<Vec<usize>>,
    /// The spectra's levels on the grid, an eighth of an octave wide.
    pub levels_db: Vec<Vec<Vec<f64>>>,
}

impl Survey {
    pub const DETAIL_OCTAVES: f64 = 1.0 / 8.0;

    pub fn new(room: &Room, speakers: Vec<SpeakerBand>, trust: Trust) -> Result<Self> {
        let (rate, decimation) = (room.rate, dsp::frames_in(0.001, room.rate));
        let (fourier, grid, lead) =
            (dsp::fourier(2048 * decimation), Grid::for_rate(rate), dsp::frames_in(LEAD_S, rate));
        Error::check_memory(
            16.0 * (room.positions.len() * speakers.len()) as f64 * fourier.bins() as f64,
            "use fewer speakers or positions",
        )?;
        let bin_hz = f64::from(rate) / fourier.size() as f64;
        let place = |row: &Vec<Vec<f32>>| {
            let arrivals: Vec<usize> = row.iter().map(|response| dsp::onset(response)).collect();
            let first = arrivals.iter().copied().min().unwrap_or(0);
            let cut = |(response, &arrival): (&Vec<f32>, &usize)| {
                let origin = if trust.timing { first } else { arrival };
                let useful =
                    useful_frames(response, rate).max(arrival + rate as usize / 3).min(response.len());
                let frames = (useful + lead - origin).min(dsp::frames_in(LENGTH_S, rate));
                let mut kept = dsp::excerpt(response, origin as isize - lead as isize, frames);
                dsp::fade(&mut kept, lead / 2, frames.saturating_sub(arrival + lead - origin) / 5);
                (fourier.forward(&kept), arrival + lead - origin)
            };
            row.par_iter().zip(&arrivals).map(cut).unzip::<_, _, Vec<_>, Vec<_>>()
        };
        let (mut spectra, onsets): (Vec<_>, Vec<_>) = room.responses.par_iter().map(place).unzip();
        let levels = |row: &Vec<Vec<Complex64>>| {
            row.iter().map(|spectrum| grid.levels_db(spectrum, bin_hz, Self::DETAIL_OCTAVES)).collect()
        };
        let mut levels_db: Vec<Vec<Vec<f64>>> = spectra.par_iter().map(levels).collect();
        let loudness = |row: &Vec<Vec<f64>>| {
            dsp::median(
                row.iter()
                    .zip(&speakers)
                    .map(|(levels, speaker)| grid.mean_within(levels, speaker.heart_hz())),
            )
        };
        let loudness_db: Vec<f64> = levels_db.iter().map(loudness).collect();
        let usual_db = dsp::mean(loudness_db.iter().copied());
        for ((spectra, levels), own_db) in spectra.iter_mut().zip(&mut levels_db).zip(loudness_db) {
            let scale = dsp::gain(usual_db - own_db);
            spectra.iter_mut().flatten().for_each(|bin| *bin *= scale);
            levels.iter_mut().flatten().for_each(|db| *db += usual_db - own_db);
        }
        Ok(Self {
            rate,
            decimation,
            fourier,
            grid,
            speakers,
            weights: room.weights(),
            spectra,
            onsets,
            levels_db,
        })
    }

    pub fn bin_hz(&self) -> f64 {
        f64::from(self.rate) / self.fourier.size() as f64
    }

    pub fn frequencies(&self) -> impl Iterator<Item = f64> + Clone + use<> {
        self.fourier.frequencies(self.rate.into())
    }

    /// The minimum-phase spectrum for gains on the grid.
    pub fn minimum_phase(&self, gains_db: &[f64]) -> Vec<Complex64> {
        self.fourier.minimum_phase(self.frequencies().map(|hz| Grid::at(gains_db, hz)))
    }

    /// One speaker's levels at each position.
    pub fn levels_of(&self, speaker: usize) -> Vec<&[f64]> {
        self.levels_db.iter().map(|row| &row[speaker][..]).collect()
    }

    /// What a position hears from each `(speaker, spectrum)` together.
    pub fn hear(&self, position: usize, paths: &[(usize, Vec<Complex64>)]) -> Vec<Complex64> {
        let mut sum = vec![Complex64::ZERO; self.fourier.bins()];
        paths
            .iter()
            .for_each(|(speaker, path)| dsp::add_product(&mut sum, &self.spectra[position][*speaker], path));
        sum
    }
}

impl SpeakerBand {
    /// The part of its band by which its level is judged.
    pub(crate) fn heart_hz(&self) -> [f64; 2] {
        let ([low, high], [from, to]) =
            (self.band_hz, if self.subwoofer { [35.0, 100.0] } else { [200.0, 5000.0] });
        if low.max(from) * 1.5 < high.min(to) { [low.max(from), high.min(to)] } else { self.band_hz }
    }
}
