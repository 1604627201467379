//! A sound card as the player's outlet.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use evenfield_soundcard::{Choice, Output, OutputQueue};

use super::{Outlet, Queue};
use crate::{Error, Result};

impl Queue for OutputQueue {
    fn is_full(&self) -> bool {
        self.is_full()
    }

    fn is_empty(&self) -> bool {
        self.is_empty()
    }

    fn push(&mut self, channels: &[Vec<f32>]) {
        self.push(channels);
    }
}

impl Outlet {
    /// Opens so many of a device's outputs, at its present rate, or else at `rate` if it can. Setting `stop` silences them in the next callback.
    pub fn on_device(choice: &Choice, rate: u32, outputs: usize, stop: Arc<AtomicBool>) -> Result<Self> {
        let (mut output, queue) = Output::open(choice, rate, outputs, stop)?;
        let gone = |_| {
            Error::Failed("the sound device was unplugged, or the system switched to another, so the player has stopped".into())
        };
        Ok(Self {
            rate: output.rate(),
            queue: Box::new(queue),
            check: Box::new(move || output.check().map_err(gone)),
        })
    }
}
