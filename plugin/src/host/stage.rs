//! Stands between a host's buffers and nice-plug, which believes whatever it is given and, in CLAP, aborts on a
//! panic. It only ever sees the buffers here, which are exactly those that it was activated for.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use atomic_refcell::AtomicRefCell;
use evenfield_playback::Bus;

use super::block::{Block, Channels, MOST_BUSES, Outlet};
use crate::instance::Instance;

/// What nice-plug is to do.
pub enum Work<'a> {
    /// Take the block's parameter changes, with no audio.
    Parameters,
    /// Process part of the block in place. The parameter changes go with the first part.
    Audio { buses: &'a [Channels], frames: usize, is_first: bool },
}

struct Buffers {
    bus: Bus,
    channels: Vec<Vec<f32>>,
    pointers: Vec<*mut f32>,
}

/// None while the plugin has not been activated. A call that finds it in use by another thread does not wait.
#[derive(Default)]
pub struct Stage(AtomicRefCell<Option<Buffers>>);

impl Stage {
    /// Runs nice-plug's activation, with no block in it meanwhile.
    pub fn activate(&self, instance: &Instance, activate: impl FnOnce() -> bool) -> bool {
        self.replace(None);
        let activated = activate();
        let bus = instance.library.lock().bus().filter(|_| activated);
        self.replace(bus.map(|bus| Buffers {
            bus,
            channels: vec![vec![0.0; bus.block_frames.max(1024)]; bus.outputs],
            pointers: vec![std::ptr::null_mut(); bus.outputs],
        }));
        activated
    }

    fn replace(&self, buffers: Option<Buffers>) {
        loop {
            match self.0.try_borrow_mut() {
                Ok(mut place) => return *place = buffers,
                Err(_) => std::thread::sleep(Duration::from_millis(1)),
            }
        }
    }

    /// Does `work`, unless a block is being processed.
    pub fn between_blocks(&self, work: impl FnOnce()) {
        if let Ok(_alone) = self.0.try_borrow_mut() {
            work();
        }
    }

    /// Fills every output of the block, whatever happens. `forward` returns whether nice-plug did the work.
    pub fn play(&self, instance: &Instance, block: &Block, mut forward: impl FnMut(Work) -> bool) {
        let mut forward = |work: Work| instance.link.survive(|| forward(work)) == Some(true);
        let mut played = 0;
        match self.0.try_borrow_mut().as_deref_mut() {
            Ok(Some(buffers)) if block.frames > 0 => played = buffers.play(instance, block, &mut forward),
            Ok(_) => _ = forward(Work::Parameters),
            Err(_) => {}
        }
        if played < block.frames {
            let gain = instance.fallback_gain();
            for outlet in block.outlets() {
                block.pass(outlet, played..block.frames, gain);
            }
        }
    }
}

impl Buffers {
    /// The further buses are stereo.
    fn outlet(&self, output: usize) -> Outlet {
        match output.checked_sub(self.bus.inputs) {
            None => Outlet { bus: 0, channel: output },
            Some(further) => Outlet { bus: 1 + further / 2, channel: further % 2 },
        }
    }

    fn is_agreed(&self, Outlet { bus, channel }: Outlet) -> bool {
        if bus == 0 {
            channel < self.bus.inputs
        } else {
            channel < 2 && self.bus.inputs + 2 * bus <= self.bus.outputs
        }
    }

    /// Returns how many frames were played.
    fn play(&mut self, instance: &Instance, block: &Block, forward: &mut dyn FnMut(Work) -> bool) -> usize {
        let Bus { inputs, outputs, .. } = self.bus;
        let room = self.channels[0].len();
        let absent = (0..outputs).filter(|&output| !block.leads_somewhere(self.outlet(output)));
        // A block with no outputs at all says nothing about the bus.
        if absent.clone().count() < outputs {
            instance.link.absent_outputs.store(absent.fold(0, |bits, output| bits | 1 << output), Relaxed);
        }
        for start in (0..block.frames).step_by(room) {
            let frames = room.min(block.frames - start);
            for (index, (channel, pointer)) in self.channels.iter_mut().zip(&mut self.pointers).enumerate() {
                if index < inputs {
                    block.read(index, start, &mut channel[..frames]);
                } else {
                    channel[..frames].fill(0.0);
                }
                *pointer = channel.as_mut_ptr();
            }
            let mut buses = [Channels::NONE; MOST_BUSES];
            let pointers = self.pointers.as_mut_ptr();
            let count = 1 + (outputs - inputs) / 2;
            buses[0] = Channels { pointers, count: inputs };
            for (further, bus) in buses[1..count].iter_mut().enumerate() {
                *bus = Channels { pointers: pointers.wrapping_add(inputs + 2 * further), count: 2 };
            }
            let work = Work::Audio { buses: &buses[..count], frames, is_first: start == 0 };
            if !forward(work) || instance.link.failed.load(Relaxed) {
                return start;
            }
            for outlet in block.outlets().filter(|&outlet| !self.is_agreed(outlet)) {
                block.pass(outlet, start..start + frames, 1.0);
            }
            for (output, channel) in self.channels.iter().enumerate() {
                block.write(self.outlet(output), start, &channel[..frames]);
            }
        }
        block.frames
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use evenfield_preset::{Bypass, FilterPath, Preset};

    use super::*;

    /// What comes out for a steady 0.5 in a block that panics, and in the one after it.
    fn after_a_panic(bypass: Option<Bypass>, offline: bool) -> [f32; 2] {
        let home = tempfile::tempdir().unwrap();
        if let Some(bypass) = bypass {
            let path = FilterPath { input: 0, output: 0, taps: vec![0.25] };
            let names = Preset::channel_names(1);
            let mut preset = Preset::new(Path::new("p"), 48_000, names.clone(), names, vec![path]).unwrap();
            preset.bypass = bypass;
            preset.write(&home.path().join("current.wav")).unwrap();
        }
        let instance = Instance::at(home.path().into());
        let stage = Stage::default();
        let bus = Bus { inputs: 1, outputs: 1, rate: 48_000, block_frames: 64, dead: 0 };
        stage.activate(&instance, || instance.activate(bus, || {}));
        instance.link.offline.store(offline, Relaxed);
        let heard = [true, false].map(|panics| {
            let mut samples = [0.5_f32; 64];
            let channels = Channels { pointers: &mut samples.as_mut_ptr(), count: 1 };
            // SAFETY: the samples outlive the block.
            let block = unsafe { Block::new(64, channels, [channels].into_iter()) };
            stage.play(&instance, &block, |work| {
                let Work::Audio { buses, .. } = work else { return true };
                // SAFETY: the stage has a channel.
                unsafe { **buses[0].pointers = 1e9 };
                assert!(!panics, "a bug");
                true
            });
            (samples[0] * 1000.0).round() / 1000.0
        });
        assert!(instance.link.failed.load(Relaxed));
        heard
    }

    #[test]
    fn after_a_panic_audio_passes_no_louder_than_it_was_unless_the_preset_routes_or_protects() {
        assert_eq!(after_a_panic(None, false), [0.5; 2]);
        assert_eq!(after_a_panic(Some(Bypass::Pass), false), [0.125; 2]);
        assert_eq!(after_a_panic(Some(Bypass::Mains), false), [0.0; 2]);
        assert_eq!(after_a_panic(Some(Bypass::Filter), false), [0.0; 2]);
        assert_eq!(after_a_panic(Some(Bypass::Filter), true), [0.5; 2]);
    }
}
