//! All that the audio thread shares with the thread that reads the files. None of it has a lock.

use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

use crossbeam_queue::ArrayQueue;
use evenfield_convolver::Filter;
use evenfield_preset::monitors::COUNT;

use crate::program::Programs;

/// Carries programs to the audio thread, and spent filters back to be freed.
pub struct Handoff {
    /// Only the newest programs wait here.
    pub(crate) incoming: ArrayQueue<Programs>,
    pub(crate) retired: ArrayQueue<Box<Filter>>,
    /// These three are of the newest programs, which may not be playing yet. Gains are stored as their bits.
    latency_frames: AtomicU32,
    tail_frames: AtomicU32,
    fallback_gains: [AtomicU32; COUNT],
    /// The level that the first channel has reached.
    reached_level: AtomicU32,
    lost_inputs: AtomicU64,
}

impl Default for Handoff {
    fn default() -> Self {
        Self {
            incoming: ArrayQueue::new(1),
            retired: ArrayQueue::new(3 * COUNT + 4),
            latency_frames: AtomicU32::new(0),
            tail_frames: AtomicU32::new(0),
            fallback_gains: Default::default(),
            reached_level: AtomicU32::new(f32::INFINITY.to_bits()),
            lost_inputs: AtomicU64::new(0),
        }
    }
}

impl Handoff {
    pub(crate) fn send(&self, programs: Programs) {
        let all = || programs.programs.iter().flatten();
        let latency_frames = all().map(|program| program.facts.latency_frames).max().unwrap_or(0);
        let tail_frames = all().map(|program| program.filter.taps() as u32).max().unwrap_or(0);
        for (gain, &index) in self.fallback_gains.iter().zip(&programs.of_set) {
            let program = programs.programs[index].as_ref();
            gain.store(program.map_or(0.0, |program| program.facts.fallback_gain).to_bits(), Relaxed);
        }
        self.incoming.force_push(programs);
        self.latency_frames.store(latency_frames, Relaxed);
        self.tail_frames.store(tail_frames, Relaxed);
    }

    /// Frees the filters that the audio thread has finished with. Call it from another thread, many times a second.
    pub fn free_retired(&self) {
        while self.retired.pop().is_some() {}
    }

    pub fn latency_frames(&self) -> u32 {
        self.latency_frames.load(Relaxed)
    }

    /// How long the sound rings on after its input.
    pub fn tail_frames(&self) -> u32 {
        self.tail_frames.load(Relaxed)
    }

    /// The gain at which the plain input may pass while the engine cannot run: never above what was heard, and 0 unless
    /// the input is safe for the speakers. `gain_db` is that of the controls.
    pub fn fallback_gain(&self, set: usize, gain_db: f32) -> f32 {
        let safe = self.fallback_gains.get(set).map_or(0.0, |gain| f32::from_bits(gain.load(Relaxed)));
        let turned_down = safe * 10_f32.powf(gain_db.min(0.0) / 20.0);
        turned_down.min(self.reached_level())
    }

    /// The level that the engine has reached, as a gain against its input. Infinite until it has played.
    pub fn reached_level(&self) -> f32 {
        f32::from_bits(self.reached_level.load(Relaxed))
    }

    pub(crate) fn note_level(&self, level: f32) {
        self.reached_level.store(level.to_bits(), Relaxed);
    }

    pub(crate) fn note_lost_input(&self, input: usize) {
        self.lost_inputs.fetch_or(1 << input, Relaxed);
    }

    /// A bit for each input that has had sound since the last call, and that no speaker plays.
    pub fn take_lost_inputs(&self) -> u64 {
        self.lost_inputs.swap(0, Relaxed)
    }
}
