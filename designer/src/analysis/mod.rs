//! Describes a room: each response, each speaker, what went wrong in measuring, and how hard it is to invert.

pub mod conditioning;
mod copies;
mod coverage;
mod curves;
pub(crate) mod direct;
mod drift;
mod drivers;
mod faults;
mod floor;
mod noise;
mod places;
mod response;
mod speakers;
mod spectrum;
mod support;
mod survey;

pub use curves::Curves;
pub(crate) use drift::{BASS_FRAMES, BassResponse, Drift};
pub(crate) use drivers::refuse_bare_drivers;
#[doc(hidden)]
pub use faults::{Trust, screen};
pub(crate) use faults::{direct_sound, likeness};

pub(crate) use places::{LIKENESS_HZ, Places};
pub use response::{OctaveDecay, ResponseFigures};
pub use speakers::SpeakerBand;
pub(crate) use support::Support;
pub use support::{Claim, Need, Omission};
pub(crate) use survey::Survey;

use rayon::prelude::*;
use serde::Serialize;

use crate::room::Room;
use conditioning::Conditioning;

/// Everything that `evenfield analyze` reports.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Analysis {
    /// The sample rate.
    pub rate: u32,
    /// The length of the responses.
    pub frames: usize,
    /// Each speaker over all positions.
    pub speakers: Vec<SpeakerBand>,
    /// The positions' names.
    pub positions: Vec<String>,
    /// Each response, by position and then speaker.
    pub responses: Vec<ResponseFigures>,
    /// The singular values against frequency.
    pub conditioning: Conditioning,
    /// The array modes at the frequencies that were asked for.
    pub modes: Vec<conditioning::Modes>,
    /// What was wrong with the measurements.
    pub warnings: Vec<String>,
    /// What they cannot support, and what to measure for it.
    pub omitted: Vec<Omission>,
}

impl Analysis {
    /// Whether the measurements support a claim.
    pub fn allows(&self, claim: Claim) -> bool {
        self.omitted.iter().all(|omission| !omission.claims.contains(&claim))
    }
    /// Analyses a room. Conditioning covers `band`, and the modes are given at each of `modes_hz`.
    pub fn of(room: &Room, band: [f64; 2], modes_hz: &[f64]) -> Self {
        let pairs = (0..room.positions.len() * room.speakers.len()).into_par_iter();
        let mut screened = room.clone();
        let trust = screen(&mut screened);
        let speakers = SpeakerBand::of_all(room);
        let support = Support::of(&screened, &speakers, *trust.as_ref().unwrap_or(&Trust::WHOLE));
        let refusal = trust.err().map(|error| error.to_string());
        let mut conditioning = Conditioning::of(room, band);
        let mut modes_hz = modes_hz;
        if !support.allows(Claim::Conditioning) {
            conditioning.worst.clear();
            modes_hz = &[];
        }
        Self {
            omitted: support.omissions(),
            rate: room.rate,
            frames: room.frames(),
            speakers,
            positions: room.position_names(),
            responses: pairs
                .map(|pair| ResponseFigures::of(room, pair / room.speakers.len(), pair % room.speakers.len()))
                .collect(),
            conditioning,
            modes: modes_hz
                .iter()
                .map(|&hz| conditioning::Modes::of(hz, &conditioning::transfer_matrix(room, hz)))
                .collect(),
            warnings: screened.warnings.into_iter().chain(refusal).collect(),
        }
    }
}
