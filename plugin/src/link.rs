//! What the entry points learn from the host and must tell it, beyond what nice-plug carries.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use evenfield_playback::Handoff;
use evenfield_preset::text;

use crate::wiring::Wiring;

/// Any thread may use the atomics.
#[derive(Default)]
pub struct HostLink {
    /// Whether the host is bouncing. nice-plug's own account of it comes late.
    pub offline: AtomicBool,
    /// Whether it is between activation and deactivation.
    pub active: AtomicBool,
    /// Set before the first activation, if the host says.
    host_name: OnceLock<String>,
    format: OnceLock<&'static str>,
    pub arrangement: AtomicU64,
    /// The further output buses that the host has switched off.
    pub inactive_buses: AtomicU32,
    /// The outputs that led nowhere in the last block.
    pub absent_outputs: AtomicU64,
    /// Processing has panicked, so this instance no longer plays its program.
    pub failed: AtomicBool,
    /// It knows the latency and the tail.
    pub handoff: Arc<Handoff>,
    /// The latency that the host last read, and so compensates for.
    pub known_latency_frames: AtomicU32,
    /// Tells the host that the project has changed. Call it on the host's UI thread.
    pub mark_dirty: OnceLock<Box<dyn Fn() + Send + Sync>>,
}

impl HostLink {
    pub fn name_host(&self, name: &str) {
        let name = match name.trim() {
            // It gives the name of one of its classes.
            "qtractorClapPlugin" => "Qtractor",
            name => name,
        };
        if !name.is_empty() {
            drop(self.host_name.set(text::one_line(name)));
        }
    }

    /// The host's name, or that of its program if it has given none.
    pub fn host(&self) -> &str {
        let program_name =
            || std::env::current_exe().map_or("your DAW".into(), |program| text::stem(&program));
        self.host_name.get_or_init(program_name)
    }

    pub fn name_format(&self, format: &'static str) {
        _ = self.format.set(format);
    }

    pub fn format(&self) -> &'static str {
        self.format.get().copied().unwrap_or_default()
    }

    pub fn tail_frames(&self) -> u32 {
        self.handoff.tail_frames()
    }

    pub fn has_untold_latency(&self) -> bool {
        self.handoff.latency_frames() != self.known_latency_frames.load(Relaxed)
    }

    pub fn wiring(&self) -> Wiring {
        Wiring {
            arrangement: self.arrangement.load(Relaxed),
            disabled_buses: self.inactive_buses.load(Relaxed),
        }
    }

    /// A bit for each output that leads nowhere.
    pub fn dead_outputs(&self) -> u64 {
        let inactive = self.inactive_buses.load(Relaxed);
        let buses = (1..32).filter(|bus| inactive >> bus & 1 == 1);
        buses.fold(self.absent_outputs.load(Relaxed), |bits, bus| bits | 0b11 << (2 * bus))
    }

    /// Does work for the audio thread. A panic stops here, and marks the instance as failed.
    pub fn survive<T>(&self, work: impl FnOnce() -> T) -> Option<T> {
        catch_unwind(AssertUnwindSafe(work)).inspect_err(|_| self.failed.store(true, Relaxed)).ok()
    }

    /// The latency, for the host.
    pub fn tell_latency(&self) -> u32 {
        let frames = self.handoff.latency_frames();
        self.known_latency_frames.store(frames, Relaxed);
        frames
    }

    pub fn set_bus_active(&self, bus: u32, active: bool) {
        let bit = 1_u32.checked_shl(bus).unwrap_or(0);
        if active {
            self.inactive_buses.fetch_and(!bit, Relaxed)
        } else {
            self.inactive_buses.fetch_or(bit, Relaxed)
        };
    }
}

#[cfg(test)]
#[test]
fn a_host_is_called_what_its_users_call_it() {
    let named = |name: &str| {
        let link = HostLink::default();
        link.name_host(name);
        link.host_name.get().cloned()
    };
    assert_eq!(named(" Ardour ").as_deref(), Some("Ardour"));
    assert_eq!(named("qtractorClapPlugin").as_deref(), Some("Qtractor"));
    assert_eq!(named(" "), None);
}
