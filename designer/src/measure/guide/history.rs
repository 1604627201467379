//! Holds a new take against its speakers' names and the room's earlier takes.

use std::path::Path;

use evenfield_preset::audio::Audio;

use super::Doubt;
use crate::dsp::{self, Grid};
use crate::measure::checks::levels_db;
use crate::room::{Folder, Signature, is_subwoofer_name};

/// Moving the microphone changes a level by less than this. Room modes move a subwoofer's further.
const MAIN_DB: f64 = 3.5;
const SUBWOOFER_DB: f64 = 6.0;
const ALL_DB: f64 = 5.0;
/// The sound that comes later than this is much the same all over a room.
const DIRECT_S: f64 = 0.015;
const BASS_HZ: [f64; 2] = [35.0, 120.0];
const MIDRANGE_HZ: [f64; 2] = [300.0, 3000.0];

fn level_db(response: &[f32], start: usize, rate: u32, band_hz: [f64; 2]) -> f64 {
    let part = dsp::excerpt(response, start as isize, rate as usize / 2);
    let padded = [&vec![0.0; part.len() / 8], &part[..]].concat();
    Grid::up_to(0.5 * f64::from(rate)).mean_within(&levels_db(&padded, rate, 1.0 / 3.0), band_hz)
}

/// A speaker's level, from the part of its response that depends least on where it is heard.
fn loudness_db(name: &str, response: &[f32], rate: u32) -> f64 {
    let onset = dsp::onset(response);
    let whole_db = |band_hz| level_db(response, onset.saturating_sub(rate as usize / 50), rate, band_hz);
    if is_subwoofer_name(name) {
        return whole_db(BASS_HZ);
    }
    level_db(response, onset + dsp::frames_in(DIRECT_S, rate), rate, MIDRANGE_HZ)
        .max(whole_db(MIDRANGE_HZ) - 15.0)
}

/// The main speakers that have no midrange, though the sweep had.
pub(super) fn only_bass(speakers: &[String], responses: &[Vec<f32>], rate: u32) -> Vec<Doubt> {
    let lacks = |(name, response): &(&String, &Vec<f32>)| {
        let level = |band_hz| {
            level_db(response, dsp::onset(response).saturating_sub(rate as usize / 50), rate, band_hz)
        };
        !is_subwoofer_name(name) && level(BASS_HZ) > level(MIDRANGE_HZ) + 25.0
    };
    speakers.iter().zip(responses).filter(lacks).map(|(name, _)| Doubt::OnlyBass(name.clone())).collect()
}

/// `others` are the positions to compare with.
pub(super) fn doubts(
    folder: &Path,
    others: &[String],
    speakers: &[String],
    responses: &[Vec<f32>],
    rate: u32,
) -> Vec<Doubt> {
    let read = |position: &String| {
        let take = |name: &String| {
            Audio::read(&Folder(folder).path_of(name, position))
                .ok()
                .filter(|audio| audio.rate == rate)?
                .channels
                .pop()
        };
        Some((position.clone(), speakers.iter().map(take).collect::<Option<Vec<Vec<f32>>>>()?))
    };
    let earlier: Vec<(String, Vec<Vec<f32>>)> = others.iter().filter_map(read).collect();
    if earlier.is_empty() {
        return Vec::new();
    }
    let prints = responses.iter().map(|response| Signature::of(response, rate)).enumerate();
    let telling: Vec<(usize, Signature)> = prints.filter(|(_, print)| print.is_telling).collect();
    let is_same = |row: &[Vec<f32>]| {
        !telling.is_empty()
            && telling.iter().all(|(speaker, print)| print.matches(&Signature::of(&row[*speaker], rate)))
    };
    let mut doubts = Vec::from_iter(
        earlier.iter().find(|(_, row)| is_same(row)).map(|(name, _)| Doubt::Unmoved(name.clone())),
    );

    let change = |speaker: usize| {
        let level = |response: &[f32]| loudness_db(&speakers[speaker], response, rate);
        level(&responses[speaker]) - dsp::mean(earlier.iter().map(|(_, row)| level(&row[speaker])))
    };
    let changes_db: Vec<f64> = (0..speakers.len()).map(change).collect();
    let mains = speakers.iter().zip(&changes_db).filter(|(name, _)| !is_subwoofer_name(name));
    let common_db = mains.map(|(_, &db)| db).min_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0);
    for (name, db) in speakers.iter().zip(changes_db) {
        let most_db = if is_subwoofer_name(name) { SUBWOOFER_DB } else { MAIN_DB };
        if (db - common_db).abs() > most_db {
            doubts.push(Doubt::LevelChanged(name.clone(), db - common_db));
        }
    }
    if common_db.abs() > ALL_DB {
        doubts.push(Doubt::AllLevelsChanged(common_db));
    }
    doubts
}
