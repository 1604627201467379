//! Joins the bass of fresh takes to the rest of a room's responses.

use rayon::prelude::*;

use super::variation;
use crate::difference::{ENOUGH_POSITIONS, Takes};
use crate::dsp::{self, Grid};
use crate::room::Room;
use crate::{Complex64, Result};

/// The one gives way to the other over this band. It lies above the notes whose ringing is designed, and below where one
/// position stops standing for a seat.
pub(super) const SPLICE_HZ: [f64; 2] = [230.0, 310.0];
/// The splice rings for less than this before a sound, so the responses get that much more lead.
const LEAD_S: f64 = 0.04;
const MIDRANGE_HZ: [f64; 2] = [400.0, 3000.0];
const BASS_HZ: [f64; 2] = [30.0, 120.0];

/// How the spectra of both runs are taken. Their bins are equally far apart at any rate.
struct Basis {
    seconds: usize,
    /// The speakers that a position's time and level go by, and the band of that level.
    anchors: Vec<usize>,
    band_hz: [f64; 2],
    /// Whether a position's responses share a time base.
    is_timed: bool,
}

/// One position's responses.
struct Spectra {
    bins: Vec<Vec<Complex64>>,
    /// The time that each speaker's response is counted from.
    starts_s: Vec<f64>,
    level_db: f64,
}

impl Basis {
    fn bin_hz(&self) -> f64 {
        1.0 / self.seconds as f64
    }

    fn spectra(&self, row: &[Vec<f32>], rate: u32) -> Spectra {
        let fourier = dsp::fourier(self.seconds * rate as usize);
        let bins: Vec<Vec<Complex64>> = row.iter().map(|response| fourier.forward(response)).collect();
        let onsets_s: Vec<f64> =
            row.iter().map(|response| dsp::onset(response) as f64 / f64::from(rate)).collect();
        let common_s = dsp::mean(self.anchors.iter().map(|&speaker| onsets_s[speaker]));
        let grid = Grid::for_rate(rate);
        let level_db = |&speaker: &usize| {
            grid.mean_within(&grid.levels_db(&bins[speaker], self.bin_hz(), 1.0 / 3.0), self.band_hz)
        };
        Spectra {
            starts_s: if self.is_timed { vec![common_s; row.len()] } else { onsets_s },
            level_db: dsp::mean(self.anchors.iter().map(level_db)),
            bins,
        }
    }

    /// The bins up to the top of the splice, amplified and delayed.
    fn moved(&self, bins: &[Complex64], gain_db: f64, delay_s: f64) -> Vec<Complex64> {
        let low = bins.iter().zip(0..=(SPLICE_HZ[1] / self.bin_hz()) as usize);
        low.map(|(bin, at)| dsp::gain(gain_db) * bin * dsp::delay(at as f64 * self.bin_hz(), delay_s))
            .collect()
    }

    /// Each position's bass, without its own time and level.
    fn bass_of(&self, room: &Room) -> Vec<Vec<Vec<Complex64>>> {
        let of_position = |row: &Vec<Vec<f32>>| {
            let Spectra { bins, starts_s, level_db } = self.spectra(row, room.rate);
            bins.iter().zip(starts_s).map(|(bins, start_s)| self.moved(bins, -level_db, -start_s)).collect()
        };
        room.responses.par_iter().map(of_position).collect()
    }
}

/// `low` below the splice and `high` above it. Where they are unlike each other, a plain crossfade would leave a dip.
fn joined(low: &[Complex64], high: &[Complex64], bin_hz: f64) -> Vec<Complex64> {
    let overlap = (SPLICE_HZ[0] / bin_hz) as usize..(SPLICE_HZ[1] / bin_hz) as usize;
    let product = |a: &[Complex64], b: &[Complex64]| {
        overlap.clone().map(|bin| (a[bin] * b[bin].conj()).re).sum::<f64>()
    };
    let correlation =
        (product(low, high) / (product(low, low) * product(high, high) + 1e-300).sqrt()).max(-0.5);
    let bin = |(index, &high): (usize, &Complex64)| {
        let rising = dsp::ramp((index as f64 * bin_hz - SPLICE_HZ[0]) / (SPLICE_HZ[1] - SPLICE_HZ[0]));
        let falling = 1.0 - rising;
        let power = rising * rising + falling * falling + 2.0 * rising * falling * correlation;
        (rising * high + falling * low.get(index).copied().unwrap_or_default()) / power.sqrt()
    };
    high.iter().enumerate().map(bin).collect()
}

/// The room with the bass of the fresh takes at every position, which take turns if there are several. The speakers keep
/// the timing and the levels that they have against each other in those. If they are too few to show how the bass differs
/// between positions, it keeps the [`variation`] that it had. `measured` describes the room's own takes.
pub(super) fn with_fresh_bass(room: &Room, measured: &Takes, fresh: &Takes) -> Result<Room> {
    let speakers = 0..room.speakers.len();
    let has_midrange = |&speaker: &usize| {
        [measured, fresh]
            .map(|takes| &takes.speakers[speaker])
            .iter()
            .all(|band| !band.subwoofer && band.measured_to_hz.is_none())
    };
    let mains: Vec<usize> = speakers.clone().filter(has_midrange).collect();
    let (anchors, band_hz) =
        if mains.is_empty() { (speakers.clone().collect(), BASS_HZ) } else { (mains, MIDRANGE_HZ) };
    let length_s = |room: &Room| room.frames() as f64 / f64::from(room.rate);
    let seconds = (length_s(room) + length_s(&fresh.room) + LEAD_S).ceil() as usize;
    crate::Error::check_memory(
        32.0 * (seconds * room.speakers.len()) as f64 * f64::from(room.rate),
        "use shorter takes",
    )?;
    let basis = Basis { seconds, anchors, band_hz, is_timed: measured.trust.timing };
    let fresh_bass = basis.bass_of(&fresh.room);
    let variations = (fresh_bass.len() < ENOUGH_POSITIONS && room.responses.len() > 1)
        .then(|| variation::of(&basis.bass_of(room), &fresh_bass, seconds));

    let fourier = dsp::fourier(seconds * room.rate as usize);
    let lead = dsp::frames_in(LEAD_S, room.rate);
    let frames = lead + room.frames().max(dsp::frames_in(length_s(&fresh.room), room.rate));
    let spliced = |(position, row): (usize, &Vec<Vec<f32>>)| {
        let own = basis.spectra(row, room.rate);
        let response = |speaker: usize| {
            let mut bass = fresh_bass[position % fresh_bass.len()][speaker].clone();
            if let Some(variations) = &variations {
                dsp::add(&mut bass, &variations[position][speaker]);
            }
            let low = basis.moved(&bass, own.level_db, own.starts_s[speaker]);
            let mut sound = fourier.inverse(joined(&low, &own.bins[speaker], basis.bin_hz()));
            sound.rotate_right(lead);
            dsp::to_f32(&sound[..frames])
        };
        speakers.clone().map(response).collect()
    };
    Ok(Room { responses: room.responses.par_iter().enumerate().map(spliced).collect(), ..room.clone() })
}
