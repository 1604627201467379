//! Opening and closing rooms.

mod actions;

use super::Page;

/// What a room is opened for.
#[derive(Clone, Copy, PartialEq)]
pub enum Arrival {
    /// Whichever page suits it.
    Usual,
    At(Page),
    /// It is installed as this set, while the studio stays in sight.
    Update(usize),
    /// Its bass is refreshed from the take with which this set was last verified.
    Refresh(usize),
    /// It plays as soon as it has been read.
    Example,
}
