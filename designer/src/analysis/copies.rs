//! Finds speakers and positions that are the same sound twice.

use rayon::prelude::*;

use crate::dsp::Table;
use crate::problem::Problem;
use crate::room::{Room, Signature};

/// Whether each pair of responses, given as position and speaker, is one sound.
fn are_same(
    room: &Room,
    signatures: &Table<Signature>,
    pairs: impl Iterator<Item = [(usize, usize); 2]> + Clone,
) -> bool {
    let signature = |(position, speaker)| signatures.at(position, speaker);
    let response = |(position, speaker): (usize, usize)| &room.responses[position][speaker];
    let mut telling =
        pairs.clone().filter(|&[a, b]| signature(a).is_telling || signature(b).is_telling).peekable();
    if telling.peek().is_none() {
        return pairs.into_iter().all(|[a, b]| response(a) == response(b));
    }
    telling.all(|[a, b]| signature(a).matches(signature(b)))
}

/// Warns of both. A copied position is left out, since testing on it would be testing on what was designed from.
pub(super) fn screen(room: &mut Room) {
    let rows = room
        .responses
        .par_iter()
        .map(|row| row.iter().map(|response| Signature::of(response, room.rate)).collect());
    let signatures = Table::new(rows.collect());
    let positions = room.positions.len();
    let speakers = room.speakers.len();
    for later in 1..speakers {
        let is_twin = |&earlier: &usize| {
            are_same(room, &signatures, (0..positions).map(|at| [(at, earlier), (at, later)]))
        };
        if let Some(earlier) = (0..later).find(is_twin) {
            let [original, copy] = [earlier, later].map(|speaker| room.speakers[speaker].name.clone());
            room.warn(Problem::DuplicateSpeaker { original, copy });
        }
    }
    let original = |later: usize| {
        (0..later).find(|&earlier| {
            are_same(room, &signatures, (0..speakers).map(|from| [(earlier, from), (later, from)]))
        })
    };
    let originals: Vec<Option<usize>> = (0..positions).into_par_iter().map(original).collect();
    for (copy, original) in
        originals.iter().enumerate().rev().filter_map(|(copy, original)| Some((copy, (*original)?)))
    {
        room.positions[original].weight = room.positions[original].weight.max(room.positions[copy].weight);
        let [original, copy] = [original, copy].map(|position| room.positions[position].name.clone());
        room.warn(Problem::DuplicatePosition { original, copy });
    }
    room.retain_positions(&originals.iter().map(Option::is_none).collect::<Vec<_>>());
}
