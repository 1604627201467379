//! PipeWire's names for a preset's channels.

use crate::Preset;
use crate::speaker::{Role, is_subwoofer_name};

/// What 5.1 and 7.1 cards and streams have, in order.
const USUAL: [&str; 8] = ["FL", "FR", "FC", "LFE", "RL", "RR", "SL", "SR"];
/// In the order of [`Role`].
const OF_ROLES: [&str; 18] = [
    "FL", "FR", "FC", "LFE", "SL", "SR", "RL", "RR", "FLW", "FRW", "TFL", "TFR", "TSL", "TSR", "TRL", "TRR",
    "TFC", "TC",
];

/// Each name's position, if all have one of their own. A channel with no speaker has the usual one of its place.
fn by_name(names: &[String]) -> Option<Vec<String>> {
    let role = |name: &String| Role::named(name).or(is_subwoofer_name(name).then_some(Role::Lfe));
    let has_rears = names.iter().any(|name| role(name) == Some(Role::RearLeft));
    let position = |(place, name): (usize, &String)| match role(name) {
        // 5.1's surrounds are its rears.
        Some(Role::SideLeft) if !has_rears => Some("RL"),
        Some(Role::SideRight) if !has_rears => Some("RR"),
        Some(role) => Some(OF_ROLES[role as usize]),
        None => USUAL.get(place).copied().filter(|_| name.is_empty()),
    };
    let positions: Vec<&str> = names.iter().enumerate().map(position).collect::<Option<_>>()?;
    let distinct = (0..positions.len()).all(|index| !positions[..index].contains(&positions[index]));
    distinct.then(|| positions.into_iter().map(Into::into).collect())
}

fn by_count(count: usize) -> Vec<String> {
    if matches!(count, 2 | 6 | 8) {
        USUAL[..count].iter().map(|&name| name.into()).collect()
    } else {
        in_order(count)
    }
}

fn in_order(count: usize) -> Vec<String> {
    (0..count).map(|index| format!("AUX{index}")).collect()
}

/// The position of each of a preset's inputs.
///
/// One input takes whatever is played. With a position of its own, such as the LFE's, it would get nothing of a song.
pub fn inputs(preset: &Preset) -> Vec<String> {
    match preset.inputs.len() {
        1 => vec!["MONO".into()],
        count => by_name(&preset.inputs).unwrap_or_else(|| by_count(count)),
    }
}

/// Each output goes to the card's of the same number, as in a DAW. Given positions, PipeWire would mix an output that
/// the card has no such position for into the others. Only a pair's positions mean the same on every card.
pub(super) fn outputs(preset: &Preset) -> Vec<String> {
    match preset.outputs.len() {
        2 => by_count(2),
        count => in_order(count),
    }
}

/// A comment for a card whose outputs are known by position and not by number, as a receiver's on HDMI are.
pub(super) fn alternative(preset: &Preset) -> String {
    let positions = by_name(&preset.outputs).filter(|positions| positions.len() > 2);
    positions.map_or(String::new(), |positions| {
        format!(
            "# The outputs go to the card's by number. For a receiver on HDMI, make the positions in playback.props [ {} ].\n",
            positions.join(" ")
        )
    })
}
