//! One impulse response: its level, arrival, noise floor and decay.

use std::f64::consts::SQRT_2;
use std::ops::Range;

use serde::Serialize;

use super::speakers::{Spectrum, usable_band};
use crate::dsp::{self, Grid, power_db};
use crate::room::Room;

/// The figures of one response.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct ResponseFigures {
    /// Its speaker's name.
    pub speaker: String,
    /// Its position's name.
    pub position: String,
    /// Its mean gain in its usable band.
    pub level_db: f64,
    /// When the direct sound comes, from the start of the file.
    pub arrival_ms: f64,
    /// The RMS of its quietest stretch, against its peak.
    pub noise_db: f64,
    /// Where it is within 10 dB of its typical level, and above the noise.
    pub band_hz: [f64; 2],
    /// Its decay in each octave.
    pub decay: Vec<OctaveDecay>,
}

/// How long one octave rings.
#[derive(Debug, Clone, Copy, Serialize)]
#[non_exhaustive]
pub struct OctaveDecay {
    /// The octave's centre.
    pub hz: f64,
    /// T20: the time to fall by 60 dB at the rate found from -5 to -25 dB. None if noise hides that range.
    pub t60_ms: Option<f64>,
}

impl ResponseFigures {
    /// The figures of one pair.
    pub fn of(room: &Room, position: usize, speaker: usize) -> Self {
        let (response, rate) = (&room.responses[position][speaker], f64::from(room.rate));
        let (grid, spectrum) = (Grid::for_rate(room.rate), Spectrum::of(response, room.rate));
        let band_hz = usable_band(&grid, &spectrum, None).0;
        let octave = |hz: f64| {
            let band = dsp::filtered(response, rate, |at| dsp::band_pass([hz / SQRT_2, hz * SQRT_2], at));
            OctaveDecay { hz, t60_ms: decay_frames(&band).map(|frames| 1000.0 * frames / rate) }
        };
        Self {
            speaker: room.speakers[speaker].name.clone(),
            position: room.positions[position].name.clone(),
            level_db: grid.mean_within(&spectrum.signal_db, band_hz),
            arrival_ms: 1000.0 * dsp::onset(response) as f64 / rate,
            noise_db: Floor::of(response).below_peak_db,
            band_hz,
            decay: dsp::octaves(room.rate).map(octave).collect(),
        }
    }
}

/// The quietest stretch after the direct sound. That need not be the end: some files are padded with
/// zeros, and some rise again where the deconvolution wrapped round.
pub(super) struct Floor {
    pub frames: Range<usize>,
    pub power: f64,
    pub below_peak_db: f64,
    /// Whether the level has stopped falling there, so that it is noise and not the room.
    pub is_noise: bool,
}

impl Floor {
    pub fn of<T: Copy + Into<f64>>(response: &[T]) -> Self {
        let (start, peak) = dsp::peak(response);
        let end = response.iter().rposition(|&sample| sample.into() != 0.0).map_or(start, |last| last + 1);
        // The last tenth is often faded out.
        let size = ((end - start) / 10).max(1);
        let power = |block: usize| {
            dsp::energy(&dsp::excerpt(response, (start + block * size) as isize, size)) / size as f64
        };
        let powers: Vec<f64> = (0..9).map(power).collect();
        let quietest = (0..9).min_by(|&a, &b| powers[a].total_cmp(&powers[b])).unwrap_or(0);
        Self {
            frames: start + quietest * size..start + (quietest + 1) * size,
            power: powers[quietest],
            below_peak_db: power_db(powers[quietest] / (peak * peak + 1e-30)),
            is_noise: size >= 256
                && powers.iter().filter(|&&power| power < 1.6 * powers[quietest]).count() >= 3,
        }
    }

    /// The frame at which the response has sunk to this floor.
    fn reached_at<T: Copy + Into<f64>>(&self, response: &[T]) -> usize {
        if !self.is_noise {
            return response.len();
        }
        let (start, size) = (dsp::peak(response).0, self.frames.len() / 2);
        let blocks = response[start..]
            .chunks(size)
            .position(|block| dsp::energy(block) < 2.0 * self.power * size as f64);
        blocks.map_or(response.len(), |blocks| (start + (blocks + 1) * size).min(response.len()))
    }
}

/// How much of a response is above the noise, in the whole band or in the bass, which rings longer.
pub(super) fn useful_frames(response: &[f32], rate: u32) -> usize {
    let bass = dsp::filtered(response, rate.into(), |hz| dsp::band_pass([30.0, 200.0], hz));
    Floor::of(response).reached_at(response).max(Floor::of(&bass).reached_at(&bass))
}

/// The frames for a fall of 60 dB, from Schroeder's backward integral with the noise taken off.
fn decay_frames(band: &[f64]) -> Option<f64> {
    let floor = Floor::of(band);
    let noise = if floor.is_noise { floor.power } else { 0.0 };
    let remaining = band[..floor.reached_at(band)].iter().rev().scan(0.0, |sum, sample| {
        *sum += sample * sample - noise;
        Some(power_db(sum.max(0.0)))
    });
    let remaining: Vec<f64> = remaining.collect();
    let total_db = *remaining.last()?;
    let points = remaining
        .iter()
        .rev()
        .zip(0..)
        .map(|(db, frame)| (f64::from(frame), db - total_db))
        .filter(|point| (-25.0..-5.0).contains(&point.1));
    let slope = dsp::fit_line(points).1;
    (floor.below_peak_db < -35.0 && slope < 0.0).then(|| -60.0 / slope)
}
