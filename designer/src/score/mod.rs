//! Judges filters by what the positions would hear.

mod comparison;
mod decay_picture;
mod figures;
mod listening;
mod names;
mod ringing;
mod spectrogram;
mod tone;

pub(crate) use comparison::Comparison;
#[doc(hidden)]
pub use decay_picture::DecayPicture;
pub use figures::Figures;
pub(crate) use figures::{Seat, late_share};
pub(crate) use listening::{IMPULSE_S, Listening};
#[doc(hidden)]
pub use names::Figure;
use rayon::prelude::*;
pub(crate) use ringing::BassDecay;
use serde::Serialize;
pub(crate) use spectrogram::DECAY_STEP_FRAMES;
use spectrogram::Spectrogram;
pub use tone::Tone;

use crate::Complex64;
use crate::analysis::{Claim, Survey};
use crate::dsp::{self, FilterSpectrum, Spectra};
use crate::goal::{Goal, Goals, JUDGED_HZ, Kind};

/// A design's predicted effect.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Assessment {
    /// The room as measured, with each input on its own speaker.
    pub before: Figures,
    /// With the plain crossover that Compare plays. None if no main speaker hands its bass to a subwoofer.
    pub crossover: Option<Figures>,
    /// With the correction, at the positions that it was designed from.
    pub after: Figures,
    /// With corrections that were designed without the position at which they are judged.
    pub left_out: Option<Figures>,
    /// The target that was chosen, and the change in tone. None with no midrange to speak of.
    pub tone: Option<Tone>,
    /// The decay of the bass before and after. None if the responses cannot show it.
    pub decay: Option<DecayPicture>,
    #[serde(skip)]
    pub(crate) hz: Vec<f64>,
    #[serde(skip)]
    pub(crate) inputs: Vec<Comparison>,
    /// One signal on the front pair.
    #[serde(skip)]
    pub(crate) centre: Option<Comparison>,
}

impl Assessment {
    /// What "Before" means to a listener: the plain crossover, or with none the room as measured.
    pub fn compared(&self) -> Figures {
        self.crossover.unwrap_or(self.before)
    }

    /// Whether the bass stops clearly sooner, also once the room is warmer. It goes by left-out positions where it can.
    pub fn has_tighter_bass(&self) -> bool {
        const CLEAR_DB: f64 = 2.0;
        let after = self.left_out.unwrap_or(self.after);
        let falls = |figure: fn(&Figures) -> Option<f64>, by: f64| {
            [self.before, self.compared()].iter().all(|before| {
                figure(before).zip(figure(&after)).is_some_and(|(before, after)| after < before - by)
            })
        };
        falls(|figures| figures.ring_db, CLEAR_DB)
            && falls(|figures| figures.warm_ring_db, CLEAR_DB)
            && falls(|figures| figures.ringing_s, 0.0)
    }

    /// Listens to each input's filters, which delay it by its goal's delay. `left_out` is what the positions heard of
    /// filters that were designed without them, if there were any. The curves of "Before" go through `crossover`, which
    /// has no delay.
    pub(crate) fn of(
        survey: &Survey,
        goals: &Goals,
        filtered: &Spectra,
        left_out: &[Seat],
        crossover: Option<&Spectra>,
    ) -> Self {
        let straight = |goal: &Goal| {
            vec![FilterSpectrum { speaker: goal.main, bins: vec![Complex64::ONE; survey.fourier.bins()] }]
        };
        let straight: &Spectra = &goals.inputs.iter().map(straight).collect();
        let unfiltered = crossover.unwrap_or(straight);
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
        let picture = || {
            let (signal, input) =
                centre.as_ref().map_or((&inputs[0], 0), |centre| (centre, goals.pairs[0][0]));
            let heard =
                left_out.iter().map(|seat| &seat.centre.as_ref().unwrap_or(&seat.inputs[0]).spectrogram);
            let mut left_out_db = Spectrogram::mean_db(heard);
            for db in left_out_db.iter_mut().flatten() {
                *db += shifts_db[input];
            }
            let after_db = if left_out.is_empty() { &signal.after.decay_db } else { &left_out_db };
            DecayPicture::new(
                [&signal.before.decay_db, after_db],
                &signal.target_db,
                centre.is_some(),
                !left_out.is_empty(),
            )
        };
        let compared = figures(|comparison| &comparison.before);
        let alone = crossover.map(|_| Seat::listen(survey, &goals.without_any_delay(), straight, &positions));
        Self {
            before: alone.as_ref().map_or(compared, |seats| Figures::of(survey, goals, seats)),
            crossover: crossover.map(|_| compared),
            after: figures(|comparison| &comparison.after),
            left_out: (!left_out.is_empty()).then(|| Figures::of(survey, goals, left_out)),
            decay: survey.support.allows(Claim::Overhang).then(picture),
            tone: Tone::of(survey, goals, &inputs, alone.as_deref())
                .filter(|_| survey.measured_to_hz().is_none()),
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
