//! What changed between two runs of measurements, or two rooms.
//!
//! The microphone never stands twice in one place, so no two runs are alike. What that alone does is read from how each
//! run's own positions differ. A change counts only if it is larger, and a figure counts as better or worse only if some
//! speaker's response has changed too.

mod changes;
mod words;

use std::path::Path;

use changes::ENOUGH_POSITIONS;
pub use changes::{Comparison, FigureChange, Movement, SpeakerChange, Trend};

use crate::design::{Design, Options, design};
use crate::dsp::{self, Grid};
use crate::findings::{Finding, Severity};
use crate::room::{LoadOptions, Room, Runs, Settings, is_subwoofer_name};
use crate::score::{Figure, Figures};
use crate::{Error, Progress, Result};

const MIDRANGE_HZ: [f64; 2] = [300.0, 3000.0];
const SUBWOOFER_HZ: [f64; 2] = [30.0, 120.0];
/// The bands in which a main speaker's response is held against the other run's. In the treble, where a centimetre
/// matters, only its broad shape is.
const BANDS: [([f64; 2], f64); 2] = [([40.0, 300.0], 0.0), ([300.0, 10_000.0], 0.3)];
/// With too few positions, moving the microphone is taken to move a response by this much, and a figure by this much, as in a lively small room.
const ASSUMED_CURVE_DB: f64 = 3.0;
const ASSUMED_FIGURE_DB: f64 = 0.8;
/// No smaller change counts, however alike the positions are.
const LEAST_CURVE_DB: f64 = 1.0;
const LEAST_FIGURE_DB: f64 = 0.2;

/// One of the two things that are compared.
#[derive(Debug, Clone)]
pub struct Side {
    name: String,
    room: Room,
}

impl Side {
    /// A room under the name that it is shown by.
    pub fn new(name: &str, room: Room) -> Self {
        Self { name: name.into(), room }
    }

    /// Any source of a room.
    pub fn load(name: &str, source: &Path) -> Result<Self> {
        Ok(Self::new(name, Room::load(source, &LoadOptions::default())?))
    }

    /// A room's last two runs that have takes, the earlier first.
    pub fn last_two(folder: &Path) -> Result<[Self; 2]> {
        let mut sets = Runs(folder).list();
        sets.retain(|set| set.has_takes);
        if let [.., earlier, later] = &sets[..] {
            return Ok([
                Self::load(&earlier.name, &earlier.folder)?,
                Self::load(&later.name, &later.folder)?,
            ]);
        }
        if sets.is_empty() {
            Self::load("", folder)?;
        }
        Err(Error::in_file(
            folder,
            "it has only one set of measurements; measure it again, or name another room to compare it with",
        ))
    }
}

/// Levels indexed `[speaker][position][frequency]`. A position's volume is no change, so each has its own zero.
fn levels_of(room: &Room, common: &[String], grid: &Grid) -> Result<Vec<Vec<Vec<f64>>>> {
    let fourier = dsp::fourier_for(room.rate as usize);
    let speakers = common.iter().map(|name| room.speaker(name)).collect::<Result<Vec<usize>>>()?;
    let has_mains = common.iter().any(|name| !is_subwoofer_name(name));
    let mut levels = vec![Vec::new(); common.len()];
    for (row, _) in room.responses.iter().zip(room.weights()).filter(|(_, weight)| *weight > 0.0) {
        let of = |&speaker: &usize| {
            let start = dsp::onset(&row[speaker]) as isize - room.rate as isize / 10;
            let spectrum = fourier.forward(&dsp::excerpt(&row[speaker], start, fourier.size()));
            grid.levels_db(&spectrum, f64::from(room.rate) / fourier.size() as f64, 1.0 / 6.0)
        };
        let here: Vec<Vec<f64>> = speakers.iter().map(of).collect();
        let references = here.iter().zip(common).filter(|(_, name)| is_subwoofer_name(name) != has_mains);
        let band_hz = if has_mains { MIDRANGE_HZ } else { SUBWOOFER_HZ };
        let zero_db = dsp::mean(references.map(|(levels_db, _)| grid.mean_within(levels_db, band_hz)));
        for (all, levels_db) in levels.iter_mut().zip(here) {
            all.push(levels_db.iter().map(|db| db - zero_db).collect());
        }
    }
    Ok(levels)
}

fn mean_of(rows: &[Vec<f64>]) -> Vec<f64> {
    dsp::mean_row(rows, &vec![1.0; rows.len()])
}

/// How far the means of two runs may differ by chance, given how much each one's positions scatter.
fn margin(scatters: [f64; 2], counts: [usize; 2], assumed: f64, factor: f64) -> f64 {
    let known = scatters.iter().zip(counts).filter(|(_, count)| *count >= ENOUGH_POSITIONS);
    let scatter = known.map(|(&scatter, _)| scatter).reduce(f64::max).unwrap_or(assumed);
    let of_means = (1.0 / counts[0] as f64 + 1.0 / counts[1] as f64).sqrt();
    // Close positions are not independent, and a whole pattern may be set down elsewhere, so more of them help only so far.
    scatter * (factor * of_means).max(1.0)
}

fn speaker_change(name: &str, runs: [&Vec<Vec<f64>>; 2], grid: &Grid) -> SpeakerChange {
    let levels_db = runs.map(|rows| mean_of(rows));
    let in_band = |(band_hz, blur_octaves): ([f64; 2], f64)| {
        let squared_distance = |a: &[f64], b: &[f64]| {
            let difference: Vec<f64> = a.iter().zip(b).map(|(a, b)| a - b).collect();
            dsp::mean(Grid::blur(&difference, blur_octaves)[grid.within(band_hz)].iter().map(|db| db * db))
        };
        let scatters = [0, 1].map(|side| {
            let sum: f64 = runs[side].iter().map(|row| squared_distance(row, &levels_db[side])).sum();
            (sum / (runs[side].len() as f64 - 1.0)).sqrt()
        });
        let margin_db = margin(scatters, runs.map(Vec::len), ASSUMED_CURVE_DB, 1.3).max(LEAST_CURVE_DB);
        (squared_distance(&levels_db[0], &levels_db[1]).sqrt(), margin_db, band_hz)
    };
    let [bass, treble] = if is_subwoofer_name(name) { [(SUBWOOFER_HZ, 0.0); 2] } else { BANDS }.map(in_band);
    let (change_db, margin_db, band_hz) = if treble.0 / treble.1 > bass.0 / bass.1 { treble } else { bass };
    SpeakerChange {
        name: name.into(),
        change_db,
        margin_db,
        band_hz,
        has_changed: change_db > margin_db,
        levels_db,
    }
}

fn figure_changes(designs: [&Design; 2], counts: [usize; 2], has_changed: bool) -> Vec<FigureChange> {
    let [Some(earlier), Some(later)] = designs.map(|design| design.figures.as_ref()) else {
        return Vec::new();
    };
    let corrected = earlier.left_out.zip(later.left_out).map_or([earlier.after, later.after], Into::into);
    let movement = |index: usize, sides: [Figures; 2]| {
        let values_db = [Figure::ALL[index].of(&sides[0])?, Figure::ALL[index].of(&sides[1])?];
        let scatters = sides.map(|figures| figures.scatter_db[index]);
        let margin_db = margin(scatters, counts, ASSUMED_FIGURE_DB, 2.0).max(LEAST_FIGURE_DB);
        let trend = match values_db[1] - values_db[0] {
            change_db if !has_changed || change_db.abs() <= margin_db => Trend::Same,
            change_db if change_db < 0.0 => Trend::Better,
            _ => Trend::Worse,
        };
        Some(Movement { values_db, margin_db, trend })
    };
    let change = |index: usize| {
        let before = movement(index, [earlier.before, later.before])?;
        Some(FigureChange { name: Figure::ALL[index].name, before, after: movement(index, corrected)? })
    };
    (0..earlier.before.scatter_db.len()).filter_map(change).collect()
}

/// The findings that `other` has nothing like. Their figures may differ.
fn only_in(design: &Design, other: &Design) -> Vec<Finding> {
    let subject = |finding: &Finding| {
        let cause = serde_json::json!(finding.cause);
        (cause["kind"].clone(), cause["speaker"].as_str().map(str::to_lowercase))
    };
    let matters = |finding: &&Finding| finding.severity > Severity::Good;
    let others: Vec<_> = other.findings.iter().filter(matters).map(subject).collect();
    design
        .findings
        .iter()
        .filter(matters)
        .filter(|finding| !others.contains(&subject(finding)))
        .cloned()
        .collect()
}

impl Comparison {
    /// Designs both with the choices that the room in `choices_from` has saved, so that only the measurements differ.
    pub fn with_choices_of(choices_from: &Path, sides: [Side; 2], progress: &dyn Progress) -> Result<Self> {
        let settings = Settings::read(choices_from)?;
        Self::of(sides, &Options::saved(&settings.design, &settings)?, progress)
    }

    /// Designs both with the same options. The earlier comes first.
    pub fn of(sides: [Side; 2], options: &Options, progress: &dyn Progress) -> Result<Self> {
        let [earlier, later] = [&sides[0].room, &sides[1].room];
        let (common, added): (Vec<String>, Vec<String>) =
            later.speaker_names().into_iter().partition(|name| earlier.speaker(name).is_ok());
        let removed: Vec<String> =
            earlier.speaker_names().into_iter().filter(|name| later.speaker(name).is_err()).collect();
        if common.is_empty() {
            let problem = format!(
                "it shares no speaker with {}, which has {}; compare rooms whose speakers have the same names",
                earlier.source.display(),
                removed.join(", ")
            );
            return Err(Error::in_file(&later.source, problem));
        }
        let designed = |room: &Room| {
            let mut options = options.clone();
            options
                .crossovers_hz
                .retain(|name, _| room.speaker(name).is_ok() || name == crate::design::ALL_MAINS);
            design(room.clone(), &options, progress)
        };
        let designs = [designed(earlier)?, designed(later)?];

        // A position that a design has refused, as noise or as a copy, says nothing here either.
        let screened = |room: &Room, design: &Design| {
            let mut room = room.clone();
            let is_used: Vec<bool> =
                room.position_names().iter().map(|name| design.positions.contains(name)).collect();
            room.retain_positions(&is_used);
            room
        };
        let grid = Grid::for_rate(earlier.rate.min(later.rate));
        let levels = [
            levels_of(&screened(earlier, &designs[0]), &common, &grid)?,
            levels_of(&screened(later, &designs[1]), &common, &grid)?,
        ];
        let positions = [levels[0][0].len(), levels[1][0].len()];
        let speakers: Vec<SpeakerChange> = (common.iter().enumerate())
            .map(|(index, name)| speaker_change(name, [&levels[0][index], &levels[1][index]], &grid))
            .collect();

        let mut findings_came = only_in(&designs[1], &designs[0]);
        let mut findings_went = only_in(&designs[0], &designs[1]);
        let has_changed = speakers.iter().any(|speaker| speaker.has_changed)
            || !(added.is_empty() && removed.is_empty())
            || findings_came
                .iter()
                .chain(&findings_went)
                .any(|finding| finding.severity == Severity::Serious);
        // Lesser findings come and go with the microphone's place.
        if !has_changed {
            findings_came.clear();
            findings_went.clear();
        }
        let mut comparison = Self {
            notes: words::notes(positions, [&earlier.calibrations, &later.calibrations]),
            names: sides.map(|side| side.name),
            positions,
            has_changed,
            sentence: String::new(),
            speakers,
            unmatched_speakers: [removed, added],
            figures: figure_changes([&designs[0], &designs[1]], positions, has_changed),
            findings_came,
            findings_went,
            hz: grid.hz,
        };
        comparison.sentence = words::sentence(&comparison);
        Ok(comparison)
    }
}
