//! The room's bass as a problem for [`evenfield_solve::limited`], and its solution as paths at the room's rate.

use evenfield_solve::limited::{Additions, Input, Link, Problem};

use crate::Complex64;
use crate::analysis::{BASS_FRAMES, Survey};
use crate::correction::Smooth;
use crate::dsp::{self, FilterSpectrum, Grid, Spectra};
use crate::goal::{CLEAR_OF_EDGE, Goal, Goals, Kind, LFE_CUTOFF_HZ};

/// The low-passes of what is added to an input's own speaker, and to the others, which could be located higher up.
const OWN_CUTOFF_HZ: f64 = 300.0;
const HELPER_CUTOFF_HZ: f64 = 150.0;
/// From here the others' effort costs so much that the solver does not undo their low-pass.
const LOCATED_FROM_HZ: f64 = 170.0;
/// What is added falls away just under a speaker's edge, and never goes into the infrasound.
const HIGH_PASS_OVER_EDGE: f64 = 0.9;
const LOWEST_HZ: f64 = 18.0;
/// The length of what is added, in frames of about 1 ms. Longer filters fit noise and are heard as echoes.
const MOST_TAPS: usize = 340;
/// The price of effort, and a higher one where no position can be left out to check the result.
const LAMBDA: f64 = 0.02;
const UNTESTED_LAMBDA: f64 = 0.1;
/// The level at this frequency is the unit of pressure.
const UNIT_HZ: f64 = 100.0;
/// Paths are kept this far under their own ceiling, as outputs are under theirs.
const MARGIN: f64 = 0.97;

/// What all designs of one room share, whichever positions they see.
pub(super) struct Bass<'a> {
    pub survey: &'a Survey,
    pub goals: &'a Goals,
    pub smooth: Smooth<'a>,
    /// The smooth correction from all positions.
    pub base: Spectra,
    responses: Vec<Vec<Vec<Complex64>>>,
    ceilings: Vec<Vec<f64>>,
    /// Indexed `[input][position][bin]`.
    wanted: Vec<Vec<Vec<Complex64>>>,
}

/// The solver's bins of one of the survey's spectra, which are twice as fine.
fn thinned<T: Copy + Default>(spectrum: &[T]) -> Vec<T> {
    (0..=BASS_FRAMES / 2).map(|bin| spectrum.get(2 * bin).copied().unwrap_or_default()).collect()
}

impl<'a> Bass<'a> {
    pub fn new(survey: &'a Survey, goals: &'a Goals, smooth: Smooth<'a>) -> Self {
        let (base, levels_db) = smooth.design(&survey.weights);
        let unit_db = dsp::mean(goals.inputs.iter().map(|goal| goal.target_db_at(UNIT_HZ) + goal.trim_db));
        let scaled = |spectrum: &[Complex64]| -> Vec<Complex64> {
            let scale = dsp::gain(-unit_db);
            thinned(spectrum).into_iter().map(|bin| scale * bin).collect()
        };
        let at_position = |position: usize| {
            (0..survey.speakers.len())
                .map(|speaker| scaled(&survey.takes.at(position, speaker).spectrum))
                .collect()
        };
        let wanted = |(input, goal): (usize, &Goal)| {
            let band_hz = band_of(goals, goal);
            let shape = scaled(&wanted_shape(survey, goal, band_hz, &base[input], levels_db[input]));
            let at = |position: usize| {
                let arrival_s = goal.arrival_frame(survey, position) as f64 / f64::from(survey.rate);
                let gain = dsp::gain(goal.offsets_db[position]);
                shape
                    .iter()
                    .zip(survey.frequencies().step_by(2))
                    .map(|(bin, hz)| gain * bin * dsp::delay(hz, arrival_s))
                    .collect()
            };
            (0..survey.positions()).map(at).collect()
        };
        Self {
            responses: (0..survey.positions()).map(at_position).collect(),
            ceilings: (0..survey.speakers.len()).map(|speaker| thinned(&smooth.ceiling(speaker))).collect(),
            wanted: goals.inputs.iter().enumerate().map(wanted).collect(),
            survey,
            goals,
            smooth,
            base,
        }
    }

    pub fn bin_hz(&self) -> f64 {
        2.0 * self.survey.bin_hz()
    }

    /// The lowest frequency that any input's level is held at.
    pub fn low_hz(&self) -> f64 {
        self.goals.inputs.iter().map(|goal| band_of(self.goals, goal)[0]).fold(f64::INFINITY, f64::min)
    }

    /// The length of what is added. Filters that are longer than the responses would cancel the place where those end.
    pub fn taps(&self) -> usize {
        let survey = self.survey;
        let heard =
            survey.support.cut_short_s().map_or(MOST_TAPS, |seconds| (seconds * survey.bass_rate()) as usize);
        (self.smooth.taps() / survey.decimation / 2).min(heard.clamp(20, MOST_TAPS)).max(1)
    }

    /// The problem of adding to `base` up to `top_hz`, from the positions that have any weight.
    pub fn problem(&self, base: &Spectra, weights: &[f64], top_hz: f64) -> Problem<'_> {
        let survey = self.survey;
        let input = |(input, goal): (usize, &Goal)| {
            let paths = &base[input];
            let link = |speaker: usize| {
                let path = paths.iter().find(|path| path.speaker == speaker);
                let pass =
                    survey.frequencies().step_by(2).take(BASS_FRAMES / 2 + 1).map(self.pass(goal, speaker));
                Link {
                    speaker,
                    base: thinned(path.map_or(&[], |path| &path.bins)),
                    pass: pass.collect(),
                    located_from_hz: if speaker == goal.main { f64::INFINITY } else { LOCATED_FROM_HZ },
                }
            };
            Input {
                links: self.speakers_of(goal).into_iter().map(link).collect(),
                wanted: self.wanted[input].clone(),
                band_hz: band_of(self.goals, goal),
                ceiling: MARGIN * self.smooth.path_ceiling(goal, paths),
            }
        };
        let is_tested = survey.places.count() >= 3 && survey.support.cut_short_s().is_none();
        Problem {
            rate: survey.bass_rate(),
            responses: &self.responses,
            weights: weights.to_vec(),
            inputs: self.goals.inputs.iter().enumerate().map(input).collect(),
            pairs: if survey.trust.timing { &self.goals.pairs } else { &[] },
            ceilings: &self.ceilings,
            top_hz,
            lambda: if is_tested { LAMBDA } else { UNTESTED_LAMBDA },
            taps: self.taps(),
        }
    }

    /// Speakers can help each other only if their levels and their timing against each other are known.
    fn speakers_of(&self, goal: &Goal) -> Vec<usize> {
        let trust = self.survey.trust;
        if trust.levels && trust.timing { self.smooth.speakers_of(goal) } else { vec![goal.main] }
    }

    /// The band-pass through which an input's path to a speaker is added to.
    fn pass(&self, goal: &Goal, speaker: usize) -> impl Fn(f64) -> Complex64 + use<> {
        let band_hz = self.survey.speakers[speaker].band_hz;
        let allowed_hz = self.goals.preferences.allowed_hz;
        let cutoff_hz = match goal.kind {
            Kind::Lfe => LFE_CUTOFF_HZ,
            Kind::FullRange if speaker == goal.main => OWN_CUTOFF_HZ,
            Kind::FullRange => HELPER_CUTOFF_HZ,
        };
        let low_hz = (HIGH_PASS_OVER_EDGE * band_hz[0]).max(LOWEST_HZ).max(allowed_hz[0]);
        let high_hz = cutoff_hz.min(band_hz[1]).min(allowed_hz[1]);
        move |hz| dsp::high_pass(4, low_hz, hz) * dsp::low_pass(8, high_hz, hz)
    }

    /// The finished paths. The band-passes also remove the images of the additions, which run at about 1 kHz.
    pub fn finish(&self, base: &Spectra, additions: &Additions) -> Spectra {
        let survey = self.survey;
        let period = survey.bass_fourier();
        let mut inputs = base.clone();
        for ((paths, goal), filters) in inputs.iter_mut().zip(&self.goals.inputs).zip(additions) {
            for (speaker, taps) in
                self.speakers_of(goal).into_iter().zip(filters).filter(|(_, taps)| !taps.is_empty())
            {
                let index = paths.iter().position(|path| path.speaker == speaker).unwrap_or_else(|| {
                    paths.push(FilterSpectrum { speaker, bins: Vec::new() });
                    paths.len() - 1
                });
                let bins = &mut paths[index].bins;
                let reach = (2 * period.size()).min(survey.fourier.bins());
                bins.resize(bins.len().max(reach), Complex64::ZERO);
                let half = period.forward(taps);
                let mirrored = half[1..].iter().rev().map(Complex64::conj);
                let whole = half[..half.len() - 1].iter().copied().chain(mirrored).cycle();
                let pass = self.pass(goal, speaker);
                for ((bin, added), hz) in bins[..reach].iter_mut().zip(whole).zip(survey.frequencies()) {
                    *bin += added * pass(hz);
                }
            }
        }
        self.smooth.finish(inputs)
    }
}

/// Where an input is held to its target.
fn band_of(goals: &Goals, goal: &Goal) -> [f64; 2] {
    let allowed_hz = goals.preferences.allowed_hz;
    let low_hz = (CLEAR_OF_EDGE * goal.shared_band_hz[0]).max(CLEAR_OF_EDGE * LOWEST_HZ);
    [low_hz.max(allowed_hz[0]), goal.shared_band_hz[1].min(allowed_hz[1])]
}

/// A minimum-phase impulse at the target's level within the band, and outside it at the level that `paths` give.
fn wanted_shape(
    survey: &Survey,
    goal: &Goal,
    band_hz: [f64; 2],
    paths: &[FilterSpectrum],
    level_db: f64,
) -> Vec<Complex64> {
    const BLUR_OCTAVES: f64 = 0.15;
    const DEEPEST_DB: f64 = -60.0;
    let heard = |position: usize| survey.detail_db(&survey.hear(position, paths));
    let heard_db: Vec<Vec<f64>> = (0..survey.positions()).map(heard).collect();
    let heard_db = Grid::blur(&dsp::mean_row(&heard_db, &survey.weights), BLUR_OCTAVES);
    let wanted_db = |(at, &hz): (usize, &f64)| {
        let target_db = goal.target_db(at) + level_db;
        target_db + (1.0 - dsp::inside(band_hz, hz)) * (heard_db[at] - target_db).max(DEEPEST_DB)
    };
    survey.minimum_phase(&survey.grid.hz.iter().enumerate().map(wanted_db).collect::<Vec<f64>>())
}
