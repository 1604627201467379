//! The bass of a response as it would be on another day.
//!
//! Warmer air carries sound faster, which moves every mode up and every reflection earlier. An amplifier's gain moves a
//! little, and so do doors, chairs and people. A filter that cancels ringing has to survive all three.

use crate::{Complex64, dsp};

/// The speed of sound rises by this share for each degree, near 20 degrees Celsius.
const FASTER_PER_DEGREE: f64 = 0.00175;
/// The length of a response at the rate of the bass, which is about a second.
pub(crate) const BASS_FRAMES: usize = 1024;
/// With this, a straight line between two samples is within -40 dB of the sound at 300 Hz.
const OVERSAMPLING: usize = 8;
/// The band's top is faded out between these, so that it does not ring.
const FADED_HZ: [f64; 2] = [420.0, 490.0];
/// What comes this long after the direct sound has been reflected.
const REFLECTED_S: [f64; 2] = [0.01, 0.03];
/// A reflection's gain changes at random in steps of this many frames.
const SCATTER_FRAMES: usize = 30;

/// How a room differs from the day on which it was measured.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Drift {
    /// How much warmer the air is.
    pub degrees: f64,
    /// Every other speaker is this much louder, and the rest this much quieter.
    pub gain_db: f64,
    /// The RMS change of the reflections, as a share of their amplitude.
    pub scatter: f64,
    /// Chooses which reflections change.
    pub seed: u64,
}

impl Drift {
    /// The day on which a correction is tested. It has more warmth than any that the correction is designed for.
    pub const WARMER: Self = Self { degrees: 4.0, gain_db: 0.5, scatter: 0.0, seed: 0 };
}

/// One speaker's bass at one position, ready to be read between its samples.
pub(crate) struct BassResponse {
    speaker: usize,
    rate: f64,
    first_s: f64,
    onset_s: f64,
    oversampled: Vec<f64>,
}

impl BassResponse {
    /// From the spectrum of two periods of [`BASS_FRAMES`] at `rate`. The position's first sound comes at `first_s`,
    /// and this speaker's at `onset_s`.
    pub fn new(speaker: usize, spectrum: &[Complex64], rate: f64, [first_s, onset_s]: [f64; 2]) -> Self {
        let fourier = dsp::fourier(BASS_FRAMES);
        let faded = |(bin, hz): (&Complex64, f64)| {
            bin * OVERSAMPLING as f64 * dsp::ramp((FADED_HZ[1] - hz) / (FADED_HZ[1] - FADED_HZ[0]))
        };
        // The response fills only one period, so every other bin holds all of it.
        let bins = spectrum.iter().step_by(2).zip(fourier.frequencies(rate)).map(faded).collect();
        Self {
            speaker,
            rate,
            first_s,
            onset_s,
            oversampled: dsp::fourier(OVERSAMPLING * BASS_FRAMES).inverse(bins),
        }
    }

    /// [`BASS_FRAMES`] frames at the rate of the bass. The position's first arrival stays where it was.
    pub fn after(&self, drift: Drift) -> Vec<f64> {
        let mut rng = fastrand::Rng::with_seed(drift.seed ^ ((self.speaker as u64) << 32));
        // Evenly spread values with straight lines between them have a mean square of 2/9.
        let mut step = || drift.scatter * 4.5_f64.sqrt() * (2.0 * rng.f64() - 1.0);
        let scatter: Vec<f64> = (0..BASS_FRAMES / SCATTER_FRAMES + 2).map(|_| step()).collect();
        let speed = 1.0 + FASTER_PER_DEGREE * drift.degrees;
        // A squeezed impulse has less area, and a speaker does not get quieter.
        let gain =
            speed * dsp::gain(if self.speaker.is_multiple_of(2) { drift.gain_db } else { -drift.gain_db });
        let first = self.first_s * self.rate;
        let sample = |frame: usize| {
            let source = first + (frame as f64 - first) * speed;
            let after_s = source / self.rate - self.onset_s;
            let reflected = ((after_s - REFLECTED_S[0]) / (REFLECTED_S[1] - REFLECTED_S[0])).clamp(0.0, 1.0);
            let change = reflected * between(&scatter, frame as f64 / SCATTER_FRAMES as f64);
            gain * (1.0 + change) * between(&self.oversampled, source * OVERSAMPLING as f64)
        };
        (0..BASS_FRAMES).map(sample).collect()
    }
}

/// The value on the straight line between two samples, and 0 outside them all.
fn between(samples: &[f64], at: f64) -> f64 {
    let below = at as usize;
    match samples.get(below..below + 2) {
        Some(&[from, to]) if at >= 0.0 => from + (at - below as f64) * (to - from),
        _ => 0.0,
    }
}
