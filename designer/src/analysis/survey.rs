//! The room as the recipe and the score work on it: spectra, with dead time and noise cut away.

use evenfield_preset::fourier::Fourier;
use rayon::prelude::*;

use super::direct::DirectEar;
use super::drift::{BASS_FRAMES, BassResponse, Drift};
use super::floor::useful_frames;
use super::{Places, SpeakerBand, Support, Trust};
use crate::dsp::{self, FilterSpectrum, Grid, Table};
use crate::room::Room;
use crate::{Complex64, Error, Result};

/// What is kept before the first arrival at each position, and the most that is kept in all.
const LEAD_S: f64 = 0.04;
const LENGTH_S: f64 = 1.0;

/// One speaker at one position.
pub(crate) struct SurveyedResponse {
    pub spectrum: Vec<Complex64>,
    pub onset_frame: usize,
    /// The response until a little after its direct sound.
    pub head: Vec<f64>,
    /// The spectrum's levels on the grid, an eighth of an octave wide.
    pub levels_db: Vec<f64>,
}

impl SurveyedResponse {
    fn amplify(&mut self, db: f64) {
        let scale = dsp::gain(db);
        for bin in &mut self.spectrum {
            *bin *= scale;
        }
        for level in &mut self.levels_db {
            *level += db;
        }
    }
}

pub(crate) struct Survey {
    pub rate: u32,
    /// The rate over that of the bass, which is about 1 kHz.
    pub decimation: usize,
    /// About two seconds long: 2048 frames at the rate of the bass.
    pub fourier: Fourier,
    pub grid: Grid,
    pub speakers: Vec<SpeakerBand>,
    pub weights: Vec<f64>,
    pub trust: Trust,
    pub support: Support,
    pub places: Places,
    /// The windows through which the figures hear the direct sound.
    pub ear: DirectEar,
    /// Each position is scaled to the same loudness, and loses the same dead time from all its speakers.
    pub takes: Table<SurveyedResponse>,
    /// The lowest bins of their spectra, in the room of [`Drift::WARMER`].
    pub warmer: Table<Vec<Complex64>>,
}

impl Survey {
    pub const DETAIL_OCTAVES: f64 = 1.0 / 8.0;

    pub fn new(room: &Room, speakers: Vec<SpeakerBand>, trust: Trust) -> Result<Self> {
        let decimation = dsp::frames_in(0.001, room.rate);
        let (support, places) = Support::with_places(room, &speakers, trust);
        let mut survey = Self {
            rate: room.rate,
            decimation,
            fourier: dsp::fourier(2 * BASS_FRAMES * decimation),
            grid: Grid::for_rate(room.rate),
            support,
            places,
            speakers,
            weights: room.weights(),
            trust,
            ear: DirectEar::new(room.rate, 3.0, 0.001),
            takes: Table::new(Vec::new()),
            warmer: Table::new(Vec::new()),
        };
        Error::check_memory(
            16.0 * (room.positions.len() * survey.speakers.len()) as f64 * survey.fourier.bins() as f64,
            "use fewer speakers or positions",
        )?;
        let mut rows: Vec<Vec<SurveyedResponse>> =
            room.responses.par_iter().map(|row| survey.cut(row)).collect();
        if !trust.levels {
            for row in &mut rows {
                survey.assume_matched_subwoofers(row);
            }
        }
        survey.even_out_positions(&mut rows);
        survey.takes = Table::new(rows);
        let warmer = |position: usize| {
            let of = |speaker| {
                survey.bass_fourier().forward(&survey.bass_response(position, speaker).after(Drift::WARMER))
            };
            (0..survey.speakers.len()).map(of).collect()
        };
        survey.warmer = Table::new((0..survey.positions()).into_par_iter().map(warmer).collect());
        Ok(survey)
    }

    pub fn bass_response(&self, position: usize, speaker: usize) -> BassResponse {
        let take = self.takes.at(position, speaker);
        let onset_s = take.onset_frame as f64 / f64::from(self.rate);
        BassResponse::new(speaker, &take.spectrum, self.bass_rate(), [LEAD_S, onset_s])
    }

    /// The transform at the rate of the bass whose bins are the lowest of [`Self::fourier`].
    pub fn bass_fourier(&self) -> Fourier {
        dsp::fourier(2 * BASS_FRAMES)
    }

    /// One position's responses, from just before the first arrival until they sink into the noise.
    fn cut(&self, row: &[Vec<f32>]) -> Vec<SurveyedResponse> {
        let rate = self.rate;
        let lead = dsp::frames_in(LEAD_S, self.rate);
        let arrivals: Vec<usize> = row.iter().map(|response| dsp::onset(response)).collect();
        let first = arrivals.iter().copied().min().unwrap_or(0);
        let take = |(response, &arrival): (&Vec<f32>, &usize)| {
            let origin = if self.trust.timing { first } else { arrival };
            let useful = useful_frames(response, rate).max(arrival + rate as usize / 3).min(response.len());
            let frames = (useful + lead - origin).min(dsp::frames_in(LENGTH_S, rate));
            let onset_frame = arrival + lead - origin;
            let mut kept = dsp::excerpt(response, origin as isize - lead as isize, frames);
            dsp::fade(&mut kept, lead / 2, frames.saturating_sub(onset_frame) / 5);
            let spectrum = self.fourier.forward(&kept);
            SurveyedResponse {
                levels_db: self.detail_db(&spectrum),
                spectrum,
                onset_frame,
                head: dsp::excerpt(&kept, 0, (onset_frame + lead).min(frames)),
            }
        };
        row.par_iter().zip(&arrivals).map(take).collect()
    }

    fn core_level_db(&self, row: &[SurveyedResponse], speaker: usize) -> f64 {
        self.grid.mean_within(&row[speaker].levels_db, self.speakers[speaker].core_band_hz())
    }

    /// Normalised files say nothing of a subwoofer's level, so it is taken to be set like the other speakers.
    fn assume_matched_subwoofers(&self, row: &mut [SurveyedResponse]) {
        let (subwoofers, others): (Vec<usize>, Vec<usize>) =
            (0..row.len()).partition(|&speaker| self.speakers[speaker].subwoofer);
        let reference = if others.is_empty() { &subwoofers } else { &others };
        let usual_db = dsp::mean(reference.iter().map(|&speaker| self.core_level_db(row, speaker)));
        for speaker in subwoofers {
            let own_db = self.core_level_db(row, speaker);
            row[speaker].amplify(usual_db - own_db);
        }
    }

    fn even_out_positions(&self, rows: &mut [Vec<SurveyedResponse>]) {
        let loudness = |row: &Vec<SurveyedResponse>| {
            dsp::median((0..row.len()).map(|speaker| self.core_level_db(row, speaker)))
        };
        let loudness_db: Vec<f64> = rows.iter().map(loudness).collect();
        let usual_db = dsp::mean(loudness_db.iter().copied());
        for (row, own_db) in rows.iter_mut().zip(loudness_db) {
            for take in row.iter_mut() {
                take.amplify(usual_db - own_db);
            }
        }
    }

    /// The level of the first speaker in the core of its band, as a unit for all.
    pub fn usual_level_db(&self) -> f64 {
        self.grid.mean_within(&self.average_db(0), self.speakers[0].core_band_hz())
    }

    /// Up to where every main speaker was measured, if one was measured only in the bass.
    pub fn measured_to_hz(&self) -> Option<f64> {
        self.speakers.iter().filter_map(|speaker| speaker.measured_to_hz).reduce(f64::min)
    }

    pub fn positions(&self) -> usize {
        self.weights.len()
    }

    /// The rate at which the bass is worked on, which is about 1 kHz.
    pub fn bass_rate(&self) -> f64 {
        f64::from(self.rate) / self.decimation as f64
    }

    pub fn bin_hz(&self) -> f64 {
        f64::from(self.rate) / self.fourier.size() as f64
    }

    pub fn frequencies(&self) -> impl Iterator<Item = f64> + Clone + use<> {
        self.fourier.frequencies(self.rate.into())
    }

    /// A spectrum's levels, as fine as those of the takes.
    pub fn detail_db(&self, spectrum: &[Complex64]) -> Vec<f64> {
        self.grid.levels_db(spectrum, self.bin_hz(), Self::DETAIL_OCTAVES)
    }

    /// The minimum-phase spectrum for gains on the grid.
    pub fn minimum_phase(&self, gains_db: &[f64]) -> Vec<Complex64> {
        self.fourier.minimum_phase(self.frequencies().map(|hz| Grid::at(gains_db, hz)))
    }

    /// One speaker's levels at each position.
    pub fn levels_of(&self, speaker: usize) -> Vec<&[f64]> {
        self.takes.of_speaker(speaker).map(|take| &take.levels_db[..]).collect()
    }

    /// One speaker's levels, averaged over the positions.
    pub fn average_db(&self, speaker: usize) -> Vec<f64> {
        dsp::mean_row(&self.levels_of(speaker), &self.weights)
    }

    /// The frame at which a speaker's direct sound comes, averaged over the positions.
    pub fn arrival_frame(&self, speaker: usize) -> f64 {
        let onsets: Vec<[f64; 1]> =
            self.takes.of_speaker(speaker).map(|take| [take.onset_frame as f64]).collect();
        dsp::mean_row(&onsets, &self.weights)[0]
    }

    /// What a position hears from these paths together.
    pub fn hear(&self, position: usize, paths: &[FilterSpectrum]) -> Vec<Complex64> {
        let mut sum = vec![Complex64::ZERO; self.fourier.bins()];
        for path in paths {
            dsp::add_product(&mut sum, &self.takes.at(position, path.speaker).spectrum, &path.bins);
        }
        sum
    }

    /// The bass of that in the warmer room.
    pub fn hear_warmer(&self, position: usize, paths: &[FilterSpectrum]) -> Vec<Complex64> {
        let mut sum = vec![Complex64::ZERO; BASS_FRAMES];
        for path in paths {
            dsp::add_product(&mut sum, self.warmer.at(position, path.speaker), &path.bins);
        }
        sum
    }
}
