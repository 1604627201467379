//! What changed between two runs of measurements, or two rooms.
//!
//! Both are designed with the same choices, and judged over one band. A figure counts as better or worse only if
//! something has been found to have changed.

mod changes;
mod figures;
mod findings;
mod holding;
mod words;

use std::path::Path;

pub use changes::{Comparison, FigureChange, Movement, Trend};
#[doc(hidden)]
pub use holding::Holding;
pub(crate) use holding::for_speakers_of;

use crate::analysis::SpeakerBand;
use crate::design::{Options, design};
pub use crate::difference::{Change, SpeakerChange};
use crate::difference::{Difference, Takes};
use crate::findings::Severity;
use crate::measure::verify::Conclusion;
use crate::room::{LoadOptions, Room, Runs, Settings};
use crate::{Error, Progress, Result};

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

/// From the lowest note of any speaker in either room, so that no hole passes for a roll-off, up to where both were measured.
fn common_band_hz(rooms: [&Room; 2]) -> [f64; 2] {
    let speakers = rooms.map(SpeakerBand::of_all);
    let top_hz = |speakers: &Vec<SpeakerBand>| {
        speakers
            .iter()
            .map(|speaker| speaker.measured_to_hz.unwrap_or(speaker.band_hz[1]))
            .fold(0.0, f64::max)
    };
    let low_hz = speakers.iter().flatten().map(|speaker| speaker.band_hz[0]).fold(f64::MAX, f64::min);
    [low_hz, speakers.iter().map(top_hz).fold(f64::MAX, f64::min)]
}

/// A lone speaker on each side is one speaker, whatever it is called. Its name is then only its file's.
fn name_lone_speakers_alike(sides: &mut [Side; 2]) {
    let [earlier, later] = sides.each_mut().map(|side| &mut side.room);
    if earlier.speakers.len() == 1
        && later.speakers.len() == 1
        && earlier.speaker(&later.speakers[0].name).is_err()
    {
        for room in [earlier, later] {
            room.speakers[0].name = "The speaker".into();
            room.mains.clear();
            if let Some(fresh) = &mut room.fresh_takes {
                fresh.speakers[0].name.clone_from(&room.speakers[0].name);
            }
        }
    }
}

impl Comparison {
    /// Designs both with the choices that the room in `choices_from` has saved, so that only the measurements differ.
    pub fn with_choices_of(choices_from: &Path, sides: [Side; 2], progress: &dyn Progress) -> Result<Self> {
        let settings = Settings::read(choices_from)?;
        Self::of(sides, &Options::saved(&settings.design, &settings)?, progress)
    }

    /// Designs both with the same options. The earlier comes first.
    pub fn of(mut sides: [Side; 2], options: &Options, progress: &dyn Progress) -> Result<Self> {
        name_lone_speakers_alike(&mut sides);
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
        let judged_hz = Some(common_band_hz([earlier, later]));
        let designed = |room: Room| {
            let mut options = Options { judged_hz, ..options.clone() };
            options
                .crossovers_hz
                .retain(|name, _| room.speaker(name).is_ok() || name == crate::design::ALL_MAINS);
            options.subwoofers.retain(|name, _| room.speaker(name).is_ok());
            design(room, &options, progress)
        };
        // The runs are compared as they were measured. A refresh counts only for whether the correction holds.
        let as_measured = |room: &Room| designed(Room { fresh_takes: None, ..room.clone() });
        let designs = [as_measured(earlier)?, as_measured(later)?];
        let preset = match earlier.fresh_takes() {
            Some(_) => designed(earlier.clone())?.preset,
            None => designs[0].preset.clone(),
        };
        let preset = for_speakers_of(earlier, preset);
        let has_its_speakers = preset.wiring().speakers().iter().all(|name| later.speaker(name).is_ok());
        let holding = has_its_speakers.then(|| Holding::of(&preset, earlier, later)).transpose()?;

        let takes = [Takes::of(earlier, &common)?, Takes::of(later, &common)?];
        let Difference { changes, speakers, hz, margin_share, .. } = Difference::of(&takes[0], &takes[1]);
        let mut findings_came = findings::only_in(&designs[1], &designs[0], earlier);
        let mut findings_went = findings::only_in(&designs[0], &designs[1], later);
        let is_serious =
            findings_came.iter().chain(&findings_went).any(|finding| finding.severity == Severity::Serious);
        let has_changed = is_serious || !(changes.is_empty() && added.is_empty() && removed.is_empty());
        // Lesser findings come and go with the microphone's place.
        if !has_changed {
            findings_came.clear();
            findings_went.clear();
        }
        let positions = designs.each_ref().map(|design| design.positions.len());
        let mut comparison = Self {
            notes: words::notes(&designs),
            names: sides.map(|side| side.name),
            positions,
            has_changed,
            sentence: String::new(),
            changes,
            correction_holds: holding.as_ref().is_some_and(|holding| holding.conclusion == Conclusion::Holds),
            correction: words::correction(holding.as_ref()),
            correction_bass: holding.map(|holding| holding.bass),
            speakers,
            unmatched_speakers: [removed, added],
            figures: figures::changes(&designs, has_changed.then_some(margin_share)),
            findings_came,
            findings_went,
            hz,
        };
        comparison.sentence = words::sentence(&comparison);
        Ok(comparison)
    }
}
