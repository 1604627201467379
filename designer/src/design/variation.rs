//! How the bass differs around a seat, which one fresh take cannot show and the full run can.
//!
//! A design from one position fits that position's chance dips and cancels its ringing exactly, and neither holds a head's
//! width away. So each position of a refreshed room keeps its own difference from the mean of the full run. Even after a
//! speaker has moved, that has the right size and lies at the room's modes.

use crate::{Complex64, dsp};

/// The rate at which the bass is taken into the time domain.
const RATE: usize = 1000;
/// The differences fade out over so many Hz at the top of the band.
const FADE_HZ: f64 = 80.0;
const DEEP_HZ: [f64; 2] = [25.0, 150.0];
/// Positions whose deep bass differs by more than this share of its power are other seats, and their differences are scaled down.
const MOST_SHARE: f64 = 0.2;
/// The decay is read from the energy in these two spans of ms after the direct sound. Their centres of energy are about
/// `SPANS_APART_MS` apart.
const EARLY_MS: std::ops::Range<usize> = 0..100;
const LATE_MS: std::ops::Range<usize> = 150..350;
const SPANS_APART_MS: f64 = 170.0;
/// More than this would raise the full run's noise, or what is left where its responses were cut off.
const MOST_MORE_LATE_DB: f64 = 4.0;
/// After this there is mostly noise, whose gain is held. The period's last ms are the time before the direct sound.
const LAST_DECAYING_MS: usize = 600;
const BEFORE_MS: usize = 100;

/// The lowest bins of each response, indexed `[position][speaker][bin]`. Each position's direct sound is at time 0, and all are at one level.
pub(super) type Bass = [Vec<Vec<Complex64>>];

/// Each position's difference from the mean of the `full` run, made to die away as fast as the `fresh` bass does. The bins are
/// those of a period of so many `seconds`.
pub(super) fn of(full: &Bass, fresh: &Bass, seconds: usize) -> Vec<Vec<Vec<Complex64>>> {
    let fourier = dsp::fourier(seconds * RATE);
    let more_late_db = (late_db(fresh, seconds) - late_db(full, seconds)).min(MOST_MORE_LATE_DB);
    let differences = differences(full, seconds);
    let share = deep_power(&differences, seconds) / deep_power(full, seconds);
    let scale = (MOST_SHARE / share).sqrt().min(1.0);
    let decayed = |difference: &Vec<Complex64>| {
        let mut sound = fourier.inverse(difference.clone());
        for (ms, sample) in sound.iter_mut().enumerate() {
            let after_ms = if ms < fourier.size() - BEFORE_MS { ms.min(LAST_DECAYING_MS) } else { 0 };
            *sample *= scale * dsp::gain(more_late_db * after_ms as f64 / SPANS_APART_MS);
        }
        fourier.forward(&sound)[..difference.len()].to_vec()
    };
    differences.iter().map(|row| row.iter().map(decayed).collect()).collect()
}

fn differences(full: &Bass, seconds: usize) -> Vec<Vec<Vec<Complex64>>> {
    let mut differences = full.to_vec();
    for speaker in 0..full[0].len() {
        let bins = full[0][speaker].len();
        for bin in 0..bins {
            let mean = full.iter().map(|row| row[speaker][bin]).sum::<Complex64>() / full.len() as f64;
            let fade = dsp::ramp((bins - bin) as f64 / seconds as f64 / FADE_HZ);
            for row in &mut differences {
                row[speaker][bin] = fade * (row[speaker][bin] - mean);
            }
        }
    }
    differences
}

fn deep(bins: &[Complex64], seconds: usize) -> Vec<Complex64> {
    let passed = |(index, bin): (usize, &Complex64)| {
        let hz = index as f64 / seconds as f64;
        bin * dsp::high_pass(2, DEEP_HZ[0], hz) * dsp::low_pass(4, DEEP_HZ[1], hz)
    };
    bins.iter().enumerate().map(passed).collect()
}

fn deep_power(bass: &Bass, seconds: usize) -> f64 {
    bass.iter().flatten().flat_map(|bins| deep(bins, seconds)).map(|bin| bin.norm_sqr()).sum()
}

/// The late energy of the deep bass against the early, over all positions and speakers.
fn late_db(bass: &Bass, seconds: usize) -> f64 {
    let fourier = dsp::fourier(seconds * RATE);
    let sounds: Vec<Vec<f64>> =
        bass.iter().flatten().map(|bins| fourier.inverse(deep(bins, seconds))).collect();
    let energy = |span: std::ops::Range<usize>| -> f64 {
        sounds.iter().map(|sound| dsp::dot(&sound[span.clone()], &sound[span.clone()])).sum()
    };
    dsp::power_db(energy(LATE_MS) / energy(EARLY_MS))
}
