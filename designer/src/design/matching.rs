//! The time and frequency methods, from a room and a request to filters.

use evenfield_solve::feasible::{self, Fit, Sample};
use evenfield_solve::frequency::{self, Regularisation};
use evenfield_solve::time::{Convergence, Solver};
use evenfield_solve::{Plant, Svd};
use rayon::prelude::*;
use serde::Serialize;

use super::Field;
use super::fields::{self, Impulses};
use super::outcome::{Context, Outcome, route};
use super::request::{Domain, MatchRequest, Regulariser};
use super::subwoofers::BandPasses;
use crate::analysis::{self, SpeakerBand, Trust};
use crate::dsp::{self, FilterSet, Grid};
use crate::goal::Preferences;
use crate::problem::Problem;
use crate::room::Room;
use crate::{Progress, Result};

/// The default price of effort, against the responses' mean power.
const LAMBDA: f64 = 0.003;
/// For feasible targets, modes this far below the strongest are out of reach.
const UNREACHABLE_DB: f64 = 20.0;
const WRAP_WARNING_DB: f64 = -30.0;

/// How well one input's target was met.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Match {
    /// `|p - H w|^2 + lambda |w|^2`, before any headroom.
    pub objective: f64,
    /// `|p - H w|^2` over `|p|^2`.
    pub error_db: f64,
    /// The price of effort, in the units of the responses.
    pub lambda: f64,
    /// How the time method ended.
    #[serde(flatten)]
    pub convergence: Option<Convergence>,
    /// The share of the frequency method's energy that did not fit in the filters.
    pub wrapped_db: Option<f64>,
    /// The target that was fitted, if one was asked for.
    pub feasible: Option<Fit>,
}

type Targets = Vec<Vec<Vec<f64>>>;

struct MatchContext<'a> {
    room: &'a Room,
    plant: Plant<'a>,
    request: &'a MatchRequest,
    inversion: Regulariser,
    taps: usize,
    /// The period of the frequency method.
    size: usize,
    lambda: f64,
    /// Each speaker's band, outside which effort costs more. Empty for field files.
    bands_hz: Vec<[f64; 2]>,
}

impl<'a> MatchContext<'a> {
    /// `context` is given for targets that the request describes, and not for field files.
    fn new(
        room: &'a Room,
        plant: Plant<'a>,
        inputs: usize,
        context: Option<&Context>,
        request: &'a MatchRequest,
    ) -> Result<Self> {
        let described_taps = dsp::frames_in(0.3, room.rate).next_power_of_two();
        let taps = request.taps.unwrap_or(if context.is_some() { described_taps } else { room.frames() });
        evenfield_preset::limits::check_taps(&room.source, inputs * room.speakers.len(), taps)?;
        let (size, lambda, bands_hz);
        if let Some(Context { survey, goals }) = context {
            let powers = goals.inputs.iter().map(|goal| dsp::gain(2.0 * Grid::at(&goal.line_db, 1000.0)));
            lambda =
                request.lambda.unwrap_or(LAMBDA) * dsp::mean(powers) * room.weights().iter().sum::<f64>();
            size = dsp::fourier_for(room.frames() + 2 * taps + room.rate as usize / 4).size();
            bands_hz = survey.speakers.iter().map(|speaker| speaker.band_hz).collect();
        } else {
            let energy =
                || room.responses.iter().flatten().map(|response| dsp::energy(response)).sum::<f64>();
            lambda = request.lambda.unwrap_or_else(|| LAMBDA * energy() / room.speakers.len() as f64);
            size = (room.frames() + taps - 1).max(2);
            bands_hz = Vec::new();
        }
        let inversion = match request.domain {
            Domain::Frequency(inversion) => inversion,
            Domain::Time { .. } => Regulariser::default(),
        };

        Ok(Self { room, plant, request, inversion, taps, size, lambda, bands_hz })
    }

    fn file_targets(&self) -> Result<Targets> {
        let read = |field: &Field| match field {
            Field::File(path) => Some(fields::from_file(self.room, path)),
            _ => None,
        };
        self.request.fields.iter().filter_map(read).collect()
    }

    /// The price of one speaker's effort, or without one of the cheapest speaker's.
    fn price(&self, speaker: Option<usize>, share_of_rate: f64) -> f64 {
        let hz = share_of_rate * f64::from(self.room.rate);
        let outside = |&[low_hz, high_hz]: &[f64; 2]| {
            1.0 / (dsp::band_pass([0.7 * low_hz, 1.2 * high_hz], hz).norm_sqr() + 1e-4)
        };
        let bands = self
            .bands_hz
            .iter()
            .enumerate()
            .filter(|(index, _)| speaker.is_none_or(|speaker| speaker == *index));
        let curve = self
            .request
            .lambda_curve
            .as_ref()
            .map_or(1.0, |curve| dsp::gain(2.0 * curve.db_at(hz).clamp(-200.0, 200.0)));
        self.lambda * curve * bands.map(|(_, band)| outside(band)).reduce(f64::min).unwrap_or(1.0)
    }

    fn periodic(&self, targets: &Targets) -> Result<Targets> {
        let request = self.request;
        let pseudo_inverse = (request.feasible && request.lambda.is_none()).then_some(UNREACHABLE_DB);
        let regularise = |f: f64| {
            match (self.inversion.max_effort_db, self.inversion.truncate_db.or(pseudo_inverse)) {
                (Some(db), _) => Regularisation::Effort(dsp::gain(2.0 * db)),
                // Outside every speaker's band, even the strongest mode is not worth inverting.
                (_, Some(db))
                    if self.bands_hz.is_empty()
                        || self
                            .bands_hz
                            .iter()
                            .any(|band| (band[0]..band[1]).contains(&(f * f64::from(self.room.rate)))) =>
                {
                    Regularisation::Truncated(dsp::gain(-db))
                }
                _ => Regularisation::Tikhonov(self.price(None, f)),
            }
        };
        Ok(frequency::solve(self.plant, targets, self.size, regularise)?)
    }

    /// Fits each target to what the room can reach, and changes it to that.
    fn make_feasible(&self, targets: &mut Targets) -> Result<Vec<Fit>> {
        let fourier = dsp::fourier(self.size);
        let rate = f64::from(self.room.rate);
        let spectra = self.plant.spectra_of_size(self.size)?;
        let [low_hz, high_hz] = self.request.band.unwrap_or([20.0, 500.0]);
        let bins: Vec<(usize, f64)> =
            fourier.frequencies(rate).enumerate().filter(|(_, hz)| (low_hz..=high_hz).contains(hz)).collect();
        let svd = |&(bin, _): &(usize, f64)| {
            Svd::of(
                &spectra
                    .iter()
                    .map(|row| row.iter().map(|response| response[bin]).collect())
                    .collect::<Vec<_>>(),
            )
        };
        let svds: Vec<Svd> = bins.par_iter().map(svd).collect();
        let fit = |target: &mut Vec<Vec<f64>>| {
            let wanted: Vec<_> = target.iter().map(|response| fourier.forward(response)).collect();
            let sample = |(&(bin, hz), svd): (&(usize, f64), &Svd)| Sample {
                hz,
                svd: svd.clone(),
                wanted: wanted.iter().map(|response| response[bin]).collect(),
            };
            let samples: Vec<Sample> = bins.iter().zip(&svds).map(sample).collect();
            let fit =
                feasible::fit(&samples, dsp::gain(-self.inversion.truncate_db.unwrap_or(UNREACHABLE_DB)), 6);
            for (((response, wanted), gain), delay_ms) in
                target.iter_mut().zip(wanted).zip(&fit.gains).zip(&fit.delays_ms)
            {
                *response = fourier.inverse(
                    wanted
                        .into_iter()
                        .zip(fourier.frequencies(rate))
                        .map(|(bin, hz)| bin * gain * dsp::delay(hz, delay_ms / 1000.0))
                        .collect(),
                );
            }
            fit
        };
        Ok(targets.iter_mut().map(fit).collect())
    }

    /// The targets that the request describes, with the modelling delay that suits the filters' length.
    fn described_targets(&self, context: &Context) -> Result<(Targets, usize)> {
        let impulses = (0..context.goals.inputs.len())
            .map(|input| Impulses::new(self.room, context, input, self.request))
            .collect::<Result<Vec<_>>>()?;
        let targets = |delay_frames: usize| {
            impulses
                .iter()
                .map(|input| input.responses(self.room.rate, self.size, delay_frames))
                .collect::<Targets>()
        };
        let most = self.request.max_delay_frames.unwrap_or(usize::MAX).min(self.taps / 2);
        let delay_frames = frequency::best_delay(&self.periodic(&targets(0))?.concat(), self.taps, most);
        Ok((targets(delay_frames), delay_frames))
    }

    fn measure(&self, target: &[Vec<f64>], filters: &[Vec<f64>]) -> Match {
        let error = self.plant.error(target, filters);
        let fourier = dsp::fourier_for(2 * self.taps);
        let effort = |(speaker, taps): (usize, &Vec<f64>)| {
            let priced = fourier
                .forward(taps)
                .into_iter()
                .zip(fourier.frequencies(1.0))
                .map(|(bin, f)| bin * self.price(Some(speaker), f).sqrt());
            dsp::energy(&fourier.inverse(priced.collect()))
        };
        let objective = error + filters.iter().enumerate().map(effort).sum::<f64>();
        let error_db = dsp::power_db(error / (self.plant.energy(target) + 1e-300));
        Match {
            objective,
            error_db,
            lambda: self.lambda,
            convergence: None,
            wrapped_db: None,
            feasible: None,
        }
    }
}

pub(super) fn match_pressures(
    room: &mut Room,
    mains: &[String],
    preferences: Preferences,
    request: &MatchRequest,
    progress: &dyn Progress,
) -> Result<(Outcome, Vec<Match>)> {
    let trust = if request.exact { Trust::WHOLE } else { analysis::screen(room)? };
    let speakers = match (request.exact, request.judged) {
        (true, false) => Vec::new(),
        (true, true) => SpeakerBand::of_all(room),
        _ => SpeakerBand::of_completed(room),
    };
    let routing = match request.fields.len() {
        0 => route(room, mains, &speakers)?,
        count => fields::routing(room, mains, count)?,
    };
    let survey = || Context::new(room, &routing, speakers.clone(), trust, preferences);
    let mut context = (!speakers.is_empty()).then(survey).transpose()?;
    let weights = room.weights();
    let described = context.as_ref().filter(|_| !request.exact);
    let band_passes = described.map(|_| BandPasses::of(&speakers, room.rate)).unwrap_or_default();
    let responses = band_passes.in_front_of(&room.responses);
    let setting =
        MatchContext::new(room, Plant::new(&responses, &weights)?, routing.mains.len(), described, request)?;

    progress.begin("Solving", routing.mains.len());
    let (mut targets, delay_frames) = match described {
        Some(context) => setting.described_targets(context).map(|(targets, delay)| (targets, Some(delay)))?,
        None => (setting.file_targets()?, None),
    };
    for name in &request.silent {
        let position = room.position(name)?;
        for target in &mut targets {
            target[position].fill(0.0);
        }
    }
    let fits = if request.feasible { setting.make_feasible(&mut targets)? } else { Vec::new() };
    let solved = match request.domain {
        Domain::Time { iterations } => in_time(&setting, &targets, iterations, progress)?,
        Domain::Frequency(_) => in_frequency(&setting, &targets, delay_frames)?,
    };
    let (mut filters, mut matching): (Vec<_>, Vec<Match>) = solved.into_iter().unzip();
    for input in &mut filters {
        band_passes.join(input);
    }
    for (input, fit) in matching.iter_mut().zip(fits) {
        input.feasible = Some(fit);
    }
    room.warn_of_all(problems(&matching));

    let mut filters = FilterSet::dense(room.rate, filters, routing.mains.iter().copied());
    if let Some(context) = &mut context {
        context.adopt(&mut filters, delay_frames.unwrap_or(0), request.boost);
    }
    let context = context.filter(|_| request.judged);
    Ok((Outcome { routing, filters, delay_frames, speakers, context }, matching))
}

fn problems(matching: &[Match]) -> Vec<Problem> {
    let mut problems = Vec::new();
    if let Some(stopped) = matching.iter().filter_map(|input| input.convergence).find(|end| !end.converged) {
        problems.push(Problem::NotConverged { iterations: stopped.iterations });
    }
    let wrapped_db = matching.iter().filter_map(|input| input.wrapped_db).reduce(f64::max);
    if let Some(lost_db) = wrapped_db.filter(|&db| db > WRAP_WARNING_DB) {
        problems.push(Problem::WrapsInTime { lost_db });
    }
    problems
}

fn in_time(
    setting: &MatchContext,
    targets: &Targets,
    iterations: Option<usize>,
    progress: &dyn Progress,
) -> Result<Vec<(Vec<Vec<f64>>, Match)>> {
    let mut solver = Solver::new(setting.plant, setting.taps, |speaker, f| setting.price(Some(speaker), f))?;
    solver.max_iterations = iterations.unwrap_or(solver.max_iterations);
    let solve = |target: &Vec<Vec<f64>>| {
        let (filters, convergence) = solver.solve(target)?;
        let measured = Match { convergence: Some(convergence), ..setting.measure(target, &filters) };
        progress.step();
        Ok((filters, measured))
    };
    targets.par_iter().map(solve).collect()
}

/// With a modelling delay, the filters are tapered on both sides of it.
fn in_frequency(
    setting: &MatchContext,
    targets: &Targets,
    delay_frames: Option<usize>,
) -> Result<Vec<(Vec<Vec<f64>>, Match)>> {
    let cut = |(mut filters, target): (Vec<Vec<f64>>, &Vec<Vec<f64>>)| {
        let wrapped_db = Some(frequency::wrapped_db(&filters, setting.taps));
        for filter in &mut filters {
            filter.truncate(setting.taps);
            if let Some(delay_frames) = delay_frames {
                dsp::fade(filter, delay_frames / 4, (setting.taps - delay_frames) / 4);
            }
        }
        let measured = Match { wrapped_db, ..setting.measure(target, &filters) };
        (filters, measured)
    };
    Ok(setting.periodic(targets)?.into_iter().zip(targets).map(cut).collect())
}
