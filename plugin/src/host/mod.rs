//! The entry points of both formats. They wrap nice-plug's, to learn of a bounce at once and, in VST3,
//! to report the speaker arrangement that was agreed.

mod clap;
mod vst3;

use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

thread_local! {
    /// Carries the flag into the plugin, which nice-plug makes with no arguments. It has no destructor,
    /// since one would keep the library from being unloaded, and is always emptied again.
    static FLAG: Cell<ManuallyDrop<Option<Arc<AtomicBool>>>> = const { Cell::new(ManuallyDrop::new(None)) };
}

/// The flag that says whether the host is bouncing, for the plugin that is being made on this thread.
pub fn offline_flag() -> Arc<AtomicBool> {
    ManuallyDrop::into_inner(FLAG.take()).unwrap_or_default()
}

/// Makes a wrapper, and returns the flag of the plugin inside it.
fn with_offline_flag<W>(make: impl FnOnce() -> W) -> (W, Arc<AtomicBool>) {
    let flag = Arc::new(AtomicBool::new(false));
    FLAG.set(ManuallyDrop::new(Some(flag.clone())));
    (make(), flag)
}
