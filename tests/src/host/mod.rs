//! Hosts that load the real plugin library, behind one interface.

pub mod careless;
mod clap;
mod vst3;
mod vst3_objects;

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

pub use self::vst3::Vst3;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Format {
    Clap,
    Vst3,
}

#[derive(Debug, Clone, Copy)]
pub struct Setup {
    pub channels: usize,
    pub rate: u32,
    pub offline: bool,
}

pub const STEREO: Setup = Setup { channels: 2, rate: 48_000, offline: false };
pub const MAX_BLOCK: usize = 2048;

pub trait Host {
    /// Deactivates first if need be.
    fn activate(&mut self, setup: Setup);
    /// Says that processing starts, from the thread that will do it.
    fn start_on_this_thread(&mut self) {}
    /// Changes the mode while active.
    fn set_offline(&mut self, offline: bool);
    /// Sets a parameter by its name, in its own units, from the next block on.
    fn set(&mut self, name: &str, value: f64);
    /// Each parameter's name and ID.
    fn parameters(&mut self) -> Vec<(String, u32)>;
    /// Channels past the main bus are further stereo outputs. Returns a bit for each channel of the main output
    /// that the plugin flags as silent.
    fn process(&mut self, block: &mut [Vec<f32>]) -> u64;
    /// Makes a call behind the back of the other methods.
    fn call(&mut self, call: careless::Call);
    fn latency(&mut self) -> u32;
    fn tail(&mut self) -> u32;
    /// The width of each output bus.
    fn output_widths(&mut self) -> Vec<usize>;
    /// The main output's speakers as the plugin names them, a bit each.
    fn speakers(&mut self) -> u64;
    /// Gives the plugin a turn on the UI thread, and returns how often it has said that its latency changed. Fails
    /// if it said so on another thread. None in CLAP, where that takes a restart.
    fn idle(&mut self) -> Option<usize>;
    /// The state as nice-plug's JSON.
    fn save(&mut self) -> Vec<u8>;
    fn load(&mut self, state: &[u8]) -> bool;

    /// Stops and starts processing, as some hosts do with their transport.
    fn flush(&mut self) {
        self.call(careless::Call::Stop);
        self.call(careless::Call::Start);
    }

    /// Plays a signal in blocks of many sizes.
    fn play(&mut self, signal: &[Vec<f32>]) -> Vec<Vec<f32>> {
        let mut output = vec![Vec::new(); signal.len()];
        let mut sizes = [64, 1, 735, 48, MAX_BLOCK, 333].into_iter().cycle();
        while output[0].len() < signal[0].len() {
            let frames = output[0].len()..signal[0].len().min(output[0].len() + sizes.next().unwrap());
            let mut block: Vec<Vec<f32>> =
                signal.iter().map(|channel| channel[frames.clone()].to_vec()).collect();
            self.process(&mut block);
            for (output, block) in output.iter_mut().zip(block) {
                output.extend(block);
            }
        }
        output
    }
}

thread_local! {
    /// True while this thread is inside the plugin's process call.
    pub static PROCESSING: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
}

fn processing<T>(call: impl FnOnce() -> T) -> T {
    PROCESSING.set(true);
    let result = call();
    PROCESSING.set(false);
    result
}

/// One of the plugins, by all that a project knows of it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Variant {
    pub name: &'static str,
    pub clap_id: &'static std::ffi::CStr,
    pub vst3_id: &'static [u8; 16],
}

pub const EVENFIELD: Variant =
    Variant { name: "Evenfield", clap_id: c"org.evenfield.evenfield", vst3_id: b"EvenfieldRoomFIR" };
pub const MULTI_OUT: Variant = Variant {
    name: "Evenfield Multi-Out",
    clap_id: c"org.evenfield.evenfield-multi-out",
    vst3_id: b"EvenfieldRoomOut",
};

/// Each numbered plugin, and its width.
pub const NUMBERED: [(Variant, usize); 5] = [
    (Variant { name: "Evenfield 4", clap_id: c"org.evenfield.evenfield-4", vst3_id: b"EvenfieldRoom_04" }, 4),
    (Variant { name: "Evenfield 6", clap_id: c"org.evenfield.evenfield-6", vst3_id: b"EvenfieldRoom_06" }, 6),
    (Variant { name: "Evenfield 8", clap_id: c"org.evenfield.evenfield-8", vst3_id: b"EvenfieldRoom_08" }, 8),
    (
        Variant {
            name: "Evenfield 12",
            clap_id: c"org.evenfield.evenfield-12",
            vst3_id: b"EvenfieldRoom_12",
        },
        12,
    ),
    (
        Variant {
            name: "Evenfield 16",
            clap_id: c"org.evenfield.evenfield-16",
            vst3_id: b"EvenfieldRoom_16",
        },
        16,
    ),
];

impl Format {
    /// An instance of `Evenfield` from a library of its own, which is unloaded with it.
    pub fn alone(self, library: &Path) -> Box<dyn Host> {
        match self {
            Self::Clap => Box::new(clap::Clap::alone(library)),
            Self::Vst3 => Box::new(vst3::Vst3::alone(library)),
        }
    }

    pub fn library(self, variant: Variant) -> PathBuf {
        use std::env::consts::{ARCH, OS};
        let (package, name) = if variant == EVENFIELD {
            ("stereo", "Evenfield")
        } else {
            ("multichannel", "Evenfield Multichannel")
        };
        let Some(target) = crate::release_folder() else { return crate::artifacts::plugin_library(package) };
        target.join("bundled").join(match (OS, self) {
            ("macos", Self::Clap) => format!("{name}.clap/Contents/MacOS/{name}"),
            ("macos", Self::Vst3) => format!("{name}.vst3/Contents/MacOS/{name}"),
            (_, Self::Clap) => format!("{name}.clap"),
            ("windows", Self::Vst3) => format!("{name}.vst3/Contents/{ARCH}-win/{name}.vst3"),
            (_, Self::Vst3) => format!("{name}.vst3/Contents/{ARCH}-linux/{name}.so"),
        })
    }

    /// A new instance whose preset folder is `home`.
    ///
    /// # Safety
    /// No other thread may read the environment meanwhile, except through this program's `std::env`.
    pub unsafe fn open(self, variant: Variant, home: &Path) -> Box<dyn Host> {
        // An instance reads the variable only while it is being made.
        static OPENING: Mutex<()> = Mutex::new(());
        let _alone = OPENING.lock().unwrap_or_else(PoisonError::into_inner);
        // SAFETY: as the caller promises.
        unsafe { std::env::set_var("EVENFIELD_HOME", home) };
        match self {
            Self::Clap => Box::new(clap::Clap::new(&self.library(variant), variant)),
            Self::Vst3 => Box::new(vst3::Vst3::new(&self.library(variant), variant)),
        }
    }
}
