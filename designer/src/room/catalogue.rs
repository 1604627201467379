//! The takes of a source, each with its speaker and position: by room.toml if it maps them, or else by their names.

use std::cell::OnceCell;
use std::path::Path;

use evenfield_preset::limits;
use evenfield_preset::response::Hints;
use evenfield_preset::text::one_line;
use serde::Serialize;

use super::names::{self, Label, Place, Reading, Sound, Unclear};
use super::settings::Settings;
use super::sources::{self, Take, Timing};
use crate::problem::Problem;
use crate::{Error, Result};

/// How one take was understood.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Understood {
    /// Its path in the folder without the extension, or its name in the session.
    pub take: String,
    /// None if it is not used.
    pub speaker: Option<String>,
    /// One for each of its channels.
    pub positions: Vec<String>,
    /// Why it is not used.
    pub set_aside: Option<String>,
}

pub(super) struct Catalogue {
    pub takes: Vec<Take>,
    pub reading: Reading,
    pub settings: Settings,
}

impl Catalogue {
    /// If only some speakers are `wanted`, the others' takes cannot stand in the way.
    pub fn of(source: &Path, wanted: &[String]) -> Result<Self> {
        let takes = sources::takes(source)?;
        let settings = Settings::read(source)?;
        let reading = if settings.takes.is_empty() {
            as_stated(&takes).map_or_else(|| by_names(source, &takes, wanted, &settings), Ok)?
        } else {
            mapped(&takes, &settings)?
        };
        Ok(Self { takes, reading, settings })
    }

    /// A speaker's own name, if `name` is that of its file or folder.
    pub fn unaliased<'a>(&'a self, name: &'a str) -> &'a str {
        self.reading.aliases.get(&name.to_lowercase()).map_or(name, String::as_str)
    }

    /// One warning for each reason that takes were set aside for.
    pub fn problems(&self) -> Vec<Problem> {
        let mut aside: Vec<(&'static str, Vec<&str>)> = Vec::new();
        for (take, place) in self.takes.iter().zip(&self.reading.places) {
            let &Place::Aside(reason) = place else { continue };
            match aside.iter_mut().find(|(known, _)| *known == reason) {
                Some((_, labels)) => labels.push(&take.label),
                None if ![BY_CHOICE, NOT_WANTED].contains(&reason) => aside.push((reason, vec![&take.label])),
                None => {}
            }
        }
        let problem = |(reason, labels): (&'static str, Vec<&str>)| {
            let takes = labels.into_iter().map(String::from).collect();
            if reason == names::TARGET {
                Problem::TargetAmongTakes { takes }
            } else {
                Problem::SetAside { reason, takes }
            }
        };
        aside.into_iter().map(problem).chain(self.reading.problems.iter().cloned()).collect()
    }
}

const BY_CHOICE: &str = "room.toml asks";
pub(super) const NOT_WANTED: &str = "not among the chosen speakers";

/// None for one that cannot be read, or that holds several positions.
fn sound_of(take: &Take) -> Option<Sound> {
    let Some(measurement) = take.measurement() else {
        let fits = |channels: usize, frames: usize| {
            limits::SAMPLES.check(&take.path, channels.saturating_mul(frames).saturating_mul(64))
        };
        let audio = take.response(Hints::default(), fits).ok()?.audio;
        return (take.channels == 1 && limits::RATES.contains(&audio.rate))
            .then(|| Sound::of_response(&audio.channels[0], audio.rate));
    };
    let rate = measurement.rate.filter(|rate| limits::RATES.contains(rate));
    match measurement.levels_db() {
        Some(curve) => Some(Sound::of_levels(curve, measurement.timing != Timing::LEVEL_ONLY)),
        None => Some(Sound::of_response(&measurement.uncalibrated(rate?), rate?)),
    }
}

/// The reading of those takes alone whose speakers are wanted, by a guess at all of them.
fn of_wanted(labels: &[Label], guess: &[Place], wanted: &[String]) -> Option<Reading> {
    let is_wanted = |place: &Place| matches!(place, Place::At { speaker, .. } if wanted.iter().any(|name| name.trim().eq_ignore_ascii_case(speaker)));
    let is_kept: Vec<bool> = guess.iter().map(is_wanted).collect();
    is_kept.contains(&true).then(|| names::read_only(labels, &is_kept, NOT_WANTED).ok())?
}

/// None unless every take's file says whose it is.
fn as_stated(takes: &[Take]) -> Option<Reading> {
    let place = |take: &Take| {
        let stated = take.stated.as_ref()?;
        Some(Place::At { speaker: stated.speaker.name.clone(), position: Some(stated.position.name.clone()) })
    };
    takes.iter().map(place).collect::<Option<_>>().map(Reading::of)
}

fn by_names(source: &Path, takes: &[Take], wanted: &[String], settings: &Settings) -> Result<Reading> {
    let cells: Vec<OnceCell<Option<Sound>>> = takes.iter().map(|_| OnceCell::new()).collect();
    let sounds: Vec<_> = takes
        .iter()
        .zip(&cells)
        .map(|(take, cell)| move || cell.get_or_init(|| sound_of(take)).as_ref())
        .collect();
    let labels = takes.iter().zip(&sounds).map(|(take, sound)| Label {
        text: &take.label,
        channels: take.channels,
        is_in_session: take.is_in_session,
        origin: take.origin(),
        sound,
    });
    let labels: Vec<Label> = labels.collect();
    let reading =
        names::read(&labels).or_else(|unclear| of_wanted(&labels, &unclear.guess, wanted).ok_or(unclear));
    let is_ordered = !wanted.is_empty()
        || !settings.order.is_empty()
        || settings.speakers.values().any(|speaker| speaker.channel.is_some());
    // A user who names the speakers has said that they are speakers, and in which order.
    let names_speakers = is_ordered || !settings.mains.is_empty() || !settings.speakers.is_empty();
    let reading = reading.and_then(|reading| {
        // Past the limit, that is what the error is to name.
        let is_within_limit = reading.speakers().len() <= evenfield_preset::limits::SPEAKERS.max;
        let guessed = (is_within_limit && !names_speakers)
            .then(|| names::guessed_speakers(&reading, &labels))
            .flatten();
        let misplaced = names::misplacement(&reading.speakers()).filter(|_| !is_ordered);
        let misplaced =
            misplaced.map(|found| Unclear { problem: found.to_string(), guess: reading.places.clone() });
        guessed.or(misplaced).map_or(Ok(reading), Err)
    });
    let file = Settings::folder_for(source).unwrap_or(source).join("room.toml");
    reading.map_err(|Unclear { problem, guess }| Error::Unclear {
        problem: format!("{}: {problem}", source.display()),
        room_toml: format!(
            "# Save this as {}\n{}",
            one_line(&file.to_string_lossy()),
            mapping(takes, &guess)
        ),
    })
}

fn mapping(takes: &[Take], places: &[Place]) -> String {
    let cell = |place: &Place| match place {
        Place::At { speaker, position } => vec![speaker.clone(), position.clone().unwrap_or("1".into())],
        Place::Aside(_) => Vec::new(),
    };
    let mut settings = Settings::default();
    settings.takes = takes.iter().map(|take| take.label.clone()).zip(places.iter().map(cell)).collect();
    settings.text().replacen(
        "[takes]",
        "# Each take is [speaker, position], or [] to leave it out.\n[takes]",
        1,
    )
}

fn mapped(takes: &[Take], settings: &Settings) -> Result<Reading> {
    let mut places = vec![Place::Aside("not listed in room.toml"); takes.len()];
    let mut speakers: Vec<&String> = Vec::new();
    for (name, cell) in &settings.takes {
        let fault = |problem: &str| Error::in_file(&settings.path, format!("the take {name:?} {problem}"));
        let name = name.replace('\\', "/");
        let with_extension =
            |take: &Take| format!("{}.{}", take.label, evenfield_preset::text::extension(&take.path));
        let loosely = |take: &Take| {
            [take.label.clone(), with_extension(take)]
                .iter()
                .any(|own| own.to_lowercase() == name.trim().to_lowercase())
        };
        let index =
            takes.iter().position(|take| take.label == name).or_else(|| takes.iter().position(loosely));
        let index = index.ok_or_else(|| fault("is not there; correct its name, or remove the line"))?;
        places[index] = match &cell[..] {
            [] => Place::Aside(BY_CHOICE),
            [speaker, position @ ..]
                if position.len() < 2 && cell.iter().all(|name| !name.trim().is_empty()) =>
            {
                speakers.push(speaker);
                let first_spelling =
                    speakers.iter().find(|known| known.to_lowercase() == speaker.to_lowercase());
                Place::At {
                    speaker: first_spelling.map_or(speaker, |first| first).clone(),
                    position: position.first().cloned(),
                }
            }
            _ => return Err(fault("needs [\"speaker\", \"position\"], or [] to leave it out")),
        };
    }
    if speakers.is_empty() {
        return Err(Error::in_file(
            &settings.path,
            "it leaves out every take; give one a speaker and a position",
        ));
    }
    Ok(Reading::of(places))
}
