//! One impulse response: its level, arrival, noise floor and decay.

use std::f64::consts::SQRT_2;

use serde::Serialize;

use super::floor::{Floor, plateau_power, sounding_s};
use super::spectrum::Spectrum;
use crate::dsp::{self, Grid, power_db};
use crate::room::{Fidelity, Room};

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
    /// When the direct sound comes, from the start of the file. NaN if the file holds no true phase.
    pub arrival_ms: f64,
    /// The RMS of its quietest stretch, against its peak. NaN likewise.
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
    /// T20: the time to fall by 60 dB at the rate found from -5 to -25 dB. None if noise or a window hides that range.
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
        let if_real = |value: f64| if room.fidelity.has_phase { value } else { f64::NAN };
        Self {
            speaker: room.speakers[speaker].name.clone(),
            position: room.positions[position].name.clone(),
            level_db: grid.mean_within(&spectrum.signal_db, band_hz),
            arrival_ms: if_real(1000.0 * dsp::onset(response) as f64 / rate),
            noise_db: if_real(Floor::of(response, rate).below_peak_db),
            band_hz,
            decay: decays(response, room.rate, room.fidelity),
        }
    }
}

/// A long response's octaves are each looked at with eight samples to a period, and not at the full rate.
fn decays(response: &[f32], rate: u32, fidelity: Fidelity) -> Vec<OctaveDecay> {
    const LEAST_SIZE: usize = 1 << 17;
    let whole = dsp::fourier_for(response.len() + rate as usize / 4);
    let spectrum = whole.forward(response);
    let length_s = sounding_s(response, rate);
    let frames = (dsp::onset(response) + dsp::frames_in(length_s, rate) + 1).min(response.len());
    let is_faded = is_faded_early(&response[dsp::onset(response).min(frames)..frames], rate);
    let octave = |hz: f64| {
        let wanted = ((8.0 * hz / f64::from(rate) * whole.size() as f64) as usize).max(LEAST_SIZE);
        let fourier = if wanted < whole.size() { dsp::fourier_for(wanted) } else { whole.clone() };
        let share = fourier.size() as f64 / whole.size() as f64;
        let bins = spectrum.iter().zip(whole.frequencies(rate.into())).take(fourier.bins());
        let band = fourier
            .inverse(bins.map(|(bin, at)| bin * dsp::band_pass([hz / SQRT_2, hz * SQRT_2], at)).collect());
        let band = &band[..(share * frames as f64).ceil() as usize];
        let decay = Decay::of(band, share * f64::from(rate));
        let seconds = decay.filter(|decay| {
            decay.is_within(length_s, is_faded) && decay.seconds < fidelity.tail_s(hz * SQRT_2)
        });
        OctaveDecay { hz, t60_ms: seconds.map(|decay| 1000.0 * decay.seconds) }
    };
    dsp::octaves(rate).map(octave).collect()
}

/// Whether the midrange falls faster three quarters into a tail than in its first half, as under a round window.
fn is_faded_early(tail: &[f32], rate: u32) -> bool {
    const FASTER_DB: f64 = 3.0;
    let midrange = dsp::filtered(tail, rate.into(), |hz| dsp::band_pass([1000.0, 4000.0], hz));
    let level_db = |eighth: usize| {
        power_db(dsp::energy(&midrange[eighth * tail.len() / 8..(eighth + 1) * tail.len() / 8]))
    };
    (level_db(5) - level_db(6)) - (level_db(2) - level_db(3)) > FASTER_DB
}

/// A fall, from Schroeder's backward integral with the noise taken off.
struct Decay {
    /// For 60 dB.
    seconds: f64,
    /// How many times faster it falls from -20 to -32 dB than from -5 to -20.
    quickening: f64,
}

impl Decay {
    /// None unless all of the range that is fitted lies well above the noise.
    fn of(band: &[f64], rate: f64) -> Option<Self> {
        /// The decay starts at least this far above the noise.
        const LEAST_RANGE_DB: f64 = 32.0;
        let floor = Floor::of(band, rate);
        let noise = plateau_power(band, rate).or(floor.is_noise.then_some(floor.power)).unwrap_or(0.0);
        let peak = dsp::peak(band).frame;
        let block = ((0.03 * rate) as usize).max(1);
        let powers: Vec<f64> =
            band[peak..].chunks(block).map(|block| dsp::energy(block) / block.len() as f64).collect();
        let sunk = powers
            .iter()
            .position(|&power| power < 2.0 * noise)
            .map_or(band.len(), |blocks| (peak + (blocks + 1) * block).min(band.len()));
        let remaining = band[..sunk].iter().rev().scan(0.0, |sum, sample| {
            *sum += sample * sample - noise;
            Some(*sum)
        });
        let remaining: Vec<f64> = remaining.collect();
        let total = *remaining.last()?;
        let slope = |[from_db, to_db]: [f64; 2]| {
            let fitted = total * dsp::gain(2.0 * to_db)..total * dsp::gain(2.0 * from_db);
            let points = remaining.iter().rev().zip(0..).filter(move |(energy, _)| fitted.contains(energy));
            dsp::fit_line(points.map(|(energy, frame)| (f64::from(frame), power_db(energy / total)))).slope
        };
        let whole = slope([-5.0, -25.0]);
        let is_clear = floor.below_peak_db < -35.0 && power_db(powers[0] / (noise + 1e-300)) > LEAST_RANGE_DB;
        (is_clear && whole < 0.0).then(|| Self {
            seconds: -60.0 / whole / rate,
            quickening: slope([-20.0, -32.0]) / slope([-5.0, -20.0]),
        })
    }

    /// Whether it is the room's own in a response of this length. A window makes the fall ever faster, and a room does not.
    fn is_within(&self, length_s: f64, is_faded: bool) -> bool {
        self.seconds < 0.6 * length_s || (self.seconds < 1.5 * length_s && self.quickening < 1.1 && !is_faded)
    }
}
