//! Reads the takes that are used, and lays them out by position and speaker.

use std::collections::BTreeMap;
use std::path::Path;

use evenfield_preset::audio::{Audio, Reader};
use evenfield_preset::limits;
use evenfield_preset::response::{Hints, Response, RewHeader};
use rayon::prelude::*;

use super::bus_order::natural_key;
use super::catalogue::{Catalogue, Understood};
use super::fidelity::Fidelity;
use super::harmonics::Harmonics;
use super::names::Place;
use super::recorded::is_recorded_sweep;
use super::sources::{Contents, Take, Timing};
use super::time_base::TimeBase;
use crate::problem::Problem;
use crate::{Error, Result, dsp};

/// For frequency responses, which have no rate of their own.
const USUAL_RATE: u32 = 48_000;

/// One channel of a take.
struct Cell {
    take: usize,
    samples: Vec<f32>,
    rew: Option<RewHeader>,
    timing: Timing,
    /// What its time counts from, if Evenfield deconvolved it.
    base: Option<TimeBase>,
}

/// The positions that have every speaker.
pub(super) struct TakeTable {
    pub rate: u32,
    pub positions: Vec<String>,
    /// With those that are left out.
    pub all_positions: Vec<String>,
    /// Indexed `[position][speaker][frame]`.
    pub responses: Vec<Vec<Vec<f32>>>,
    /// The worst of the takes'.
    pub timing: Timing,
    /// The least of the takes'.
    pub fidelity: Fidelity,
    /// Where each speaker's shortest sweep ended, if the files tell.
    pub tops_hz: Vec<Option<f64>>,
    pub harmonics: Vec<Vec<Harmonics>>,
    pub takes: Vec<Understood>,
    pub problems: Vec<Problem>,
}

/// What to read.
pub(super) struct ReadRequest<'a> {
    pub source: &'a Path,
    pub speakers: &'a [String],
    pub hints: Hints,
    /// Whether calibrations that a session holds are applied.
    pub calibrated: bool,
    /// Whether room.toml says that the speakers share a time base.
    pub is_timed: bool,
}

/// A take that is used, and its speaker's index.
struct Used<'a> {
    index: usize,
    take: &'a Take,
    speaker: usize,
    position: Option<&'a str>,
}

impl Used<'_> {
    fn position(&self, channel: usize, channels: usize) -> String {
        match self.position {
            Some(position) if channels > 1 => format!("{position}-{}", channel + 1),
            Some(position) => position.into(),
            None => (channel + 1).to_string(),
        }
    }
}

impl TakeTable {
    pub fn read(catalogue: &Catalogue, request: &ReadRequest) -> Result<Self> {
        let mut table = Self {
            rate: 0,
            positions: Vec::new(),
            all_positions: Vec::new(),
            responses: Vec::new(),
            timing: Timing::Stated,
            fidelity: Fidelity::WHOLE,
            tops_hz: vec![None; request.speakers.len()],
            harmonics: vec![Vec::new(); request.speakers.len()],
            takes: Vec::new(),
            problems: Vec::new(),
        };
        let used = table.choose(catalogue, request.speakers);
        let mut cells: BTreeMap<(String, usize), Cell> = BTreeMap::new();
        for (used, (audio, rew, timing)) in used.iter().zip(table.load(&used, request)?) {
            let channels = audio.channels.len();
            let base = TimeBase::in_file(&used.take.path);
            table.harmonics[used.speaker]
                .extend(base.as_ref().and_then(|_| Harmonics::in_file(&used.take.path)));
            let fidelity = match (used.take.measurement(), rew) {
                (Some(measurement), _) => measurement.fidelity,
                (None, Some(rew)) if rew.is_minimum_phase => Fidelity::LEVELS,
                (None, Some(rew)) if rew.altered => Fidelity::WINDOWED,
                (None, _) => Fidelity::in_file(&used.take.path).unwrap_or(Fidelity::WHOLE),
            };
            table.fidelity = table.fidelity.least(fidelity);
            let top_hz = used.take.measurement().and_then(|measurement| measurement.top_hz);
            table.tops_hz[used.speaker] =
                table.tops_hz[used.speaker].into_iter().chain(top_hz).reduce(f64::min);
            for (channel, samples) in audio.channels.into_iter().enumerate() {
                let name = used.position(channel, channels);
                let cell = Cell { take: used.index, samples, rew, timing, base: base.clone() };
                if let Some(other) = cells.insert((name.to_lowercase(), used.speaker), cell) {
                    let other = &catalogue.takes[other.take];
                    let other = if other.is_in_session {
                        other.label.clone()
                    } else {
                        other.path.display().to_string()
                    };
                    return Err(Error::in_file(
                        &used.take.path,
                        format!(
                            "{other} is the same speaker and position as {}; keep one of them",
                            used.take.label
                        ),
                    ));
                }
                if !table.all_positions.iter().any(|known| known.to_lowercase() == name.to_lowercase()) {
                    table.all_positions.push(name.clone());
                    limits::POSITIONS.check(request.source, table.all_positions.len())?;
                }
                table.takes[used.index].positions.push(name);
            }
        }
        table.all_positions.sort_by_cached_key(|name| natural_key(name));
        table.lay_out(cells, &catalogue.takes, request)?;
        Ok(table)
    }

    fn choose<'a>(&mut self, catalogue: &'a Catalogue, speakers: &[String]) -> Vec<Used<'a>> {
        let mut used = Vec::new();
        for (index, (take, place)) in catalogue.takes.iter().zip(&catalogue.reading.places).enumerate() {
            let mut understood = Understood {
                take: take.label.clone(),
                speaker: None,
                positions: Vec::new(),
                set_aside: None,
            };
            match place {
                Place::Aside(reason) => understood.set_aside = Some((*reason).into()),
                Place::At { speaker: name, position } => {
                    match speakers.iter().position(|speaker| speaker == name) {
                        Some(speaker) => {
                            understood.speaker = Some(name.clone());
                            used.push(Used { index, take, speaker, position: position.as_deref() });
                        }
                        None => understood.set_aside = Some(super::catalogue::NOT_WANTED.into()),
                    }
                }
            }
            self.takes.push(understood);
        }
        used
    }

    /// Each take's channels, all at one rate.
    fn load(
        &mut self,
        used: &[Used],
        request: &ReadRequest,
    ) -> Result<Vec<(Audio, Option<RewHeader>, Timing)>> {
        // Every response will be as long as the longest.
        let fits = |channels: usize, frames: usize| {
            limits::POSITIONS
                .check(request.source, channels.max(used.len().div_ceil(request.speakers.len())))?;
            limits::SAMPLES.check(request.source, frames.saturating_mul(channels * used.len()))
        };
        let stated_rate = used.iter().filter_map(|used| used.take.measurement()?.rate).max();
        let made_rate = stated_rate.or(request.hints.rate).unwrap_or(USUAL_RATE);
        for used in used {
            if let Some(measurement) = used.take.measurement() {
                limits::check_rate(&used.take.path, made_rate)?;
                fits(1, measurement.frames(made_rate))?;
                if measurement.is_realigned {
                    self.problems.push(Problem::LevelRealigned { take: used.take.label.clone() });
                }
            } else if let Ok(reader) = Reader::open(&used.take.path) {
                fits(reader.channels, reader.frames.unwrap_or(0))?;
            }
        }
        let load = |used: &Used| -> Result<(Audio, Option<RewHeader>, Timing)> {
            let path = &used.take.path;
            if let Contents::Damaged(cause) = &used.take.contents {
                return Err(Error::Failed(cause.clone()));
            }
            if let Some(measurement) = used.take.measurement() {
                let response = if request.calibrated {
                    measurement.calibrated(made_rate)
                } else {
                    measurement.uncalibrated(made_rate)
                };
                let channels = vec![response];
                if channels[0].iter().any(|sample| !sample.is_finite()) {
                    return Err(Error::in_file(
                        path,
                        format!("the level of {} is out of range; export it again", used.take.label),
                    ));
                }
                return Ok((Audio { rate: made_rate, channels }, None, measurement.timing));
            }
            let Response { audio, rew, .. } = used.take.response(request.hints, fits)?;
            limits::check_rate(path, audio.rate)?;
            if is_recorded_sweep(&audio.channels[0], audio.rate) {
                return Err(Problem::NotDeconvolved { file: path.clone() }.into());
            }
            let timing = rew.map_or(Timing::Unknown, |rew| {
                if rew.altered { Timing::ALTERED } else { Timing::stated(rew.referenced) }
            });
            Ok((audio, rew, timing))
        };
        // Collected whole, so that the error is that of the first take and not of the quickest thread.
        let loaded = used.par_iter().map(load).collect::<Vec<_>>().into_iter().collect::<Result<Vec<_>>>()?;
        self.rate = loaded[0].0.rate;
        if let Some((used_there, (audio, ..))) =
            used.iter().zip(&loaded).find(|(_, (audio, ..))| audio.rate != self.rate)
        {
            let rate = self.rate;
            let first = used[0].take.path.display();
            let problem = format!(
                "its sample rate is {} Hz, but that of {first} is {rate} Hz; measure or export them all at one rate",
                audio.rate
            );
            return Err(Error::in_file(&used_there.take.path, problem));
        }
        Ok(loaded)
    }

    fn lay_out(
        &mut self,
        mut cells: BTreeMap<(String, usize), Cell>,
        takes: &[Take],
        request: &ReadRequest,
    ) -> Result<()> {
        let mut missing = None;
        for position in self.all_positions.clone() {
            let row: Vec<Option<Cell>> = (0..request.speakers.len())
                .map(|speaker| cells.remove(&(position.to_lowercase(), speaker)))
                .collect();
            if let Some(absent) = row.iter().position(Option::is_none) {
                let name = &request.speakers[absent];
                missing = Some((name.clone(), position.clone()));
                self.problems.push(Problem::MissingTake { speaker: name.clone(), position });
                for cell in row.iter().flatten().filter(|cell| takes[cell.take].channels == 1) {
                    self.takes[cell.take].set_aside = Some(format!("{name} is missing at its position"));
                }
                continue;
            }
            let shown = TimeBase::timing(row.iter().flatten().map(|cell| cell.base.as_ref()))
                .filter(|_| !request.is_timed);
            for cell in row.iter().flatten() {
                self.note_timing(shown.unwrap_or(cell.timing), &takes[cell.take].label);
            }
            self.responses.push(on_one_time_base(row.into_iter().flatten().collect(), self.rate));
            self.positions.push(position);
        }
        if let Some((speaker, position)) = missing.filter(|_| self.positions.is_empty()) {
            return Err(
                Problem::NoCompletePosition { source: request.source.into(), speaker, position }.into()
            );
        }
        Ok(())
    }

    fn note_timing(&mut self, timing: Timing, label: &str) {
        match (self.timing, timing) {
            (Timing::Lost(_), _) | (_, Timing::Stated) => return,
            (_, Timing::Lost(reason)) => {
                self.problems.push(Problem::TakeUntimed { take: label.into(), reason });
            }
            (_, Timing::Unknown) => {}
        }
        self.timing = timing;
    }
}

/// Shifts and scales REW's text exports of one position so that their stated times and levels agree.
fn on_one_time_base(row: Vec<Cell>, rate: u32) -> Vec<Vec<f32>> {
    let headers = || row.iter().filter_map(|cell| cell.rew);
    let earliest_s = headers().map(|rew| rew.start_s).fold(f64::INFINITY, f64::min);
    let reference_db = headers().find_map(|rew| rew.offset_db);
    let place = |cell: Cell| {
        let Some(rew) = cell.rew else { return cell.samples };
        let late_s = rew.start_s - earliest_s;
        let scale =
            dsp::gain(rew.offset_db.zip(reference_db).map_or(0.0, |(own, reference)| own - reference));
        let padded = dsp::excerpt(&cell.samples, 0, cell.samples.len() + dsp::frames_in(late_s, rate));
        dsp::to_f32(&dsp::filtered(&padded, rate.into(), |hz| scale * dsp::delay(hz, late_s)))
    };
    row.into_iter().map(place).collect()
}
