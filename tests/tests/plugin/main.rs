//! The real plugin in both formats. Each test is named for a complaint that it rules out.

mod buses;
mod careless;
mod levels;
mod listening;
mod monitors;
mod projects;
mod reloading;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod resources;
mod routes;
mod rules;
mod status;
mod studio_life;
#[cfg(windows)]
mod windows;

use std::path::Path;
use std::sync::{PoisonError, RwLock};
use std::time::{Duration, Instant};

use evenfield_preset::{FilterPath, Preset};
use evenfield_tests::Scratch;
use evenfield_tests::host::{EVENFIELD, Format, Host, Setup, Variant};
use evenfield_tests::signal::{convolve, mix, noise, room_like};

struct Studio {
    format: Format,
    scratch: Scratch,
}

/// Held by every test that has a plugin, so that one which counts the process's threads or memory can be alone.
static PROCESS: RwLock<()> = RwLock::new(());

fn in_each_format(test: impl Fn(&Studio)) {
    for format in [Format::Clap, Format::Vst3] {
        println!("{format:?}");
        test(&Studio::new(format));
    }
}

fn in_both_formats(test: impl Fn(&Studio)) {
    let _shared = PROCESS.read().unwrap_or_else(PoisonError::into_inner);
    in_each_format(test);
}

/// As [`in_both_formats`], while no other test runs.
fn alone_in_both_formats(test: impl Fn(&Studio)) {
    let _alone = PROCESS.write().unwrap_or_else(PoisonError::into_inner);
    in_each_format(test);
}

impl Studio {
    fn new(format: Format) -> Self {
        Self { format, scratch: Scratch::default() }
    }

    fn home(&self) -> std::path::PathBuf {
        self.scratch.path("home")
    }

    fn current(&self) -> std::path::PathBuf {
        self.scratch.path("home/current.wav")
    }

    #[track_caller]
    fn wait_until_status_says(&self, words: &str) {
        let since = Instant::now();
        loop {
            let output = self.scratch.run("status");
            let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
            if said.contains(words) {
                return;
            }
            assert!(since.elapsed() < Duration::from_secs(30), "no {words:?} in {said}");
            std::thread::sleep(Duration::from_millis(20));
        }
    }

    fn install(&self, preset: &Preset) {
        preset.write(&self.current()).unwrap();
    }

    /// `set` counts from 0.
    fn install_set(&self, set: usize, preset: &Preset) {
        preset.write(&evenfield_preset::monitors::file(&self.scratch.path("home"), set)).unwrap();
    }

    fn inactive(&self) -> Box<dyn Host> {
        self.variant(EVENFIELD)
    }

    fn variant(&self, variant: Variant) -> Box<dyn Host> {
        // SAFETY: the tests read the environment only through `std`, and a plugin only while it is being made.
        unsafe { self.format.open(variant, &self.scratch.path("home")) }
    }

    fn open(&self, setup: Setup) -> Box<dyn Host> {
        let mut host = self.inactive();
        host.activate(setup);
        host
    }
}

fn preset(inputs: usize, outputs: usize, paths: Vec<(usize, usize, Vec<f32>)>) -> Preset {
    let paths = paths.into_iter().map(|(input, output, taps)| FilterPath { input, output, taps }).collect();
    Preset::new(
        Path::new("test"),
        48_000,
        Preset::channel_names(inputs),
        Preset::channel_names(outputs),
        paths,
    )
    .unwrap()
}

/// A full 2 x 2 with 10 ms of delay.
fn stereo(seed: u64) -> Preset {
    let taps = |path: usize| {
        room_like(4 * seed + path as u64, 480, 5000)
            .iter()
            .map(|tap| tap * if path.is_multiple_of(3) { 1.0 } else { 0.1 })
            .collect()
    };
    preset(2, 2, (0..4).map(|path| (path / 2, path % 2, taps(path))).collect())
}

/// A stereo preset that is known by its gain on a constant signal.
fn with_gain(gain: f32) -> Preset {
    preset(2, 2, (0..2).map(|channel| (channel, channel, vec![gain / 1000.0; 1000])).collect())
}

fn ideal(preset: &Preset, signal: &[Vec<f32>]) -> Vec<Vec<f32>> {
    let output = |output: usize| {
        mix(preset
            .paths
            .iter()
            .filter(|path| path.output == output)
            .map(|path| convolve(&signal[path.input], &path.taps)))
    };
    (0..preset.outputs.len()).map(output).collect()
}

/// Plays a constant signal for 10 ms of the clock, and returns the gain at its end.
fn gain_now(host: &mut dyn Host) -> f32 {
    std::thread::sleep(Duration::from_millis(10));
    4.0 * host.play(&vec![vec![0.25; 2000]; 2])[1][1999]
}

#[track_caller]
fn wait_for_gain(host: &mut dyn Host, gain: f32) {
    assert!(
        (0..2000).any(|_| (gain_now(host) - gain).abs() < 1e-5),
        "the gain is {} and not {gain}",
        gain_now(host)
    );
}

/// Checks that the gain holds for long enough that the plugin must have looked at its file.
#[track_caller]
fn assert_gain_stays(host: &mut dyn Host, gain: f32) {
    assert!((0..25).all(|_| (gain_now(host) - gain).abs() < 1e-5), "the gain left {gain}");
}

/// Noise with the values that careless arithmetic changes.
fn delicate(channels: usize) -> Vec<Vec<f32>> {
    let mut signal = noise(1, channels, 9000);
    signal[0][8000..8003].copy_from_slice(&[-0.0, 1e-40, 3.0]);
    signal
}

fn bits(signal: &[Vec<f32>]) -> Vec<u32> {
    signal.iter().flatten().map(|sample| sample.to_bits()).collect()
}
