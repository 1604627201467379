//! Puts Evenfield's plugins, app and command in their places, and takes exactly those away.
//!
//! An installation keeps a record of each file that it wrote, with a hash of its contents. Only a file that matches the
//! record is replaced or removed. Where an earlier release left no record, a file must be of the kind that belongs in
//! its place. Links and all other files are left alone, and reported.

#[cfg(windows)]
mod administrator;
mod download;
mod drafts;
mod error;
mod icon;
mod install;
mod menu;
mod ownership;
mod places;
mod record;
mod remove;
mod tree;

pub use download::Download;
pub use error::{Error, Result};
pub use icon::{icon, icon_for_macos};
pub use install::Installed;
pub use places::{BUNDLES, LIBRARY, Scope, has_bundle, library_places};
pub use remove::{Removed, remove};
