//! Where a response sinks into the noise.

use std::ops::Range;

use crate::dsp::{self, power_db};

/// A response that ends sooner than this after its peak, as a receiver's does, ends while the room still rings.
const LEAST_TAIL_S: f64 = 0.2;

/// The quietest stretch after the direct sound. That need not be the end: some files are padded with
/// zeros, and some rise again where the deconvolution wrapped round.
pub(super) struct Floor {
    pub frames: Range<usize>,
    pub power: f64,
    pub below_peak_db: f64,
    /// Whether the level has stopped falling there, so that it is noise and not the room.
    pub is_noise: bool,
    /// Whether the response is too short to show its noise by its end.
    pub is_cut_short: bool,
}

impl Floor {
    pub fn of<T: Copy + Into<f64>>(response: &[T], rate: f64) -> Self {
        let dsp::Peak { frame: start, height: peak } = dsp::peak(response);
        let end = response.iter().rposition(|&sample| sample.into() != 0.0).map_or(start, |last| last + 1);
        // The last tenth is often faded out.
        let size = ((end - start) / 10).max(1);
        let power = |block: usize| {
            dsp::energy(&dsp::excerpt(response, (start + block * size) as isize, size)) / size as f64
        };
        let powers: Vec<f64> = (0..9).map(power).collect();
        let quietest = (0..9).min_by(|&a, &b| powers[a].total_cmp(&powers[b])).unwrap_or(0);
        let level_blocks = powers.iter().filter(|&&power| power < 1.6 * powers[quietest]).count();
        let is_cut_short = ((end - start) as f64) < LEAST_TAIL_S * rate;
        // Unlike a room's ringing, noise is there before the sound too.
        let lead = &response[..(dsp::onset(response) / 2).max(1).min(response.len())];
        let was_there_before = dsp::energy(lead) > 0.4 * powers[quietest] * lead.len() as f64;
        Self {
            is_cut_short,
            frames: start + quietest * size..start + (quietest + 1) * size,
            power: powers[quietest],
            below_peak_db: power_db(powers[quietest] / (peak * peak + 1e-30)),
            is_noise: size >= 256 && level_blocks >= 3 && (was_there_before || !is_cut_short),
        }
    }

    /// The frame at which the response has sunk to this floor.
    pub fn reached_at<T: Copy + Into<f64>>(&self, response: &[T]) -> usize {
        if !self.is_noise {
            return response.len();
        }
        let start = dsp::peak(response).frame;
        let size = self.frames.len() / 2;
        let blocks = response[start..]
            .chunks(size)
            .position(|block| dsp::energy(block) < 2.0 * self.power * size as f64);
        blocks.map_or(response.len(), |blocks| (start + (blocks + 1) * size).min(response.len()))
    }
}

/// How much of a response is above the noise, in the whole band or in the bass, which rings longer.
pub(super) fn useful_frames(response: &[f32], rate: u32) -> usize {
    let bass = dsp::filtered(response, rate.into(), |hz| dsp::band_pass([30.0, 200.0], hz));
    Floor::of(response, rate.into()).reached_at(response).max(Floor::of(&bass, rate.into()).reached_at(&bass))
}

/// How long a response goes on after its direct sound, leaving out any padding.
pub(crate) fn sounding_s(response: &[f32], rate: u32) -> f64 {
    let least = 1e-7 * dsp::peak(response).height as f32;
    let end = response.iter().rposition(|sample| sample.abs() > least).unwrap_or(0);
    end.saturating_sub(dsp::onset(response)) as f64 / f64::from(rate)
}

/// The power at which a response stops falling and stays for a third of its length, if it does. Unlike the [`Floor`],
/// this is not misled by a window that fades the noise out at the end.
pub(super) fn plateau_power(response: &[f64], rate: f64) -> Option<f64> {
    const BLOCKS: usize = 9;
    /// Three blocks in a row are level if the last is no further than this under the first.
    const LEVEL_DB: f64 = 2.0;
    let tail = &response[dsp::peak(response).frame..];
    let size = tail.len() / BLOCKS;
    if (tail.len() as f64) < 2.0 * LEAST_TAIL_S * rate {
        return None;
    }
    let powers: Vec<f64> = tail.chunks_exact(size).map(|block| dsp::energy(block) / size as f64).collect();
    let is_level = |run: &&[f64]| power_db(run[0] / (run[2] + 1e-300)) < LEVEL_DB;
    powers[1..].windows(3).find(is_level).map(|run| dsp::mean(run.iter().copied()))
}
