//! The price of ringing: how loud a held note still is after it stops, in dB, in each third of an octave.
//!
//! A note that has been held long enough and stops at time 0 goes on as the spectrum of what is left of the impulse
//! response `g`. So with a window `u_t` that opens at time `t`, its level in a band against its steady level is
//!
//! ```text
//! ring(t, band) = sum over days, positions and the band's bins of |FFT(u_t g)|²  /  the same sum of |FFT(g)|²
//! ```
//!
//! The cost is the mean of `10 log10(1 + ring / floor)` over the bands and three times. In dB, the longest mode counts
//! as much as the top octave, which holds most of the energy.
//!
//! This is most of a design's work, so it takes only the positive frequencies up to 250 Hz, in f32. Their inverse
//! transform is the analytic signal of `g` in 256 frames.

use std::f64::consts::LN_10;
use std::sync::{Arc, LazyLock};

use evenfield_fft::num_complex::Complex32;
use evenfield_fft::{ComplexPlanner, Fft, FftDirection};

use super::terms::Band;
use crate::correction::low_band::{Bins, SIZE};
use crate::correction::other_days::{BINS, Spectrum};
use crate::dsp;

const RELEASES: usize = 3;
/// For each time after a note stops, in ms: the level in dB under which its ringing is not worth any effort.
const FLOORS_DB: [(f64, f64); RELEASES] = [(70.0, -22.0), (160.0, -36.0), (300.0, -48.0)];
/// A window takes this long to open.
const OPENING_MS: f64 = 50.0;
/// It closes between these frames of the low band, since the end of the period is also the time before the sound.
const CLOSING: [f64; 2] = [860.0, 960.0];
/// The bands' centres lie within this, a quarter of an octave apart.
const CENTRES_HZ: [f64; 2] = [24.0, 215.0];
/// Notes are priced down to this share of the edge of the corrected band.
const BELOW_EDGE: f64 = 0.85;

type Reals = [f32; BINS];

static TRANSFORMS: LazyLock<[Arc<dyn Fft<f32>>; 2]> = LazyLock::new(|| {
    let mut planner = ComplexPlanner::default();
    [FftDirection::Forward, FftDirection::Inverse].map(|direction| planner.plan(BINS, direction))
});

/// What is left of a sound at each of the times. They hold the scale that a pair of transforms needs.
pub(super) struct Windows([Reals; RELEASES]);

impl Windows {
    /// For a direct sound that arrives at this frame of the low band.
    pub fn new(arrival: f64) -> Self {
        let window = |(after_ms, _): (f64, f64)| {
            std::array::from_fn(|index| {
                let frame = (index * SIZE / BINS) as f64;
                let opened = dsp::ramp((frame - arrival - after_ms) / OPENING_MS + 0.5);
                let unclosed = dsp::ramp((CLOSING[1] - frame) / (CLOSING[1] - CLOSING[0]));
                (opened * unclosed / BINS as f64) as f32
            })
        };
        Self(FLOORS_DB.map(window))
    }
}

/// What one position hears on one day.
pub(super) struct Heard<'a> {
    /// The spectrum, which [`Ringing::cost`] replaces by the cost's slope.
    pub spectrum: Spectrum,
    pub windows: &'a Windows,
    pub weight: f32,
}

pub(super) struct Ringing {
    bands: Vec<Band>,
}

impl Ringing {
    /// For the notes within a band.
    pub fn new(bins: &Bins, [low_hz, high_hz]: [f64; 2]) -> Self {
        let centres_hz = (0..).map(|step| CENTRES_HZ[0] * (f64::from(step) / 4.0).exp2());
        let centres_hz = centres_hz
            .take_while(|&hz| hz <= high_hz.min(CENTRES_HZ[1]))
            .filter(|&hz| hz >= BELOW_EDGE * low_hz);
        Self { bands: centres_hz.map(|hz| Band::new(hz, 1.0 / 3.0, bins.step_hz(), BINS)).collect() }
    }

    /// `price` is that of one dB.
    pub fn cost(&self, price: f64, all: &mut [Heard]) -> f64 {
        let [forward, inverse] = &*TRANSFORMS;
        let mut scratch =
            vec![Complex32::ZERO; forward.get_inplace_scratch_len().max(inverse.get_inplace_scratch_len())];
        let mut steady = [0.0; BINS];
        let mut left = [[0.0; BINS]; RELEASES];
        let mut tails: Vec<[Spectrum; RELEASES]> = Vec::with_capacity(all.len());
        for heard in &*all {
            add_power(&mut steady, heard.weight, &heard.spectrum);
            let mut sound = heard.spectrum;
            inverse.process_with_scratch(&mut sound, &mut scratch);
            let tails = tails.push_mut([[Complex32::ZERO; BINS]; RELEASES]);
            for ((tail, window), left) in tails.iter_mut().zip(&heard.windows.0).zip(&mut left) {
                add_scaled(tail, window, &sound);
                forward.process_with_scratch(tail, &mut scratch);
                add_power(left, heard.weight, tail);
            }
        }

        let (cost, by_steady, by_left) = self.of_powers(price, &steady, &left);

        for (heard, tails) in all.iter_mut().zip(&mut tails) {
            let mut slope = [Complex32::ZERO; BINS];
            for ((tail, window), by_left) in tails.iter_mut().zip(&heard.windows.0).zip(&by_left) {
                for (bin, rate) in tail.iter_mut().zip(by_left) {
                    *bin *= rate;
                }
                inverse.process_with_scratch(tail, &mut scratch);
                add_scaled(&mut slope, window, tail);
            }
            forward.process_with_scratch(&mut slope, &mut scratch);
            for ((bin, slope), rate) in heard.spectrum.iter_mut().zip(&slope).zip(&by_steady) {
                *bin = (slope + *bin * rate) * heard.weight;
            }
        }
        cost
    }

    /// The cost of these powers at each bin, and its derivatives by them.
    fn of_powers(
        &self,
        price: f64,
        steady: &Reals,
        left: &[Reals; RELEASES],
    ) -> (f64, Reals, [Reals; RELEASES]) {
        let scale = price * 10.0 / LN_10 / (RELEASES * self.bands.len().max(1)) as f64;
        let mut cost = 0.0;
        let mut by_steady = [0.0; BINS];
        let mut by_left = [[0.0; BINS]; RELEASES];
        for band in &self.bands {
            let steady = band.mean(|bin| steady[bin].into()) + 1e-12;
            for ((left, by_left), (_, floor_db)) in left.iter().zip(&mut by_left).zip(FLOORS_DB) {
                let ring = band.mean(|bin| left[bin].into()) / steady;
                let floor = dsp::gain(2.0 * floor_db);
                cost += scale * (ring / floor).ln_1p();
                let rate = scale / (ring + floor) / steady;
                for (bin, share) in band.shares() {
                    by_left[bin] += (share * rate) as f32;
                    by_steady[bin] -= (share * rate * ring) as f32;
                }
            }
        }
        (cost, by_steady, by_left)
    }
}

fn add_power(sum: &mut Reals, weight: f32, spectrum: &Spectrum) {
    for (sum, bin) in sum.iter_mut().zip(spectrum) {
        *sum += weight * bin.norm_sqr();
    }
}

fn add_scaled(sum: &mut Spectrum, scales: &Reals, values: &Spectrum) {
    for ((sum, scale), value) in sum.iter_mut().zip(scales).zip(values) {
        *sum += value * scale;
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    const ARRIVAL: f64 = 50.0;

    /// Decaying tones after an impulse, at 1 kHz.
    fn room(seed: u64, decay_s: f64) -> Vec<f64> {
        let mut rng = fastrand::Rng::with_seed(seed);
        let modes: Vec<[f64; 2]> = (0..40).map(|_| [30.0 + 170.0 * rng.f64(), 0.02 * rng.f64()]).collect();
        let after = |s: f64| {
            modes.iter().map(|[hz, height]| height * (TAU * hz * s).sin() * (-6.9 * s / decay_s).exp()).sum()
        };
        let mut sound: Vec<f64> =
            (0..SIZE).map(|frame| after((frame as f64 - ARRIVAL).max(0.0) / 1000.0)).collect();
        sound[ARRIVAL as usize] += 1.0;
        sound
    }

    fn spectrum(sound: &[f64]) -> Spectrum {
        let bins = dsp::fourier(SIZE).forward(sound);
        std::array::from_fn(|bin| {
            let faded =
                bins[bin] * dsp::ramp((BINS - bin) as f64 / 40.0) * dsp::high_pass(4, 20.0, bin as f64);
            Complex32::new(faded.re as f32, faded.im as f32)
        })
    }

    fn cost_and_slopes(spectra: [Spectrum; 2]) -> (f64, [Spectrum; 2]) {
        let windows = Windows::new(ARRIVAL);
        let mut all = spectra.map(|spectrum| Heard { spectrum, windows: &windows, weight: 0.5 });
        let cost = Ringing::new(&Bins::new(1000.0), [40.0, 180.0]).cost(1.0, &mut all);
        (cost, all.map(|heard| heard.spectrum))
    }

    #[test]
    fn it_is_what_the_real_signal_gives_in_f64() {
        let fourier = dsp::fourier(SIZE);
        for decay_s in [0.3, 0.9] {
            let sound = room(1, decay_s);
            let bands = Ringing::new(&Bins::new(1000.0), [40.0, 180.0]).bands;
            let steady = fourier.forward(&sound);
            let mut costs = Vec::new();
            for (after_ms, floor_db) in FLOORS_DB {
                let opened = |frame: usize| {
                    sound[frame] * dsp::ramp((frame as f64 - ARRIVAL - after_ms) / OPENING_MS + 0.5)
                };
                let left = fourier.forward(&Vec::from_iter((0..SIZE).map(opened)));
                for band in &bands {
                    let ring =
                        band.mean(|bin| left[bin].norm_sqr()) / band.mean(|bin| steady[bin].norm_sqr());
                    costs.push(dsp::power_db(1.0 + ring / dsp::gain(2.0 * floor_db)));
                }
            }
            let expected = dsp::mean(costs);
            let found = cost_and_slopes([spectrum(&sound); 2]).0;
            assert!(expected > 0.5 && (found - expected).abs() < 0.2, "{found} against {expected} dB");
        }
    }

    #[test]
    fn its_slope_is_right() {
        let at = [1, 2].map(|seed| spectrum(&room(seed, 0.6)));
        let direction = [3, 4].map(|seed| spectrum(&room(seed, 0.8)));
        let moved = |step: f32| {
            [0, 1].map(|day| std::array::from_fn(|bin| at[day][bin] + step * direction[day][bin]))
        };
        let measured = (cost_and_slopes(moved(0.003)).0 - cost_and_slopes(moved(-0.003)).0) / 0.006;
        let slopes = cost_and_slopes(at).1;
        let pairs = slopes.iter().flatten().zip(direction.iter().flatten());
        let stated: f32 = pairs.map(|(slope, direction)| 2.0 * (slope.conj() * direction).re).sum();
        assert!((measured / f64::from(stated) - 1.0).abs() < 0.01, "{measured} against {stated}");
    }
}
