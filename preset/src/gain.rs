//! What follows from a preset's taps: its gains, its loudness, and whether it is a crossover.

use crate::fourier::Fourier;
use crate::loudness::k_weight;
use crate::{Bypass, Preset};

fn energy(taps: &[f32]) -> f64 {
    taps.iter().map(|&tap| f64::from(tap).powi(2)).sum()
}

impl Preset {
    /// For each output, the sum over its paths of `measure(gain)` at each bin.
    pub(crate) fn output_spectra(&self, fourier: &Fourier, measure: impl Fn(f64) -> f64) -> Vec<Vec<f64>> {
        let mut sums = vec![vec![0.0; fourier.bins()]; self.outputs.len()];
        for path in &self.paths {
            for (sum, bin) in sums[path.output].iter_mut().zip(fourier.forward(&path.taps)) {
                *sum += measure(bin.norm_sqr());
            }
        }
        sums
    }

    /// The most that any output can gain on a sine that is on all inputs at once, in any phases.
    pub fn peak_gain_db(&self) -> f64 {
        self.peak_gain_db_at(&Fourier::new((8 * self.taps().next_power_of_two()).clamp(4096, 1 << 21)))
    }

    fn peak_gain_db_at(&self, fourier: &Fourier) -> f64 {
        20.0 * self.output_spectra(fourier, f64::sqrt).into_iter().flatten().fold(1e-10, f64::max).log10()
    }

    /// Its peak gain or its matching gain, if that is more than any correction has. Such a file is noise, music, or samples that
    /// were read in the wrong format, and would be dangerously loud.
    pub fn implausible_gain_db(&self) -> Option<f64> {
        const MOST_PEAK_DB: f64 = 30.0;
        const MOST_BROADBAND_DB: f64 = 24.0;
        if self.match_gain_db > MOST_PEAK_DB {
            return Some(self.match_gain_db.max(self.peak_gain_db()));
        }
        let mut bounds = vec![0.0; self.outputs.len()];
        let mut energies = vec![0.0; self.outputs.len()];
        for path in &self.paths {
            bounds[path.output] += path.taps.iter().map(|&tap| f64::from(tap.abs())).sum::<f64>();
            energies[path.output] += energy(&path.taps);
        }
        let loudest = |values: Vec<f64>| values.into_iter().fold(1e-30, f64::max).log10();
        let too_loud = 10.0 * loudest(energies) > MOST_BROADBAND_DB;
        // No gain passes the sum of the taps, which spares most presets the transforms.
        if !too_loud && 20.0 * loudest(bounds) <= MOST_PEAK_DB {
            return None;
        }
        let peak_db = self.peak_gain_db_at(&Fourier::new(self.taps().next_power_of_two().max(4096)));
        (too_loud || peak_db > MOST_PEAK_DB).then_some(peak_db)
    }

    /// Each path's gain at the given frequencies, as the mean power from halfway to each neighbour.
    pub fn path_gains_db(&self, hz: &[f64]) -> Vec<Vec<f64>> {
        let fourier = Fourier::new(1 << 16);
        let bin = |hz: f64| {
            ((hz / f64::from(self.rate) * fourier.size() as f64).round() as usize).min(fourier.bins() - 1)
        };
        let edges = |i: usize| {
            [i.saturating_sub(1), (i + 1).min(hz.len() - 1)].map(|beside| bin((hz[i] * hz[beside]).sqrt()))
        };
        let gains = self.paths.iter().map(|path| {
            let spectrum = fourier.forward(&path.taps);
            let power = |[low, high]: [usize; 2]| {
                spectrum[low..=high].iter().map(|bin| bin.norm_sqr()).sum::<f64>() / (high - low + 1) as f64
            };
            (0..hz.len()).map(|i| 10.0 * (power(edges(i)) + 1e-20).log10()).collect()
        });
        gains.collect()
    }

    /// Sets the main speakers, the delay, the matching gain and the bypass from the taps.
    pub(crate) fn describe(&mut self) {
        let mut peaks = Vec::new();
        for input in 0..self.inputs.len() {
            // The straight path wins unless another is clearly stronger.
            let strength =
                |path: &crate::FilterPath| energy(&path.taps) * if path.output == input { 4.0 } else { 1.0 };
            let main = self
                .paths
                .iter()
                .filter(|path| path.input == input)
                .max_by(|a, b| strength(a).total_cmp(&strength(b)));
            self.mains[input] = main.map_or(input.min(self.outputs.len() - 1), |path| path.output);
            peaks.extend(
                main.and_then(|path| {
                    path.taps.iter().enumerate().rev().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))
                })
                .map(|peak| peak.0),
            );
        }
        self.delay_frames = peaks.into_iter().min().unwrap_or(0);
        let fourier = Fourier::new(1 << 15);
        let powers = self.output_spectra(&fourier, |power| power);
        let hz: Vec<f64> = fourier.frequencies(self.rate.into()).collect();
        // The mean of `power` over a band, on pink noise that is weighted by `weight`.
        let level = |power: &[f64], band: std::ops::Range<f64>, weight: fn(f64) -> f64| {
            let bins = hz.iter().zip(power).filter(|(hz, _)| band.contains(hz));
            let (sum, total) = bins.fold((0.0, 1e-30), |(sum, total), (&hz, power)| {
                (sum + power * weight(hz) / hz, total + weight(hz) / hz)
            });
            sum / total
        };
        let loudness: f64 = powers.iter().map(|power| level(power, 20.0..20_000.0, k_weight)).sum();
        self.match_gain_db =
            (10.0 * (loudness / self.played_inputs().count().max(1) as f64).log10()).clamp(-200.0, 200.0);
        let top = f64::from(self.rate).min(40_000.0);
        let ends = powers.iter().map(|power| {
            [40.0..100.0, 300.0..1000.0, 0.25 * top..0.4 * top].map(|band| level(power, band, |_| 1.0))
        });
        let lacks = |levels: [f64; 3], band: usize, share: f64| {
            levels[band] < share * levels.into_iter().fold(0.0, f64::max)
        };
        let lacking = |end: usize| ends.clone().any(|levels| lacks(levels, end, 0.01));
        let lacks_bass = lacking(0);
        let lacks_treble = lacking(2);
        // A filter that keeps only one end of the range is a tweeter's or a subwoofer's, even with no partner here.
        let feeds_a_driver = ends
            .clone()
            .any(|levels| lacks(levels, 1, 0.1) && (lacks(levels, 0, 0.01) || lacks(levels, 2, 0.01)));
        // A horn's high-pass may lie low enough to leave much of the midrange.
        let is_high_pass = powers
            .iter()
            .any(|power| level(power, 40.0..100.0, |_| 1.0) < 0.01 * level(power, 1000.0..3000.0, |_| 1.0));
        let fans_out = self.outputs.len() > self.inputs.len();
        let crossover = feeds_a_driver
            || is_high_pass
            || (lacks_bass && lacks_treble && self.outputs.len() > 1)
            || (fans_out && (lacks_bass || lacks_treble));
        self.bypass = if crossover { Bypass::Filter } else { Bypass::Pass };
    }
}
