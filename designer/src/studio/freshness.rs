//! Whether an installed preset is what its room's files give.

use serde::Serialize;

use super::fingerprint::Fingerprint;
use super::origin::{BuildKind, Origin};

/// Whether an installed preset is up to date with its room, and if not, why.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Freshness {
    /// The room's files are as they were when it was made.
    UpToDate,
    /// They have changed, or its design was not finished.
    OutOfDate,
    /// Nothing records what they were, as when an earlier release made it.
    Unrecorded,
    /// The room has been moved, or cannot be read.
    RoomMissing,
    /// It was imported, or put there by hand.
    NoRoom,
    /// The room's files are as they were, but the command made it with flags of its own.
    OtherChoices,
    /// The room has begun a new run of measurements, which has no takes yet.
    BeingMeasured,
    /// Its own file cannot be read.
    Damaged,
    /// Nothing is wrong with it, but an export that is kept of it could not be written.
    ExportFailed,
}

/// What a room's files are now.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum RoomNow {
    Unreadable,
    NoTakes,
    Measured(Fingerprint),
}

impl Freshness {
    /// Whether there is nothing to update.
    pub(super) fn is_up_to_date(self) -> bool {
        matches!(self, Self::UpToDate | Self::NoRoom | Self::OtherChoices)
    }

    /// The freshness of a preset that was made from a room.
    pub(super) fn of(origin: &Origin, room: RoomNow) -> Self {
        match (room, origin.kind) {
            (RoomNow::Unreadable, _) => Self::RoomMissing,
            (RoomNow::NoTakes, _) => Self::BeingMeasured,
            _ if origin.fingerprint == Some(Fingerprint::default()) => Self::Unrecorded,
            (RoomNow::Measured(now), _) if origin.fingerprint != Some(now) => Self::OutOfDate,
            (_, BuildKind::QuickFit) => Self::OutOfDate,
            (_, BuildKind::CustomFlags) => Self::OtherChoices,
            (_, BuildKind::Whole) => Self::UpToDate,
        }
    }
}
