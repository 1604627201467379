//! The built-in signal.

use std::f32::consts::TAU;

use evenfield_preset::audio::Audio;

/// A bass line that walks up two octaves over a kick and a hi-hat, which shows uneven notes plainly.
pub fn tune(rate: u32) -> Audio {
    let beat = rate as usize * 3 / 10;
    let mut rng = fastrand::Rng::with_seed(1);
    let sample = |frame: usize| {
        let note = frame / beat;
        let t = (frame % beat) as f32 / rate as f32;
        let phase = TAU * 41.2 * (note as f32 / 12.0).exp2() * t;
        let bass = (phase.sin() + 0.3 * (2.0 * phase).sin())
            * (t / 0.005).min(1.0)
            * ((0.22 - t) / 0.03).clamp(0.0, 1.0);
        let kick = if note.is_multiple_of(4) {
            (TAU * (50.0 * t - 2.0 * (-40.0 * t).exp_m1())).sin() * (-25.0 * t).exp()
        } else {
            0.0
        };
        0.25 * bass + 0.3 * kick + 0.15 * (rng.f32() - 0.5) * (-60.0 * t).exp()
    };
    Audio { rate, channels: vec![(0..25 * beat).map(sample).collect(); 2] }
}
