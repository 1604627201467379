//! Which positions are one place, measured again.
//!
//! The direct sound is the same everywhere, so only the reflections are compared. Where they are alike, leaving a
//! position out tests nothing.

use rayon::prelude::*;

use super::speakers::SpeakerBand;
use crate::dsp;
use crate::room::Room;

/// In this band, positions 10 cm apart correlate by about 0.9, and those 25 cm apart by 0.5.
pub(crate) const LIKENESS_HZ: [f64; 2] = [300.0, 600.0];
/// Positions that typically correlate by more than this are all one place.
const CLOSE: f64 = 0.88;
/// Among positions that do not, two that correlate by more than this are one place.
const REPEATED: f64 = 0.96;
/// Subwoofers are compared this many times lower, where a step changes the sound less by the square of that.
const SUBWOOFER_RATIO: f64 = 4.0;
/// More positions than this are an array, in which only a sample is compared.
const MOST_COMPARED: usize = 48;

/// The places at which the microphone stood.
#[derive(Debug, Clone)]
pub(crate) struct Places {
    /// The positions of each. Those with no weight are in none.
    pub positions: Vec<Vec<usize>>,
    /// How alike the positions typically are, if there are three or more and they are all one place.
    pub close_likeness: Option<f64>,
}

impl Places {
    /// Each position on its own, for responses that cannot show where they were measured.
    pub fn distinct(room: &Room) -> Self {
        let used = (0..room.positions.len()).filter(|&position| room.positions[position].weight > 0.0);
        Self { positions: used.map(|position| vec![position]).collect(), close_likeness: None }
    }

    /// Groups the positions by the first speaker that has a midrange, or else by the first of all.
    pub fn of(room: &Room, speakers: &[SpeakerBand]) -> Self {
        let distinct = Self::distinct(room);
        let used = distinct.positions.concat();
        let main = speakers.iter().position(|speaker| !speaker.subwoofer && speaker.measured_to_hz.is_none());
        let ratio = if main.is_some() { 1.0 } else { SUBWOOFER_RATIO };
        let exceeds = |likeness: f64, threshold: f64| 1.0 - likeness < (1.0 - threshold) / (ratio * ratio);
        let step = used.len().div_ceil(MOST_COMPARED).max(1);
        let of =
            |&position: &usize| reflections(&room.responses[position][main.unwrap_or(0)], room.rate, ratio);
        let sounds: Vec<Vec<f64>> = used.par_iter().step_by(step).map(of).collect();
        let row =
            |later: usize| sounds[..later].iter().map(|earlier| likeness(earlier, &sounds[later])).collect();
        // Indexed [later][earlier].
        let likenesses: Vec<Vec<f64>> = (0..sounds.len()).into_par_iter().map(row).collect();

        let typical = dsp::median(likenesses.concat());
        if used.len() >= 3 && exceeds(typical, CLOSE) {
            return Self { positions: vec![used], close_likeness: Some(typical) };
        }
        if step > 1 {
            return distinct;
        }
        let mut places: Vec<Vec<usize>> = Vec::new();
        for (index, row) in likenesses.iter().enumerate() {
            match places.iter_mut().find(|place| exceeds(row[place[0]], REPEATED)) {
                Some(place) => place.push(index),
                None => places.push(vec![index]),
            }
        }
        let positions = places.iter().map(|place| place.iter().map(|&index| used[index]).collect());
        Self { positions: positions.collect(), close_likeness: None }
    }

    pub fn count(&self) -> usize {
        self.positions.len()
    }
}

/// The first 80 ms of them in the band, at about 4 kHz.
fn reflections(response: &[f32], rate: u32, ratio: f64) -> Vec<f64> {
    let start = dsp::onset(response) + dsp::frames_in(0.003, rate);
    let mut part = dsp::excerpt(response, start as isize, dsp::frames_in(0.08, rate));
    // A sound with no room in it is the same at every place.
    if dsp::energy(&part) < 1e-4 * dsp::energy(response) {
        return vec![0.0];
    }
    dsp::fade(&mut part, dsp::frames_in(0.003, rate), dsp::frames_in(0.02, rate));
    let band = dsp::filtered(&part, rate.into(), |hz| dsp::band_pass(LIKENESS_HZ, ratio * hz));
    band.into_iter().step_by((rate as usize / 4000).max(1)).collect()
}

/// Their correlation at the best lag within a millisecond.
fn likeness(a: &[f64], b: &[f64]) -> f64 {
    dsp::likenesses(a, b, 4).fold(0.0, f64::max)
}
