//! What can be told about one recorded sweep: clipping, clicks, noise and distortion.

use serde::Serialize;

use crate::dsp::{self, Grid};

/// The signal against the noise in one octave.
#[derive(Debug, Clone, Copy, Serialize)]
#[non_exhaustive]
pub struct BandNoise {
    /// The octave's centre.
    pub hz: f64,
    /// The response's gain there.
    pub level_db: f64,
    /// How far that is above the noise.
    pub snr_db: f64,
}

/// One harmonic's level against the fundamental.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Distortion {
    /// 2 for the second harmonic, and so on.
    pub order: usize,
    /// The fundamental's frequency and the harmonic's level in dB, for each third of an octave.
    pub points: Vec<[f64; 2]>,
}

/// Whether the waveform stays at full scale, or runs into a flat top at any level.
pub(super) fn is_clipped(recorded: &[f32]) -> bool {
    let peak = dsp::peak(recorded).height as f32;
    let at_peak = |sample: f32| sample.abs() >= 0.99999 * peak;
    let abrupt = |run: &&[f32]| {
        at_peak(run[1]) && run[1] == run[2] && run[2] == run[3] && (run[1] - run[0]).abs() > 2e-3 * peak
    };
    recorded.windows(4).filter(abrupt).count() >= 3
        || ((0.999..=1.0).contains(&peak) && recorded.iter().filter(|&&sample| at_peak(sample)).count() >= 8)
}

/// The first frame at which the recording has a click that the response does not explain, as lost,
/// repeated or muted samples leave.
pub(super) fn find_click(recorded: &[f64], explained: &[f64], rate: u32) -> Option<usize> {
    const AROUND: usize = 25;
    let block = rate as usize / 250;
    let residual: Vec<f64> =
        recorded.iter().zip(explained).map(|(recorded, explained)| recorded - explained).collect();
    let powers = |signal: &[f64]| {
        signal
            .chunks_exact(block)
            .map(|part| part.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).sum())
            .collect::<Vec<f64>>()
    };
    let clicks = powers(&residual);
    let least = 1e-5 * dsp::peak(recorded).height.powi(2);
    let stands_out = |&at: &usize| {
        let sides = [&clicks[at - AROUND..at], &clicks[at + 1..=at + AROUND]]
            .map(|side| dsp::median(side.iter().copied()));
        clicks[at] > least && clicks[at] > 30.0 * sides[0].max(sides[1])
    };
    (AROUND..clicks.len().saturating_sub(AROUND)).find(stands_out).map(|at| at * block)
}

pub(super) fn levels_db(part: &[f64], rate: u32, octaves: f64) -> Vec<f64> {
    let (mut part, fourier) = (part.to_vec(), dsp::fourier_for(part.len().max(rate as usize)));
    let edge = part.len() / 10;
    dsp::fade(&mut part, edge, edge);
    Grid::up_to(0.5 * f64::from(rate)).levels_db(
        &fourier.forward(&part),
        f64::from(rate) / fourier.size() as f64,
        octaves,
    )
}

/// The steady noise under a response. It is heard before the sound arrives and in the last fifth, and the
/// quieter of the two counts, since the other may hold reverberation or a passing noise.
pub(super) struct Noise {
    pub bands: Vec<BandNoise>,
    pub below_peak_db: f64,
    /// Whether there is a response at all.
    pub has_sound: bool,
}

impl Noise {
    /// `before` frames of the response come before the arrival, and its sound `starts` there or earlier.
    pub fn of(response: &[f64], before: usize, starts: usize, rate: u32, band_hz: [f64; 2]) -> Self {
        const GUARD_S: f64 = 0.02;
        let peak = dsp::peak(response);
        let fifth = (response.len() - before) / 5;
        let late = &response[response.len() - fifth..];
        let quiet = starts.saturating_sub(dsp::frames_in(GUARD_S, rate));
        let early = if quiet > rate as usize / 25 { &response[..quiet] } else { late };
        let signal_db =
            levels_db(&dsp::excerpt(response, peak.frame as isize - fifth as isize / 5, fifth), rate, 1.0);
        let [late_db, early_db] = [late, early].map(|part| levels_db(part, rate, 1.0));
        let longer_db = dsp::power_db(fifth as f64 / early.len() as f64);
        let mut bands = Vec::new();
        let mut has_sound = false;
        for hz in dsp::octaves(rate).filter(|hz| (band_hz[0]..band_hz[1]).contains(hz)) {
            let level_db = Grid::at(&signal_db, hz);
            let over_late_db = level_db - Grid::at(&late_db, hz);
            let over_early_db = level_db - Grid::at(&early_db, hz) - longer_db;
            // The early stretch is short, so chance moves it further.
            has_sound |= over_late_db >= 12.0 || over_early_db >= 22.0;
            bands.push(BandNoise { hz, level_db, snr_db: over_late_db.max(over_early_db) });
        }
        let power = [late, early].map(|part| dsp::energy(part) / part.len() as f64);
        Self {
            has_sound: peak.height > 0.0 && (has_sound || bands.is_empty()),
            below_peak_db: -dsp::power_db(power[0].min(power[1]) / peak.height.powi(2) + 1e-24),
            bands,
        }
    }
}

/// The second to fifth harmonics, whose responses come `lag_frames ln(order)` before the one at `peak`.
pub(super) fn distortion(
    deconvolved: &[f64],
    peak: usize,
    lag_frames: f64,
    rate: u32,
    band_hz: [f64; 2],
) -> Vec<Distortion> {
    let harmonic = |order: usize| {
        // The fundamental is seen through the same window, so that what it cuts from the room cancels.
        let room = lag_frames * ((order + 1) as f64 / order as f64).ln();
        let window = |early: f64| {
            levels_db(
                &dsp::excerpt(deconvolved, (peak as f64 - early - 0.3 * room) as isize, room as usize),
                rate,
                1.0 / 3.0,
            )
        };
        let linear_db = window(0.0);
        let harmonic_db = window(lag_frames * (order as f64).ln());
        let thirds = (-14..14)
            .map(|step| 1000.0 * (f64::from(step) / 3.0).exp2())
            .filter(|hz| *hz > 1.5 * band_hz[0] && 1.15 * hz * (order as f64) < band_hz[1]);
        Distortion {
            order,
            points: thirds
                .map(|hz| [hz, Grid::at(&harmonic_db, hz * order as f64) - Grid::at(&linear_db, hz)])
                .collect(),
        }
    };
    (2..=5).map(harmonic).collect()
}
