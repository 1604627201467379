//! A run's takes, ready to be held against another's.

use crate::analysis::{Claim, SpeakerBand, Support, Trust, screen};
use crate::room::Room;
use crate::{Complex64, Result, dsp};

/// So many positions show what moving the microphone does.
pub(crate) const ENOUGH_POSITIONS: usize = 3;
/// More positions than this add nothing but time.
const MOST_POSITIONS: usize = 16;

/// Some of a room's speakers, at the positions that a design would use.
pub(crate) struct Takes {
    pub room: Room,
    pub speakers: Vec<SpeakerBand>,
    pub trust: Trust,
    pub support: Support,
}

impl Takes {
    /// Of the speakers with these names, in that order.
    pub fn of(room: &Room, speakers: &[String]) -> Result<Self> {
        let mut room = room.with_speakers(speakers)?;
        let trust = screen(&mut room)?;
        room.retain_positions(&Vec::from_iter(room.weights().iter().map(|&weight| weight > 0.0)));
        let step = room.positions.len().div_ceil(MOST_POSITIONS);
        room.retain_positions(&Vec::from_iter((0..room.positions.len()).map(|at| at.is_multiple_of(step))));
        let speakers = SpeakerBand::of_all(&room);
        Ok(Self { support: Support::of(&room, &speakers, trust), room, speakers, trust })
    }

    pub fn positions(&self) -> usize {
        self.room.positions.len()
    }

    pub(super) fn response(&self, position: usize, speaker: usize) -> &[f32] {
        &self.room.responses[position][speaker]
    }

    /// A second of a response at a lower `rate`, from `lead_s` before its onset, through a filter that must leave
    /// nothing at half that rate.
    pub(super) fn decimated(
        &self,
        [position, speaker]: [usize; 2],
        lead_s: f64,
        rate: usize,
        gain_at: impl Fn(f64) -> f64,
    ) -> Vec<f64> {
        let response = self.response(position, speaker);
        let own_rate = self.room.rate as usize;
        let start = dsp::onset(response) as isize - dsp::frames_in(lead_s, self.room.rate) as isize;
        // A second has its bins 1 Hz apart at any rate.
        let spectrum = dsp::fourier(own_rate).forward(&dsp::excerpt(response, start, own_rate));
        let filtered = |(bin, hz): (&Complex64, usize)| bin * gain_at(hz as f64);
        dsp::fourier(rate).inverse(spectrum.iter().zip(0..rate / 2).map(filtered).collect())
    }
}

/// The earlier run and the later.
#[derive(Clone, Copy)]
pub(super) struct Both<'a>(pub [&'a Takes; 2]);

impl<'a> Both<'a> {
    pub fn speakers(self) -> usize {
        self.0[1].speakers.len()
    }

    pub fn positions(self) -> [usize; 2] {
        self.0.map(Takes::positions)
    }

    pub fn name(self, speaker: usize) -> &'a str {
        &self.0[1].speakers[speaker].name
    }

    /// Whether a speaker has a midrange in both runs.
    pub fn is_main(self, speaker: usize) -> bool {
        let has_midrange = |band: &SpeakerBand| !band.subwoofer && band.measured_to_hz.is_none();
        self.0.iter().all(|takes| has_midrange(&takes.speakers[speaker]))
    }

    pub fn mains(self) -> impl Iterator<Item = usize> + Clone + use<'a> {
        (0..self.speakers()).filter(move |&speaker| self.is_main(speaker))
    }

    pub fn allow(self, claim: Claim) -> bool {
        self.0.iter().all(|takes| takes.support.allows(claim))
    }

    /// How much follows the direct sound at a frequency, in both runs.
    pub fn tail_s(self, hz: f64) -> f64 {
        self.0[0].support.tail_s(hz).min(self.0[1].support.tail_s(hz))
    }
}

/// The standard deviation of a sample. 0 for a single value.
pub(super) fn scatter(values: &[f64]) -> f64 {
    let mean = dsp::mean(values.iter().copied());
    let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    (squares / (values.len() as f64 - 1.0).max(1.0)).sqrt()
}

/// The speaker against which the others' changes are told, given how much each candidate has risen. A volume control
/// or a latency may have moved them all alike. Of two, it is one that stayed within `unchanged`, or else the lower.
pub(super) fn reference(mut rises: Vec<(usize, f64)>, unchanged: f64) -> Option<usize> {
    rises.sort_by(|a, b| a.1.total_cmp(&b.1));
    match rises[..] {
        [(_, lower), (higher, rise)] if rise.abs() < unchanged.min(lower.abs()) => Some(higher),
        _ => rises.get(rises.len().checked_sub(1)? / 2).map(|(speaker, _)| *speaker),
    }
}

/// Pairs of the speakers that have each changed by so much, with no speaker in two. `is_swap` is given a pair and the sum
/// of its changes.
pub(super) fn swapped_pairs(
    changed: &[(usize, f64)],
    is_swap: impl Fn([usize; 2], f64) -> bool,
) -> Vec<[usize; 2]> {
    let mut swaps: Vec<[usize; 2]> = Vec::new();
    for (index, &(a, of_a)) in changed.iter().enumerate() {
        for &(b, of_b) in &changed[index + 1..] {
            let is_free = swaps.iter().flatten().all(|speaker| ![a, b].contains(speaker));
            if is_free && is_swap([a, b], of_a + of_b) {
                swaps.push([a, b]);
            }
        }
    }
    swaps
}
