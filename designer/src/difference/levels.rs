//! Whether a speaker has become louder or quieter against the others.
//!
//! A step of the microphone changes a main speaker's direct sound by one chance, and its reflected sound by another. A
//! volume control changes both alike, so both have to have changed.

use super::change::Change;
use super::curves::Curves;
use super::microphone::Microphone;
use super::takes::{Both, ENOUGH_POSITIONS, Takes, reference, scatter};
use crate::analysis::Claim;
use crate::dsp::{self, Grid};

const MIDRANGE_HZ: [f64; 2] = [700.0, 3000.0];
/// The parts of a response, from its onset.
const DIRECT_S: [f64; 2] = [-0.001, 0.0012];
const REFLECTED_S: [f64; 2] = [0.015, 0.25];
/// No smaller change counts, even with the microphone put back to within this distance.
const LEAST_DB: f64 = 0.7;
const PUT_BACK_METRES: f64 = 0.05;
/// The least margins otherwise: for the two parts of a main speaker's response, and for a whole response.
const PARTS_DB: f64 = 1.2;
const WHOLE_DB: f64 = 2.2;
/// For a main speaker that has moved, for the bass in a room whose modes or decay have changed, and for a subwoofer that has moved.
const MOVED_MAIN_DB: f64 = 2.5;
const ANOTHER_ROOM_DB: f64 = 5.0;
const MOVED_SUBWOOFER_DB: f64 = 10.0;

/// Indexed `[run][position][speaker]`.
struct Levels([Vec<Vec<f64>>; 2]);

impl Levels {
    fn of(both: Both, level_db: impl Fn(usize, usize, usize) -> f64) -> Self {
        let row =
            |run, position| (0..both.speakers()).map(|speaker| level_db(run, position, speaker)).collect();
        Self([0, 1].map(|run| (0..both.positions()[run]).map(|position| row(run, position)).collect()))
    }

    fn rise_db(&self, speaker: usize) -> f64 {
        let [earlier_db, later_db] =
            self.0.each_ref().map(|rows| dsp::mean(rows.iter().map(|row| row[speaker])));
        later_db - earlier_db
    }

    /// How much louder a speaker has become against another. None if that is within `least_db`, or within what the
    /// positions' scatter allows.
    fn rise_against_db(
        &self,
        microphone: &Microphone,
        [speaker, other]: [usize; 2],
        least_db: f64,
    ) -> Option<f64> {
        let pairs = &microphone.pairs;
        let over_db =
            |run: usize, position: usize| self.0[run][position][speaker] - self.0[run][position][other];
        let rises_db: Vec<f64> =
            pairs.iter().map(|pair| over_db(1, pair.positions[1]) - over_db(0, pair.positions[0])).collect();
        let earlier_db: Vec<f64> = (0..self.0[0].len()).map(|position| over_db(0, position)).collect();
        let scatter_db = match microphone.put_back_metres() {
            _ if pairs.len() >= ENOUGH_POSITIONS => scatter(&rises_db),
            Some(_) => 0.0,
            None => scatter(&earlier_db),
        };
        let margin_db =
            (microphone.widening() * least_db).max(2.5 * scatter_db / (pairs.len() as f64).sqrt());
        Some(dsp::mean(rises_db)).filter(|db| db.abs() > margin_db)
    }
}

/// The midrange's level in a part of a response.
fn part_db(takes: &Takes, position: usize, speaker: usize, [from_s, to_s]: [f64; 2]) -> f64 {
    let rate = takes.room.rate;
    let response = takes.response(position, speaker);
    let start = dsp::onset(response) as isize + (from_s * f64::from(rate)) as isize;
    let part = dsp::excerpt(response, start, dsp::frames_in(to_s - from_s, rate));
    let fourier = dsp::fourier_for(part.len().max(rate as usize / 50));
    let grid = Grid::for_rate(rate);
    grid.mean_within(
        &grid.levels_db(&fourier.forward(&part), f64::from(rate) / fourier.size() as f64, 1.0),
        MIDRANGE_HZ,
    )
}

pub(super) fn changes(
    both: Both,
    curves: &Curves,
    microphone: &Microphone,
    moved: &[bool],
    is_another_room: bool,
) -> Vec<Change> {
    /// Reflections that lie further under the direct sound than this may be only noise.
    const LEAST_REFLECTED_DB: f64 = -20.0;
    if !both.allow(Claim::Balance) {
        return Vec::new();
    }
    let whole = Levels::of(both, |run, position, speaker| curves.core_db(both, run, position, speaker));
    let [direct, reflected] = [DIRECT_S, REFLECTED_S].map(|part_s| {
        Levels::of(both, |run, position, speaker| part_db(both.0[run], position, speaker, part_s))
    });
    let has_parts = |speaker: usize| {
        let has_reflections =
            |run: usize| reflected.0[run][0][speaker] > direct.0[run][0][speaker] + LEAST_REFLECTED_DB;
        both.allow(Claim::Reflection) && both.is_main(speaker) && has_reflections(0) && has_reflections(1)
    };
    let has_mains = both.mains().next().is_some();
    let candidates = (0..both.speakers()).filter(|&speaker| both.is_main(speaker) == has_mains);
    let Some(other) = reference(candidates.map(|speaker| (speaker, whole.rise_db(speaker))).collect(), 1.0)
    else {
        return Vec::new();
    };
    let is_put_back = microphone.put_back_metres().is_some_and(|metres| metres < PUT_BACK_METRES);
    let louder_db = |speaker: usize| {
        let has_moved = moved[speaker] || moved[other];
        let least_db = match (both.is_main(speaker), has_parts(speaker)) {
            (true, _) if has_moved => MOVED_MAIN_DB,
            (false, _) if has_moved => MOVED_SUBWOOFER_DB,
            (false, _) if is_another_room => ANOTHER_ROOM_DB,
            (_, true) if is_put_back => LEAST_DB,
            (_, false) if !is_put_back => WHOLE_DB,
            _ => PARTS_DB,
        };
        let rise_db = |levels: &Levels| levels.rise_against_db(microphone, [speaker, other], least_db);
        if !has_parts(speaker) {
            return rise_db(&whole);
        }
        let (direct_db, reflected_db) = (rise_db(&direct)?, rise_db(&reflected)?);
        (direct_db * reflected_db > 0.0).then(|| direct_db.midpoint(reflected_db))
    };
    let change = |speaker: usize| {
        Some(Change::Level { louder_db: louder_db(speaker)?, speaker: both.name(speaker).into() })
    };
    (0..both.speakers()).filter_map(change).collect()
}
