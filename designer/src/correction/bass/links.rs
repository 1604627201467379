//! Which speakers help which input, and in what band.

use crate::Complex64;
use crate::correction::context::Context;
use crate::correction::high_pass::HighPass;
use crate::correction::low_band::{effort_price, pink};
use crate::correction::plain::Plain;
use crate::dsp::{self, Grid};
use crate::goal::{Goal, Kind, LEAST_WIDTH, LFE_CUTOFF_HZ};

/// More speakers than this add little to one input's bass, and cost much time.
const MOST_SPEAKERS: usize = 16;
/// An input's own speaker cannot move the image, so it is corrected this far whatever the others do.
pub(super) const OWN_CUTOFF_HZ: f64 = 300.0;
/// The top of the matrix band over the cut-offs of other mains, which are 18 dB down there, and of
/// subwoofers, which stand further from the image and often come in numbers.
pub(super) const TOP_OVER_MAIN: f64 = 1.3;
const TOP_OVER_SUBWOOFER: f64 = 1.6;
/// Where what is added falls away: just under the speaker's edge, and never into the infrasound.
const HIGH_PASS_OVER_EDGE: f64 = 0.9;
const LOWEST_HZ: f64 = 18.0;
/// A fixed crossover is overlapped by this ratio on either side.
const OVERLAP: f64 = 1.2;

/// The path from an input to a speaker that takes part in its bass.
pub(super) struct Link {
    pub input: usize,
    pub speaker: usize,
    pub is_own: bool,
    band_hz: [f64; 2],
    /// That of the speaker's fixed crossover.
    high_pass: Option<HighPass>,
    /// Makes a unit of effort about as loud on every speaker. It is 0 for a subwoofer that must keep the timing it was given.
    scale: f64,
    /// On the low band's bins: the plain path, and the band-pass through which the matrix adds to it.
    pub plain: Vec<Complex64>,
    pub pass: Vec<Complex64>,
    /// On all bins of the low band's transform: what turns the unknowns into the filter `v`. See [`whitening`].
    pub whitening: Vec<Complex64>,
}

impl Link {
    /// The band-pass at any frequency.
    pub fn pass_at(&self, hz: f64) -> Complex64 {
        let crossover = self.high_pass.map_or(Complex64::ONE, |high_pass| high_pass.at(hz));
        self.scale
            * crossover
            * dsp::high_pass(4, self.band_hz[0], hz)
            * dsp::low_pass(8, self.band_hz[1], hz)
    }

    /// Ordered by input, with its own speaker first.
    pub fn all(context: &Context, plain: &Plain) -> Vec<Self> {
        let Context { goals, low, .. } = *context;
        let mut links = Vec::new();
        for (input, goal) in goals.inputs.iter().enumerate() {
            for speaker in context.speakers_of(goal) {
                let filter = plain.paths[input].iter().find(|filter| filter.speaker == speaker);
                let level_db =
                    context.sensitivities_db[goal.main] + goal.trim_db - context.sensitivities_db[speaker];
                let stated = goals.overruled[speaker];
                let keeps_timing = stated.delay.is_some() || stated.inverted.is_some();
                let mut link = Self {
                    input,
                    speaker,
                    is_own: speaker == goal.main,
                    band_hz: context.band_of(goal, speaker),
                    high_pass: context.ceilings[speaker].high_pass,
                    scale: if keeps_timing {
                        0.0
                    } else {
                        dsp::gain(level_db.min(goals.preferences.max_boost_db))
                    },
                    plain: filter.map_or(low.bins.zeros(), |filter| low.bins.thinned(&filter.bins)),
                    pass: Vec::new(),
                    whitening: Vec::new(),
                };
                link.pass = low.bins.sample(|hz| link.pass_at(hz));
                link.whitening = whitening(context, goal, &link);
                links.push(link);
            }
        }
        links
    }
}

/// A minimum-phase filter that evens out the cost's curvature over frequency. A room's peaks and dips, and the edges of
/// the band-pass, make that differ by a factor of thousands. Without this the descent takes ten times as many steps.
fn whitening(context: &Context, goal: &Goal, link: &Link) -> Vec<Complex64> {
    const BLUR_OCTAVES: f64 = 0.1;
    /// The curvature of the effort, against that of a speaker which plays at its target.
    const EFFORT: f64 = 0.1;
    let levels_db = Grid::blur(&context.survey.average_db(link.speaker), BLUR_OCTAVES);
    let gain_db = |hz: f64| {
        let over_db = Grid::at(&levels_db, hz) - Grid::at(&goal.line_db, hz) - goal.trim_db;
        let heard = dsp::gain(2.0 * over_db) * link.pass_at(hz).norm_sqr();
        -dsp::power_db(pink(hz) * heard + EFFORT * effort_price(hz))
    };
    let fourier = &context.low.bins.fourier;
    fourier.minimum_phase(fourier.frequencies(context.survey.bass_rate()).map(gain_db))
}

impl Context<'_> {
    /// The cut-offs between which a speaker takes part in an input's bass.
    fn band_of(&self, goal: &Goal, speaker: usize) -> [f64; 2] {
        let band = &self.survey.speakers[speaker];
        let allowed_hz = self.goals.preferences.allowed_hz;
        let cutoff_hz = match (speaker == goal.main, band.subwoofer) {
            (_, true) if goal.kind == Kind::Lfe => LFE_CUTOFF_HZ,
            (_, true) => goal.crossover_hz.map_or(self.matrix_top_hz / TOP_OVER_SUBWOOFER, |hz| OVERLAP * hz),
            (true, _) => OWN_CUTOFF_HZ.max(self.matrix_top_hz / TOP_OVER_MAIN),
            _ => self.matrix_top_hz / TOP_OVER_MAIN,
        };
        let lowest_hz =
            if band.subwoofer { LOWEST_HZ.min(HIGH_PASS_OVER_EDGE * self.deepest_hz()) } else { LOWEST_HZ };
        [
            (HIGH_PASS_OVER_EDGE * band.band_hz[0]).max(lowest_hz).max(allowed_hz[0]),
            cutoff_hz.min(band.band_hz[1]).min(allowed_hz[1]),
        ]
    }

    /// An input's own speaker, all subwoofers, and the nearest other speakers that reach low enough.
    pub fn speakers_of(&self, goal: &Goal) -> Vec<usize> {
        let is_subwoofer = |speaker: usize| self.survey.speakers[speaker].subwoofer;
        let helps = |&speaker: &usize| {
            let [low_hz, high_hz] = self.band_of(goal, speaker);
            let own = self.goals.inputs.iter().find(|goal| goal.main == speaker);
            let low_hz = own.and_then(|goal| goal.crossover_hz).map_or(low_hz, |hz| low_hz.max(hz / OVERLAP));
            speaker == goal.main
                || is_subwoofer(speaker)
                || (goal.kind == Kind::FullRange && high_hz > LEAST_WIDTH * low_hz)
        };
        let mut speakers: Vec<usize> = (0..self.survey.speakers.len()).filter(helps).collect();
        speakers.sort_by_key(|&speaker| {
            (speaker != goal.main, !is_subwoofer(speaker), speaker.abs_diff(goal.main))
        });
        let needed =
            speakers.iter().filter(|&&speaker| speaker == goal.main || is_subwoofer(speaker)).count();
        speakers.truncate(MOST_SPEAKERS.max(needed));
        speakers
    }

    /// Up to where any speaker plays for another. None if none does.
    pub fn together_below_hz(&self) -> Option<f64> {
        let helpers = self.goals.inputs.iter().flat_map(|goal| self.speakers_of(goal).into_iter().skip(1));
        let reach_hz = helpers.map(|speaker| self.survey.speakers[speaker].band_hz[1]).reduce(f64::max)?;
        Some(reach_hz.min(self.matrix_top_hz))
    }
}
