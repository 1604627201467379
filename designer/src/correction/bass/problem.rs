//! The bass's unknowns, and the paths that they stand for.

use std::hash::{DefaultHasher, Hash, Hasher};

use super::aims::{Output, Programme, effort, output, programme, side, skew, stray};
use super::links::Link;
use super::terms::{Boost, Decay, Mixture, Power, Travel};
use crate::Complex64;
use crate::correction::budget::path_ceiling;
use crate::correction::context::Context;
use crate::correction::limit;
use crate::correction::plain::Plain;
use crate::dsp::{self, FilterSpectrum, Spectra, Table};
use crate::goal::Goal;

/// The length of the filters `v`, in frames of about 1 ms. Longer ones fit noise and are heard as echoes.
const MOST_TAPS: usize = 340;
/// Late and early sound are priced below this.
const DECAY_TOP_HZ: f64 = 200.0;

pub(in crate::correction) struct Bass<'a> {
    pub(super) context: &'a Context<'a>,
    plain: &'a Plain,
    pub(super) taps: usize,
    pub(super) links: Vec<Link>,
    pub(super) programmes: Vec<Programme>,
    pub(super) outputs: Vec<Output>,
    /// For each input.
    pub(super) path_ceilings: Vec<f64>,
    pub(super) decay: Decay,
    pub(super) boost: Boost,
    pub(super) travel: Travel,
    pub(super) effort: Power,
    /// For each link to another input's speaker.
    pub(super) strays: Vec<Option<Power>>,
    /// Two for each pair.
    pub(super) sides: Vec<Mixture>,
}

/// What a design found for the bass. Another design of the same room can start from it.
#[derive(Clone)]
pub(crate) struct Solution {
    /// The filters `v` before their whitening, end to end.
    pub(super) taps: Vec<f64>,
    /// A hash of what gives the taps their meaning.
    basis: u64,
}

impl<'a> Bass<'a> {
    pub fn new(context: &'a Context<'a>, plain: &'a Plain) -> Self {
        let Context { survey, goals, low, .. } = *context;
        let links = Link::all(context, plain);
        let decay = Decay::new(&low.bins, DECAY_TOP_HZ);
        let ceiling =
            |(goal, paths): (&Goal, &Vec<FilterSpectrum>)| path_ceiling(survey, goals, goal, &paths[0].bins);
        // A filter that is longer than the responses would cancel the place where they were cut off.
        let most_taps = survey
            .support
            .cut_short_s()
            .map_or(MOST_TAPS, |seconds| MOST_TAPS.min((seconds * survey.bass_rate()) as usize).max(20));
        Self {
            context,
            plain,
            taps: (context.taps / survey.decimation / 2).min(most_taps),
            programmes: goals.mixes().into_iter().map(|mix| programme(context, plain, &decay, mix)).collect(),
            outputs: (0..survey.speakers.len())
                .map(|speaker| output(context, plain, &links, speaker))
                .collect(),
            path_ceilings: goals.inputs.iter().zip(&plain.paths).map(ceiling).collect(),
            decay,
            boost: Boost::new(&low.bins),
            travel: Travel::new(&low.bins),
            effort: effort(context),
            strays: links.iter().map(|link| stray(context, link)).collect(),
            sides: goals
                .pairs
                .iter()
                .flat_map(|&pair| [side(context, &links, pair), skew(context, &links, pair)])
                .collect(),
            links,
        }
    }

    /// The solution that adds nothing to the plain correction.
    pub fn nothing(&self) -> Solution {
        Solution { taps: vec![0.0; self.links.len() * self.taps], basis: self.basis() }
    }

    /// Whether a solution is one for these measurements, speakers, bands and delays, whatever its target.
    pub fn can_start_from(&self, solution: &Solution) -> bool {
        solution.basis == self.basis()
    }

    fn basis(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        for link in &self.links {
            let delay_frames = self.context.goals.inputs[link.input].delay_frames;
            (link.input, link.speaker, delay_frames, self.taps).hash(&mut hasher);
            for bin in &link.whitening {
                bin.re.to_bits().hash(&mut hasher);
            }
        }
        hasher.finish()
    }

    /// The spectrum of each link's `v`.
    pub(super) fn spectra(&self, taps: &[f64]) -> Vec<Vec<Complex64>> {
        let fourier = &self.context.low.bins.fourier;
        let spectrum = |(taps, link): (&[f64], &Link)| dsp::product(&link.whitening, &fourier.forward(taps));
        taps.chunks(self.taps).zip(&self.links).map(spectrum).collect()
    }

    /// What a position hears of each programme.
    pub(super) fn hear(
        &self,
        responses: &Table<Vec<Complex64>>,
        position: usize,
        paths: &[Vec<Complex64>],
    ) -> Vec<Vec<Complex64>> {
        let low = self.context.low;
        let mut inputs = vec![low.bins.zeros(); self.path_ceilings.len()];
        for (link, path) in self.links.iter().zip(paths) {
            dsp::add_product(&mut inputs[link.input], responses.at(position, link.speaker), path);
        }
        let mixed = |programme: &Programme| {
            let mut sum = low.bins.zeros();
            for &input in &programme.mix.inputs {
                dsp::add(&mut sum, &inputs[input]);
            }
            sum
        };
        self.programmes.iter().map(mixed).collect()
    }

    /// The finished paths at the room's rate. `B` also removes the images of `v`, and leaves nothing above twice its rate.
    pub fn finish(&self, solution: &Solution) -> Spectra {
        let survey = self.context.survey;
        let period = survey.bass_fourier();
        let mut inputs: Vec<Vec<FilterSpectrum>> = vec![Vec::new(); self.path_ceilings.len()];
        for (link, spectrum) in self.links.iter().zip(self.spectra(&solution.taps)) {
            let plain = self.plain.paths[link.input].iter().find(|filter| filter.speaker == link.speaker);
            let mut bins = plain.map_or(vec![Complex64::ZERO; 2 * period.size()], |plain| plain.bins.clone());
            let half = period.forward(&self.context.low.bins.fourier.inverse(spectrum));
            let whole =
                half[..half.len() - 1].iter().copied().chain(half[1..].iter().rev().map(Complex64::conj));
            for ((bin, added), hz) in
                bins.iter_mut().zip(whole.cycle()).zip(survey.frequencies()).take(2 * period.size())
            {
                *bin += added * link.pass_at(hz);
            }
            inputs[link.input].push(FilterSpectrum { speaker: link.speaker, bins });
        }
        limit::finish(self.context, inputs)
    }
}
