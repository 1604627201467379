//! Compares a new take with its speakers' names and the room's earlier takes.

use std::path::Path;

use evenfield_preset::audio::Audio;

use super::Doubt;
use crate::dsp::{self, Grid};
use crate::measure::checks::levels_db;
use crate::room::{Folder, Signature, is_subwoofer_name};

/// Moving the microphone changes a level by less than this.
const ONE_DB: f64 = 3.5;
const ALL_DB: f64 = 5.0;
/// Setting it down again at the same position changes a level by less than this.
const SAME_PLACE_DB: f64 = 2.0;
/// Where a few centimetres change little, and a speaker's move of a foot changes much.
const PLACE_HZ: [f64; 2] = [60.0, 250.0];
/// A speaker has moved if it is this unlike its earlier take, and so many times more than the least changed one is.
const MOVED: f64 = 0.06;
const MOVED_RATIO: f64 = 3.0;
/// If every main speaker is this unlike its earlier take, the microphone was not merely set down again.
const ELSEWHERE: f64 = 0.3;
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

/// A take that has just been made: one response for each speaker.
pub(super) struct Latest<'a> {
    pub speakers: &'a [String],
    pub responses: &'a [Vec<f32>],
    pub rate: u32,
}

impl Latest<'_> {
    /// The same speakers at a position of the room.
    fn read(&self, folder: &Path, position: &str) -> Option<Vec<Vec<f32>>> {
        let take = |name: &String| {
            let audio = Audio::read(&Folder(folder).path_of(name, position)).ok();
            audio.filter(|audio| audio.rate == self.rate)?.channels.pop()
        };
        self.speakers.iter().map(take).collect()
    }

    /// `others` are the positions to compare with, and `repeated` is the one that this take would replace.
    pub fn doubts(&self, folder: &Path, others: &[String], repeated: Option<&str>) -> Vec<Doubt> {
        let earlier: Vec<(&String, Vec<Vec<f32>>)> =
            others.iter().filter_map(|position| Some((position, self.read(folder, position)?))).collect();
        // With no other take, there is nothing that this one could fail to fit.
        if earlier.is_empty() {
            return Vec::new();
        }
        let twin = earlier.iter().find(|(_, row)| self.is_same_as(row));
        let mut doubts = Vec::from_iter(twin.map(|(name, _)| Doubt::Unmoved((*name).clone())));
        let own = repeated.and_then(|position| self.read(folder, position));
        let moved = own.as_ref().map(|own| self.moved_since(own));
        match (own, moved) {
            (_, Some(moved)) if !moved.is_empty() && twin.is_none() => doubts.extend(moved),
            (Some(own), _) if twin.is_none() => doubts.extend(self.level_changes(&[&own], SAME_PLACE_DB)),
            _ => {
                let rows: Vec<&Vec<Vec<f32>>> = earlier.iter().map(|(_, row)| row).collect();
                doubts.extend(self.level_changes(&rows, ONE_DB));
            }
        }
        doubts
    }

    fn is_same_as(&self, row: &[Vec<f32>]) -> bool {
        let prints = self.responses.iter().map(|response| Signature::of(response, self.rate)).zip(row);
        let mut telling = prints.filter(|(print, _)| print.is_telling).peekable();
        telling.peek().is_some()
            && telling.all(|(print, other)| print.matches(&Signature::of(other, self.rate)))
    }

    /// How unlike its earlier take at the same position a speaker is within a band, whatever its level and delay: the
    /// share of its energy that the earlier one cannot account for.
    fn unlikeness(&self, speaker: usize, earlier: &[Vec<f32>], band_hz: [f64; 2]) -> f64 {
        let part = |response: &[f32]| {
            let start = dsp::onset(response) as isize - self.rate as isize / 20;
            let part = dsp::excerpt(response, start, self.rate as usize / 3);
            dsp::filtered(&part, self.rate.into(), |hz| dsp::band_pass(band_hz, hz))
        };
        let [now, then] = [part(&self.responses[speaker]), part(&earlier[speaker])];
        let best = dsp::peak(&dsp::correlate(&now, &then)).height;
        1.0 - best * best / (dsp::energy(&now) * dsp::energy(&then) + 1e-300)
    }

    /// A microphone that is set down a little elsewhere changes every speaker alike, so each is compared with the one
    /// that has changed least.
    fn moved_since(&self, earlier: &[Vec<f32>]) -> Vec<Doubt> {
        let is_main = |speaker: &usize| !is_subwoofer_name(&self.speakers[*speaker]);
        let all = 0..self.speakers.len();
        let least = |band_hz, speakers: &mut dyn Iterator<Item = usize>| {
            speakers.map(|speaker| self.unlikeness(speaker, earlier, band_hz)).fold(1.0, f64::min)
        };
        let least_of_mains = least(PLACE_HZ, &mut all.clone().filter(is_main));
        if least_of_mains > ELSEWHERE {
            return vec![Doubt::AllDifferent];
        }
        let least_in_bass = least(BASS_HZ, &mut all.clone());
        let has_moved = |speaker: &usize| {
            let (band_hz, least) =
                if is_main(speaker) { (PLACE_HZ, least_of_mains) } else { (BASS_HZ, least_in_bass) };
            self.unlikeness(*speaker, earlier, band_hz) > MOVED + MOVED_RATIO * least
        };
        all.filter(has_moved).map(|speaker| Doubt::Moved(self.speakers[speaker].clone())).collect()
    }

    /// `most_db` is what one speaker may change by against the others.
    fn level_changes(&self, earlier: &[&Vec<Vec<f32>>], most_db: f64) -> Vec<Doubt> {
        let change = |(speaker, name): (usize, &String)| {
            let level = |response: &[f32]| loudness_db(name, response, self.rate);
            level(&self.responses[speaker]) - dsp::mean(earlier.iter().map(|row| level(&row[speaker])))
        };
        let changes_db: Vec<f64> = self.speakers.iter().enumerate().map(change).collect();
        let mains = self.speakers.iter().zip(&changes_db).filter(|(name, _)| !is_subwoofer_name(name));
        let common_db = mains.map(|(_, &db)| db).min_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0);
        let mut doubts = Vec::new();
        for (name, db) in self.speakers.iter().zip(changes_db) {
            if (db - common_db).abs() > most_db {
                doubts.push(Doubt::LevelChanged(name.clone(), db - common_db));
            }
        }
        if common_db.abs() > ALL_DB {
            doubts.push(Doubt::AllLevelsChanged(common_db));
        }
        doubts
    }
}
