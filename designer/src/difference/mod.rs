//! What has changed in a room between two runs of measurements.
//!
//! The microphone never stands twice in one place, so each test has a margin for what moving it does. That is read from
//! how a run's own positions differ, and from the speakers that have changed least, which show how well it was put back.

mod arrivals;
mod bass;
mod change;
mod curves;
mod decay;
mod levels;
mod microphone;
mod reflections;
mod takes;
mod waveform;

use bass::Bass;
pub use change::Change;
use curves::Curves;
pub use curves::SpeakerChange;
use microphone::{Microphone, Placement};
use takes::Both;
pub(crate) use takes::{ENOUGH_POSITIONS, Takes};

use crate::analysis::Claim;

/// The usual margins allow for a microphone that is this far off.
const USUAL_METRES: f64 = 0.15;

/// Between the same speakers in two runs.
pub(crate) struct Difference {
    /// The most telling first.
    pub changes: Vec<Change>,
    pub speakers: Vec<SpeakerChange>,
    /// The frequencies of the speakers' levels.
    pub hz: Vec<f64>,
    /// The share of the usual margins that is left, given how well the microphone was put back.
    pub margin_share: f64,
    /// The earlier position that the first of the later ones is most like.
    pub nearest_position: String,
}

impl Difference {
    /// The two have the same speakers in the same order.
    pub fn of(earlier: &Takes, later: &Takes) -> Self {
        let both = Both([earlier, later]);
        let bass = both.allow(Claim::Polarity).then(|| Bass::of(both));
        let microphone = Microphone::of(both, bass.as_ref());
        let is_near = microphone.placement != Placement::OtherSeat;
        let curves = Curves::of(both, microphone.widening());
        let mut swaps = curves.swaps(both);
        if swaps.is_empty() {
            swaps.extend(microphone::swapped_front_pair(both));
        }
        swaps.extend(bass.as_ref().map_or(Vec::new(), |bass| bass.swaps(&swaps)));
        let swap =
            |pair: &[usize; 2]| Change::Swapped { speakers: pair.map(|speaker| both.name(speaker).into()) };
        let mut changes: Vec<Change> = swaps.iter().map(swap).collect();
        changes.extend(bass.as_ref().map_or(Vec::new(), |bass| bass.changes(both, &swaps)));

        let has_moved = |speaker: usize| changes.iter().any(|change| change.moves(both.name(speaker)));
        let moved: Vec<bool> = (0..both.speakers()).map(has_moved).collect();
        let modes_have_moved = changes.contains(&Change::Modes);
        let decay = decay::change(both);
        let is_another_room = modes_have_moved || decay.is_some();
        changes.extend(levels::changes(both, &curves, &microphone, &moved, is_another_room));
        if let Some(bass) = bass.as_ref().filter(|_| is_near && both.allow(Claim::Distance)) {
            let distances = arrivals::changes(both, bass, &microphone, &moved, &changes);
            changes.extend(distances);
        }
        let bass_decay = || bass.as_ref().filter(|_| !modes_have_moved)?.decay_change(&moved);
        changes.extend(decay.or_else(bass_decay));
        if is_near && both.allow(Claim::Reflection) && !modes_have_moved {
            let unmoved = both.mains().filter(|&speaker| !moved[speaker]);
            changes.extend(unmoved.flat_map(|speaker| reflections::changes(both, &microphone, speaker)));
        }

        let (mut speakers, share_by_curves) = curves.changes(both);
        let margin_share =
            share_by_curves.min(microphone.put_back_metres().map_or(1.0, |metres| metres / USUAL_METRES));
        for speaker in &mut speakers {
            let is_explained = changes.iter().any(|change| change.alters_the_response_of(&speaker.name));
            if speaker.has_changed && !is_explained {
                let SpeakerChange { name, change_db, band_hz, .. } = speaker.clone();
                changes.push(Change::Tone { speaker: name, change_db, band_hz });
            }
            let is_its_own = |change: &Change| {
                change.speakers().contains(&speaker.name) && !matches!(change, Change::Inverted { .. })
            };
            speaker.has_changed |= modes_have_moved || changes.iter().any(is_its_own);
        }
        let nearest_position = earlier.room.positions[microphone.pairs[0].positions[0]].name.clone();
        Self { changes, speakers, hz: curves.grid.hz, margin_share, nearest_position }
    }
}
