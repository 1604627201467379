//! What should be heard of one input.

use super::bands::{CLEAR_OF_EDGE, JUDGED_HZ, LEAST_WIDTH, LFE_TOP_HZ, MIDRANGE_HZ};
use super::natural::{Natural, VOICE_HZ};
use super::target::Target;
use crate::analysis::Survey;
use crate::dsp::{self, Grid};

pub(crate) const USUAL_BOOST_DB: f64 = 6.0;
/// A house curve is followed no further than this from the speaker's own line.
const MOST_SHAPE_DB: f64 = 24.0;

/// What the user asks of the sound, whatever the method.
#[derive(Debug, Clone)]
pub(crate) struct Preferences {
    pub target: Target,
    /// The band that may be corrected.
    pub allowed_hz: [f64; 2],
    pub max_boost_db: f64,
    pub max_delay_frames: usize,
    pub lfe_gain_db: f64,
}

/// What an input carries.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    /// Programme for a main speaker, which may leave its bass to the subwoofers.
    FullRange,
    /// Bass alone, whose own speaker is a subwoofer. It has no image to keep and no midrange to count from.
    Lfe,
}

/// One input.
#[derive(Debug, Clone)]
pub(crate) struct Goal {
    pub main: usize,
    pub kind: Kind,
    /// What it can play with the main speaker alone, and with all that help it.
    pub own_band_hz: [f64; 2],
    pub shared_band_hz: [f64; 2],
    /// On the grid: the natural target at the speaker's level, and the target's distance from it.
    pub line_db: Vec<f64>,
    pub shape_db: Vec<f64>,
    /// How much louder than that line the speaker is at each position.
    pub offsets_db: Vec<f64>,
    /// What aligns it with the other inputs. The delay includes the time that the bass may use.
    pub delay_frames: usize,
    pub trim_db: f64,
    /// Where the owner has it hand over to the subwoofers.
    pub crossover_hz: Option<f64>,
    /// Above this its response is assumed, and not measured.
    pub measured_to_hz: f64,
}

impl Goal {
    pub(super) fn new(survey: &Survey, main: usize, natural: Natural, preferences: &Preferences) -> Self {
        let grid = &survey.grid;
        let speaker = &survey.speakers[main];
        let average_db = survey.average_db(main);
        let (kind, natural, level_hz, top_hz) = if speaker.subwoofer {
            (Kind::Lfe, Natural::FLAT, speaker.core_band_hz(), speaker.band_hz[1].min(LFE_TOP_HZ))
        } else {
            (Kind::FullRange, natural, speaker.part_within(VOICE_HZ), speaker.band_hz[1])
        };
        let line_db = levelled(grid, level_hz, &average_db, |hz| natural.db_at(hz));
        let floor_db = preferences.target.db_at(1000.0, natural) - 30.0;
        let pivot_hz = if speaker.subwoofer { level_hz } else { speaker.part_within(MIDRANGE_HZ) };
        let target_db =
            levelled(grid, pivot_hz, &line_db, |hz| preferences.target.db_at(hz, natural).max(floor_db));
        let shape = |at: usize| {
            (target_db[at] - line_db[at]).clamp(-MOST_SHAPE_DB, MOST_SHAPE_DB)
                * dsp::inside(preferences.allowed_hz, grid.hz[at])
        };
        let core_db = |levels: &[f64]| grid.mean_within(levels, speaker.core_band_hz());
        // Subwoofers help under any method.
        let subwoofers = survey.speakers.iter().filter(|other| other.subwoofer);
        let lowest_hz = subwoofers.map(|other| other.band_hz[0]).fold(speaker.band_hz[0], f64::min);
        Self {
            main,
            kind,
            own_band_hz: [speaker.band_hz[0], top_hz],
            shared_band_hz: [lowest_hz, top_hz],
            shape_db: (0..grid.hz.len()).map(shape).collect(),
            offsets_db: survey.levels_of(main).iter().map(|db| core_db(db) - core_db(&average_db)).collect(),
            line_db,
            delay_frames: 0,
            trim_db: 0.0,
            crossover_hz: None,
            measured_to_hz: speaker.measured_to_hz.unwrap_or(f64::INFINITY),
        }
    }

    /// The part of its band in which results are judged.
    pub fn judged_hz(&self) -> [f64; 2] {
        let [low, high] = self.shared_band_hz;
        let band = [(CLEAR_OF_EDGE * low).max(JUDGED_HZ[0]), high.min(JUDGED_HZ[1]).min(self.measured_to_hz)];
        if band[1] > LEAST_WIDTH * band[0] { band } else { self.shared_band_hz }
    }

    /// The wanted level at a point of the grid, before the trim.
    pub fn target_db(&self, at: usize) -> f64 {
        self.line_db[at] + self.shape_db[at]
    }

    /// The wanted level at any frequency.
    pub fn target_db_at(&self, hz: f64) -> f64 {
        Grid::at(&self.line_db, hz) + Grid::at(&self.shape_db, hz)
    }

    /// The frame at which its direct sound reaches a position.
    pub fn arrival_frame(&self, survey: &Survey, position: usize) -> usize {
        survey.takes.at(position, self.main).onset_frame + self.delay_frames
    }
}

/// A curve on the grid, moved to the mean level of `like_db` in a band.
fn levelled(grid: &Grid, band_hz: [f64; 2], like_db: &[f64], curve: impl Fn(f64) -> f64) -> Vec<f64> {
    let offset_db = dsp::mean(grid.within(band_hz).map(|at| like_db[at] - curve(grid.hz[at])));
    grid.hz.iter().map(|&hz| curve(hz) + offset_db).collect()
}
