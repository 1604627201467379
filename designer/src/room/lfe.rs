//! Gives the LFE's place on the bus to a subwoofer that is known only by its sound.

use evenfield_preset::speaker::Role;

use super::Room;
use super::bus_order::is_subwoofer_name;
use super::names::Sound;
use crate::dsp;

/// A subwoofer's bass stands this far over its midrange, and this much further than the centre speaker's does.
const BASS_DB: f64 = 15.0;
/// So many positions are enough to tell.
const MOST_POSITIONS: usize = 5;

/// Beside a centre speaker, moves the first subwoofer to the channel after it, unless a name has placed one there
/// already. The first `ordered` speakers stay where room.toml puts them. Returns the name of the one that it placed.
pub(super) fn place_by_sound(room: &mut Room, ordered: usize) -> Option<String> {
    let speakers = &room.speakers;
    let role = |index: usize| Role::named(&speakers[index].name);
    let centre = (0..speakers.len()).find(|&index| role(index) == Some(Role::Centre))?;
    let is_settled = ordered > centre + 1
        || speakers.iter().any(|speaker| speaker.channel.is_some() || is_subwoofer_name(&speaker.name));
    if is_settled {
        return None;
    }
    let bass_db = |index: usize| {
        let takes =
            room.responses.iter().take(MOST_POSITIONS).map(|row| Sound::of_response(&row[index], room.rate));
        dsp::median(takes.map(|sound| sound.bass_db().unwrap_or(0.0)))
    };
    // A second speaker of one role, such as `LF` beside `L`, has no place of its own.
    let has_place =
        |index: usize| role(index).is_some() && (0..index).all(|earlier| role(earlier) != role(index));
    let is_subwoofer = |&index: &usize| {
        let stated = speakers[index].subwoofer.or(speakers[index].band.map(|[_, high_hz]| high_hz < 500.0));
        stated.unwrap_or_else(|| bass_db(index) > BASS_DB + bass_db(centre).max(0.0))
    };
    let subwoofer = (centre + 1..speakers.len()).filter(|&index| !has_place(index)).find(is_subwoofer)?;
    room.speakers[centre + 1..=subwoofer].rotate_right(1);
    for row in &mut room.responses {
        row[centre + 1..=subwoofer].rotate_right(1);
    }
    let speaker = room.speakers[centre + 1].name.clone();
    room.warn(crate::problem::Problem::LfeBySound { speaker: speaker.clone() });
    Some(speaker)
}
