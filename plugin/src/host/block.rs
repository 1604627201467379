//! One block of audio as a host passes it, in either format. Nothing about it is taken on trust: buses and
//! channels may be missing, more than were agreed, or all the same piece of memory.

use std::ops::Range;
use std::ptr::{NonNull, null_mut};

use evenfield_playback::MAX_CHANNELS;

use crate::variant::MULTI_OUT_CHANNELS;

/// The most output buses that any variant has.
pub const MOST_BUSES: usize = MULTI_OUT_CHANNELS / 2;

/// A host's pointers to one bus's channels.
#[derive(Clone, Copy)]
pub struct Channels {
    pub pointers: *mut *mut f32,
    pub count: usize,
}

impl Channels {
    pub const NONE: Self = Self { pointers: null_mut(), count: 0 };
}

pub struct Block {
    pub frames: usize,
    input: Channels,
    outputs: [Channels; MOST_BUSES],
}

/// A channel of one of the output buses.
#[derive(Clone, Copy, PartialEq)]
pub struct Outlet {
    pub bus: usize,
    pub channel: usize,
}

impl Block {
    /// # Safety
    /// While the block lives, each bus's `pointers` is null or points to `count` pointers, and each of those is
    /// null or points to `frames` samples.
    pub unsafe fn new(frames: usize, input: Channels, buses: impl Iterator<Item = Channels>) -> Self {
        let mut outputs = [Channels::NONE; MOST_BUSES];
        for (place, bus) in outputs.iter_mut().zip(buses) {
            *place = bus;
        }
        Self { frames, input, outputs }
    }

    fn samples(bus: Channels, channel: usize) -> Option<NonNull<f32>> {
        let is_listed = !bus.pointers.is_null() && channel < bus.count;
        // SAFETY: as was promised to `new`.
        is_listed.then(|| NonNull::new(unsafe { *bus.pointers.add(channel) }))?
    }

    fn output(&self, outlet: Outlet) -> Option<NonNull<f32>> {
        Self::samples(*self.outputs.get(outlet.bus)?, outlet.channel)
    }

    /// Every output that the host has listed.
    pub fn outlets(&self) -> impl Iterator<Item = Outlet> + '_ {
        let channels = |bus: usize| 0..self.outputs[bus].count.min(4 * MAX_CHANNELS);
        (0..MOST_BUSES).flat_map(move |bus| channels(bus).map(move |channel| Outlet { bus, channel }))
    }

    /// Whether what is written there can be heard. Qtractor, for one, fills up a bus that is narrower than the
    /// plugin with one scrap buffer, over and over.
    pub fn leads_somewhere(&self, outlet: Outlet) -> bool {
        let Some(samples) = self.output(outlet) else { return false };
        self.outlets().all(|other| other == outlet || self.output(other) != Some(samples))
    }

    /// Copies an input from frame `start` on. One that is missing is silent.
    pub fn read(&self, channel: usize, start: usize, to: &mut [f32]) {
        assert!(start + to.len() <= self.frames);
        match Self::samples(self.input, channel) {
            // SAFETY: the frames are within the block, and `to` is ours.
            Some(from) => unsafe {
                to.as_mut_ptr().copy_from_nonoverlapping(from.as_ptr().add(start), to.len());
            },
            None => to.fill(0.0),
        }
    }

    pub fn write(&self, outlet: Outlet, start: usize, from: &[f32]) {
        assert!(start + from.len() <= self.frames);
        if let Some(to) = self.output(outlet) {
            // SAFETY: the frames are within the block, and `from` is ours.
            unsafe { to.as_ptr().add(start).copy_from_nonoverlapping(from.as_ptr(), from.len()) };
        }
    }

    /// Gives an output of the main bus its own input, and any other silence. A gain of 1 is bit-exact.
    pub fn pass(&self, outlet: Outlet, frames: Range<usize>, gain: f32) {
        assert!(frames.end <= self.frames);
        let Some(to) = self.output(outlet) else { return };
        let from = Self::samples(self.input, outlet.channel).filter(|_| outlet.bus == 0 && gain > 0.0);
        for frame in frames {
            // SAFETY: the frame is within the block. No reference is made, as the two may be the same.
            unsafe {
                let sample = from.map_or(0.0, |from| from.add(frame).read());
                to.add(frame).write(if gain == 1.0 { sample } else { gain * sample });
            }
        }
    }

    /// A bit for each channel of an output bus that holds only zeros.
    pub fn silent(&self, bus: usize) -> u64 {
        let is_silent = |&channel: &usize| {
            self.output(Outlet { bus, channel }).is_some_and(|samples| {
                // SAFETY: as was promised to `new`.
                let samples = unsafe { std::slice::from_raw_parts(samples.as_ptr(), self.frames) };
                samples.iter().all(|sample| sample.to_bits() == 0)
            })
        };
        (0..64).filter(is_silent).fold(0, |bits, channel| bits | 1 << channel)
    }
}
