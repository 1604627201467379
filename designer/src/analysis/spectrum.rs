//! A response's third-octave levels beside its noise, and the band that they show.

use super::floor::Floor;
use crate::dsp::{self, Grid, power_db};

/// The band ends where the level is this far below the typical one, and full strength this far.
const EDGE_DB: f64 = 10.0;
const STRONG_DB: f64 = 7.0;
/// The level must be this far above the noise.
const MARGIN_DB: f64 = 6.0;
const LOWEST_HZ: f64 = 16.0;
/// The widest dip that a room makes in third-octave levels at one position.
const NULL_OCTAVES: f64 = 1.0;
/// Microphones and deconvolutions leave a swell below this, which only a far narrower gap may join to the band.
const RUMBLE_HZ: f64 = 30.0;
const RUMBLE_GAP_OCTAVES: f64 = 0.25;
/// A stretch before the direct sound that is shorter than this says nothing of the noise in the bass.
const LEAST_LEAD_S: f64 = 0.04;

/// Third-octave levels of a response, and of the noise in its first third of a second.
#[derive(Clone)]
pub(crate) struct Spectrum {
    pub signal_db: Vec<f64>,
    pub noise_db: Vec<f64>,
}

/// What a spectrum says of its speaker.
#[derive(Clone, Copy)]
pub(crate) struct Reach {
    pub band_hz: [f64; 2],
    /// Down to here it plays at about its full level, whatever a room mode adds further down.
    pub strong_from_hz: f64,
    pub subwoofer: bool,
}

impl Spectrum {
    pub fn of(response: &[f32], rate: u32) -> Self {
        let grid = Grid::for_rate(rate);
        let fourier = dsp::fourier_for(rate as usize / 2);
        let frames = rate as usize / 3;
        let levels = |start: isize, length: usize, fade: usize| {
            let mut part = dsp::excerpt(response, start, length);
            dsp::fade(&mut part, fade, length / 4);
            grid.levels_db(&fourier.forward(&part), f64::from(rate) / fourier.size() as f64, 1.0 / 3.0)
        };
        let onset = dsp::onset(response);
        let lead = frames / 10;
        let floor = Floor::of(response, rate.into());
        let before = onset.saturating_sub(frames)..onset.saturating_sub(dsp::frames_in(0.005, rate));
        let quiet = if floor.is_cut_short && !floor.is_noise {
            (before.len() >= dsp::frames_in(LEAST_LEAD_S, rate)).then_some(before)
        } else {
            Some(floor.frames)
        };
        let mut noise_db = vec![-300.0; grid.hz.len()];
        if let Some(quiet) = quiet {
            // A short stretch has only a cycle or two of the bass, so its levels are taken over an octave.
            let scale = frames.min(response.len() + lead - onset) as f64 / quiet.len() as f64;
            let powers = levels(quiet.start as isize, quiet.len(), quiet.len() / 4)
                .into_iter()
                .map(|db| scale * dsp::gain(2.0 * db));
            let powers: Vec<f64> = powers.collect();
            noise_db = Grid::blur(&powers, 0.25)
                .into_iter()
                .zip(powers)
                .map(|(broad, own)| power_db(broad.max(own)))
                .collect();
        }
        Self { signal_db: levels(onset as isize - lead as isize, frames, lead / 2), noise_db }
    }

    /// The mean power of several, each counting alike however loud it is.
    pub fn mean(spectra: &[Self]) -> Self {
        let loudness =
            |spectrum: &Self| power_db(dsp::mean(spectrum.signal_db.iter().map(|db| dsp::gain(2.0 * db))));
        let loudness_db: Vec<f64> = spectra.iter().map(loudness).collect();
        let mean = |levels: fn(&Self) -> &Vec<f64>| {
            let at = |at: usize| {
                let each = spectra.iter().zip(&loudness_db);
                power_db(dsp::mean(each.map(|(spectrum, db)| dsp::gain(2.0 * (levels(spectrum)[at] - db)))))
            };
            (0..spectra[0].signal_db.len()).map(at).collect()
        };
        Self {
            signal_db: mean(|spectrum| &spectrum.signal_db),
            noise_db: mean(|spectrum| &spectrum.noise_db),
        }
    }

    pub fn typical_db(&self, grid: &Grid, band_hz: [f64; 2]) -> f64 {
        dsp::median(self.signal_db[grid.within(band_hz)].iter().copied())
    }

    /// Whether it clearly plays treble, as nothing does that is rightly called a subwoofer.
    pub fn is_full_range(&self, grid: &Grid) -> bool {
        const NEAR_DB: f64 = 15.0;
        const TREBLE_HZ: [f64; 2] = [2000.0, 6000.0];
        let treble_db = self.typical_db(grid, TREBLE_HZ);
        treble_db > self.typical_db(grid, [35.0, 120.0]) - NEAR_DB
            && treble_db
                > dsp::median(self.noise_db[grid.within(TREBLE_HZ)].iter().copied()) + 2.0 * MARGIN_DB
    }

    /// How far it typically is above the noise, in its usable band.
    pub fn snr_db(&self, rate: u32) -> f64 {
        let grid = Grid::for_rate(rate);
        dsp::median(
            grid.within(self.reach(&grid, None).band_hz).map(|at| self.signal_db[at] - self.noise_db[at]),
        )
    }

    /// The low end of what it plays beyond a dip under `edge_hz`, or `edge_hz` if the level does not come back there.
    /// A speaker's own roll-off only goes on falling.
    fn beyond_dip_hz(&self, grid: &Grid, edge_hz: f64, typical_db: f64, margin_db: f64) -> f64 {
        /// The level must come back by this much within so many octaves, to no further than this under the typical one.
        const RECOVERY_DB: f64 = 5.0;
        const MOST_OCTAVES: f64 = 1.25;
        const FAR_SIDE_DB: f64 = 13.0;
        /// It must do so above this. Rumble may reach as high, but is weak there, and rises by more than this below.
        const LEAST_HZ: f64 = 21.0;
        const RUMBLE_RISE_DB: f64 = 4.0;
        let levels_db = &self.signal_db;
        let plays = |at: usize| levels_db[at] > (typical_db - FAR_SIDE_DB).max(self.noise_db[at] + margin_db);
        let below = grid.within([LEAST_HZ.max(edge_hz / MOST_OCTAVES.exp2()), edge_hz]);
        let is_far_side = |&at: &usize| {
            plays(at) && levels_db[at..below.end].iter().any(|dip_db| levels_db[at] > dip_db + RECOVERY_DB)
        };
        let Some(far_side) = below.clone().rfind(is_far_side) else { return edge_hz };
        let lowest = grid.within([LOWEST_HZ, edge_hz]).start;
        let end = (lowest..=far_side).rev().take_while(|&at| plays(at)).last().unwrap_or(far_side);
        let [lowest_db, least_db] = [LOWEST_HZ, LEAST_HZ].map(|hz| Grid::at(levels_db, hz));
        let is_rumble = least_db < typical_db - STRONG_DB && lowest_db > least_db + RUMBLE_RISE_DB;
        if is_rumble { edge_hz } else { grid.hz[end] }
    }

    /// `subwoofer` overrides what the levels suggest.
    pub fn reach(&self, grid: &Grid, subwoofer: Option<bool>) -> Reach {
        let bass_db = self.typical_db(grid, [35.0, 120.0]);
        let middle_db = self.typical_db(grid, [300.0, 4000.0]);
        let subwoofer = subwoofer.unwrap_or(bass_db - middle_db > 20.0);
        // A tweeter's level is that of its own range.
        let treble_db = self.typical_db(grid, [4000.0, 12_000.0]);
        let level_db = if subwoofer { bass_db } else { middle_db.max(treble_db - 3.0) };
        let surplus_db = |at: usize, below_db: f64, margin_db: f64| {
            self.signal_db[at] - (level_db - below_db).max(self.noise_db[at] + margin_db)
        };
        let edges = |margin_db: f64| {
            let range = grid.within([LOWEST_HZ, if subwoofer { 500.0 } else { f64::INFINITY }]);
            let usable: Vec<f64> =
                range.filter(|&at| surplus_db(at, EDGE_DB, margin_db) > 0.0).map(|at| grid.hz[at]).collect();
            let band_hz = unbroken(&usable, if subwoofer { [35.0, 120.0] } else { [300.0, 12_000.0] })?;
            let band_hz = [self.beyond_dip_hz(grid, band_hz[0], level_db, margin_db), band_hz[1]];
            let lowest = |below_db: f64| lowest_hz(grid, band_hz, |at| surplus_db(at, below_db, margin_db));
            let low_hz = if subwoofer { band_hz[0] } else { lowest(EDGE_DB) };
            Some(Reach { band_hz: [low_hz, band_hz[1]], strong_from_hz: lowest(STRONG_DB), subwoofer })
        };
        let band_hz = [LOWEST_HZ, if subwoofer { 120.0 } else { 20_000.0 }];
        edges(MARGIN_DB).or_else(|| edges(-200.0)).unwrap_or(Reach {
            band_hz,
            strong_from_hz: LOWEST_HZ,
            subwoofer,
        })
    }
}

/// Going down from the midrange, the frequency at which the summed surplus is greatest. What lies beyond a dip
/// counts only if it outweighs the dip: the far side of a null does, and a mode under a roll-off does not.
fn lowest_hz(grid: &Grid, [low_hz, high_hz]: [f64; 2], surplus_db: impl Fn(usize) -> f64) -> f64 {
    /// A null may be of any depth, so it counts no more than this.
    const MOST_SHORT_DB: f64 = 4.0;
    let mut sum = 0.0;
    let mut best = f64::MIN;
    let mut best_hz = low_hz;
    for at in grid.within([low_hz, high_hz.min(300.0)]).rev() {
        sum += surplus_db(at).max(-MOST_SHORT_DB);
        if sum >= best {
            best = sum;
            best_hz = grid.hz[at];
        }
    }
    best_hz.min(high_hz / 1.5).max(low_hz)
}

/// The ends of the run of usable frequencies that covers most of `core_band_hz`. A room's null does not break a
/// run, but the gap between a speaker and the rumble below it does.
fn unbroken(usable_hz: &[f64], core_band_hz: [f64; 2]) -> Option<[f64; 2]> {
    let joined = |&below: &f64, &above: &f64| {
        (above / below).log2() < if below < RUMBLE_HZ { RUMBLE_GAP_OCTAVES } else { NULL_OCTAVES }
    };
    let in_core =
        |run: &&[f64]| run.iter().filter(|hz| (core_band_hz[0]..core_band_hz[1]).contains(hz)).count();
    let run = usable_hz.chunk_by(joined).max_by_key(in_core)?;
    Some([run[0], run[run.len() - 1]]).filter(|[low, high]| *high > 1.5 * low)
}
