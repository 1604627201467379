//! Judges filters by what the positions would hear.

mod comparison;
mod figures;
mod listening;
mod names;
mod tone;

pub(crate) use comparison::Comparison;
pub use figures::Figures;
pub(crate) use figures::{Seat, late_share};
pub(crate) use listening::{DECAY_STEP_FRAMES, IMPULSE_S, Listening};
pub use names::Figure;
use rayon::prelude::*;
use serde::Serialize;
pub use tone::Tone;

use crate::Complex64;
use crate::analysis::Survey;
use crate::dsp::{self, FilterSpectrum, Spectra};
use crate::goal::{Goal, Goals, JUDGED_HZ, Kind};

/// A design's predicted effect.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Assessment {
    /// The room as measured.
    pub before: Figures,
    /// With the correction, at the positions that it was designed from.
    pub after: Figures,
    /// With corrections that were designed without the position at which they are judged.
    pub left_out: Option<Figures>,
    /// The target that was chosen, and the change in tone. None with no midrange to speak of.
    pub tone: Option<Tone>,
    #[serde(skip)]
    pub(crate) hz: Vec<f64>,
    #[serde(skip)]
    pub(crate) inputs: Vec<Comparison>,
    /// One signal on the front pair.
    #[serde(skip)]
    pub(crate) centre: Option<Comparison>,
}

impl Assessment {
    /// Listens to each input's filters, which delay it by its goal's delay.
    pub(crate) fn of(survey: &Survey, goals: &Goals, filtered: &Spectra) -> Self {
        let straight = |goal: &Goal| {
            vec![FilterSpectrum { speaker: goal.main, bins: vec![Complex64::ONE; survey.fourier.bins()] }]
        };
        let unfiltered: &Spectra = &goals.inputs.iter().map(straight).collect();
        let compare = |(input, goal): (usize, &Goal)| {
            let mut comparison = Comparison::of(survey, goal, &unfiltered[input], &filtered[input]);
            let shift_db = comparison.level(survey, goal);
            (comparison, shift_db)
        };
        let (inputs, shifts_db): (Vec<_>, Vec<f64>) =
            goals.inputs.par_iter().enumerate().map(compare).unzip();
        let mut centre = None;
        if let Some(((goal, before), (_, after))) =
            figures::centred(survey, goals, unfiltered).zip(figures::centred(survey, goals, filtered))
        {
            let comparison = centre.insert(Comparison::of(survey, goal, &before, &after));
            comparison.after.amplify(shifts_db[goals.pairs[0][0]]);
        }
        let positions = Vec::from_iter(0..survey.positions());
        let figures = |side: fn(&Comparison) -> &Listening| {
            let heard = inputs.iter().map(|input| &side(input).heard);
            let seats = Seat::gather(&positions, heard, centre.as_ref().map(|centre| &side(centre).heard));
            Figures::of(survey, goals, &seats)
        };
        Self {
            before: figures(|comparison| &comparison.before),
            after: figures(|comparison| &comparison.after),
            left_out: None,
            tone: Tone::of(survey, goals, &inputs).filter(|_| survey.measured_to_hz().is_none()),
            hz: survey.grid.hz.clone(),
            inputs,
            centre,
        }
    }
}

/// A path's mean level over a band, in sixths of an octave.
pub(crate) fn mean_gain_db(survey: &Survey, path: &[Complex64], band_hz: [f64; 2]) -> f64 {
    survey.grid.mean_within(&survey.grid.levels_db(path, survey.bin_hz(), 1.0 / 6.0), band_hz)
}

/// The largest gain of any path over the mean level of its input's main path.
pub(crate) fn boost_db(survey: &Survey, goals: &Goals, spectra: &Spectra) -> f64 {
    // The LFE has no midrange to count from, so it counts only where there is no other input.
    let kind = if goals.full_range().next().is_some() { Kind::FullRange } else { Kind::Lfe };
    let boost = |&(input, goal): &(usize, &Goal)| {
        let paths = &spectra[input];
        let strongest = paths.iter().flat_map(|path| &path.bins).map(Complex64::norm_sqr).fold(0.0, f64::max);
        let band_hz = if kind == Kind::Lfe { goal.judged_hz() } else { JUDGED_HZ };
        dsp::power_db(strongest) - mean_gain_db(survey, &paths[0].bins, band_hz)
    };
    goals.of_kind(kind).collect::<Vec<_>>().par_iter().map(boost).reduce(|| f64::MIN, f64::max)
}
