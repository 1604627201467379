//! Cuts the paths to length, and holds `--max-boost` on the taps that are written.

use rayon::prelude::*;

use super::budget::path_ceiling;
use super::context::Context;
use crate::Complex64;
use crate::analysis::Survey;
use crate::dsp::{self, Filter, FilterSet, FilterSpectrum, Spectra};
use crate::goal::{Goals, Kind, MIDRANGE_HZ};
use crate::score;

/// An excess this small is left to the headroom.
const TOLERANCE_DB: f64 = 0.1;
/// Cutting a filter short brings a little of the excess back, so it is pulled down more than once.
const PULLS: usize = 3;

/// One of the paths into an output.
struct Feed {
    input: usize,
    /// The most that it may gain on its own.
    ceiling: f64,
    bins: Vec<Complex64>,
}

/// A path's taps, faded out over the last quarter of what follows its delay.
fn to_taps(survey: &Survey, bins: Vec<Complex64>, taps: usize, delay_frames: usize) -> Vec<f64> {
    let mut filter = survey.fourier.inverse(bins);
    filter.truncate(taps.min(survey.fourier.size() * 3 / 4));
    let fading = filter.len().saturating_sub(delay_frames) / 4;
    dsp::fade(&mut filter, 0, fading);
    filter.resize(taps, 0.0);
    filter.shrink_to_fit();
    filter
}

/// The spectrum of those taps. A path that holds only bass is cut at a rate that is just enough for it.
fn cut_to_length(survey: &Survey, bins: Vec<Complex64>, taps: usize, delay_frames: usize) -> Vec<Complex64> {
    let fourier = Some(dsp::fourier_for(2 * bins.len())).filter(|low| low.size() < survey.fourier.size() / 2);
    let Some(low) = fourier else {
        return survey.fourier.forward(&to_taps(survey, bins, taps, delay_frames));
    };
    let scaled = |frames: usize| frames * low.size() / survey.fourier.size();
    let kept = bins.len();
    let mut filter = low.inverse(bins);
    filter.truncate(scaled(taps).min(low.size() * 3 / 4));
    let fading = filter.len().saturating_sub(scaled(delay_frames)) / 4;
    dsp::fade(&mut filter, 0, fading);
    let mut bins = low.forward(&filter);
    bins.truncate(kept);
    bins
}

/// The taps of paths that have been through [`finish`].
pub(super) fn filters(context: &Context, spectra: &Spectra) -> FilterSet {
    let filter = |path: &FilterSpectrum| {
        let mut taps = context.survey.fourier.inverse(path.bins.clone());
        taps.resize(context.taps, 0.0);
        taps.shrink_to_fit();
        Filter { speaker: path.speaker, taps }
    };
    let inputs = spectra.iter().map(|paths| paths.par_iter().map(filter).collect());
    FilterSet { rate: context.survey.rate, inputs: inputs.collect() }
}

/// Each input's paths, no longer than the filters, and with every output under its ceiling.
pub(super) fn finish(context: &Context, inputs: Spectra) -> Spectra {
    let Context { survey, goals, .. } = *context;
    let ceilings = |inputs: &Spectra| -> Vec<f64> {
        goals
            .inputs
            .iter()
            .zip(inputs)
            .map(|(goal, paths)| path_ceiling(survey, goals, goal, &paths[0].bins))
            .collect()
    };
    // Pulling a peak down lowers the mean that it is held against, which may call for a second pull.
    let first = ceilings(&inputs);
    let held = hold(context, inputs, &first);
    let second = ceilings(&held);
    let has_fallen =
        first.iter().zip(&second).any(|(first, second)| *first > second * dsp::gain(0.5 * TOLERANCE_DB));
    if has_fallen { hold(context, held, &second) } else { held }
}

fn hold(context: &Context, inputs: Spectra, path_ceilings: &[f64]) -> Spectra {
    let Context { survey, goals, .. } = *context;
    let mut outputs: Vec<Vec<Feed>> = survey.speakers.iter().map(|_| Vec::new()).collect();
    for (input, paths) in inputs.into_iter().enumerate() {
        let spare = dsp::gain(TOLERANCE_DB.min(goals.preferences.max_boost_db));
        let ceiling = path_ceilings[input] / spare;
        for path in paths {
            outputs[path.speaker].push(Feed { input, ceiling, bins: path.bins });
        }
    }
    outputs.par_iter_mut().enumerate().for_each(|(speaker, feeds)| hold_output(context, speaker, feeds));
    let mut filters = vec![Vec::new(); goals.inputs.len()];
    for (speaker, feeds) in outputs.into_iter().enumerate() {
        for Feed { input, bins, .. } in feeds {
            let paths = &mut filters[input];
            let place = if speaker == goals.inputs[input].main { 0 } else { paths.len() };
            paths.insert(place, FilterSpectrum { speaker, bins });
        }
    }
    filters
}

/// A fixed crossover's high-pass is a factor of every path into its speaker. Cutting such a path short would let deep bass
/// through, so the rest is cut and limited without it.
fn hold_output(context: &Context, speaker: usize, feeds: &mut [Feed]) {
    let Some(high_pass) = context.ceilings[speaker].high_pass else {
        return pull_down(context, speaker, context.taps, feeds);
    };
    let factors: Vec<Complex64> = context.survey.frequencies().map(|hz| high_pass.at(hz)).collect();
    for feed in feeds.iter_mut() {
        feed.bins = feed.bins.iter().zip(&factors).map(|(bin, factor)| bin / factor).collect();
    }
    pull_down(context, speaker, context.taps - high_pass.settling_frames(), feeds);
    for feed in feeds {
        feed.bins = dsp::product(&feed.bins, &factors);
    }
}

/// Where an output passes its ceiling, all paths into it are pulled down together, with minimum phase.
fn pull_down(context: &Context, speaker: usize, taps: usize, feeds: &mut [Feed]) {
    let Context { survey, goals, .. } = *context;
    let ceiling = &context.ceilings[speaker];
    for pull in 0..=PULLS {
        for feed in feeds.iter_mut() {
            let delay_frames = goals.inputs[feed.input].delay_frames;
            feed.bins = cut_to_length(survey, std::mem::take(&mut feed.bins), taps, delay_frames);
        }
        let excess = excess(feeds, &ceiling.gains);
        if pull == PULLS || dsp::peak(&excess).height <= dsp::gain(TOLERANCE_DB) {
            break;
        }
        let filter = survey.fourier.minimum_phase(excess.iter().map(|ratio| -dsp::power_db(ratio * ratio)));
        for feed in feeds.iter_mut() {
            feed.bins = dsp::product(&feed.bins, &filter);
        }
    }
    // Filters too short for the detail that this takes move towards no correction at all.
    let flat = vec![dsp::gain(ceiling.inside_db); survey.fourier.bins()];
    for _ in 0..40 {
        if dsp::peak(&excess(feeds, &flat)).height <= dsp::gain(2.0 * TOLERANCE_DB) {
            break;
        }
        for feed in feeds.iter_mut() {
            let goal = &goals.inputs[feed.input];
            for bin in &mut feed.bins {
                *bin *= 0.9;
            }
            if goal.main == speaker && goal.kind == Kind::FullRange {
                let delay_s = goal.delay_frames.min(taps - 1) as f64 / f64::from(survey.rate);
                for (bin, hz) in feed.bins.iter_mut().zip(survey.frequencies()) {
                    *bin += 0.1 * dsp::gain(goal.trim_db) * dsp::delay(hz, delay_s);
                }
            }
        }
    }
}

/// By what factor each bin passes a limit, and 1 where it does not.
fn excess(feeds: &[Feed], ceiling: &[f64]) -> Vec<f64> {
    let mut sums = vec![0.0; ceiling.len()];
    let mut ratios = vec![1.0_f64; ceiling.len()];
    for feed in feeds {
        for ((sum, ratio), bin) in sums.iter_mut().zip(&mut ratios).zip(&feed.bins) {
            let gain = bin.norm_sqr().sqrt();
            *sum += gain;
            *ratio = ratio.max(gain / feed.ceiling);
        }
    }
    ratios.iter().zip(sums).zip(ceiling).map(|((ratio, sum), ceiling)| ratio.max(sum / ceiling)).collect()
}

/// Another method's filters, within the boost. All paths are pulled down alike, which keeps the sound field.
pub(crate) fn limit_boost(survey: &Survey, goals: &Goals, filters: &mut FilterSet) {
    for _ in 0..4 * PULLS {
        let mut sums = vec![vec![0.0; survey.fourier.bins()]; survey.speakers.len()];
        let mut levels_db = Vec::new();
        for (goal, paths) in goals.inputs.iter().zip(&filters.inputs) {
            for path in paths.iter().map(|path| path.spectrum(&survey.fourier)) {
                if path.speaker == goal.main {
                    let band_hz = survey.speakers[goal.main].part_within(MIDRANGE_HZ);
                    levels_db.push(score::mean_gain_db(survey, &path.bins, band_hz));
                }
                for (sum, bin) in sums[path.speaker].iter_mut().zip(path.bins) {
                    *sum += bin.norm();
                }
            }
        }
        let ceiling_db = dsp::mean(levels_db) + goals.preferences.max_boost_db;
        let loudest = |bin: usize| sums.iter().map(|sum| sum[bin]).fold(0.0, f64::max);
        let cuts_db: Vec<f64> = (0..survey.fourier.bins())
            .map(|bin| (ceiling_db - dsp::power_db(loudest(bin).powi(2))).min(0.0))
            .collect();
        if dsp::peak(&cuts_db).height <= TOLERANCE_DB {
            return;
        }
        let filter = survey.fourier.minimum_phase(cuts_db.into_iter());
        filters.inputs.par_iter_mut().zip(&goals.inputs).for_each(|(paths, goal)| {
            for path in paths {
                let bins = dsp::product(&survey.fourier.forward(&path.taps), &filter);
                path.taps = to_taps(survey, bins, path.taps.len(), goal.delay_frames);
            }
        });
    }
}
