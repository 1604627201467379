//! Holds `--max-boost` on the finished filters.
//!
//! Boost is any path's gain over the main path's mean level. Where a path passes the limit, all paths
//! of its input are pulled down together with minimum phase, which keeps the balance between speakers.

use super::goal::{Goal, JUDGED_HZ};
use crate::Complex64;
use crate::analysis::Survey;
use crate::dsp::{self, Grid};
use crate::score::Paths;

type Spectra = [(usize, Vec<Complex64>)];

fn reference_band(goal: &Goal) -> [f64; 2] {
    if goal.is_lfe { goal.judged_hz() } else { JUDGED_HZ }
}

/// The main path's mean level, with `gains_db` applied at each bin.
fn reference_db(survey: &Survey, goal: &Goal, main: &[Complex64], gains_db: impl Fn(usize) -> f64) -> f64 {
    let level = |&hz: &f64| {
        let bins = Grid::shares(hz, 1.0 / 6.0, survey.bin_hz(), main.len());
        let stride = bins.clone().count().div_ceil(24);
        let (power, total) = bins.step_by(stride).fold((0.0, 0.0), |(power, total), (bin, share)| {
            (power + share * main[bin].norm_sqr() * dsp::gain(2.0 * gains_db(bin)), total + share)
        });
        dsp::power_db(power / total)
    };
    dsp::mean(survey.grid.hz[survey.grid.within(reference_band(goal))].iter().step_by(2).map(level))
}

/// The strongest path's gain at each bin.
fn strongest_db(paths: &Spectra) -> Vec<f64> {
    let mut powers = vec![0.0_f64; paths[0].1.len()];
    paths.iter().for_each(|(_, path)| {
        powers.iter_mut().zip(path).for_each(|(power, bin)| *power = power.max(bin.norm_sqr()))
    });
    powers.into_iter().map(dsp::power_db).collect()
}

/// Each speaker's filter on the survey's bins.
pub(crate) fn spectra(survey: &Survey, filters: &Paths) -> Vec<(usize, Vec<Complex64>)> {
    filters.iter().map(|(speaker, taps)| (*speaker, survey.fourier.forward(taps))).collect()
}

/// The boost of filters whose first is the main one.
pub(crate) fn boost_db(survey: &Survey, goal: &Goal, filters: &Paths) -> f64 {
    let paths = spectra(survey, filters);
    strongest_db(&paths).into_iter().fold(f64::MIN, f64::max)
        - reference_db(survey, goal, &paths[0].1, |_| 0.0)
}

/// Another method's filters, within the limit.
pub(crate) fn hold_boost(survey: &Survey, goal: &Goal, filters: &Paths) -> Paths {
    to_taps(survey, goal, spectra(survey, filters), filters[0].1.len())
}

/// Applies as much of `wanted_db` as the limits allow, to all paths alike.
pub(super) fn shape(survey: &Survey, goal: &Goal, paths: &mut Spectra, wanted_db: &[f64]) {
    let strongest_db = strongest_db(paths);
    let in_band = |((wanted, main), hz): ((&f64, &Complex64), f64)| {
        wanted.min(goal.ceiling_db(hz) - dsp::power_db(main.norm_sqr()))
    };
    let allowed_db: Vec<f64> =
        wanted_db.iter().zip(&paths[0].1).zip(survey.frequencies()).map(in_band).collect();
    let under = |ceiling_db: f64, bin: usize| allowed_db[bin].min(ceiling_db - strongest_db[bin]);
    // Pulling down lowers the mean, and so the ceiling again.
    let lower = |ceiling_db: f64, _| {
        reference_db(survey, goal, &paths[0].1, |bin| under(ceiling_db, bin)) + goal.max_boost_db
    };
    let ceiling_db = (0..12).fold(f64::INFINITY, lower);
    let filter = survey.fourier.minimum_phase((0..allowed_db.len()).map(|bin| under(ceiling_db, bin)));
    paths.iter_mut().for_each(|(_, path)| *path = dsp::product(path, &filter));
}

/// The paths as filters of `taps` taps that still keep the limit, which cutting them short can break.
pub(super) fn to_taps(
    survey: &Survey,
    goal: &Goal,
    paths: Vec<(usize, Vec<Complex64>)>,
    taps: usize,
) -> Paths {
    const TOLERANCE_DB: f64 = 0.05;
    let cut = |paths: Vec<(usize, Vec<Complex64>)>| -> Paths {
        let filter = |(speaker, path)| {
            let mut filter = survey.fourier.inverse(path);
            filter.truncate(taps.min(survey.fourier.size() * 3 / 4));
            let fading = filter.len().saturating_sub(goal.delay_frames) / 4;
            dsp::fade(&mut filter, 0, fading);
            filter.resize(taps, 0.0);
            (speaker, filter)
        };
        paths.into_iter().map(filter).collect()
    };
    let mut filters = cut(paths);
    for attempt in 0..40 {
        if boost_db(survey, goal, &filters) <= goal.max_boost_db + TOLERANCE_DB {
            break;
        }
        if attempt < 3 || goal.is_lfe {
            let mut paths = spectra(survey, &filters);
            shape(survey, goal, &mut paths, &vec![0.0; survey.fourier.bins()]);
            filters = cut(paths);
        } else {
            // Too short for the detail that it would take: move towards no correction at all.
            filters.iter_mut().flat_map(|path| &mut path.1).for_each(|tap| *tap *= 0.85);
            filters[0].1[goal.delay_frames.min(taps - 1)] += 0.15;
        }
    }
    filters
}
