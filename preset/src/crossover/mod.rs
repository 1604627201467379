//! The plain crossover that Compare plays in a room with subwoofers.
//!
//! It is stored as settings, so the preset's channels stay the correction's alone and any rate gets exact filters.

mod paths;

use std::f64::consts::{PI, TAU};

use serde::{Deserialize, Serialize};

use crate::fourier::{Complex64, Fourier};

/// A filter's taps end after this many time constants, or this many seconds.
const TIME_CONSTANTS: f64 = 14.0;
const LONGEST_S: f64 = 0.3;

/// A Butterworth filter, by the bilinear transform.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Butterworth {
    pub order: usize,
    pub hz: f64,
}

impl Butterworth {
    /// The two halves of a fourth-order Linkwitz-Riley filter.
    pub fn linkwitz_riley(hz: f64) -> [Self; 2] {
        [Self { order: 2, hz }; 2]
    }

    /// Its response as a low-pass.
    pub fn low_pass(self, hz: f64, rate: u32) -> Complex64 {
        self.prototype(self.warped(hz, rate))
    }

    /// Its response as a high-pass. That is never quite 0, so a spectrum can be divided by it.
    pub fn high_pass(self, hz: f64, rate: u32) -> Complex64 {
        self.prototype(-1.0 / self.warped(hz, rate))
    }

    fn warped(self, hz: f64, rate: u32) -> f64 {
        let tangent = |hz: f64| (PI * (hz / f64::from(rate)).clamp(1e-7, 0.5 - 1e-7)).tan();
        tangent(hz) / tangent(self.hz)
    }

    /// The analogue low-pass whose cut-off is 1.
    fn prototype(self, frequency: f64) -> Complex64 {
        let section =
            |pair: usize| Complex64::new(1.0 - frequency * frequency, 2.0 * self.damping(pair) * frequency);
        (0..self.order / 2).map(section).product::<Complex64>().inv()
    }

    fn damping(self, pair: usize) -> f64 {
        (PI * (pair as f64 + 0.5) / self.order as f64).sin()
    }

    /// How long it rings.
    pub fn settling_s(self) -> f64 {
        TIME_CONSTANTS / (TAU * self.hz * self.damping(0))
    }
}

/// How one input reaches one speaker.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Feed {
    pub input: usize,
    /// The name of its output, which stays true when the outputs are moved.
    pub speaker: String,
    /// A main speaker's is 1. It is negative for an inverted subwoofer.
    pub gain: f64,
    pub delay_ms: f64,
    pub high_passes: Vec<Butterworth>,
    pub low_passes: Vec<Butterworth>,
}

impl Feed {
    /// Its response, without the delay.
    pub fn undelayed(&self, hz: f64, rate: u32) -> Complex64 {
        let high = self.high_passes.iter().map(|filter| filter.high_pass(hz, rate));
        let low = self.low_passes.iter().map(|filter| filter.low_pass(hz, rate));
        self.gain * high.chain(low).product::<Complex64>()
    }

    fn filters(&self) -> impl Iterator<Item = &Butterworth> {
        self.high_passes.iter().chain(&self.low_passes)
    }

    pub(crate) fn is_valid(&self) -> bool {
        let is_usable = |filter: &Butterworth| {
            [2, 4, 6, 8].contains(&filter.order) && (1.0..=2000.0).contains(&filter.hz)
        };
        self.gain.abs() <= 1e4
            && (0.0..=1000.0).contains(&self.delay_ms)
            && self.filters().count() <= 8
            && self.filters().all(is_usable)
    }

    fn taps(&self, rate: u32) -> Vec<f32> {
        let frames_in = |seconds: f64| (seconds * f64::from(rate)).round() as usize;
        let settling_s = self.filters().map(|filter| filter.settling_s()).fold(0.0, f64::max);
        let frames = frames_in(settling_s.min(LONGEST_S)).max(1);
        let fourier = Fourier::new((2 * frames).next_power_of_two());
        let bins = fourier.frequencies(rate.into()).map(|hz| self.undelayed(hz, rate));
        // The last quarter fades out, or a subwoofer's filter would end in a click.
        let faded = |(frame, tap): (usize, f64)| {
            let left = (4.0 * (frames - frame) as f64 / frames as f64).min(1.0);
            (tap * (0.5 - 0.5 * (PI * left).cos())) as f32
        };
        let mut taps = vec![0.0; frames_in(self.delay_ms / 1000.0)];
        taps.extend(fourier.inverse(bins.collect()).into_iter().take(frames).enumerate().map(faded));
        taps
    }
}
