//! Each speaker's frequency response in both runs.

use rayon::prelude::*;
use serde::Serialize;

use super::takes::{Both, ENOUGH_POSITIONS, Takes, swapped_pairs};
use crate::analysis::Claim;
use crate::dsp::{self, Grid};

const MIDRANGE_HZ: [f64; 2] = [300.0, 3000.0];
const SUBWOOFER_HZ: [f64; 2] = [30.0, 120.0];
const LEAD_S: f64 = 0.1;
/// No smaller change counts, however alike the positions are.
const LEAST_DB: f64 = 1.0;
/// By chance, one speaker's response may change so many times more than another's, and a figure so many times.
const UNEQUAL_RATIO: f64 = 6.0;
const FIGURES_RATIO: f64 = 3.0;

/// A band in which responses are held against each other.
#[derive(Clone, Copy)]
struct Band {
    hz: [f64; 2],
    /// In the treble, where a centimetre matters, only the broad shape is compared.
    blur_octaves: f64,
    /// What a step of 30 cm does in a lively small room. It stands in for the scatter of too few positions.
    assumed_scatter_db: f64,
    /// The margin with too few positions. In the bass, one of them may lie in a null that no other has.
    standard_errors: f64,
}

const BASS: Band =
    Band { hz: [40.0, 300.0], blur_octaves: 0.0, assumed_scatter_db: 2.5, standard_errors: 2.0 };
const SUBWOOFER: Band = Band { hz: SUBWOOFER_HZ, ..BASS };
const TREBLE: Band =
    Band { hz: [300.0, 10_000.0], blur_octaves: 0.3, assumed_scatter_db: 1.0, standard_errors: 1.4 };

/// One speaker in both runs. Each pair has the earlier first.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct SpeakerChange {
    /// Its name.
    pub name: String,
    /// The RMS distance between its two mean responses, with its level left free, in the band where that stands out most.
    pub change_db: f64,
    /// What moving the microphone alone may give there.
    pub margin_db: f64,
    /// That band.
    pub band_hz: [f64; 2],
    /// Whether the change is the larger, or its place, distance, level or reflections or the room's modes have changed.
    pub has_changed: bool,
    /// Its mean over the positions, in sixths of an octave, against the main speakers' midrange.
    #[serde(skip)]
    pub levels_db: [Vec<f64>; 2],
}

/// How far a speaker's two means are apart in a band, and how far the scatter of the positions could put them.
#[derive(Clone, Copy, Default)]
struct Distance {
    band_hz: [f64; 2],
    change_db: f64,
    by_chance_db: f64,
}

/// A speaker that has changed much less than chance allows shows that the microphone was put back well.
fn margin_share<'a>(distances: impl Iterator<Item = &'a Distance>, ratio: f64) -> f64 {
    distances.map(|known| ratio * known.change_db / (known.by_chance_db + 1e-9)).fold(1.0, f64::min)
}

pub(super) struct Curves {
    pub grid: Grid,
    /// Indexed `[run][speaker][position][frequency]`.
    levels_db: [Vec<Vec<Vec<f64>>>; 2],
    widening: f64,
}

fn mean_of(rows: &[Vec<f64>]) -> Vec<f64> {
    dsp::mean_row(rows, &vec![1.0; rows.len()])
}

/// The band by which a speaker's level is judged.
fn core_hz(both: Both, speaker: usize) -> [f64; 2] {
    if both.is_main(speaker) { MIDRANGE_HZ } else { SUBWOOFER_HZ }
}

impl Curves {
    /// Both runs are cut to the length of the shorter. The margins are `widening` times as wide as usual.
    pub fn of(both: Both, widening: f64) -> Self {
        let grid = Grid::for_rate(both.0[0].room.rate.min(both.0[1].room.rate));
        let length_s = if both.allow(Claim::Polarity) { (LEAD_S + both.tail_s(200.0)).min(1.0) } else { 1.0 };
        let of_run = |takes: &Takes| {
            let rate = takes.room.rate;
            let fourier = dsp::fourier_for(rate as usize);
            let of_take = |response: &Vec<f32>| {
                let start = dsp::onset(response) as isize - dsp::frames_in(LEAD_S, rate) as isize;
                let spectrum =
                    fourier.forward(&dsp::excerpt(response, start, dsp::frames_in(length_s, rate)));
                grid.levels_db(&spectrum, f64::from(rate) / fourier.size() as f64, 1.0 / 6.0)
            };
            let of_speaker =
                |speaker: usize| takes.room.responses.iter().map(|row| of_take(&row[speaker])).collect();
            (0..both.speakers()).into_par_iter().map(of_speaker).collect()
        };
        Self { levels_db: both.0.map(of_run), grid, widening }
    }

    /// A take's level in the core of its speaker's band.
    pub fn core_db(&self, both: Both, run: usize, position: usize, speaker: usize) -> f64 {
        self.grid.mean_within(&self.levels_db[run][speaker][position], core_hz(both, speaker))
    }

    /// A speaker's mean against the main speakers' midrange, or with none against all speakers' bass.
    fn mean_db(&self, both: Both, run: usize, speaker: usize) -> Vec<f64> {
        let has_mains = both.mains().next().is_some();
        let references = (0..both.speakers()).filter(|&other| both.is_main(other) == has_mains);
        let core_db =
            |other: usize| self.grid.mean_within(&mean_of(&self.levels_db[run][other]), core_hz(both, other));
        let zero_db = dsp::mean(references.map(core_db));
        mean_of(&self.levels_db[run][speaker]).iter().map(|db| db - zero_db).collect()
    }

    /// Between one speaker in the earlier run and another, or the same, in the later.
    fn distance(&self, both: Both, speakers: [usize; 2], band: Band) -> Distance {
        let squared_distance = |a: &[f64], b: &[f64]| {
            let difference: Vec<f64> = a.iter().zip(b).map(|(a, b)| a - b).collect();
            let level_db = self.grid.mean_within(&difference, core_hz(both, speakers[0]));
            let blurred = Grid::blur(&difference, band.blur_octaves);
            dsp::mean(blurred[self.grid.within(band.hz)].iter().map(|db| (db - level_db).powi(2)))
        };
        let runs = [0, 1].map(|run| &self.levels_db[run][speakers[run]]);
        let means = runs.map(|rows| mean_of(rows));
        let scatter_db = |run: usize| {
            let sum: f64 = runs[run].iter().map(|row| squared_distance(row, &means[run])).sum();
            let measured_db = (sum / (runs[run].len() as f64 - 1.0).max(1.0)).sqrt();
            if runs[run].len() < ENOUGH_POSITIONS {
                measured_db.max(band.assumed_scatter_db)
            } else {
                measured_db
            }
        };
        let of_means = runs.iter().map(|rows| 1.0 / rows.len() as f64).sum::<f64>().sqrt();
        // Close positions are not independent, and a whole pattern may be set down elsewhere, so more of them help only so far.
        let is_pattern = runs.iter().all(|rows| rows.len() >= ENOUGH_POSITIONS);
        let scatters = if is_pattern { 1.2 } else { band.standard_errors * of_means };
        let by_chance_db = self.widening * scatters * scatter_db(0).max(scatter_db(1));
        Distance { band_hz: band.hz, change_db: squared_distance(&means[0], &means[1]).sqrt(), by_chance_db }
    }

    /// The pairs of speakers whose bass has changed by more than chance, and is much more like each other's earlier bass.
    pub fn swaps(&self, both: Both) -> Vec<[usize; 2]> {
        let distance = |speakers: [usize; 2]| {
            self.distance(both, speakers, if both.is_main(speakers[0]) { BASS } else { SUBWOOFER })
        };
        let own = (0..both.speakers()).map(|speaker| (speaker, distance([speaker; 2])));
        let changed = own.filter(|(_, own)| own.change_db > own.by_chance_db.max(LEAST_DB));
        let changed: Vec<(usize, f64)> = changed.map(|(speaker, own)| (speaker, own.change_db)).collect();
        swapped_pairs(&changed, |[a, b], straight_db| {
            both.is_main(a) == both.is_main(b)
                && distance([a, b]).change_db + distance([b, a]).change_db < 0.5 * straight_db
        })
    }

    /// Each speaker's change, and the share of the usual margins that the least changed speaker leaves.
    pub fn changes(&self, both: Both) -> (Vec<SpeakerChange>, f64) {
        let speakers = 0..both.speakers();
        let in_bands = |speaker: usize| {
            let bands: &[Band] = if both.is_main(speaker) { &[BASS, TREBLE] } else { &[SUBWOOFER] };
            bands.iter().map(|&band| self.distance(both, [speaker; 2], band)).collect()
        };
        // Indexed [speaker][band].
        let distances: Vec<Vec<Distance>> = speakers.clone().map(in_bands).collect();
        let change = |speaker: usize| {
            // A subwoofer's response changes too little with the microphone's place to vouch for a main speaker's.
            let vouches =
                |&other: &usize| other != speaker && (both.is_main(other) || !both.is_main(speaker));
            let with_margin = |(band, &own): (usize, &Distance)| {
                let others = speakers.clone().filter(vouches).filter_map(|other| distances[other].get(band));
                (own, (margin_share(others, UNEQUAL_RATIO) * own.by_chance_db).max(LEAST_DB))
            };
            let over_margin = |(own, margin_db): &(Distance, f64)| own.change_db / margin_db;
            let bands = distances[speaker].iter().enumerate().map(with_margin);
            let (own, margin_db) =
                bands.max_by(|a, b| over_margin(a).total_cmp(&over_margin(b))).unwrap_or_default();
            SpeakerChange {
                name: both.name(speaker).into(),
                change_db: own.change_db,
                margin_db,
                band_hz: own.band_hz,
                has_changed: own.change_db > margin_db,
                levels_db: [0, 1].map(|run| self.mean_db(both, run, speaker)),
            }
        };
        (
            speakers.clone().map(change).collect(),
            margin_share(distances.iter().map(|bands| &bands[0]), FIGURES_RATIO),
        )
    }
}
