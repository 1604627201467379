//! What the measurements can support. Each finding, figure, chart and design step says here what it needs of them.

use std::fmt;

use rayon::prelude::*;
use serde::Serialize;

use super::floor::{plateau_power, sounding_s};
use super::places::Places;
use super::{SpeakerBand, Trust};
use crate::dsp;
use crate::problem::Problem;
use crate::room::{Fidelity, Room};

/// Bass that lingers is judged only if the noise in it is at least this far down.
const MOST_BASS_NOISE_DB: f64 = -22.0;
/// A short response that has more of its bass than this in its second half was cut off while the room still rang.
const MOST_IN_SECOND_HALF_DB: f64 = -15.0;
const EARLY_SOUND_S: f64 = 0.016;
/// The responses are judged by so many of them.
const MOST_JUDGED: usize = 6;

/// Something that Evenfield may say or do.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Claim {
    /// The midrange's decay time, and its chart.
    Decay,
    /// Which modes ring on.
    Modes,
    /// The figure and the chart of bass that lingers, and that it has become tighter.
    Overhang,
    /// An early reflection.
    Reflection,
    /// That a speaker is wired backwards.
    Polarity,
    /// The figure of the attack, with the charts of the impulse and the step.
    Smear,
    /// The design step.
    PhaseCorrection,
    /// Where the room is hard to invert.
    Conditioning,
    /// That one of a pair is farther away.
    Distance,
    /// That one of a pair, or a subwoofer, is set too loud or too quiet.
    Balance,
    /// The figures and the chart of one signal on left and right.
    CentredBass,
    /// How the bass differs between seats, and that another seat is better.
    SeatToSeat,
    /// That the positions are too close together.
    ClosePositions,
}

/// Something that measurements may lack.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Need {
    /// A phase that was measured, and neither smoothed nor made up.
    Phase,
    /// Main speakers that were measured above the bass.
    Treble,
    /// The first 16 ms after the direct sound, up to 8 kHz.
    EarlySound,
    /// A fifth of a second of decay in the bass.
    BassTail,
    /// Nearly half a second of it.
    LongBassTail,
    /// A fifth of a second of decay in the midrange.
    MidrangeTail,
    /// Bass that is well clear of noise and hum.
    QuietBass,
    /// One time base for the speakers at a position.
    TimeBase,
    /// The speakers' levels against one another.
    Levels,
    /// More than one position, apart from repeats at one place.
    Seats,
}

impl Claim {
    /// Each with its name in a list, and its needs.
    const ALL: [(Self, &str, &[Need]); 13] = {
        use Need::*;
        [
            (Self::Decay, "the decay time", &[Phase, Treble, MidrangeTail]),
            (Self::Modes, "ringing modes", &[Phase, LongBassTail]),
            (Self::Overhang, "how the bass lingers", &[Phase, BassTail, QuietBass]),
            (Self::Reflection, "reflections", &[Phase, Treble, EarlySound]),
            (Self::Polarity, "polarity", &[Phase]),
            (Self::Smear, "the attack", &[Phase, Treble]),
            (Self::PhaseCorrection, "phase correction", &[Phase, Treble]),
            (Self::Conditioning, "conditioning", &[Phase]),
            (Self::Distance, "the speakers' distances", &[Phase, TimeBase]),
            (Self::Balance, "the speakers' balance", &[Levels]),
            (Self::CentredBass, "centred bass", &[Phase, TimeBase]),
            (Self::SeatToSeat, "how seats differ", &[Seats]),
            (Self::ClosePositions, "how far apart the positions are", &[Phase, Treble, EarlySound]),
        ]
    };

    fn name(self) -> &'static str {
        Self::ALL[self as usize].1
    }

    fn needs(self) -> &'static [Need] {
        Self::ALL[self as usize].2
    }
}

impl Need {
    /// What is so where it is not met, and what to measure.
    fn words(self) -> [&'static str; 2] {
        const WHOLE: &str = "use whole impulse responses, with no window";
        match self {
            Self::Phase => [
                "the files hold no true phase",
                "use impulse responses or REW's session, and not smoothed or level-only exports",
            ],
            Self::Treble => ["the main speakers were measured only in the bass", "sweep them up to 20 kHz"],
            Self::EarlySound | Self::BassTail | Self::LongBassTail | Self::MidrangeTail => {
                ["the files hold too little of what follows the direct sound", WHOLE]
            }
            Self::QuietBass => {
                ["noise or hum covers the end of the bass", "measure louder, or when it is quieter"]
            }
            Self::TimeBase => ["the speakers share no time base", "measure with a timing reference"],
            Self::Levels => ["each response was normalised", "export them with their original levels"],
            Self::Seats => ["there is only one position", "measure at three or more places"],
        }
    }
}

/// What is left out because something is lacking. It displays as a sentence.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Omission {
    /// What is lacking.
    pub lacking: Need,
    /// What is therefore not said or done.
    pub claims: Vec<Claim>,
    /// What to measure to get them.
    pub advice: &'static str,
}

impl fmt::Display for Omission {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let names: Vec<&str> = self.claims.iter().map(|claim| claim.name()).collect();
        write!(
            formatter,
            "Left out, as {}: {}. For more, {}.",
            self.lacking.words()[0],
            names.join(", "),
            self.advice
        )
    }
}

/// What all of a room's responses hold.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Support {
    fidelity: Fidelity,
    trust: Trust,
    /// How long the shortest goes on after its direct sound.
    length_s: f64,
    has_treble: bool,
    has_quiet_bass: bool,
    places: usize,
    /// See [`Places::close_likeness`].
    pub close_likeness: Option<f64>,
    /// Whether the bass still rings where the responses end.
    ends_in_ringing: bool,
}

/// The share of a response's bass, over its first half second, that is steady noise, and the share of all its bass that
/// lies in the second half of its length.
fn bass_shares_db(response: &[f32], rate: u32) -> (f64, f64) {
    let bass = dsp::filtered(response, rate.into(), |hz| dsp::band_pass([30.0, 200.0], hz));
    let start = dsp::onset(response);
    let end = (start + dsp::frames_in(sounding_s(response, rate), rate)).min(bass.len());
    let heard = &bass[start.min(end)..end.min(start + rate as usize / 2)];
    let noise = plateau_power(&bass[..end], rate.into()).unwrap_or(0.0);
    let noise_db = dsp::power_db(noise * heard.len() as f64 / (dsp::energy(heard) + 1e-300));
    let second_half = &bass[start.min(end).midpoint(end)..end];
    (noise_db, dsp::power_db(dsp::energy(second_half) / (dsp::energy(&bass) + 1e-300)))
}

impl Support {
    /// The support of a room that has been screened.
    pub fn of(room: &Room, speakers: &[SpeakerBand], trust: Trust) -> Self {
        Self::with_places(room, speakers, trust).0
    }

    /// The same, with the places that it counts.
    pub fn with_places(room: &Room, speakers: &[SpeakerBand], trust: Trust) -> (Self, Places) {
        let all: Vec<&Vec<f32>> = room.responses.iter().flatten().collect();
        let lengths_s = all.iter().map(|response| sounding_s(response, room.rate));
        let judged: Vec<&Vec<f32>> = room.responses.iter().flatten().take(MOST_JUDGED).collect();
        let (noises_db, ends_db): (Vec<f64>, Vec<f64>) =
            judged.par_iter().map(|response| bass_shares_db(response, room.rate)).unzip();
        let shows_reflections = room.fidelity.has_phase && room.fidelity.tail_s(8000.0) >= EARLY_SOUND_S;
        let places = if shows_reflections { Places::of(room, speakers) } else { Places::distinct(room) };
        let is_noisy = room.problems.iter().any(|problem| matches!(problem, Problem::Noisy { .. }));
        let support = Self {
            fidelity: room.fidelity,
            trust,
            length_s: lengths_s.fold(f64::MAX, f64::min),
            has_treble: speakers.iter().all(|speaker| speaker.measured_to_hz.is_none()),
            has_quiet_bass: !is_noisy && dsp::median(noises_db) < MOST_BASS_NOISE_DB,
            places: places.count(),
            close_likeness: places.close_likeness,
            ends_in_ringing: dsp::median(ends_db) > MOST_IN_SECOND_HALF_DB,
        };
        (support, places)
    }

    /// How much follows the direct sound at a frequency, in every response.
    pub fn tail_s(&self, hz: f64) -> f64 {
        self.length_s.min(self.fidelity.tail_s(hz))
    }

    /// How much follows the direct sound in the bass, if the responses end before the bass has died away.
    pub fn cut_short_s(&self) -> Option<f64> {
        let is_cut = self.ends_in_ringing || self.fidelity.tail_s(200.0) < 0.2;
        (is_cut && self.meets(Need::Phase) && !self.meets(Need::LongBassTail)).then(|| self.tail_s(200.0))
    }

    /// Whether the whole decay of the bass can be seen, as the figures of its ringing need.
    pub fn shows_ringing(&self) -> bool {
        self.allows(Claim::Modes) && self.allows(Claim::Overhang)
    }

    fn meets(&self, need: Need) -> bool {
        match need {
            Need::Phase => self.fidelity.has_phase,
            Need::Treble => self.has_treble,
            // A response that is silent after its first echoes still shows them truly.
            Need::EarlySound => self.fidelity.tail_s(8000.0) >= EARLY_SOUND_S,
            Need::BassTail => self.tail_s(200.0) >= 0.2,
            Need::LongBassTail => self.tail_s(200.0) >= 0.43,
            Need::MidrangeTail => self.tail_s(4000.0) >= 0.2,
            Need::QuietBass => self.has_quiet_bass,
            Need::TimeBase => self.trust.timing,
            Need::Levels => self.trust.levels,
            Need::Seats => self.places > 1,
        }
    }

    pub fn allows(&self, claim: Claim) -> bool {
        claim.needs().iter().all(|&need| self.meets(need))
    }

    /// All that is left out, each under the first thing that it lacks.
    pub fn omissions(&self) -> Vec<Omission> {
        let mut omissions: Vec<Omission> = Vec::new();
        for (claim, _, needs) in Claim::ALL {
            let Some(&lacking) = needs.iter().find(|&&need| !self.meets(need)) else { continue };
            match omissions.iter_mut().find(|known| known.lacking.words() == lacking.words()) {
                Some(known) => known.claims.push(claim),
                None => omissions.push(Omission { lacking, claims: vec![claim], advice: lacking.words()[1] }),
            }
        }
        omissions
    }
}

#[cfg(test)]
#[test]
fn each_claim_finds_its_own_row() {
    assert!(Claim::ALL.iter().enumerate().all(|(row, (claim, ..))| *claim as usize == row));
}
