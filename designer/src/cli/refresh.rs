//! What `design --refresh` does beside designing.

use std::path::Path;

use evenfield::Result;
use evenfield::room::{Checks, Room};
use evenfield::studio::{MonitorSet, Studio};
use evenfield_preset::{home, paths};

/// The sets that were made from a room.
pub fn sets_of<'a>(studio: &'a Studio, source: &Path) -> impl Iterator<Item = &'a MonitorSet> {
    studio.sets().filter(move |set| set.room.as_ref().is_some_and(|room| paths::are_same(room, source)))
}

/// The flags that a set was made with from this room, so that a refresh of it keeps its target and its wiring. If that set
/// is not of this room, they are those of the first that is.
pub fn installed_flags(source: &Path, index: usize) -> Vec<String> {
    let studio = Studio::read(&home::folder());
    let own = sets_of(&studio, source).find(|set| set.index == index);
    own.or_else(|| sets_of(&studio, source).next()).map_or(Vec::new(), MonitorSet::flags_beside_a_refresh)
}

/// Keeps the fresh takes in the room's history, and has every later design take its bass from them.
pub fn keep(source: &Path, fresh: &Room) -> Result<()> {
    let checks = Checks(source);
    checks.put_in_use(Some(&checks.keep(fresh)?))
}
