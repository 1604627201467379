//! Reads a room from its files.

use std::path::{Path, PathBuf};

use evenfield_preset::response::Hints;
use evenfield_preset::speaker::Role;
use evenfield_preset::{Curve, limits};

use super::bus_order::{is_subwoofer_name, sort_for_bus};
use super::catalogue::Catalogue;
use super::coordinates::{self, Subject};
use super::folder::CHECKS;
use super::lfe;
use super::names::{Place, names_a_pair};
use super::save::portable;
use super::sources::Timing;
use super::take_table::{ReadRequest, TakeTable};
use super::{Room, Settings, find};
use crate::problem::Problem;
use crate::{Error, Result};

/// Choices that override room.toml.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct LoadOptions {
    /// The speakers to use, in the order of the outputs. Empty for all.
    pub speakers: Vec<String>,
    /// The microphone's calibration, in place of any that room.toml names or a session holds.
    pub mic_cal: Option<PathBuf>,
    /// Applies no calibration at all.
    pub uncalibrated: bool,
    /// Positions' weights by name.
    pub weights: Vec<(String, f64)>,
    /// Tables of coordinates, which overrule those of the room's own files.
    pub coordinates: Vec<PathBuf>,
    /// For files with no header.
    pub hints: Hints,
}

impl Room {
    /// Reads a room folder, a REW or Audyssey session, a SOFA file, or one file as a room of one speaker.
    pub fn load(source: &Path, options: &LoadOptions) -> Result<Self> {
        let catalogue = Catalogue::of(source, &options.speakers)?;
        let settings = &catalogue.settings;
        let mut all_speakers = Vec::from_iter(catalogue.reading.speakers().into_iter().map(String::from));
        sort_for_bus(&mut all_speakers);
        let speakers = choose_speakers(source, &catalogue, &all_speakers, &options.speakers)?;
        let has_microphone = options.mic_cal.is_some() || settings.names_a_microphone();
        let hints = Hints { rate: options.hints.rate.or(settings.rate), ..options.hints };
        let request = ReadRequest {
            source,
            speakers: &speakers,
            hints,
            calibrated: !(has_microphone || options.uncalibrated),
            is_timed: settings.timing == Some(true),
        };
        let table = TakeTable::read(&catalogue, &request)?;

        let mut room = Self::new(table.rate, &speakers, &table.positions, table.responses)?;
        room.source = source.into();
        room.takes = table.takes;
        room.fidelity = table.fidelity;
        room.interpreted = catalogue.reading.interpreted;
        for (speaker, top_hz) in room.speakers.iter_mut().zip(table.tops_hz) {
            speaker.measured_to_hz = top_hz;
        }
        for (speaker, takes) in room.speakers.iter_mut().zip(table.harmonics) {
            speaker.harmonics = takes;
        }
        room.warn_of_all(catalogue.problems());
        room.warn_of_all(table.problems);
        room.timing = if settings.timing == Some(true) && table.timing == Timing::Unknown {
            Timing::Stated
        } else {
            table.timing
        };
        room.timing_lost = matches!(room.timing, Timing::Lost(_)) || settings.timing == Some(false);
        room.first_output = settings.first_output;
        if !options.uncalibrated {
            room.warn_of_all(calibration_doubt(&catalogue, has_microphone));
        }
        room.place_as_stated(&catalogue)?;
        let names = [&all_speakers[..], &table.all_positions];
        // The room must still open when its positions have changed since the table was written.
        let own_table = Settings::folder_for(source).and_then(coordinates::file_in);
        if let Err(error) = room.place_by_tables(own_table.as_slice(), names) {
            room.warn(Problem::CoordinatesUnread { cause: error.to_string() });
        }
        room.apply_to_speakers(&catalogue, &all_speakers)?;
        if options.speakers.is_empty() {
            let lfe = lfe::place_by_sound(&mut room, settings.order.len());
            room.warn_of_order(settings.order.len(), lfe.as_deref());
        }
        room.apply_to_positions(&catalogue, options, &table.all_positions)?;
        room.place_by_tables(&options.coordinates, names)?;
        if let [take] = &catalogue.takes[..] {
            room.split_lone_pair(&take.label);
        }
        if let Some(name) = settings.refresh.as_ref().filter(|_| source.is_dir()) {
            let check = source.join(CHECKS).join(name);
            if !check.is_dir() {
                let problem = format!(
                    "its bass is refreshed from {CHECKS}/{name}, which is not there; put that back, or delete the line `refresh`"
                );
                return Err(Error::in_file(&settings.path, problem));
            }
            room.refresh_from(&check, options)?;
        }
        Ok(room)
    }

    /// Has the bass designed from the takes of another source, which may have one position, and the rest from this
    /// room's. Takes that name no calibration get the one in `options`, or else this room's.
    pub fn refresh_from(&mut self, source: &Path, options: &LoadOptions) -> Result<()> {
        let is_a_check = source.parent().is_some_and(|folder| folder.ends_with(CHECKS));
        let mut of_fresh = LoadOptions { hints: options.hints, ..LoadOptions::default() };
        if !is_a_check && !Settings::read(source)?.names_a_microphone() {
            of_fresh.mic_cal = options.mic_cal.clone().or(self.microphone()?);
        }
        let fresh = Self::load(source, &of_fresh)?;
        let own_name = |name: &String| {
            match &fresh.speakers[..] {
            [only] if self.speakers.len() == 1 => Ok(only.name.clone()),
            _ => [name.clone(), portable(name)].into_iter().find(|name| fresh.speaker(name).is_ok()).ok_or_else(|| {
                Error::in_file(
                    source,
                    format!("it has no take of {name}; a refresh needs every speaker, under the name that it has in the room"),
                )
            }),
        }
        };
        let names = self.speaker_names().iter().map(own_name).collect::<Result<Vec<String>>>()?;
        let mut fresh = fresh.with_speakers(&names)?;
        for (speaker, own) in fresh.speakers.iter_mut().zip(&self.speakers) {
            speaker.name.clone_from(&own.name);
            speaker.subwoofer = own.subwoofer;
            speaker.band = own.band;
        }
        self.fresh_takes = Some(Box::new(fresh));
        Ok(())
    }

    /// The calibration that its room.toml names for all positions.
    fn microphone(&self) -> Result<Option<PathBuf>> {
        let settings = Settings::read(&self.source)?;
        Ok(settings.beside(&settings.mic_cal))
    }

    /// Applies to takes that have just been measured the calibration of the room that they are of.
    pub(crate) fn calibrate_as(&mut self, room: &Self) -> Result<()> {
        let Some(file) = room.microphone()? else { return Ok(()) };
        let curve = Curve::read(&file)?;
        for position in 0..self.positions.len() {
            self.calibrate(position, &curve);
        }
        Ok(())
    }

    /// Takes the coordinates that the takes' own files give.
    fn place_as_stated(&mut self, catalogue: &Catalogue) -> Result<()> {
        /// Positions that are further apart than this are not the same one.
        const SAME_M: f64 = 0.02;
        for (take, place) in catalogue.takes.iter().zip(&catalogue.reading.places) {
            let (Some(stated), Place::At { speaker, position: Some(position) }) = (&take.stated, place)
            else {
                continue;
            };
            if let Some(speaker) = self.speakers.iter_mut().find(|known| known.name == *speaker) {
                speaker.at = stated.speaker.at;
            }
            let Some(known) = self.positions.iter_mut().find(|known| known.name == *position) else {
                continue;
            };
            if known.at.zip(stated.position.at).is_some_and(|(a, b)| crate::dsp::distance(a, b) > SAME_M) {
                let problem = format!(
                    "its position {position} is somewhere else than in another file of this room; keep only files with the same positions together"
                );
                return Err(Error::in_file(&take.path, problem));
            }
            known.at = known.at.or(stated.position.at);
        }
        Ok(())
    }

    /// The names include those of the speakers and positions that are not used.
    fn place_by_tables(&mut self, files: &[PathBuf], [speakers, positions]: [&[String]; 2]) -> Result<()> {
        for file in files {
            for (subject, at) in coordinates::read(file, speakers, positions)? {
                let place = match subject {
                    Subject::Speaker(name) => {
                        self.speaker(&name).ok().map(|index| &mut self.speakers[index].at)
                    }
                    Subject::Position(name) => {
                        self.position(&name).ok().map(|index| &mut self.positions[index].at)
                    }
                };
                if let Some(place) = place {
                    *place = Some(at);
                }
            }
        }
        Ok(())
    }

    /// The first `ordered` speakers are where room.toml puts them, and `lfe` is where its sound puts it.
    fn warn_of_order(&mut self, ordered: usize, lfe: Option<&str>) {
        let names = self.speaker_names();
        let unknown = |name: &&String| {
            Role::named(name).is_none() && !is_subwoofer_name(name) && Some(name.as_str()) != lfe
        };
        let guessed: Vec<String> = names.iter().skip(ordered).filter(unknown).cloned().collect();
        if guessed.len() > 1 || (guessed.len() == 1 && ordered + 1 < names.len() && names.len() > 1) {
            self.warn(Problem::AlphabeticalOrder { speakers: guessed });
        }
    }

    /// A lone file of two channels is two positions, unless its name says that it is left and right.
    fn split_lone_pair(&mut self, label: &str) {
        if self.positions.len() != 2 {
            return;
        }
        if !names_a_pair(label) {
            self.warn(Problem::ChannelsAsPositions { take: label.into() });
            return;
        }
        self.responses = vec![self.responses.concat()];
        self.positions.truncate(1);
        self.speakers =
            ["L", "R"].map(|name| super::Speaker { name: name.into(), ..Default::default() }).into();
        self.takes[0].speaker = Some("L and R".into());
        self.interpreted = true;
        self.takes[0].positions.truncate(1);
    }

    fn apply_to_speakers(&mut self, catalogue: &Catalogue, all_speakers: &[String]) -> Result<()> {
        let settings = &catalogue.settings;
        for speaker in &mut self.speakers {
            let aliases = catalogue.reading.aliases.iter().filter(|(_, own)| **own == speaker.name);
            speaker.alias = aliases.map(|(alias, _)| alias.clone()).next();
        }
        for name in settings.mains.iter().chain(settings.speakers.keys()) {
            find(all_speakers, catalogue.unaliased(name), "speaker")
                .map_err(|problem| Error::in_file(&settings.path, problem))?;
        }
        self.mains = settings
            .mains
            .iter()
            .filter_map(|name| Some(self.speakers[self.speaker(name).ok()?].name.clone()))
            .collect();
        for (name, stated) in &settings.speakers {
            if let Ok(index) = self.speaker(name) {
                let speaker = &mut self.speakers[index];
                speaker.band = stated.band;
                speaker.subwoofer = stated.subwoofer;
                speaker.input = stated.input;
                speaker.channel = stated.channel;
                speaker.at = stated.at.or(speaker.at);
            }
        }
        Ok(())
    }

    fn apply_to_positions(
        &mut self,
        catalogue: &Catalogue,
        options: &LoadOptions,
        all_positions: &[String],
    ) -> Result<()> {
        let settings = &catalogue.settings;
        let mut microphones = vec![settings.beside(&settings.mic_cal); self.positions.len()];
        for (name, stated) in &settings.positions {
            if find(all_positions, name, "position").is_err() {
                self.warn(Problem::UnknownPosition { position: name.clone() });
            }
            if let Ok(index) = self.position(name) {
                self.timing_lost |= stated.timing == Some(false);
                self.positions[index].weight = stated.weight.unwrap_or(1.0);
                self.positions[index].at = stated.at.or(self.positions[index].at);
                microphones[index] = settings.beside(&stated.mic_cal).or(microphones[index].take());
            }
        }
        for (name, weight) in &options.weights {
            let index = self.position(name)?;
            self.positions[index].weight = *weight;
        }
        if self.positions.iter().all(|position| position.weight <= 0.0) {
            return Err(Error::Usage("every position has a weight of 0; give one of them more".into()));
        }
        for (position, microphone) in microphones.iter().enumerate().filter(|_| !options.uncalibrated) {
            let Some(file) = options.mic_cal.as_ref().or(microphone.as_ref()) else { continue };
            let curve = Curve::read(file)?;
            if curve.db_at(1000.0).abs() > 20.0 {
                return Err(Error::in_file(
                    file,
                    "it is more than 20 dB from zero at 1 kHz, so it is no microphone's calibration; check the file",
                ));
            }
            self.calibrate(position, &curve);
            let name = file.file_name().unwrap_or_default().to_string_lossy().into_owned();
            if !self.calibrations.contains(&name) {
                self.calibrations.push(name);
            }
        }
        Ok(())
    }
}

/// A warning if the microphone's own response would be taken out twice, or not at all, or otherwise than the files say.
fn calibration_doubt(catalogue: &Catalogue, is_given: bool) -> Option<Problem> {
    let mut measurements = catalogue.takes.iter().filter_map(|take| take.measurement());
    match (is_given, measurements.clone().find_map(|take| take.includes_microphone)) {
        (false, Some(true)) => Some(Problem::MicrophoneIncluded),
        (true, Some(false)) => Some(Problem::CalibratedTwice),
        _ => (is_given && measurements.any(|take| take.has_calibration()))
            .then_some(Problem::CalibrationReplaced),
    }
}

/// The speakers to use, in their order.
fn choose_speakers(
    source: &Path,
    catalogue: &Catalogue,
    all: &[String],
    asked: &[String],
) -> Result<Vec<String>> {
    let settings = &catalogue.settings;
    let fault = |problem: String| match asked {
        [] => Error::in_file(&settings.path, problem),
        _ => Error::Usage(format!("{}: {problem}", source.display())),
    };
    let mut chosen = Vec::new();
    for name in if asked.is_empty() { &settings.order } else { asked } {
        let speaker = &all[find(all, catalogue.unaliased(name), "speaker").map_err(fault)?];
        if chosen.contains(speaker) {
            return Err(fault(format!("speaker {speaker} is named twice; name it once")));
        }
        chosen.push(speaker.clone());
    }
    if asked.is_empty() {
        chosen.extend(all.iter().filter(|name| !chosen.contains(name)).cloned().collect::<Vec<_>>());
    }
    limits::SPEAKERS.check(source, chosen.len())?;
    Ok(chosen)
}
