//! What the checks share: each response's levels, the main seat, and what the files can be trusted for.

use rayon::prelude::*;

use crate::analysis::{SpeakerBand, Support};
use crate::dsp::{self, Grid};
use crate::room::{Room, is_pair};

/// More positions than this add nothing but time.
const MOST_POSITIONS: usize = 12;
const MAIN_NAMES: [&str; 6] = ["centre", "center", "main", "mlp", "middle", "mid"];

pub struct Evidence<'a> {
    pub room: &'a Room,
    pub speakers: &'a [SpeakerBand],
    pub support: Support,
    pub grid: Grid,
    /// The room's positions that are looked at. The first is the main seat.
    pub seats: Vec<usize>,
    /// In sixths of an octave, indexed `[seat][speaker][grid point]`.
    pub levels_db: Vec<Vec<Vec<f64>>>,
}

impl<'a> Evidence<'a> {
    pub fn new(room: &'a Room, speakers: &'a [SpeakerBand], support: Support) -> Self {
        let mut seats: Vec<usize> =
            (0..room.positions.len()).filter(|&at| room.positions[at].weight > 0.0).collect();
        let is_named = |at: usize| MAIN_NAMES.contains(&room.positions[at].name.to_lowercase().as_str());
        let rank = |at: usize| (room.positions[at].weight, is_named(at));
        seats.sort_by(|&a, &b| rank(b).partial_cmp(&rank(a)).unwrap_or(std::cmp::Ordering::Equal));
        let seats: Vec<usize> =
            seats.iter().copied().step_by(seats.len().div_ceil(MOST_POSITIONS).max(1)).collect();
        let mut evidence =
            Self { room, speakers, support, grid: Grid::for_rate(room.rate), seats, levels_db: Vec::new() };
        let row =
            |seat: usize| (0..speakers.len()).map(|speaker| evidence.levels_of(seat, &[speaker])).collect();
        evidence.levels_db = (0..evidence.seats.len()).into_par_iter().map(row).collect();
        evidence
    }

    pub fn response(&self, seat: usize, speaker: usize) -> &[f32] {
        &self.room.responses[self.seats[seat]][speaker]
    }

    pub fn name(&self, speaker: usize) -> String {
        self.speakers[speaker].name.clone()
    }

    /// The name of one speaker of a pair, and then that of the other.
    pub fn names(&self, [left, right]: [usize; 2], first: usize) -> [String; 2] {
        [self.name(first), self.name(if first == left { right } else { left })]
    }

    pub fn seat_name(&self, seat: usize) -> String {
        self.room.positions[self.seats[seat]].name.clone()
    }

    /// The levels of these speakers when they play together.
    pub fn levels_of(&self, seat: usize, speakers: &[usize]) -> Vec<f64> {
        let rate = self.room.rate as usize;
        let fourier = dsp::fourier_for(self.room.rate as usize * 2 / 3);
        let start = dsp::onset(self.response(seat, speakers[0])) as isize - rate as isize / 20;
        let parts: Vec<_> = speakers
            .iter()
            .map(|&speaker| dsp::excerpt(self.response(seat, speaker), start, fourier.size()))
            .collect();
        let mut sum = dsp::mean_row(&parts, &vec![1.0; parts.len()]);
        dsp::fade(&mut sum, rate / 50, rate / 5);
        self.grid.levels_db(&fourier.forward(&sum), rate as f64 / fourier.size() as f64, 1.0 / 6.0)
    }

    /// A speaker's mean over the seats.
    pub fn mean_db(&self, speaker: usize) -> Vec<f64> {
        let rows: Vec<&Vec<f64>> = self.levels_db.iter().map(|row| &row[speaker]).collect();
        dsp::mean_row(&rows, &vec![1.0; rows.len()])
    }

    /// The speakers that are no subwoofers, and were measured up to the treble.
    pub fn mains(&self) -> Vec<usize> {
        let is_main = |speaker: &SpeakerBand| !speaker.subwoofer && speaker.measured_to_hz.is_none();
        (0..self.speakers.len()).filter(|&speaker| is_main(&self.speakers[speaker])).collect()
    }

    pub fn subwoofers(&self) -> Vec<usize> {
        (0..self.speakers.len()).filter(|&speaker| self.speakers[speaker].subwoofer).collect()
    }

    pub fn pairs(&self) -> Vec<[usize; 2]> {
        let mains = self.mains();
        let all = mains.iter().flat_map(|&left| mains.iter().map(move |&right| [left, right]));
        all.filter(|&[left, right]| is_pair(&self.speakers[left].name, &self.speakers[right].name)).collect()
    }
}
