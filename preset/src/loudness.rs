//! How loud a preset plays pink noise, and where in the spectrum that loudness lies.

use crate::Preset;
use crate::fourier::Fourier;

/// Thirds of an octave from 20 Hz.
const BANDS: usize = 30;

/// The power gain of ITU-R BS.1770's K weighting, as an analogue high-pass and shelf.
pub(crate) fn k_weight(hz: f64) -> f64 {
    let bass = (hz / 38.1).powi(2);
    let treble = (hz / 1682.0).powi(4);
    (bass / (1.0 + bass)).powi(2) * (1.0 + 2.51 * treble) / (1.0 + treble)
}

/// The K-weighted power of all outputs in each band, for independent pink noise on each input, as a share of the
/// inputs' whole. The default is that of no filter.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Loudness([f32; BANDS]);

fn centre_hz(band: usize) -> f64 {
    20.0 * ((band as f64 + 0.5) / 3.0).exp2()
}

impl Default for Loudness {
    fn default() -> Self {
        let total: f64 = (0..BANDS).map(|band| k_weight(centre_hz(band))).sum();
        Self(std::array::from_fn(|band| (k_weight(centre_hz(band)) / total) as f32))
    }
}

impl Loudness {
    fn power(&self) -> f32 {
        self.0.iter().sum::<f32>().max(1e-30)
    }

    /// The loudness against the input, in dB.
    pub fn db(&self) -> f32 {
        10.0 * self.power().log10()
    }

    /// How much the loudness changes under a further gain that varies smoothly with frequency.
    pub fn change_db(&self, gain_db_at: impl Fn(f32) -> f32) -> f32 {
        let gain = |band: usize| 10_f32.powf(gain_db_at(centre_hz(band) as f32) / 10.0);
        let power: f32 = self.0.iter().enumerate().map(|(band, power)| power * gain(band)).sum();
        10.0 * (power.max(1e-30) / self.power()).log10()
    }

    /// The preset's matching gain, unless that is far more than its taps bear out, as in a file that was edited.
    pub fn trusted_match_db(&self, preset: &Preset) -> f64 {
        const MOST_EXCESS_DB: f64 = 6.0;
        let measured_db = 10.0 * f64::from(self.power()).log10();
        if preset.match_gain_db > measured_db + MOST_EXCESS_DB { measured_db } else { preset.match_gain_db }
    }
}

impl Preset {
    /// Its loudness, from its taps.
    pub fn loudness(&self) -> Loudness {
        let fourier = Fourier::new((self.rate as usize / 6).next_power_of_two());
        let powers = self.output_spectra(&fourier, |power| power);
        let mut bands = [0.0; BANDS];
        let mut total = 1e-30;
        let inputs = self.played_inputs().count().max(1);
        for (bin, hz) in fourier.frequencies(self.rate.into()).enumerate() {
            if (20.0..20_000.0).contains(&hz) {
                let weight = k_weight(hz) / hz;
                bands[(3.0 * (hz / 20.0).log2()) as usize] +=
                    weight * powers.iter().map(|power| power[bin]).sum::<f64>();
                total += weight * inputs as f64;
            }
        }
        Loudness(bands.map(|power| (power / total) as f32))
    }
}
