//! The crate as its users see it.

mod files;
mod fuzz;
mod interchange;
mod recognising;
mod resampling;
mod studio_files;
mod texts;

use std::path::Path;

use evenfield_preset::{FilterPath, Preset};

fn preset_of(rate: u32, inputs: usize, outputs: usize, paths: Vec<(usize, usize, Vec<f32>)>) -> Preset {
    let paths = paths.into_iter().map(|(input, output, taps)| FilterPath { input, output, taps }).collect();
    Preset::new(
        Path::new("test.wav"),
        rate,
        Preset::channel_names(inputs),
        Preset::channel_names(outputs),
        paths,
    )
    .unwrap()
}

/// An impulse at `delay`, and a quieter noise that dies away after it.
fn room_like(seed: u64, delay: usize, taps: usize) -> Vec<f32> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let tail = (1..taps - delay).map(|n| 0.1 * (rng.f32() - 0.5) * (-6.0 * n as f32 / taps as f32).exp());
    vec![0.0; delay].into_iter().chain([1.0]).chain(tail).collect()
}

/// Two inputs, and three outputs of which one is unfed.
fn sparse() -> Preset {
    preset_of(
        48_000,
        2,
        3,
        vec![(0, 0, room_like(1, 4, 64)), (0, 2, room_like(2, 9, 64)), (1, 2, room_like(3, 5, 64))],
    )
}
