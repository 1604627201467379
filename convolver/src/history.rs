//! The recent past of every input. Filters keep no samples of their own, so a new one can take over.

use crate::memory::resident;

/// Larger samples would overflow in the transforms, so they count as broken, like NaN.
const LARGEST_SAMPLE: f32 = 1e18;

/// One ring of samples for each input. Time counts frames since the last reset.
pub(crate) struct History {
    samples: Vec<f32>,
    capacity: usize,
    /// The time of the next frame to be written.
    now: i64,
    /// Times before this one read as silence.
    first: i64,
}

impl History {
    pub fn new(inputs: usize, capacity: usize) -> Self {
        Self { samples: resident(inputs * capacity), capacity, now: 0, first: 0 }
    }

    pub fn now(&self) -> i64 {
        self.now
    }

    /// Forgets everything at once: times before zero read as silence.
    pub fn reset(&mut self) {
        self.start_at(0);
    }

    /// Forgets all input, and makes the next frame that of `time`.
    pub fn start_at(&mut self, time: i64) {
        (self.now, self.first) = (time, time);
    }

    /// Appends `frames` frames of each input, taken from `start` on.
    pub fn push<I: AsRef<[f32]>>(&mut self, inputs: &[I], start: usize, frames: usize) {
        let at = (self.now % self.capacity as i64) as usize;
        let before_wrap = frames.min(self.capacity - at);
        for (ring, input) in self.samples.chunks_exact_mut(self.capacity).zip(inputs) {
            let (first, second) = input.as_ref()[start..start + frames].split_at(before_wrap);
            copy_sound(first, &mut ring[at..]);
            copy_sound(second, ring);
        }
        self.now += frames as i64;
    }

    /// `spare.len()` frames from time `start`, in place if they lie together and in `spare` if not.
    pub fn window<'a>(&'a self, input: usize, start: i64, spare: &'a mut [f32]) -> &'a [f32] {
        let at = start.rem_euclid(self.capacity as i64) as usize;
        if start >= self.first && at + spare.len() <= self.capacity {
            return &self.samples[input * self.capacity + at..][..spare.len()];
        }
        self.copy(input, start, spare);
        spare
    }

    /// Fills `into` from time `start`.
    pub fn copy(&self, input: usize, start: i64, into: &mut [f32]) {
        debug_assert!(
            start + into.len() as i64 <= self.now && start.max(self.first) >= self.now - self.capacity as i64
        );
        let ring = &self.samples[input * self.capacity..][..self.capacity];
        let (silent, into) = into.split_at_mut((self.first - start).clamp(0, into.len() as i64) as usize);
        silent.fill(0.0);
        let at = (start.max(self.first) % self.capacity as i64) as usize;
        let (first, second) = into.split_at_mut(into.len().min(self.capacity - at));
        first.copy_from_slice(&ring[at..at + first.len()]);
        second.copy_from_slice(&ring[..second.len()]);
    }
}

fn copy_sound(from: &[f32], into: &mut [f32]) {
    for (slot, &sample) in into.iter_mut().zip(from) {
        *slot = if sample.abs() <= LARGEST_SAMPLE { sample } else { 0.0 };
    }
}
