//! Notices a gain that depends on the level: a microphone's compressor, automatic gain or a limiter.
//!
//! Such a gain flattens a sweep's response and leaves it looking like a room's. It shows in two ways. A quiet probe
//! comes back louder than the sweep predicts. And the background hiss, which no sound can lower, falls while the sweep plays.

use super::recording::{Arrival, Recording};
use crate::dsp;

/// A speaker's own compression at a measuring level is less than this.
const PROBE_STEP_DB: f64 = 2.0;
const MARK_STEP_DB: f64 = 1.5;
/// A chirp that correlates less than this with its prediction is lost in noise, and tells nothing.
pub(super) const LEAST_LIKENESS: f64 = 0.3;

/// The hiss is measured in blocks of this length, and compared over so many in a row.
const BLOCK_S: f64 = 0.04;
const BLOCKS: usize = 8;
/// A compressor has released this long after a sound, and the room has died away.
const RELEASE_S: f64 = 0.7;
/// A block is loud if it is this far above the quiet ones.
const LOUD_DB: f64 = 20.0;
/// The hiss falls by at least this, and by no more than a gain can. It falls alike in two neighbouring octaves, which
/// it does not where a codec has dropped it.
const FALL_DB: std::ops::Range<f64> = 4.0..40.0;
const ALIKE_DB: f64 = 2.0;

/// A chirp as it was heard, against what its speaker's sweep predicts.
pub(super) struct Chirp {
    /// How many frames later it came.
    pub slip: f64,
    pub likeness: f64,
    pub gain_db: f64,
    /// How far noise may have moved `gain_db`.
    doubt_db: f64,
}

impl Recording<'_> {
    /// The reference speaker's first sweep, whose response predicts the chirps.
    pub fn reference_sweep(&self, arrivals: &[Arrival]) -> Option<Arrival> {
        arrivals.iter().copied().find(|arrival| Some(arrival.speaker) == self.signal.reference)
    }

    /// Compares a chirp that starts at frame `start` of the played file with its prediction.
    pub fn chirp(&self, channel: usize, sweep: Arrival, sound: &[f64], start: isize) -> Option<Chirp> {
        let expected = &self.predicted(channel, sweep, sound)[self.before..][..sound.len()];
        let heard = dsp::excerpt(&self.recorded[channel], self.clock.latency? as isize + start, sound.len());
        let (slip, likeness) = dsp::lag_between(expected, &heard);
        // Noise averages out over about two values for each cycle of the chirp.
        let half_cycles = sound.windows(2).filter(|pair| pair[0] * pair[1] < 0.0).count().max(1);
        let error = ((1.0 / (likeness * likeness) - 1.0).max(0.0) / half_cycles as f64).sqrt();
        Some(Chirp {
            slip,
            likeness,
            gain_db: dsp::power_db(likeness * likeness * dsp::energy(&heard) / dsp::energy(expected)),
            doubt_db: 20.0 * (1.0 + 4.0 * error).log10(),
        })
    }

    /// By how many dB a channel's gain changed during the take, if it clearly did.
    pub fn gain_change_db(&self, channel: usize, arrivals: &[Arrival]) -> Option<f64> {
        let by_chirps =
            self.reference_sweep(arrivals).and_then(|sweep| self.change_in_chirps_db(channel, sweep));
        by_chirps.or_else(|| fall_of_hiss_db(&self.original.channels[channel], self.original.rate))
    }

    fn change_in_chirps_db(&self, channel: usize, sweep: Arrival) -> Option<f64> {
        let heard = |sound: &[f64], start: isize| {
            self.chirp(channel, sweep, sound, start).filter(|chirp| chirp.likeness >= LEAST_LIKENESS)
        };
        let (mark, [first, _]) = self.signal.marks.as_ref()?;
        let mark = heard(mark, *first);
        let probe = self.signal.probe.as_ref().and_then(|(probe, start)| heard(probe, *start));
        // A probe that is too quiet proves nothing, since a device that is waking up cuts off the first sound.
        let step_db = probe.and_then(|probe| {
            let step_db = probe.gain_db - mark.as_ref().map_or(0.0, |mark| mark.gain_db.min(0.0));
            (step_db > PROBE_STEP_DB + probe.doubt_db).then_some(step_db)
        });
        step_db.or(mark.map(|mark| mark.gain_db.abs()).filter(|&change_db| change_db > MARK_STEP_DB))
    }
}

/// One block of a recording.
struct Block {
    level_db: f64,
    /// The power in each octave from 1 kHz up.
    octaves: Vec<f64>,
}

fn blocks(recorded: &[f32], rate: u32) -> Vec<Block> {
    let fourier = dsp::fourier_for(dsp::frames_in(BLOCK_S, rate));
    let size = fourier.size();
    let bin_at = |hz: f64| (hz * size as f64 / f64::from(rate)) as usize;
    let starts_hz =
        [1000.0, 2000.0, 4000.0, 8000.0].into_iter().filter(|hz| 2.0 * hz <= 0.5 * f64::from(rate));
    let block = |samples: &[f32]| {
        let mut faded = dsp::excerpt(samples, 0, size);
        dsp::fade(&mut faded, size / 2, size / 2);
        let powers: Vec<f64> = fourier.forward(&faded).iter().map(|bin| bin.norm_sqr()).collect();
        let octave = |hz: f64| powers[bin_at(hz)..bin_at(1.8 * hz)].iter().sum::<f64>() + 1e-30;
        Block {
            level_db: dsp::power_db(dsp::energy(&faded) + 1e-30),
            octaves: starts_hz.clone().map(octave).collect(),
        }
    };
    recorded.chunks_exact(size).map(block).collect()
}

/// How far the hiss falls during a loud sound, against the quietest of the silences before and after it.
fn fall_of_hiss_db(recorded: &[f32], rate: u32) -> Option<f64> {
    let blocks = blocks(recorded, rate);
    let block_s = dsp::fourier_for(dsp::frames_in(BLOCK_S, rate)).size() as f64 / f64::from(rate);
    let mut levels_db: Vec<f64> = blocks.iter().map(|block| block.level_db).collect();
    levels_db.sort_by(f64::total_cmp);
    let quiet_db = *levels_db.get(levels_db.len() / 20)?;
    let is_loud = |block: &Block| block.level_db > quiet_db + LOUD_DB;
    let hiss_db = |run: &[Block]| -> Vec<f64> {
        let octave = |index: usize| dsp::power_db(dsp::mean(run.iter().map(|block| block.octaves[index])));
        (0..run[0].octaves.len()).map(octave).collect()
    };
    let runs = || blocks.windows(BLOCKS).enumerate();
    let release = (RELEASE_S / block_s) as usize;
    let is_silence =
        |start: usize| !blocks[start.saturating_sub(release)..start + BLOCKS].iter().any(is_loud);
    let silences: Vec<(usize, Vec<f64>)> =
        runs().filter(|(start, _)| is_silence(*start)).map(|(start, run)| (start, hiss_db(run))).collect();
    let (first, last) = (silences.first()?.0, silences.last()?.0);
    let quietest = |index: usize| silences.iter().map(|(_, hiss_db)| hiss_db[index]).fold(f64::MAX, f64::min);
    let silent_db: Vec<f64> = (0..silences[0].1.len()).map(quietest).collect();
    let fall_in = |run: &[Block]| {
        let falls_db: Vec<f64> =
            silent_db.iter().zip(hiss_db(run)).map(|(silent, own)| silent - own).collect();
        let is_a_gain = |pair: &&[f64]| {
            pair.iter().all(|db| FALL_DB.contains(db)) && (pair[0] - pair[1]).abs() < ALIKE_DB
        };
        falls_db.windows(2).filter(is_a_gain).map(|pair| pair[0].min(pair[1])).reduce(f64::max)
    };
    let loud = runs().filter(|(start, run)| (first..last).contains(start) && run.iter().all(is_loud));
    loud.filter_map(|(_, run)| fall_in(run)).reduce(f64::max)
}
