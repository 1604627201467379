//! The library against the papers' own values, and in simulated rooms.

mod comparing;
mod conditioning;
mod edges;
mod fields;
mod findings;
mod guide;
mod loudness;
mod old_paths;
mod old_solvers;
mod placement;
mod playing;
mod plots;
mod project;
mod refitting;
mod runs;
mod support;

/// Indexed `[position][speaker][frame]`: noise that dies away.
fn random_room(
    rng: &mut fastrand::Rng,
    positions: usize,
    speakers: usize,
    frames: usize,
) -> Vec<Vec<Vec<f32>>> {
    let mut response = || {
        (0..frames).map(|n| (rng.f32() - 0.5) * (-3.0 * n as f32 / frames as f32).exp()).collect::<Vec<f32>>()
    };
    (0..positions).map(|_| (0..speakers).map(|_| response()).collect()).collect()
}
