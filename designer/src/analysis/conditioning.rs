//! How hard a room is to invert at each frequency, and why.
//!
//! At one frequency the room is a matrix `H`, with a row for each position and a column for each
//! speaker. In `H = U S V^H`, driving the speakers with column `n` of `V` (a speaker array mode) gives
//! the pressures in column `n` of `U` (a microphone array mode) at gain `s_n`. A pattern with a small
//! gain takes a large effort. After Fazi and Nelson, "The ill-conditioning problem in sound field
//! reconstruction".

use std::f64::consts::PI;

use evenfield_solve::Svd;
use rayon::prelude::*;
use serde::Serialize;

use crate::Complex64;
use crate::dsp::{self, power_db};
use crate::room::Room;

const PER_OCTAVE: f64 = 48.0;

/// The room at one frequency, indexed `[position][speaker]`.
pub fn transfer_matrix(room: &Room, hz: f64) -> Vec<Vec<Complex64>> {
    let step = dsp::delay(hz, 1.0 / f64::from(room.rate));
    let at = |response: &Vec<f32>| {
        response.iter().rev().fold(Complex64::ZERO, |sum, &sample| sum * step + f64::from(sample))
    };
    room.responses.par_iter().map(|row| row.iter().map(at).collect()).collect()
}

/// The transfer matrix of point sources in a free field: `exp(-j k r) / (4 pi r)`, with `k` in radians a metre.
pub fn free_field(speakers: &[[f64; 3]], positions: &[[f64; 3]], wavenumber: f64) -> Vec<Vec<Complex64>> {
    let green = |metres: f64| Complex64::from_polar(1.0 / (4.0 * PI * metres), -wavenumber * metres);
    positions
        .iter()
        .map(|&at| speakers.iter().map(|&from| green(dsp::distance(from, at))).collect())
        .collect()
}

/// The array modes at one frequency, strongest first.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Modes {
    /// The frequency.
    pub hz: f64,
    /// Each mode's gain.
    pub singular_values: Vec<f64>,
    /// For each mode, each speaker's magnitude and its phase in degrees.
    pub speaker_modes: Vec<Vec<[f64; 2]>>,
    /// For each mode, each position's magnitude and its phase in degrees.
    pub microphone_modes: Vec<Vec<[f64; 2]>>,
}

impl Modes {
    /// The modes of a matrix. Phases count from the first speaker that takes part.
    pub fn of(hz: f64, matrix: &[Vec<Complex64>]) -> Self {
        let svd = Svd::of(matrix);
        let turns: Vec<Complex64> = svd
            .speaker_modes
            .iter()
            .map(|mode| Complex64::cis(-mode.iter().find(|z| z.norm() > 0.05).map_or(0.0, |z| z.arg())))
            .collect();
        let polar = |modes: &[Vec<Complex64>]| {
            modes
                .iter()
                .zip(&turns)
                .map(|(mode, turn)| mode.iter().map(|z| [z.norm(), (z * turn).arg().to_degrees()]).collect())
                .collect()
        };
        Self {
            hz,
            speaker_modes: polar(&svd.speaker_modes),
            microphone_modes: polar(&svd.microphone_modes),
            singular_values: svd.values,
        }
    }
}

/// A frequency at which the room is hard to invert.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Trouble {
    /// The frequency.
    pub hz: f64,
    /// The condition number there.
    pub condition: f64,
    /// Its likely cause, in plain words.
    pub cause: String,
}

/// Singular values against frequency.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Conditioning {
    /// The frequencies, 48 to the octave.
    pub hz: Vec<f64>,
    /// At each frequency, largest first.
    pub singular_values: Vec<Vec<f64>>,
    /// The largest over the smallest, at each frequency.
    pub condition: Vec<f64>,
    /// The worst frequencies, worst first.
    pub worst: Vec<Trouble>,
}

impl Conditioning {
    /// Examines a band.
    pub fn of(room: &Room, [low_hz, high_hz]: [f64; 2]) -> Self {
        let high_hz = high_hz.min(0.45 * f64::from(room.rate));
        let steps = (0..).map(|step| low_hz.clamp(1.0, high_hz) * (f64::from(step) / PER_OCTAVE).exp2());
        let hz: Vec<f64> = steps.take_while(|&hz| hz <= high_hz).collect();
        let probe = dsp::Probe::new(room.frames());
        let turns: Vec<f64> = hz.iter().map(|hz| hz / f64::from(room.rate)).collect();
        let gains: Vec<Vec<Vec<Complex64>>> = room
            .responses
            .par_iter()
            .map(|row| row.par_iter().map(|response| probe.gains(response, &turns)).collect())
            .collect();
        let matrix = |at: usize| -> Vec<Vec<Complex64>> {
            gains.iter().map(|row| row.iter().map(|gains| gains[at]).collect()).collect()
        };
        let svds: Vec<Svd> = (0..hz.len()).into_par_iter().map(|at| Svd::of(&matrix(at))).collect();
        let condition: Vec<f64> = svds.iter().map(Svd::condition).collect();
        let near = |at: usize, reach: usize| at.saturating_sub(reach)..(at + reach + 1).min(hz.len());
        // The condition number is blind to a null that every speaker shares, so that is measured apart.
        let sunk: Vec<f64> = (0..hz.len())
            .map(|at| {
                dsp::median(near(at, 24).map(|other| svds[other].values[0])) / (svds[at].values[0] + 1e-30)
            })
            .collect();
        let badness: Vec<f64> =
            condition.iter().zip(&sunk).map(|(condition, sunk)| condition * sunk.max(1.0)).collect();
        let mut peaks: Vec<usize> = (0..hz.len())
            .filter(|&at| {
                badness[at] > 3.0 && near(at, 8).all(|other| (badness[other], at) <= (badness[at], other))
            })
            .collect();
        peaks.sort_by(|&a, &b| badness[b].total_cmp(&badness[a]));
        let trouble = |&at: &usize| Trouble {
            hz: hz[at],
            condition: condition[at],
            cause: cause(room, hz[at], &matrix(at), sunk[at]),
        };
        let worst = peaks.iter().take(6).map(trouble).collect();
        Self { singular_values: svds.into_iter().map(|svd| svd.values).collect(), hz, condition, worst }
    }
}

/// The weakest of some vectors with its level against the strongest, and the two that are most nearly
/// parallel with the level of what tells them apart.
fn weakest_and_closest(vectors: &[Vec<Complex64>]) -> ((usize, f64), (usize, usize, f64)) {
    let powers: Vec<f64> =
        vectors.iter().map(|vector| vector.iter().map(Complex64::norm_sqr).sum::<f64>() + 1e-60).collect();
    let weakest = (0..powers.len()).min_by(|&a, &b| powers[a].total_cmp(&powers[b])).unwrap_or(0);
    let apart = |a: usize, b: usize| {
        let shared =
            vectors[a].iter().zip(&vectors[b]).map(|(a, b)| a.conj() * b).sum::<Complex64>().norm_sqr();
        (a, b, power_db((1.0 - shared / (powers[a] * powers[b])).max(0.0)))
    };
    let pairs = (0..vectors.len()).flat_map(|b| (0..b).map(move |a| apart(a, b)));
    (
        (weakest, power_db(powers[weakest] / dsp::peak(&powers).height)),
        pairs.min_by(|a, b| a.2.total_cmp(&b.2)).unwrap_or((0, 0, 0.0)),
    )
}

/// Positions that are close for a wavelength hear alike all through its octave. Others do so only here and there, by chance.
fn are_close(room: &Room, positions: [usize; 2], hz: f64) -> bool {
    const ALIKE_DB: f64 = -8.0;
    let apart_db = |step: i32| {
        let matrix = transfer_matrix(room, hz * (f64::from(step) / 8.0).exp2());
        weakest_and_closest(&positions.map(|position| matrix[position].clone())).1.2
    };
    dsp::median((-4..=4).map(apart_db)) < ALIKE_DB
}

fn cause(room: &Room, hz: f64, matrix: &[Vec<Complex64>], sunk: f64) -> String {
    let speakers = room.speaker_names();
    let positions = room.position_names();
    let columns: Vec<Vec<Complex64>> =
        (0..speakers.len()).map(|speaker| matrix.iter().map(|row| row[speaker]).collect()).collect();
    let ((deaf, deaf_db), (near_a, near_b, near_db)) = weakest_and_closest(matrix);
    let ((weak, weak_db), (like_a, like_b, like_db)) = weakest_and_closest(&columns);
    // Each candidate comes with how much of the trouble it explains, in dB. A poor row only matters when
    // there are no spare rows, and the same goes for columns.
    let mut candidates = vec![(
        -2.0 * power_db(sunk),
        "a shared null: every speaker is weak here at every position".to_owned(),
    )];
    if positions.len() <= speakers.len() {
        candidates.push((
            deaf_db,
            format!("a shared null: every speaker is weak here at position {}", positions[deaf]),
        ));
        if near_db < -8.0 && are_close(room, [near_a, near_b], hz) {
            let [a, b] = [near_a, near_b].map(|position| &positions[position]);
            let cause = format!("positions {a} and {b} are too close to tell apart at this wavelength");
            candidates.push((near_db - 0.01, cause));
        }
    }
    if speakers.len() <= positions.len() {
        candidates.push((
            weak_db,
            format!(
                "speaker {} is weak here at every position: it is outside its band or stands in a null",
                speakers[weak]
            ),
        ));
        candidates.push((
            like_db,
            format!(
                "speakers {} and {} are indistinguishable from these positions",
                speakers[like_a], speakers[like_b]
            ),
        ));
    }
    if speakers.len() == positions.len()
        && speakers.len() == 2
        && candidates.len() == 5
        && like_db < deaf_db.min(weak_db)
    {
        // In a 2 x 2 matrix, parallel rows and parallel columns are the same thing.
        candidates.push((like_db.min(near_db) - 1.0, format!("{}, or {}", candidates[2].1, candidates[4].1)));
    }
    let likeliest =
        candidates.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).filter(|candidate| candidate.0 < -8.0);
    likeliest.map_or(
        "no one pair is to blame: together the positions cannot tell so many speakers apart here".into(),
        |candidate| candidate.1,
    )
}
