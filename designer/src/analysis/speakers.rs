//! What each speaker can play.

use rayon::prelude::*;
use serde::Serialize;

use super::spectrum::{Reach, Spectrum};
use crate::dsp::{self, Grid};
use crate::room::{Room, balance, is_pair, is_subwoofer_name};

/// Less of a band than this ratio is too little to go by.
const LEAST_WIDTH: f64 = 1.5;
/// A pair differs if an edge does by more than this ratio, and the level between the two edges by this much. Less
/// than that comes from where each stands.
const CLEAR_RATIO: f64 = 1.5;
const CLEAR_DB: f64 = 7.0;
/// Differences beyond this band are not heard.
const MUSIC_HZ: [f64; 2] = [35.0, 12_000.0];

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
    /// Whether room.toml states its band.
    #[serde(skip)]
    pub(crate) is_stated: bool,
    /// Down to here it plays at about its full level.
    #[serde(skip)]
    pub(crate) strong_from_hz: f64,
    /// The other speaker of its pair, if their bands clearly differ. Otherwise the two share one.
    #[serde(skip)]
    pub(crate) differs_from: Option<String>,
    /// Where its measurements end, if it is a main speaker and they stop short of the treble.
    #[serde(skip)]
    pub(crate) measured_to_hz: Option<f64>,
}

impl SpeakerBand {
    /// The part of its band by which its level is judged.
    pub(crate) fn core_band_hz(&self) -> [f64; 2] {
        self.part_within(if self.subwoofer { balance::SUBWOOFER_HZ } else { balance::MAIN_HZ })
    }

    /// What it plays of a band, or its whole band if that is too little to go by.
    pub(crate) fn part_within(&self, [from, to]: [f64; 2]) -> [f64; 2] {
        let [low, high] = self.band_hz;
        if low.max(from) * LEAST_WIDTH < high.min(to) { [low.max(from), high.min(to)] } else { self.band_hz }
    }

    /// Those of a room for a design, in which speakers that were measured only in the bass are first continued above that.
    pub(crate) fn of_completed(room: &mut Room) -> Vec<Self> {
        let mut speakers = Self::of_all(room);
        let tops_hz: Vec<Option<f64>> = speakers.iter().map(|speaker| speaker.measured_to_hz).collect();
        if let Some(true_to_hz) = super::coverage::complete(room, &tops_hz) {
            speakers = Self::of_all(room);
            for (speaker, top_hz) in speakers.iter_mut().zip(tops_hz) {
                speaker.measured_to_hz = top_hz.and(Some(true_to_hz));
            }
        }
        speakers
    }

    /// The bands of all the room's speakers.
    pub fn of_all(room: &Room) -> Vec<Self> {
        let grid = Grid::for_rate(room.rate);
        let spectra = mean_spectra(room);
        let tops_hz: Vec<Option<f64>> = spectra
            .iter()
            .enumerate()
            .map(|(speaker, spectrum)| super::coverage::measured_to_hz(room, speaker, spectrum))
            .collect();
        let reach = |((speaker, spectrum), top_hz): ((&crate::room::Speaker, &Spectrum), &Option<f64>)| {
            let by_name = is_subwoofer_name(&speaker.name) && !spectrum.is_full_range(&grid);
            let stated = speaker
                .subwoofer
                .or(speaker.band.map(|band| band[1] < 500.0))
                .or(by_name.then_some(true))
                .or(top_hz.map(|_| false));
            spectrum.reach(&grid, stated)
        };
        let mut reaches: Vec<Reach> = room.speakers.iter().zip(&spectra).zip(&tops_hz).map(reach).collect();
        let mut partners = vec![None; reaches.len()];
        for pair in pairs(room, &reaches) {
            let both = pair.map(|speaker| spectra[speaker].clone());
            if clearly_differ(&grid, &both, pair.map(|speaker| reaches[speaker])) {
                partners[pair[0]] = Some(room.speakers[pair[1]].name.clone());
            } else {
                let shared = Spectrum::mean(&both).reach(&grid, Some(false));
                for speaker in pair {
                    reaches[speaker] = shared;
                }
            }
        }
        let describe =
            |(((speaker, reach), differs_from), measured_to_hz): (((&crate::room::Speaker, Reach), _), _)| {
                Self {
                    measured_to_hz,
                    is_stated: speaker.band.is_some(),
                    name: speaker.name.clone(),
                    band_hz: speaker.band.map_or(reach.band_hz, |[low, high]| [low.max(10.0), high]),
                    subwoofer: reach.subwoofer,
                    strong_from_hz: speaker.band.map_or(reach.strong_from_hz, |[low, _]| low),
                    differs_from,
                }
            };
        room.speakers.iter().zip(reaches).zip(partners).zip(tops_hz).map(describe).collect()
    }
}

/// Each speaker's spectrum over all positions.
pub(super) fn mean_spectra(room: &Room) -> Vec<Spectrum> {
    let mean = |speaker: usize| {
        let each = room.responses.par_iter().map(|row| Spectrum::of(&row[speaker], room.rate));
        Spectrum::mean(&each.collect::<Vec<_>>())
    };
    (0..room.speakers.len()).into_par_iter().map(mean).collect()
}

/// The pairs that the names show, or the only two main speakers. None whose band is stated.
fn pairs(room: &Room, reaches: &[Reach]) -> Vec<[usize; 2]> {
    let mains: Vec<usize> = (0..reaches.len()).filter(|&speaker| !reaches[speaker].subwoofer).collect();
    let name = |speaker: usize| &room.speakers[speaker].name;
    let mut pairs: Vec<[usize; 2]> = match mains[..] {
        [left, right] => vec![[left, right]],
        _ => mains
            .iter()
            .filter_map(|&left| Some([left, *mains.iter().find(|&&right| is_pair(name(left), name(right)))?]))
            .collect(),
    };
    pairs.retain(|pair| pair.iter().all(|&speaker| room.speakers[speaker].band.is_none()));
    pairs
}

fn clearly_differ(grid: &Grid, spectra: &[Spectrum; 2], reaches: [Reach; 2]) -> bool {
    (0..2).any(|edge| {
        let [a, b] = reaches.map(|reach| reach.band_hz[edge].clamp(MUSIC_HZ[0], MUSIC_HZ[1]));
        let between = grid.within([a.min(b), a.max(b)]);
        let [left_db, right_db] = spectra.each_ref().map(|spectrum| {
            dsp::mean(spectrum.signal_db[between.clone()].iter().copied())
                - spectrum.typical_db(grid, [300.0, 4000.0])
        });
        a.max(b) > CLEAR_RATIO * a.min(b) && (left_db - right_db).abs() > CLEAR_DB
    })
}
