//! `evenfield measure --verify`: which preset is judged, and the answer.

use std::path::{Path, PathBuf};

use evenfield::measure::guide::{Plan, Request};
use evenfield::measure::verify::Verdict;
use evenfield::studio::{MonitorSet, Studio};
use evenfield::{Error, Result};
use evenfield_preset::{Preset, home};
use serde_json::json;

use crate::cli::console::{Printed, quoted};
use crate::cli::refresh::sets_of;

/// What is verified.
pub enum Subject {
    Set(usize),
    /// A preset that no set plays.
    File(PathBuf, Box<Preset>),
}

impl Subject {
    /// A file that has the filters of one of the room's sets stands for that set.
    pub fn of(room: &Path, file: Option<&Path>, number: Option<usize>) -> Result<Self> {
        let studio = Studio::read(&home::folder());
        let mut sets =
            sets_of(&studio, room).filter(|set| number.is_none_or(|number| number == set.index + 1));
        let Some(file) = file else {
            let which = number.map_or("no monitor set".into(), |number| format!("no monitor set {number}"));
            let missing = format!(
                "{}: {which} is made from it; design it with --install, or give --verify a preset",
                room.display()
            );
            return sets.next().map(|set| Self::Set(set.index)).ok_or(Error::Failed(missing));
        };
        let preset = Preset::read(file)?;
        let plays_it = |set: &&MonitorSet| {
            set.filters().is_some_and(|own| own.paths == preset.paths && own.outputs == preset.outputs)
        };
        Ok(sets
            .find(plays_it)
            .map_or_else(|| Self::File(file.into(), Box::new(preset.clone())), |set| Self::Set(set.index)))
    }

    pub fn plan(&self, room: &Path, request: Request) -> Result<Plan> {
        match self {
            Self::Set(index) => Studio::read(&home::folder()).verifying(*index, request),
            Self::File(file, preset) => Plan::verifying(room, file, Preset::clone(preset), request),
        }
    }

    pub fn print(&self, room: &Path, verdict: &Verdict, is_strict: bool, printed: &mut Printed) {
        printed.say(verdict.to_string());
        printed.add(json!(verdict));
        printed.json["verdict"] = verdict.to_string().into();
        printed.json["refresh_from"] = json!(verdict.refresh_from.as_deref().map(Path::to_string_lossy));
        for warning in &verdict.warnings {
            printed.warn(warning.clone());
        }
        let studio = Studio::read(&home::folder());
        match self {
            Self::Set(index) => {
                printed.json["monitor"] = (index + 1).into();
                if let Some(advice) = studio.set(*index).and_then(|set| studio.advice_for(set)) {
                    printed.say(format!("{}, run `{}`", advice.purpose, advice.command()));
                }
            }
            Self::File(file, _) => {
                printed.json["monitor"] = json!(null);
                if sets_of(&studio, room).next().is_some() {
                    printed.warn(format!(
                        "{} is not the preset that is installed; to check that one, give --verify no file",
                        file.display()
                    ));
                }
                if let Some(take) = &verdict.refresh_from {
                    printed.say(format!(
                        "To refresh the bass from this take, design {} with --refresh {}",
                        quoted(room),
                        quoted(take)
                    ));
                }
            }
        }
        printed.failure =
            (is_strict && !verdict.agrees).then(|| Error::Failed("the correction no longer holds".into()));
    }
}
