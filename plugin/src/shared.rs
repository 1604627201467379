//! What the threads share. The audio thread touches only the queues and the atomics.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicU32};
use std::sync::{Mutex, MutexGuard, PoisonError};

use atomic_float::AtomicF32;
use crossbeam::queue::ArrayQueue;
use evenfield_convolver::Filter;

use crate::MAX_CHANNELS;
use crate::editor::Status;
use crate::library::{Library, Request};
use crate::program::Program;

pub struct Shared {
    /// The user's preset folder, as it was when the instance was made.
    pub home: PathBuf,
    /// Held while a file is read and prepared, so the editor goes by `status` instead.
    library: Mutex<Library>,
    status: Mutex<Status>,
    /// From the host and the editor to the library. A newer one replaces the oldest.
    pub requests: ArrayQueue<Request>,
    /// From the library to the audio thread: only the newest program waits here.
    pub incoming: ArrayQueue<Program>,
    /// From the audio thread to the loader, which frees them.
    pub retired: ArrayQueue<Box<Filter>>,
    /// The loader's rounds until the editor counts as closed, unless it draws again. nice-plug-egui
    /// never says that it has closed.
    pub watched_rounds: AtomicU32,
    /// Each channel's peak since the editor last took it.
    pub input_peaks: [AtomicF32; MAX_CHANNELS],
    pub output_peaks: [AtomicF32; MAX_CHANNELS],
    /// Set by the audio thread, and cleared by a click on the light.
    pub clipped: AtomicBool,
    /// Counted down in the same way from the last block of a bounce.
    pub bouncing_rounds: AtomicU32,
}

impl Shared {
    pub fn new(home: PathBuf) -> Self {
        Self {
            library: Mutex::new(Library::new(&home)),
            home,
            status: Mutex::default(),
            requests: ArrayQueue::new(4),
            incoming: ArrayQueue::new(1),
            retired: ArrayQueue::new(4),
            watched_rounds: AtomicU32::new(0),
            input_peaks: std::array::from_fn(|_| AtomicF32::new(0.0)),
            output_peaks: std::array::from_fn(|_| AtomicF32::new(0.0)),
            clipped: AtomicBool::new(false),
            bouncing_rounds: AtomicU32::new(0),
        }
    }

    pub fn library(&self) -> MutexGuard<'_, Library> {
        self.library.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn status(&self) -> MutexGuard<'_, Status> {
        self.status.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
