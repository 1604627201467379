//! The room as it may be on other days, for which the ringing is designed.

use evenfield_fft::num_complex::Complex32;
use rayon::prelude::*;

use crate::analysis::{BASS_FRAMES, BassResponse, Drift, Survey};
use crate::dsp;

/// The bins of the low band that are kept, up to about 250 Hz.
pub(super) const BINS: usize = 256;
/// So many of the highest fade out, which keeps the edge of the band from ringing.
const FADED_BINS: usize = 40;
/// Each position has pairs of days, one warmer and one colder: enough to make this many in all, within a limit.
const WANTED_PAIRS: usize = 5;
const MOST_PAIRS: usize = 3;
/// The most that a day differs by. More scatter than this costs more ringing on the day of measuring than it saves on others.
const MOST_DEGREES: f64 = 3.5;
const GAIN_DB: f64 = 0.3;
const SCATTER: f64 = 0.08;

pub(super) type Spectrum = [Complex32; BINS];

/// One position on one day.
pub(super) struct Day {
    pub position: usize,
    /// Its share of the position's weight.
    pub share: f64,
    /// One for each speaker.
    pub responses: Vec<Spectrum>,
}

/// Each position on a few days. The positions have different days, so that together they cover the range.
pub(super) fn of(survey: &Survey) -> Vec<Day> {
    let pairs = WANTED_PAIRS.div_ceil(survey.positions()).min(MOST_PAIRS);
    let fourier = dsp::fourier(BASS_FRAMES);
    // Levels near 1 keep every power within the range of f32.
    let unit = dsp::gain(-survey.usual_level_db());
    let spectrum = |response: &BassResponse, drift: Drift| {
        let bins = fourier.forward(&response.after(drift));
        std::array::from_fn(|bin| {
            let faded = bins[bin] * unit * dsp::ramp((BINS - bin) as f64 / FADED_BINS as f64);
            Complex32::new(faded.re as f32, faded.im as f32)
        })
    };
    let at = |position: usize| {
        let measured: Vec<BassResponse> =
            (0..survey.speakers.len()).map(|speaker| survey.bass_response(position, speaker)).collect();
        let day = |drift: Drift| Day {
            position,
            share: 0.5 / pairs as f64,
            responses: measured.iter().map(|response| spectrum(response, drift)).collect(),
        };
        (0..pairs).flat_map(|pair| drifts(position, pair, pairs)).map(day).collect::<Vec<Day>>()
    };
    (0..survey.positions()).into_par_iter().flat_map_iter(at).collect()
}

/// One of a position's pairs of days.
fn drifts(position: usize, pair: usize, pairs: usize) -> [Drift; 2] {
    // The golden ratio spreads any number of positions evenly.
    let step = 1.0 - 0.5 * (0.618 * position as f64).fract();
    let degrees = MOST_DEGREES * (pair as f64 + step) / pairs as f64;
    let gain_db = if (position + pair).is_multiple_of(2) { GAIN_DB } else { -GAIN_DB };
    let seed = 2 * (position * pairs + pair) as u64;
    [
        Drift { degrees, gain_db, scatter: SCATTER, seed },
        Drift { degrees: -degrees, gain_db: -gain_db, scatter: SCATTER, seed: seed + 1 },
    ]
}
