//! The solvers against dense f64 algebra and the papers' own values.

mod breakdown;
mod limited;
mod matching;
mod reshaping;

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
