//! The time and frequency methods over the whole band, from a room and a request to filters.

use evenfield_solve::feasible::{self, Fit, Sample};
use evenfield_solve::frequency::{self, Regularisation};
use evenfield_solve::time::Solver;
use evenfield_solve::{Plant, Svd};
use rayon::prelude::*;

use super::Field;
use super::field_trials::{self, Targets};
use super::fields::{self, Impulses};
use super::folds::{Fold, Folds};
use super::outcome::{Context, Outcome, RecipeNotes, route};
use super::request::{Domain, MatchRequest, Regulariser};
use super::solved::{Match, Solved};
use super::subwoofers::BandPasses;
use crate::analysis::{self, SpeakerBand, Trust};
use crate::dsp::{self, FilterSet, Grid};
use crate::goal::Preferences;
use crate::problem::Problem;
use crate::room::Room;
use crate::score::Seat;
use crate::{Error, Progress, Result};

/// The default price of effort, against the responses' mean power.
const LAMBDA: f64 = 0.003;
/// For feasible targets, modes this far below the strongest are out of reach.
const UNREACHABLE_DB: f64 = 20.0;
const WRAP_WARNING_DB: f64 = -30.0;
/// The time method's tolerance in a trial. A start from the whole design's filters would save iterations, but it keeps
/// some of what they know of the hidden positions, and flatters the bass by 2 dB.
const TRIAL_TOLERANCE: f64 = 5e-4;

/// Indexed `[input][speaker][tap]`.
type Filters = Vec<Vec<Vec<f64>>>;

#[derive(Clone)]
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

    /// At a frequency that is a share of the rate.
    fn regularisation(&self, f: f64) -> Regularisation {
        let request = self.request;
        let pseudo_inverse = (request.feasible && request.lambda.is_none()).then_some(UNREACHABLE_DB);
        let hz = f * f64::from(self.room.rate);
        // Outside every speaker's band, even the strongest mode is not worth inverting.
        let is_played =
            self.bands_hz.is_empty() || self.bands_hz.iter().any(|band| (band[0]..band[1]).contains(&hz));
        match (self.inversion.max_effort_db, self.inversion.truncate_db.or(pseudo_inverse)) {
            (Some(db), _) => Regularisation::Effort(dsp::gain(2.0 * db)),
            (_, Some(db)) if is_played => Regularisation::Truncated(dsp::gain(-db)),
            _ => Regularisation::Tikhonov(self.price(None, f)),
        }
    }

    fn periodic(&self, targets: &Targets) -> Result<Filters> {
        Ok(frequency::solve(self.plant, targets, self.size, |f| self.regularisation(f))?)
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
    fn described_targets(&self, impulses: &[Impulses]) -> Result<(Targets, usize)> {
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
        Match { objective, error_db, lambda: self.lambda, ..Match::default() }
    }

    /// The same problem without a fold's hidden positions. A price that is relative to the responses falls with them.
    fn without<'b>(&'b self, responses: &'b [Vec<Vec<f32>>], fold: &'b Fold) -> Result<MatchContext<'b>> {
        let is_absolute = self.request.exact && self.request.lambda.is_some();
        let share = fold.weights.iter().sum::<f64>() / self.room.weights().iter().sum::<f64>();
        let lambda = if is_absolute { self.lambda } else { share * self.lambda };
        Ok(MatchContext { plant: Plant::new(responses, &fold.weights)?, lambda, ..self.clone() })
    }

    fn time_solver(&self, iterations: Option<usize>) -> Result<Solver<'a>> {
        let mut solver = Solver::new(self.plant, self.taps, |speaker, f| self.price(Some(speaker), f))?;
        solver.max_iterations = iterations.unwrap_or(solver.max_iterations);
        Ok(solver)
    }

    /// With a modelling delay, the filters are tapered on both sides of it.
    fn cut(&self, mut filters: Vec<Vec<f64>>, delay_frames: Option<usize>) -> Vec<Vec<f64>> {
        for filter in &mut filters {
            filter.truncate(self.taps);
            if let Some(delay_frames) = delay_frames {
                dsp::fade(filter, delay_frames / 4, (self.taps - delay_frames) / 4);
            }
        }
        filters
    }

    /// Each input's filters, and how well they do.
    fn solve(&self, targets: &Targets, delay_frames: Option<usize>) -> Result<(Filters, Vec<Match>)> {
        let Domain::Time { iterations } = self.request.domain else {
            let finish = |(period, target): (Vec<Vec<f64>>, &Vec<Vec<f64>>)| {
                let wrapped_db = Some(frequency::wrapped_db(&period, self.taps));
                let filters = self.cut(period, delay_frames);
                let measured = Match { wrapped_db, ..self.measure(target, &filters) };
                (filters, measured)
            };
            return Ok(self.periodic(targets)?.into_iter().zip(targets).map(finish).unzip());
        };
        let solver = self.time_solver(iterations)?;
        let solve = |target: &Vec<Vec<f64>>| {
            let (filters, convergence) = solver.solve(target)?;
            let measured = Match { convergence: Some(convergence), ..self.measure(target, &filters) };
            Ok((filters, measured))
        };
        targets.par_iter().map(solve).collect()
    }

    /// The filters of a trial, which only gives figures and so is solved less exactly.
    fn solve_trial(&self, targets: &Targets, delay_frames: Option<usize>) -> Result<Filters> {
        let Domain::Time { iterations } = self.request.domain else {
            let periods =
                frequency::solve_quickly(self.plant, targets, self.size, |f| self.regularisation(f))?;
            return Ok(periods.into_iter().map(|period| self.cut(period, delay_frames)).collect());
        };
        let mut solver = self.time_solver(iterations)?;
        solver.tolerance = TRIAL_TOLERANCE;
        targets.par_iter().map(|target| Ok(solver.solve(target)?.0)).collect()
    }
}

pub(super) fn match_pressures(
    room: &mut Room,
    mains: &[String],
    preferences: Preferences,
    request: &MatchRequest,
    progress: &dyn Progress,
) -> Result<Solved> {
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

    progress.begin("Solving", 1);
    let impulses = described.map_or(Ok(Vec::new()), |context| Impulses::of_all(room, context, request))?;
    let (mut targets, delay_frames) = match described {
        Some(_) => setting.described_targets(&impulses).map(|(targets, delay)| (targets, Some(delay)))?,
        None => (setting.file_targets()?, None),
    };
    for position in fields::positions(room, &request.silent)? {
        for target in &mut targets {
            target[position].fill(0.0);
        }
    }
    let fits = if request.feasible { setting.make_feasible(&mut targets)? } else { Vec::new() };
    if let Some(context) = &mut context {
        context.set_delay(delay_frames.unwrap_or(0));
    }
    let finish = |mut filters: Filters| {
        for input in &mut filters {
            band_passes.join(input);
        }
        let mut filters = FilterSet::dense(room.rate, filters, routing.mains.iter().copied());
        if let Some(context) = &context {
            context.limit(&mut filters, request.boost);
        }
        filters
    };
    let (solved, mut matching) = setting.solve(&targets, delay_frames)?;
    for (input, figures) in matching.iter_mut().enumerate() {
        figures.feasible = fits.get(input).cloned();
        figures.zone_source = impulses.get(input).and_then(|impulses| impulses.zone_source.clone());
    }
    let filters = finish(solved);

    let silent = field_trials::silent(&targets);
    let judge = context.as_ref().filter(|_| request.judged);
    let folds = match judge {
        _ if !request.leaves_out => Folds::NONE,
        Some(context) if !silent.concat().contains(&true) => Folds::of_seats(&context.survey),
        _ => Folds::of_zones(&weights, &silent),
    };
    progress.begin("Trying left-out positions", folds.all.len());
    let mut trials = Vec::new();
    for fold in &folds.all {
        if progress.is_cancelled() {
            return Err(Error::Cancelled);
        }
        let trial = setting.without(&responses, fold)?.solve_trial(&targets, delay_frames)?;
        trials.push((finish(trial), &fold.hidden[..]));
        progress.step();
    }
    for (input, field) in matching.iter_mut().zip(field_trials::judge(room, &targets, &filters, &trials)) {
        input.field = field;
    }
    let listen = |context: &Context| -> Vec<Seat> {
        trials.iter().flat_map(|(filters, hidden)| context.listen(filters, hidden)).collect()
    };
    let left_out = judge.filter(|_| folds.hide_seats).map_or(Vec::new(), listen);

    room.warn_of_all(problems(&matching));
    let context = context.filter(|_| request.judged);
    let outcome = Outcome { routing, filters, delay_frames, speakers, context };
    Ok(Solved { matching, ..Solved::new(outcome, RecipeNotes { left_out, ..RecipeNotes::default() }) })
}

fn problems(matching: &[Match]) -> Vec<Problem> {
    let mut problems = Vec::from_iter(matching.iter().find_map(Match::unconverged));
    let wrapped_db = matching.iter().filter_map(|input| input.wrapped_db).reduce(f64::max);
    if let Some(lost_db) = wrapped_db.filter(|&db| db > WRAP_WARNING_DB) {
        problems.push(Problem::WrapsInTime { lost_db });
    }
    problems
}
