//! Checks the result of a reading against the bus: no speaker may be on another's channel by default.

use std::collections::BTreeSet;

use evenfield_preset::speaker::{Role, is_subwoofer_name};

use super::words::{Mention, Name};
use crate::room::bus_order::sort_for_bus;

/// Why speakers cannot be put on the bus by their names alone.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Misplacement {
    #[error("{0} seem to be known speakers, but under these names their order would be merely alphabetical")]
    Alphabetical(String),
    #[error("{0} seems to be a subwoofer, but under this name it would be on channel {1}, a main speaker's")]
    Subwoofer(String, usize),
    #[error("there is no {missing} speaker, so {speaker} would take its channel")]
    NoPartner { missing: &'static str, speaker: String },
}

/// The one speaker that a name mentions. A subwoofer is surer than the side that it stands on.
fn mention(name: &str) -> Option<Mention> {
    Name::new(name)
        .mentions
        .into_iter()
        .rev()
        .max_by_key(|mention| (mention.certainty, mention.role.is_none()))
}

pub(crate) fn misplacement(speakers: &[&str]) -> Option<Misplacement> {
    let mut speakers: Vec<String> = speakers.iter().map(|&name| name.into()).collect();
    sort_for_bus(&mut speakers);
    alphabetical(&speakers)
        .or_else(|| subwoofer_among_the_fronts(&speakers))
        .or_else(|| no_partner(&speakers))
}

/// Numbered speakers such as `L1` and `L2`, or one speaker's drivers, have no usual order to miss.
fn alphabetical(speakers: &[String]) -> Option<Misplacement> {
    let role = |name: &String| mention(name)?.role;
    let roles: Vec<Role> = speakers.iter().filter_map(role).collect();
    let are_distinct = roles.iter().collect::<BTreeSet<_>>().len() == roles.len();
    let is_unplaced =
        |name: &&String| Role::named(name).is_none() && !is_subwoofer_name(name) && role(name).is_some();
    let unplaced: Vec<&str> = speakers.iter().filter(is_unplaced).map(String::as_str).collect();
    let is_right_by_luck =
        speakers.iter().take(roles.len()).map(role).eq([Some(Role::Left), Some(Role::Right)]);
    (are_distinct && roles.len() > 1 && !unplaced.is_empty() && !is_right_by_luck)
        .then(|| Misplacement::Alphabetical(unplaced.join(", ")))
}

fn is_subwoofer(name: &str) -> bool {
    is_subwoofer_name(name) || mention(name).is_some_and(|mention| mention.role.is_none())
}

fn subwoofer_among_the_fronts(speakers: &[String]) -> Option<Misplacement> {
    let mains = speakers.iter().filter(|name| !is_subwoofer(name)).count();
    let channel = speakers.iter().take(mains.min(2)).position(|name| is_subwoofer(name))?;
    Some(Misplacement::Subwoofer(speakers[channel].clone(), channel + 1))
}

fn no_partner(speakers: &[String]) -> Option<Misplacement> {
    let mains: Vec<(&String, Role)> = speakers
        .iter()
        .filter_map(|name| Some((name, Role::named(name).filter(|&role| role != Role::Lfe)?)))
        .collect();
    let (missing, speaker) = match mains[..] {
        [(_, Role::Left), (speaker, role), ..] if role != Role::Right && role != Role::Left => {
            ("right", speaker)
        }
        [(speaker, Role::Right | Role::Centre), _, ..] => ("left", speaker),
        _ => return None,
    };
    Some(Misplacement::NoPartner { missing, speaker: speaker.clone() })
}
