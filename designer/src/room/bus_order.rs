//! What speakers' names say: their roles, and their order on the bus.

use evenfield_preset::speaker::{Role, sort_by_role};

/// Whether a name is one that people give to subwoofers.
pub fn is_subwoofer_name(name: &str) -> bool {
    evenfield_preset::speaker::is_subwoofer_name(name)
}

/// Whether a folder has a speaker's name, as those of a room do.
pub(crate) fn is_speakers_folder(folder: &std::path::Path) -> bool {
    let name = folder.file_name().unwrap_or_default().to_string_lossy();
    let word = name.trim_end_matches(|character: char| character.is_ascii_digit()).trim().to_lowercase();
    Role::named(&name).is_some() || ["sub", "subwoofer", "sw", "lfe", "spk", "speaker"].contains(&&*word)
}

/// Whether two names are those of a left and right pair, in that order.
pub(crate) fn is_pair(left: &str, right: &str) -> bool {
    Role::named(left).and_then(Role::right_partner).is_some_and(|partner| Role::named(right) == Some(partner))
}

/// Sorts `p2` before `p10`.
pub(super) fn natural_key(name: &str) -> Vec<(String, u64)> {
    let characters: Vec<char> = name.to_lowercase().chars().collect();
    let pieces = characters.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).map(String::from_iter);
    pieces.map(|piece| piece.parse().map_or((piece, 0), |number| (String::new(), number))).collect()
}

/// Puts names in bus order, and those of no known role in natural order.
pub(super) fn sort_for_bus(names: &mut [String]) {
    names.sort_by_cached_key(|name| natural_key(name));
    sort_by_role(names, String::as_str);
}
