//! What the audio thread shows of itself. It only writes these, and the loader and the editor read them.

use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU32, AtomicU64, Ordering::Relaxed};

use atomic_float::AtomicF32;
use evenfield_playback::MAX_CHANNELS;

/// A flag that stays up for some of the loader's rounds after it was last raised.
#[derive(Default)]
pub struct Lingering(AtomicU32);

impl Lingering {
    pub fn hold_for(&self, rounds: u32) {
        self.0.store(rounds, Relaxed);
    }

    pub fn is_up(&self) -> bool {
        self.0.load(Relaxed) > 0
    }

    pub fn count_down(&self) {
        _ = self.0.fetch_update(Relaxed, Relaxed, |rounds| rounds.checked_sub(1));
    }
}

/// What became of a block that the host marked as a bounce.
#[derive(Clone, Copy, PartialEq)]
pub enum Bounce {
    Untouched = 1,
    Corrected = 2,
}

pub struct Gauges {
    /// Raised by each frame that the editor draws, since nice-plug-egui never says that it has closed.
    pub watched: Lingering,
    pub bouncing: Lingering,
    /// Each channel's peak since the editor last took it.
    pub input_peaks: [AtomicF32; MAX_CHANNELS],
    pub output_peaks: [AtomicF32; MAX_CHANNELS],
    /// Cleared by a click on the light.
    pub clipped: AtomicBool,
    /// The time of all the audio that was changed as playback, which the host did not mark as a bounce.
    pub unmarked_us: AtomicU64,
    /// That ran far faster than real time. Cleared by the user.
    pub raced: AtomicBool,
    /// The last [`Bounce`] since the loader took it, or 0.
    bounce: AtomicU8,
    /// A bit for each input that has sound and that no speaker plays. The loader clears them once `losing` is down.
    pub lost_inputs: AtomicU64,
    pub losing: Lingering,
}

impl Gauges {
    pub fn note_bounce(&self, bounce: Bounce) {
        self.bounce.store(bounce as u8, Relaxed);
    }

    pub fn take_bounce(&self) -> Option<Bounce> {
        let noted = self.bounce.swap(0, Relaxed);
        [Bounce::Untouched, Bounce::Corrected].into_iter().find(|&bounce| bounce as u8 == noted)
    }
}

impl Default for Gauges {
    fn default() -> Self {
        Self {
            watched: Lingering::default(),
            bouncing: Lingering::default(),
            input_peaks: std::array::from_fn(|_| AtomicF32::new(0.0)),
            output_peaks: std::array::from_fn(|_| AtomicF32::new(0.0)),
            clipped: AtomicBool::new(false),
            unmarked_us: AtomicU64::new(0),
            raced: AtomicBool::new(false),
            bounce: AtomicU8::new(0),
            lost_inputs: AtomicU64::new(0),
            losing: Lingering::default(),
        }
    }
}
