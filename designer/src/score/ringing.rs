//! How long the bass rings, in thirds of an octave.

use crate::Complex64;
use crate::analysis::{BASS_FRAMES, Survey};
use crate::dsp::{self, Grid};

/// The level of a held note is taken this long after it stops, through a window that opens over so long.
const RELEASE_S: f64 = 0.2;
const OPENING_S: f64 = 0.03;
/// What comes later than this after the direct sound is mostly noise. It is faded out over so long.
const HORIZON_S: f64 = 0.6;
const CLOSING_S: f64 = 0.04;
/// A low-pass keeps the top of the band from ringing.
const LOW_PASS_ORDER: usize = 8;
const LOW_PASS_HZ: f64 = 280.0;
/// The decay time is taken between these levels.
const DECAY_DB: [f64; 2] = [-5.0, -25.0];

/// The centres of the third octaves from 25 to 200 Hz that lie within a band.
fn thirds_hz([low_hz, high_hz]: [f64; 2]) -> impl Iterator<Item = f64> {
    (14..=23)
        .map(|band| 10_f64.powf(f64::from(band) / 10.0))
        .filter(move |hz| (low_hz..=high_hz).contains(hz))
}

/// The bass that one position hears of one signal.
pub(crate) struct BassDecay {
    rate: f64,
    band_hz: [f64; 2],
    arrival_s: f64,
    sound: Vec<f64>,
}

impl BassDecay {
    /// Makes it from a spectrum whose bins are `bin_hz` apart, with its direct sound at `arrival` in frames of the
    /// bass. None if `band_hz` holds no bass.
    pub fn new(
        survey: &Survey,
        spectrum: &[Complex64],
        bin_hz: f64,
        arrival: f64,
        band_hz: [f64; 2],
    ) -> Option<Self> {
        thirds_hz(band_hz).next()?;
        let rate = survey.bass_rate();
        let fourier = dsp::fourier((rate / bin_hz).round() as usize);
        let low_passed = |(bin, hz): (&Complex64, f64)| bin * dsp::low_pass(LOW_PASS_ORDER, LOW_PASS_HZ, hz);
        let mut sound =
            fourier.inverse(spectrum.iter().zip(fourier.frequencies(rate)).map(low_passed).collect());
        sound.truncate(BASS_FRAMES);
        let arrival_s = arrival / rate + dsp::low_pass_delay_s(LOW_PASS_ORDER, LOW_PASS_HZ);
        for (sample, frame) in sound.iter_mut().zip(0..) {
            *sample *= dsp::ramp((arrival_s + HORIZON_S - f64::from(frame) / rate) / CLOSING_S + 0.5);
        }
        Some(Self { rate, band_hz, arrival_s, sound })
    }

    /// The level of a held note 200 ms after it stops, against its steady level, as a mean in dB over the thirds.
    pub fn ring_db(&self) -> f64 {
        let fourier = dsp::fourier(BASS_FRAMES);
        let opened = |(sample, frame): (&f64, i32)| {
            sample * dsp::ramp((f64::from(frame) / self.rate - self.arrival_s - RELEASE_S) / OPENING_S + 0.5)
        };
        let tail: Vec<f64> = self.sound.iter().zip(0..).map(opened).collect();
        let thirds = Grid { hz: thirds_hz(self.band_hz).collect() };
        let [steady_db, left_db] = [&self.sound, &tail].map(|signal| {
            dsp::mean(thirds.levels_db(&fourier.forward(signal), self.rate / BASS_FRAMES as f64, 1.0 / 3.0))
        });
        left_db - steady_db
    }

    /// T20, the time to fall by 60 dB at the rate from -5 to -25 dB of Schroeder's integral, as a mean over the thirds.
    pub fn seconds(&self) -> f64 {
        // Two periods leave room for the filters, and half the rate is enough for the highest third.
        let spectrum = dsp::fourier(2 * BASS_FRAMES).forward(&self.sound);
        let fourier = dsp::fourier(BASS_FRAMES);
        let rate = 0.5 * self.rate;
        let of_third = |centre_hz: f64| {
            let bins = spectrum.iter().zip(fourier.frequencies(rate));
            let mut band =
                fourier.inverse(bins.map(|(bin, hz)| bin * reversed_third(centre_hz, hz)).collect());
            // The filter rings before the sound, which is at the end of the period.
            band.rotate_right(BASS_FRAMES / 2);
            let total = dsp::energy(&band);
            let [most, least] = DECAY_DB.map(|db| total * dsp::gain(2.0 * db));
            let mut left = total;
            let mut frames = 0.0;
            for sample in band {
                left -= sample * sample;
                frames += f64::from(least < left && left < most);
            }
            frames / rate * 60.0 / (DECAY_DB[0] - DECAY_DB[1])
        };
        dsp::mean(thirds_hz(self.band_hz).map(of_third))
    }
}

/// A third-octave Butterworth band-pass of three pole pairs, reversed in time so that it does not lengthen a decay.
fn reversed_third(centre_hz: f64, hz: f64) -> Complex64 {
    const Q: f64 = 4.32;
    let ratio = hz.max(1e-3) / centre_hz;
    let s = Complex64::new(0.0, -Q * (ratio - 1.0 / ratio));
    ((s + 1.0) * (s * s + s + 1.0)).inv()
}

/// The figures of one signal at one position.
#[derive(Debug, Clone, Copy)]
pub(super) struct Ringing {
    pub seconds: f64,
    pub ring_db: f64,
    pub warm_ring_db: f64,
}

impl Ringing {
    /// Works them out from what is heard on the survey's bins, as measured and in the warmer room.
    pub fn of(survey: &Survey, spectra: [&[Complex64]; 2], arrival: f64, band_hz: [f64; 2]) -> Option<Self> {
        let [measured, warm] =
            spectra.map(|bins| BassDecay::new(survey, bins, survey.bin_hz(), arrival, band_hz));
        let measured = measured?;
        Some(Self { seconds: measured.seconds(), ring_db: measured.ring_db(), warm_ring_db: warm?.ring_db() })
    }
}
