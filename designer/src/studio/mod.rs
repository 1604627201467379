//! The monitor sets in the presets folder, with all that follows from them. No other code changes them.
//!
//! A [`Studio`] is all of that at one moment, and a [`Watcher`] keeps one up to date. A [`Change`] is first made into a
//! [`Plan`], which says what it would do to each set and each route. A plan is applied whole or not at all, under the
//! folder's lock, and [`Change::Undo`] takes it back.
//!
//! Sets and outputs count from 0. A trim only ever turns down, so that no set loses its headroom.

mod advice;
mod apply;
mod change;
mod exports;
mod fingerprint;
mod freshness;
mod headphones;
mod instance;
mod lock;
mod named;
mod open_rooms;
mod origin;
mod outcome;
mod plan;
mod records;
mod set;
mod snapshot;
mod status;
mod undo;
mod verified;
mod verifying;
mod watcher;

pub use advice::{Advice, shell_word};
pub(crate) use apply::follow_move;
pub use apply::{Applied, apply};
pub use change::{Change, Edit, Installation, Levels};
pub use exports::KeptExport;
pub(crate) use fingerprint::{Fingerprint, SettingsDigest, TakesDigest};
pub use freshness::Freshness;
pub(crate) use freshness::RoomNow;
pub use headphones::Headphones;
pub use instance::{Instance, Playback};
pub(crate) use open_rooms::Claim;
pub use open_rooms::call_window_of;
pub(crate) use origin::BuildKind;
pub use origin::Origin;
pub(crate) use outcome::rise_on_installing_db;
pub use plan::{Plan, Row};
pub use records::source_of;
pub use set::{Matching, MonitorSet};
pub use snapshot::Studio;
pub use status::{Host, Monitor, Status};
pub use verified::Verified;
pub use watcher::Watcher;
