//! A frequency response, and the impulse response that has it.

use std::f64::consts::{PI, TAU};

use evenfield_preset::Curve;

use crate::room::Fidelity;
use crate::{Complex64, dsp};

/// Beyond its ends a response is continued at these slopes, in dB an octave, down to this far below them.
const SLOPES_DB: [f64; 2] = [24.0, 48.0];
const DEEPEST_DB: f64 = 100.0;

pub(super) struct Spectrum {
    /// As a gain.
    pub levels_db: Curve,
    /// At each of its points. None for the least phase that those levels allow.
    pub radians: Option<Vec<f64>>,
    /// Where time 0 is in the response that is made of it.
    pub lead_s: f64,
}

impl Spectrum {
    pub const LENGTH_S: f64 = 1.5;

    /// How far apart its points are at a frequency. 0 below those that were measured.
    pub fn step_hz(levels_db: &Curve, hz: f64) -> f64 {
        let points = levels_db.points();
        let above = points.partition_point(|point| point[0] < hz).min(points.len() - 1);
        points[above][0] - points[above.saturating_sub(1)][0]
    }

    /// Whether it lacks the fine ripple that any room gives the treble, whatever its file says.
    fn is_smooth(&self) -> bool {
        /// A room's levels bend by several dB between points a 96th of an octave apart.
        const LEAST_BEND_DB: f64 = 0.3;
        let points = self.levels_db.points();
        let level_db = |step: i32| self.levels_db.db_at(2000.0 * (f64::from(step) / 96.0).exp2());
        let bend_db = |step: i32| (level_db(step - 1) - 2.0 * level_db(step) + level_db(step + 1)).abs();
        points[points.len() - 1][0] > 4000.0 && dsp::median((0..96).map(bend_db)) < LEAST_BEND_DB
    }

    pub fn fidelity(&self) -> Fidelity {
        if self.radians.is_none() || self.is_smooth() {
            return Fidelity::LEVELS;
        }
        let lowest_hz = self.levels_db.points()[1][0];
        Fidelity::of_points([100.0_f64, 1000.0].map(|hz| Self::step_hz(&self.levels_db, hz.max(lowest_hz))))
    }

    /// Hard edges would ring before the arrival, so the levels are continued smoothly and given their minimum
    /// phase. Only what the measured phase has beyond that is interpolated.
    pub fn response(&self, rate: u32) -> Vec<f64> {
        let fourier = dsp::fourier(self.transform_size(rate));
        let frequencies = fourier.frequencies(rate.into());
        let bin_hz = f64::from(rate) / fourier.size() as f64;
        let minimum = fourier.minimum_phase(frequencies.clone().map(|hz| self.continued_db(hz)));
        let excess = self.excess_phase(&minimum, bin_hz);
        let bins = minimum.iter().zip(frequencies).map(|(bin, hz)| {
            let turn = excess.as_ref().map_or(Complex64::ONE, |excess| excess.at(hz));
            bin * turn * dsp::delay(hz, self.lead_s)
        });
        let mut response = fourier.inverse(bins.collect());
        response.truncate(dsp::frames_in(Self::LENGTH_S, rate));
        let fading = response.len() / 10;
        dsp::fade(&mut response, dsp::frames_in(0.2 * self.lead_s, rate), fading);
        response
    }

    /// An export on the grid of an FFT gets that grid back, so that nothing is interpolated.
    fn transform_size(&self, rate: u32) -> usize {
        let points = self.levels_db.points();
        let usual = dsp::frames_in(2.0, rate).next_power_of_two();
        let step_hz = (points[points.len() - 1][0] - points[0][0]) / (points.len() - 1) as f64;
        let even = points.windows(2).all(|pair| (pair[1][0] - pair[0][0] - step_hz).abs() < 0.05 * step_hz);
        let size = f64::from(rate) / step_hz;
        let whole = (size * (usual as f64 / size).ceil()).round() as usize;
        if even && whole <= 8 * usual { whole } else { usual }
    }

    fn continued_db(&self, hz: f64) -> f64 {
        let points = self.levels_db.points();
        let low_hz = points.iter().map(|point| point[0]).find(|&hz| hz > 0.0).unwrap_or(1.0);
        let octaves =
            [(low_hz / hz).log2(), (hz / points[points.len() - 1][0]).log2()].map(|beyond| beyond.max(0.0));
        // The slope sets in gradually.
        let fall_db: f64 =
            octaves.iter().zip(SLOPES_DB).map(|(&x, slope)| slope * (x.hypot(0.25) - 0.25)).sum();
        self.levels_db.db_at(hz) - fall_db.min(DEEPEST_DB)
    }

    fn excess_phase(&self, minimum: &[Complex64], bin_hz: f64) -> Option<Excess> {
        let mut turns = Vec::new();
        for (&[hz, _], &radians) in self.levels_db.points().iter().zip(self.radians.as_ref()?) {
            let bin = (hz / bin_hz) as usize;
            let share = (hz / bin_hz).fract();
            let Some(&[below, above]) = minimum.get(bin..).and_then(<[_]>::first_chunk) else { break };
            turns.push(Turn { hz, radians, excess: radians - (below * (1.0 - share) + above * share).arg() });
        }
        (turns.len() > 1).then(|| Excess::through(&turns, self.arrival_s(&turns)))
    }

    /// When the direct sound comes: the delay at which the points add up best. Where they are too far apart
    /// to follow the phase, that much of it is still known.
    fn arrival_s(&self, turns: &[Turn]) -> f64 {
        const STEP_S: f64 = 1.0 / 64_000.0;
        const SEARCHED_S: [f64; 2] = [-0.05, 0.2];
        const MOST_POINTS: usize = 1500;
        let loudest_db = self.levels_db.points().iter().map(|point| point[1]).fold(f64::MIN, f64::max);
        let mut sums = vec![Complex64::ZERO; ((SEARCHED_S[1] - SEARCHED_S[0]) / STEP_S) as usize];
        // Points are picked at uneven steps, since even ones would make the sum periodic.
        let mut rng = fastrand::Rng::with_seed(1);
        for turn in turns.iter().filter(|_| rng.usize(..turns.len()) < MOST_POINTS) {
            let level = dsp::gain(self.levels_db.db_at(turn.hz) - loudest_db).sqrt();
            let mut value = Complex64::from_polar(level, turn.radians) * dsp::delay(turn.hz, -SEARCHED_S[0]);
            let step = dsp::delay(turn.hz, -STEP_S);
            for sum in &mut sums {
                *sum += value;
                value *= step;
            }
        }
        let heights: Vec<f64> = sums.iter().map(Complex64::norm_sqr).collect();
        SEARCHED_S[0] + STEP_S * dsp::peak(&heights).frame as f64
    }
}

struct Turn {
    hz: f64,
    radians: f64,
    /// Beyond the minimum phase.
    excess: f64,
}

/// An all-pass: a delay, and what is left of the phase without it.
struct Excess {
    delay_s: f64,
    /// `[hz, radians]`, unwrapped.
    rest: Vec<[f64; 2]>,
}

impl Excess {
    fn through(turns: &[Turn], delay_s: f64) -> Self {
        let mut rest: Vec<[f64; 2]> = Vec::with_capacity(turns.len() + 1);
        for turn in turns.iter().filter(|turn| turn.hz > 0.0) {
            let radians = turn.excess + TAU * turn.hz * delay_s;
            let before = rest.last().map_or(0.0, |last| last[1]);
            rest.push([turn.hz, radians - TAU * ((radians - before) / TAU).round()]);
        }
        // A real signal's phase at 0 Hz is a whole number of half turns.
        rest.insert(0, [0.0, rest.first().map_or(0.0, |first| PI * (first[1] / PI).round())]);
        Self { delay_s, rest }
    }

    fn at(&self, hz: f64) -> Complex64 {
        let above = self.rest.partition_point(|point| point[0] <= hz);
        let [low_hz, low] = self.rest[above.saturating_sub(1)];
        let radians = self
            .rest
            .get(above)
            .map_or(low, |[high_hz, high]| low + (high - low) * (hz - low_hz) / (high_hz - low_hz));
        Complex64::cis(radians) * dsp::delay(hz, self.delay_s)
    }
}
