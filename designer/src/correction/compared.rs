//! The plain crossover that a correction is compared with: the subwoofers aligned, and nothing equalised.

use evenfield_preset::crossover::Feed;

use super::budget::Ceiling;
use super::context::Context;
use super::crossover::{Crossover, plain_crossover_hz};
use super::low_band::pink;
use crate::analysis::Survey;
use crate::dsp::{self, FilterSpectrum, Spectra};
use crate::goal::Kind;

/// Above this a subwoofer's feed holds nothing.
const SUBWOOFER_TOP_HZ: f64 = 2000.0;
/// The notes of a bass line, and how far the subwoofers may be turned down to match its loudness.
const BASS_LINE_HZ: std::ops::Range<f64> = 40.0..165.0;
const MOST_MATCHING_DB: f64 = 4.0;
/// Compare is matched to the power of the filters, which is typically this much over that of their midrange.
const MATCH_EXCESS_DB: f64 = 0.6;

/// What Compare plays and "Before" shows in a room with subwoofers.
pub(crate) struct Compared {
    /// Their inputs count as the goals do.
    pub feeds: Vec<Feed>,
    /// The same, without the delay that the mains have.
    pub spectra: Spectra,
}

impl Compared {
    /// None if no main speaker hands its bass to a subwoofer.
    pub(super) fn new(context: &Context) -> Option<Self> {
        let survey = context.survey;
        let mut goals = context.goals.natural();
        goals.preferences.max_boost_db =
            goals.preferences.max_boost_db.max(context.goals.preferences.max_boost_db);
        let delay_frames = context.goals.delay_frames();
        for (plain, goal) in goals.inputs.iter_mut().zip(&context.goals.inputs) {
            plain.delay_frames = delay_frames;
            if goal.kind == Kind::FullRange {
                plain.trim_db = 0.0;
                plain.crossover_hz = plain_crossover_hz(survey, goal).filter(|_| context.hands_over(goal));
            }
        }
        goals.inputs.iter().find(|goal| goal.crossover_hz.is_some())?;
        let ceilings = Ceiling::of_all(survey, &goals);
        let context = Context { goals: &goals, ceilings: &ceilings, ..*context };
        let feeds = Crossover::new(&context, &survey.weights).feeds();
        let mut spectra: Spectra = vec![Vec::new(); goals.inputs.len()];
        for feed in &feeds {
            spectra[feed.input].extend(spectrum(survey, feed, delay_frames));
        }
        let mut compared = Self { feeds, spectra };
        if survey.trust.timing && goals.overruled.iter().all(|stated| stated.trim.is_none()) {
            compared.match_bass(&context);
        }
        Some(compared)
    }

    /// Turns the subwoofers down until a bass line on the front pair is as loud as the natural target. The design sets them
    /// by their mean level in dB, and uncorrected modes sound louder than that.
    fn match_bass(&mut self, context: &Context) {
        let Context { survey, goals, low, .. } = *context;
        let Some(pair) = goals.pairs.first() else { return };
        // Loudness is weighted as in ITU-R BS.1770.
        let loudness = |hz: f64| pink(hz) / (1.0 + (38.1 / hz).powi(2)).powi(2);
        let emphasis = low.bins.weights(|hz| if BASS_LINE_HZ.contains(&hz) { loudness(hz) } else { 0.0 });
        let is_subwoofer = |path: &FilterSpectrum| survey.speakers[path.speaker].subwoofer;
        let power = |subwoofer_db: f64| {
            let at = |position: usize| {
                let mut heard = low.bins.zeros();
                for path in pair.iter().flat_map(|&input| &self.spectra[input]) {
                    let gain = if is_subwoofer(path) { dsp::gain(subwoofer_db) } else { 1.0 };
                    let bins: Vec<_> = low.bins.thinned(&path.bins).iter().map(|bin| gain * bin).collect();
                    dsp::add_product(&mut heard, low.responses.at(position, path.speaker), &bins);
                }
                [heard.iter().zip(&emphasis).map(|(bin, emphasis)| emphasis * bin.norm_sqr()).sum::<f64>()]
            };
            dsp::mean_row(&Vec::from_iter((0..survey.positions()).map(at)), &survey.weights)[0]
        };
        let target =
            |hz: f64| pair.iter().map(|&input| dsp::gain(goals.inputs[input].target_db_at(hz))).sum::<f64>();
        let wanted: f64 =
            low.bins.hz.iter().zip(&emphasis).map(|(&hz, emphasis)| emphasis * target(hz).powi(2)).sum();
        let gain = dsp::gain(dsp::largest_that([-MOST_MATCHING_DB, 0.0], |db| {
            power(db) * dsp::gain(2.0 * MATCH_EXCESS_DB) <= wanted
        }));
        let is_full_range = |input: usize| goals.inputs[input].kind == Kind::FullRange;
        for feed in
            self.feeds.iter_mut().filter(|feed| is_full_range(feed.input) && !feed.low_passes.is_empty())
        {
            feed.gain *= gain;
        }
        for (_, paths) in self.spectra.iter_mut().enumerate().filter(|(input, _)| is_full_range(*input)) {
            for bin in paths.iter_mut().filter(|path| is_subwoofer(path)).flat_map(|path| &mut path.bins) {
                *bin *= gain;
            }
        }
    }
}

fn spectrum(survey: &Survey, feed: &Feed, early_frames: usize) -> Option<FilterSpectrum> {
    let speaker = survey.speakers.iter().position(|speaker| speaker.name == feed.speaker)?;
    let delay_s = feed.delay_ms / 1000.0 - early_frames as f64 / f64::from(survey.rate);
    let played = survey.frequencies().take_while(|&hz| feed.low_passes.is_empty() || hz < SUBWOOFER_TOP_HZ);
    let bins = played.map(|hz| feed.undelayed(hz, survey.rate) * dsp::delay(hz, delay_s)).collect();
    Some(FilterSpectrum { speaker, bins })
}
