//! What each input should sound like, and what its speakers may be asked to do.

use crate::Complex64;
use crate::analysis::{Survey, Trust};
use crate::design::Options;
use crate::dsp::{self, Grid};

/// The band over which the tilt, the boost and the figures are reckoned.
pub(super) const JUDGED_HZ: [f64; 2] = [30.0, 10_000.0];
/// More speakers than this add little to one input's bass, and cost much time.
const MOST_SPEAKERS: usize = 16;
const LFE_TOP_HZ: f64 = 120.0;
const LFE_CUTOFF_HZ: f64 = 160.0;
/// How late the peak of the LFE's low-pass comes.
const LFE_PEAK_S: f64 = 0.004;

pub(crate) struct Goal {
    pub main: usize,
    /// The speakers that may play this input's bass, the main one first.
    pub speakers: Vec<usize>,
    /// The band to correct: with the main speaker alone, and with the help of the others.
    own_band_hz: [f64; 2],
    shared_band_hz: [f64; 2],
    /// The band that the user allows.
    pub allowed_hz: [f64; 2],
    /// On the grid: the straight line through the speaker's response, and the target's distance from it.
    pub line_db: Vec<f64>,
    pub shape_db: Vec<f64>,
    /// How much louder than that line the speaker is at each position.
    pub offsets_db: Vec<f64>,
    pub max_boost_db: f64,
    pub is_lfe: bool,
    low_passed: bool,
    /// What aligns it with the other inputs. The delay includes the time that the matrix may use.
    pub delay_frames: usize,
    pub trim_db: f64,
}

impl Goal {
    /// The goals of all inputs. Anything that cannot be met goes into `warnings`.
    pub fn for_inputs(
        survey: &Survey,
        mains: &[usize],
        options: &Options,
        trust: Trust,
        warnings: &mut Vec<String>,
    ) -> Vec<Self> {
        let averages: Vec<Vec<f64>> =
            mains.iter().map(|&main| dsp::mean_row(&survey.levels_of(main), &survey.weights)).collect();
        let slope_from = |from_hz: f64| {
            let full_range =
                mains.iter().zip(&averages).filter(|(main, _)| !survey.speakers[**main].subwoofer);
            dsp::mean(full_range.map(|(&main, average)| {
                let [low_hz, high_hz] = fitted_band(survey, main);
                dsp::fit_line(
                    survey
                        .grid
                        .within([low_hz.max(from_hz), high_hz])
                        .map(|at| (survey.grid.hz[at].log2(), average[at])),
                )
                .1
            }))
        };
        // A steeper line comes from humps or holes in the bass, and is not the speakers' own. Nor may
        // such holes give a rising target to speakers whose treble clearly falls.
        let tilt = slope_from(0.0).clamp(-1.5, (slope_from(300.0) + 0.6).clamp(0.0, 0.5));
        let mut goals: Vec<Self> = mains
            .iter()
            .zip(&averages)
            .map(|(&main, average)| Self::new(survey, main, average, tilt, options))
            .collect();
        align_in_time(
            survey,
            &mut goals,
            options.max_delay_frames(survey.rate) as f64,
            trust.timing,
            warnings,
        );
        if trust.levels {
            align_in_level(survey, &mut goals, options.lfe_gain_db, warnings);
        }
        goals
    }

    fn new(survey: &Survey, main: usize, average_db: &[f64], tilt: f64, options: &Options) -> Self {
        let (grid, speaker, allowed_hz) =
            (&survey.grid, &survey.speakers[main], options.band.unwrap_or([0.0, f64::INFINITY]));
        let (is_lfe, fitted_hz) = (speaker.subwoofer, fitted_band(survey, main));
        let levelled = |curve: &dyn Fn(f64) -> f64, like: &[f64]| {
            let curve_db: Vec<f64> = grid.hz.iter().map(|&hz| curve(hz)).collect();
            let offset_db = dsp::mean(grid.within(fitted_hz).map(|at| like[at] - curve_db[at]));
            curve_db.into_iter().map(|db| db + offset_db).collect::<Vec<f64>>()
        };
        let line_db = levelled(&|hz| if is_lfe { 0.0 } else { tilt * hz.log2() }, average_db);
        let target_db = levelled(
            &|hz| {
                options
                    .target
                    .db_at(hz, if is_lfe { 0.0 } else { tilt })
                    .max(options.target.db_at(1000.0, tilt) - 30.0)
            },
            &line_db,
        );
        let shape_db = (0..grid.hz.len())
            .map(|at| (target_db[at] - line_db[at]).clamp(-24.0, 24.0) * inside(allowed_hz, grid.hz[at]));
        let heart = |levels: &[f64]| grid.mean_within(levels, speaker.heart_hz());

        // With one or two positions, nothing shows that another main speaker's help holds at the next seat.
        let helps = |other: &usize| {
            *other != main && (survey.speakers[*other].subwoofer || (!is_lfe && survey.weights.len() > 2))
        };
        let mut helpers: Vec<usize> = (0..survey.speakers.len())
            .filter(helps)
            .filter(|&other| survey.speakers[other].band_hz[0] < 150.0)
            .collect();
        helpers.sort_by_key(|&other| (!survey.speakers[other].subwoofer, other.abs_diff(main)));
        let speakers: Vec<usize> = [main].into_iter().chain(helpers).take(MOST_SPEAKERS).collect();
        // Only subwoofers extend the band downwards: other mains have their own programme to play.
        let lowest = speakers
            .iter()
            .map(|&other| &survey.speakers[other])
            .filter(|other| other.subwoofer)
            .map(|other| other.band_hz[0]);
        let top_hz = if is_lfe { speaker.band_hz[1].min(LFE_TOP_HZ) } else { speaker.band_hz[1] };
        Self {
            main,
            own_band_hz: [speaker.band_hz[0], top_hz],
            shared_band_hz: [lowest.fold(speaker.band_hz[0], f64::min), top_hz],
            speakers,
            allowed_hz,
            shape_db: shape_db.collect(),
            offsets_db: survey
                .levels_of(main)
                .into_iter()
                .map(|levels| heart(levels) - heart(average_db))
                .collect(),
            line_db,
            max_boost_db: options.max_boost_db(),
            is_lfe,
            low_passed: is_lfe
                && options.max_delay_frames(survey.rate) >= dsp::frames_in(LFE_PEAK_S, survey.rate),
            delay_frames: 0,
            trim_db: 0.0,
        }
    }

    /// The band that can be played, with or without the other speakers.
    pub fn band_hz(&self, shared: bool) -> [f64; 2] {
        if shared { self.shared_band_hz } else { self.own_band_hz }
    }

    /// The part of that band in which results are judged.
    pub fn judged_hz(&self) -> [f64; 2] {
        let [low, high] = self.shared_band_hz;
        let band = [(1.2 * low).max(JUDGED_HZ[0]), high.min(JUDGED_HZ[1])];
        if band[1] > 1.3 * band[0] { band } else { self.shared_band_hz }
    }

    /// The wanted level at a point of the grid.
    pub fn target_db(&self, at: usize) -> f64 {
        self.line_db[at] + self.shape_db[at]
    }

    /// The most that the main path may gain: the full boost inside the speaker's band, and none outside.
    pub fn ceiling_db(&self, hz: f64) -> f64 {
        let [low, high] = self.own_band_hz;
        self.max_boost_db * dsp::ramp(3.0 * (hz / low).log2()) * dsp::ramp(3.0 * (high / hz).log2())
    }

    /// The LFE's low-pass; 1 for any other input.
    pub fn low_pass(&self, hz: f64) -> Complex64 {
        if self.low_passed { dsp::low_pass(4, LFE_CUTOFF_HZ, hz) } else { Complex64::ONE }
    }

    /// The main path before the room is corrected: the delay, the house curve, and a high-pass for a
    /// small speaker if subwoofers take over its bass.
    pub fn plain_path(&self, survey: &Survey, shared: bool) -> Vec<Complex64> {
        let shape_db: Vec<f64> =
            self.shape_db.iter().zip(&survey.grid.hz).map(|(db, &hz)| db.min(self.ceiling_db(hz))).collect();
        let (low_hz, delay_s) = (self.own_band_hz[0], self.delay_frames as f64 / f64::from(survey.rate));
        let relieved = shared
            && !self.is_lfe
            && low_hz > 45.0_f64.max(1.5 * self.shared_band_hz[0])
            && self.allowed_hz[0] <= 20.0;
        let edge = |hz: f64| if relieved { dsp::high_pass(2, 0.5 * low_hz, hz) } else { self.low_pass(hz) };
        survey
            .minimum_phase(&shape_db)
            .into_iter()
            .zip(survey.frequencies())
            .map(|(shape, hz)| shape * edge(hz) * dsp::delay(hz, delay_s))
            .collect()
    }
}

/// 1 within a band, fading to 0 over a third of an octave outside it.
pub(super) fn inside([low_hz, high_hz]: [f64; 2], hz: f64) -> f64 {
    dsp::ramp(3.0 * (hz / low_hz).log2() + 1.0) * dsp::ramp(3.0 * (high_hz / hz).log2() + 1.0)
}

/// Where a speaker's own line is fitted.
fn fitted_band(survey: &Survey, speaker: usize) -> [f64; 2] {
    let speaker = &survey.speakers[speaker];
    let band = [(1.1 * speaker.band_hz[0]).max(JUDGED_HZ[0]), speaker.band_hz[1].min(JUDGED_HZ[1])];
    if speaker.subwoofer || band[1] < 2.0 * band[0] { speaker.heart_hz() } else { band }
}

/// The nearest main speaker gets all of the delay, and the others as much less as they are further away.
fn align_in_time(survey: &Survey, goals: &mut [Goal], budget: f64, timed: bool, warnings: &mut Vec<String>) {
    let onsets: Vec<Vec<f64>> =
        survey.onsets.iter().map(|row| row.iter().map(|&onset| onset as f64).collect()).collect();
    let (arrivals, rate) = (dsp::mean_row(&onsets, &survey.weights), f64::from(survey.rate));
    let nearest = goals.iter().filter(|goal| !goal.is_lfe).map(|goal| arrivals[goal.main]).reduce(f64::min);
    for goal in goals {
        let behind =
            nearest.filter(|_| timed).map_or(0.0, |nearest| (arrivals[goal.main] - nearest).max(0.0));
        goal.delay_frames =
            (budget - behind - if goal.low_passed { LFE_PEAK_S * rate } else { 0.0 }).round() as usize;
        if !goal.is_lfe && behind - budget > 0.0003 * rate {
            let (name, behind_ms) = (&survey.speakers[goal.main].name, 1000.0 * behind / rate);
            warnings.push(format!("{name} arrives {behind_ms:.1} ms after the nearest speaker, more than --max-delay can make up; raise it to align them"));
        }
    }
}

/// Without a matrix, only the delay that aligns the speakers is needed.
pub(super) fn drop_spare_delay(goals: &mut [Goal]) {
    let spare =
        goals.iter().filter(|goal| !goal.is_lfe).map(|goal| goal.delay_frames).min().unwrap_or(usize::MAX);
    goals.iter_mut().for_each(|goal| goal.delay_frames = goal.delay_frames.saturating_sub(spare));
}

/// Brings the mains down to the quietest, and the LFE to their level in its band.
fn align_in_level(survey: &Survey, goals: &mut [Goal], lfe_gain_db: f64, warnings: &mut Vec<String>) {
    const MOST_TRIM_DB: f64 = 15.0;
    let level = |goal: &Goal, hz: f64| Grid::at(&goal.line_db, hz) + Grid::at(&goal.shape_db, hz);
    let Some(quietest) =
        goals.iter().filter(|goal| !goal.is_lfe).min_by(|a, b| level(a, 1000.0).total_cmp(&level(b, 1000.0)))
    else {
        return;
    };
    let (middle_db, bass_db) = (level(quietest, 1000.0), level(quietest, 60.0) + lfe_gain_db);
    for goal in goals {
        let wanted_db =
            if goal.is_lfe { bass_db - level(goal, 60.0) } else { middle_db - level(goal, 1000.0) };
        goal.trim_db = wanted_db.clamp(-MOST_TRIM_DB, goal.max_boost_db + lfe_gain_db.max(0.0));
        if (wanted_db - goal.trim_db).abs() > 0.5 {
            let name = &survey.speakers[goal.main].name;
            warnings.push(format!("{name} needs {wanted_db:+.0} dB to match the other speakers, too much to do in a filter; set that on its amplifier"));
        }
    }
}
