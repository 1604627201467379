//! One impulse response: its level, arrival, noise floor and decay.

use std::f64::consts::SQRT_2;

use serde::Serialize;

use super::floor::Floor;
use super::spectrum::Spectrum;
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
        let response = &room.responses[position][speaker];
        let rate = f64::from(room.rate);
        let grid = Grid::for_rate(room.rate);
        let spectrum = Spectrum::of(response, room.rate);
        let band_hz = spectrum.reach(&grid, None).band_hz;
        Self {
            speaker: room.speakers[speaker].name.clone(),
            position: room.positions[position].name.clone(),
            level_db: grid.mean_within(&spectrum.signal_db, band_hz),
            arrival_ms: 1000.0 * dsp::onset(response) as f64 / rate,
            noise_db: Floor::of(response, rate).below_peak_db,
            band_hz,
            decay: decays(response, room.rate),
        }
    }
}

/// A long response's octaves are each looked at with eight samples to a period, and not at the full rate.
fn decays(response: &[f32], rate: u32) -> Vec<OctaveDecay> {
    const LEAST_SIZE: usize = 1 << 17;
    let whole = dsp::fourier_for(response.len() + rate as usize / 4);
    let spectrum = whole.forward(response);
    let octave = |hz: f64| {
        let wanted = ((8.0 * hz / f64::from(rate) * whole.size() as f64) as usize).max(LEAST_SIZE);
        let fourier = if wanted < whole.size() { dsp::fourier_for(wanted) } else { whole.clone() };
        let share = fourier.size() as f64 / whole.size() as f64;
        let bins = spectrum.iter().zip(whole.frequencies(rate.into())).take(fourier.bins());
        let band = fourier
            .inverse(bins.map(|(bin, at)| bin * dsp::band_pass([hz / SQRT_2, hz * SQRT_2], at)).collect());
        let frames =
            decay_frames(&band[..(share * response.len() as f64).ceil() as usize], share * f64::from(rate));
        OctaveDecay { hz, t60_ms: frames.map(|frames| 1000.0 * frames / (share * f64::from(rate))) }
    };
    dsp::octaves(rate).map(octave).collect()
}

/// The frames for a fall of 60 dB, from Schroeder's backward integral with the noise taken off.
fn decay_frames(band: &[f64], rate: f64) -> Option<f64> {
    let floor = Floor::of(band, rate);
    let noise = if floor.is_noise { floor.power } else { 0.0 };
    let remaining = band[..floor.reached_at(band)].iter().rev().scan(0.0, |sum, sample| {
        *sum += sample * sample - noise;
        Some(*sum)
    });
    let remaining: Vec<f64> = remaining.collect();
    let total = *remaining.last()?;
    let fitted = total * dsp::gain(-50.0)..total * dsp::gain(-10.0);
    let points = remaining.iter().rev().zip(0..).filter(|(energy, _)| fitted.contains(energy));
    let points = points.map(|(energy, frame)| (f64::from(frame), power_db(energy / total)));
    let slope = dsp::fit_line(points).slope;
    (floor.below_peak_db < -35.0 && slope < 0.0).then(|| -60.0 / slope)
}
