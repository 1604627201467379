//! What stands in for the sound card in a build that cannot use one.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use evenfield::measure::Equipment;
use evenfield::play::Outlet;
use evenfield::{Error, Result};

use super::devices::Offered;
use super::memory::Devices;

/// There is nothing to prepare in this build.
///
/// # Safety
///
/// In other builds no other thread may be running.
pub unsafe fn prepare_sound() {}

pub fn offered() -> Offered {
    Offered::default()
}

pub fn open(_: &Devices, _: u32, _: usize, _: Arc<AtomicBool>) -> Result<(Box<dyn Equipment>, String)> {
    Err(unsupported())
}

fn unsupported() -> Error {
    Error::Failed(
        "this copy of Evenfield was built without sound card support; install ALSA's headers (Debian and Ubuntu: pkg-config and \
         libasound2-dev) and build it again with cargo xtask install. The simulated room, and measurements that you have, work meanwhile"
            .into(),
    )
}

pub fn open_output(_: Option<String>, _: u32, _: usize, _: Arc<AtomicBool>) -> Result<Outlet> {
    Err(unsupported())
}
