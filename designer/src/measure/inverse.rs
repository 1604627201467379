//! The filter that turns a sweep into an impulse.

use evenfield_preset::fourier::Fourier;

use super::signal::Signal;
use crate::{Complex64, dsp};

/// How the sweep `X` is undone.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Inversion {
    /// Regularised spectral division, `X* / (|X|^2 + e)`. It suits any signal.
    #[default]
    Division,
    /// Farina's inverse filter: the sweep backwards, rising by 6 dB an octave, `X* f / c`. It suits
    /// exponential sweeps only, and amplifies nothing outside their band.
    Farina,
}

/// What the sweep's spectrum says about it.
pub(super) struct Shape {
    /// Where it is at nearly full level.
    pub band_hz: [f64; 2],
    /// The frames in which its frequency grows by a factor of e, if it is exponential. The response of
    /// harmonic `k` comes `ln k` times that before the linear one.
    pub lag_frames: Option<f64>,
    /// Typical values in its band of `|X|^2` and of `|X|^2 f`.
    power: f64,
    pink_power: f64,
}

impl Shape {
    pub fn of(signal: &Signal) -> Self {
        let fourier = dsp::fourier_for(signal.sweep.len());
        let rate = f64::from(signal.rate);
        let timed: Vec<f64> =
            signal.sweep.iter().zip(0..).map(|(sample, frame)| sample * f64::from(frame)).collect();
        let spectrum = fourier.forward(&signal.sweep);
        let timed = fourier.forward(&timed);
        let bin_hz = rate / fourier.size() as f64;
        // At 48 points an octave: the frequency, the power, and the frame at which it sounds.
        let steps = (0..).map(|step| 5.0 * (f64::from(step) / 48.0).exp2()).take_while(|&hz| hz < 0.5 * rate);
        let point =
            |bin: usize| (bin as f64 * bin_hz, spectrum[bin].norm_sqr(), (timed[bin] / spectrum[bin]).re);
        let mut points: Vec<(f64, f64, f64)> =
            steps.map(|hz| point(((hz / bin_hz) as usize).max(1))).collect();
        let strongest =
            |weigh: &dyn Fn(&(f64, f64, f64)) -> f64| points.iter().map(weigh).fold(0.0, f64::max);
        let white = strongest(&|point| point.1);
        let pink = strongest(&|point| point.0 * point.1);
        points.retain(|point| point.1 >= 0.5 * white || point.0 * point.1 >= 0.5 * pink);
        let dsp::Line { intercept: start, slope: lag } =
            dsp::fit_line(points.iter().map(|point| (point.0.ln(), point.2)));
        let miss = dsp::median(points.iter().map(|point| (point.2 - start - lag * point.0.ln()).abs()));
        Self {
            band_hz: [points.first(), points.last()].map(|point| point.map_or(20.0, |point| point.0)),
            lag_frames: (lag > 0.0 && miss < 0.05 * lag).then_some(lag),
            power: dsp::median(points.iter().map(|point| point.1)),
            pink_power: dsp::median(points.iter().map(|point| point.0 * point.1)),
        }
    }
}

/// The inverse for recordings of one length.
pub(super) struct Inverse {
    fourier: Fourier,
    spectrum: Vec<Complex64>,
    /// The frames that are kept. Index `lag + lead` is the response to a sweep that started at `lag`.
    frames: usize,
    pub lead: usize,
}

impl Inverse {
    pub fn new(signal: &Signal, shape: &Shape, inversion: Inversion, recording_frames: usize) -> Self {
        let lead = signal.sweep.len();
        let fourier = dsp::fourier_for(recording_frames + lead + signal.rate as usize);
        // Rumble below the sweep is faded out gently, since a sharp edge would ring long before the impulse.
        let rumble_hz = (0.7 * shape.band_hz[0]).min(7.5);
        let invert = |(bin, hz): (Complex64, f64)| match inversion {
            Inversion::Division => {
                let floor = 1e-4 * shape.power.min(shape.pink_power / hz.max(1.0));
                bin.conj() / (bin.norm_sqr() + floor) * -(-(hz / rumble_hz).powi(2)).exp_m1()
            }
            Inversion::Farina => bin.conj() * hz / shape.pink_power,
        };
        let spectrum = fourier
            .forward(&signal.sweep)
            .into_iter()
            .zip(fourier.frequencies(signal.rate.into()))
            .map(invert)
            .collect();
        Self { fourier, spectrum, frames: recording_frames + lead, lead }
    }

    pub fn apply(&self, recording: &[f64]) -> Vec<f64> {
        let mut result = self.fourier.inverse(dsp::product(&self.fourier.forward(recording), &self.spectrum));
        result.rotate_right(self.lead);
        result.truncate(self.frames);
        result
    }
}
