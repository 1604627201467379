//! What is to be measured, from what is asked and what the room holds already. Nothing here makes a sound.

use std::path::{Path, PathBuf};

use evenfield_preset::{Preset, Wiring};

use super::verification::Verification;
use super::{MicPosition, Request};
use crate::measure::{Playable, Sweep, SweepSequence};
use crate::room::{self, Folder, Runs, Settings};
use crate::{Error, Result};

/// A measuring or a verifying that is ready to start.
#[derive(Debug, Clone)]
pub struct Plan {
    pub(super) folder: PathBuf,
    /// Whether the folder was there when this was planned.
    had_folder: bool,
    pub(super) request: Request,
    /// The speakers that sound, each on its output of the sound card and with any band that room.toml states.
    pub(super) direct: SweepSequence,
    /// The whole room's, if it is to be stored.
    pub(super) new_wiring: Option<Wiring>,
    pub(super) spots: Vec<MicPosition>,
    pub(super) verification: Option<Verification>,
    warnings: Vec<String>,
}

pub(super) fn usage(fault: impl std::fmt::Display) -> Error {
    Error::Usage(format!("the list of outputs {fault}"))
}

/// Each speaker's output: where the room has it, or else the first that is free.
fn known_outputs(speakers: &[String], stored: Option<&Wiring>) -> Vec<usize> {
    let taken = stored.map(Wiring::card_outputs).unwrap_or_default();
    let mut free = (stored.map_or(0, Wiring::first_output)..).filter(|output| !taken.contains(output));
    speakers
        .iter()
        .filter_map(|name| stored.and_then(|stored| stored.card_output(name)).or_else(|| free.next()))
        .collect()
}

impl Plan {
    pub(super) fn new(
        folder: &Path,
        request: Request,
        mut direct: SweepSequence,
        spots: Vec<MicPosition>,
        warnings: Vec<String>,
    ) -> Result<Self> {
        let settings = Settings::read(folder)?;
        direct.bands_hz = direct.speakers.iter().map(|name| settings.of_speaker(name).band).collect();
        let had_folder = folder.is_dir();
        Ok(Self {
            folder: folder.into(),
            had_folder,
            request,
            direct,
            new_wiring: None,
            spots,
            verification: None,
            warnings,
        })
    }

    /// Fails if the room has been moved, since writing would then start a second one under its old name.
    pub(super) fn check_folder(&self) -> Result<()> {
        if self.had_folder && !self.folder.is_dir() {
            return Err(crate::problem::Problem::RoomMissing { folder: self.folder.clone() }.into());
        }
        Ok(())
    }

    /// Adds positions to a room, or starts one.
    pub fn measuring(folder: &Path, request: Request) -> Result<Self> {
        if folder.is_file() {
            return Err(Error::in_file(
                folder,
                "this is a file, and a room is measured into a folder; give a new name",
            ));
        }
        let settings = Settings::read(folder)?;
        // Folders alone do not say where the speakers are plugged in.
        let is_stated =
            !settings.order.is_empty() || settings.speakers.values().any(|speaker| speaker.channel.is_some());
        let stored = Folder(folder).wiring()?;
        let spelled = |name: &String| {
            stored.as_ref().and_then(|stored| stored.of(name)).map_or(name, |wire| &wire.speaker).clone()
        };
        let speakers: Vec<String> = match &stored {
            _ if !request.speakers.is_empty() => request.speakers.iter().map(spelled).collect(),
            Some(stored) => stored.speakers(),
            None => vec!["L".into(), "R".into()],
        };
        room::check_names(&speakers)?;
        let outputs = match &request.outputs[..] {
            [] => known_outputs(&speakers, stored.as_ref().filter(|_| is_stated)),
            given => given.into(),
        };
        let is_complete = speakers.iter().all(|name| settings.of_speaker(name).channel.is_some());
        let mut warnings = Vec::new();
        let rate = request
            .rate
            .or(Folder(folder).rate())
            .or_else(|| Runs(folder).earlier_rate())
            .unwrap_or(Sweep::default().rate);
        let wiring = rewired(&speakers, &outputs, &request, stored, is_complete, &mut warnings)?;
        let mut spots = MicPosition::all(&if request.positions.is_empty() {
            MicPosition::around_a_seat(7)?
        } else {
            request.positions.clone()
        })?;
        for position in &mut spots {
            let present = speakers
                .iter()
                .filter(|name| room::positions_in(folder, name).contains(&position.name))
                .count();
            position.is_measured = present == speakers.len() && !request.replace;
            if (1..speakers.len()).contains(&present) && !request.replace {
                return Err(crate::problem::Problem::PartlyMeasured {
                    folder: folder.into(),
                    position: position.name.clone(),
                }
                .into());
            }
        }
        Folder(folder)
            .check_rate(rate, |take| request.replace && take.file_stem() == Some(spots[0].name.as_ref()))?;
        let direct = request.take(speakers, outputs, rate);
        let plan = Self { new_wiring: wiring, ..Self::new(folder, request, direct, spots, warnings)? };
        plan.take().unfaded()?;
        Ok(plan)
    }

    /// Stores the wiring in room.toml, if that does not have it yet.
    pub fn store_wiring(&mut self) -> Result<()> {
        self.check_folder()?;
        if let Some(wiring) = &self.new_wiring {
            Settings::edit(&self.folder, |settings| settings.set_wiring(wiring))?;
        }
        self.new_wiring = None;
        Ok(())
    }

    /// The speakers that will sound.
    pub fn speakers(&self) -> &[String] {
        &self.direct.speakers
    }

    /// The sound card's output for each, from 0.
    pub fn outputs(&self) -> &[usize] {
        &self.direct.channels
    }

    /// The outputs that the sound card needs.
    pub fn width(&self) -> usize {
        self.outputs().iter().max().map_or(0, |last| last + 1)
    }

    /// The sample rate.
    pub fn rate(&self) -> u32 {
        self.direct.sweep.rate
    }

    /// The places for the microphone.
    pub fn spots(&self) -> &[MicPosition] {
        &self.spots
    }

    /// What the user should know before it starts.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The take that a recording is of.
    pub(super) fn take(&self) -> SweepSequence {
        self.direct.clone()
    }

    /// What the sound card's outputs play of it.
    pub(super) fn playable(&self) -> Result<Playable> {
        Playable::at_most(self.direct.audio()?, self.direct.sweep.level_db)
    }

    /// The preset that is being verified.
    pub fn preset(&self) -> Option<&Preset> {
        self.verification.as_ref().map(|verification| &verification.preset)
    }
}

/// The whole room's wiring with these speakers on these outputs. None if room.toml has just that already.
fn rewired(
    speakers: &[String],
    outputs: &[usize],
    request: &Request,
    stored: Option<Wiring>,
    is_complete: bool,
    warnings: &mut Vec<String>,
) -> Result<Option<Wiring>> {
    let own = Wiring::new(speakers, outputs, 0).map_err(usage)?;
    let mut all = speakers.to_vec();
    let mut all_outputs = outputs.to_vec();
    let mut is_unchanged = stored.is_some() && request.inputs.is_empty();
    if let Some(stored) = &stored {
        is_unchanged &= speakers.iter().all(|name| stored.card_output(name) == own.card_output(name));
        for (name, output) in stored
            .speakers()
            .into_iter()
            .zip(stored.card_outputs())
            .filter(|(name, _)| own.of(name).is_none())
        {
            warnings.push(format!("the room also has {name}, and a position that lacks a speaker is left out of the design; measure all of them"));
            all.push(name);
            all_outputs.push(output);
        }
    }
    // Outputs that are given overrule an order that only stood in for them.
    if is_unchanged && (is_complete || request.outputs.is_empty()) {
        return Ok(stored.filter(|_| !is_complete));
    }
    let wiring = Wiring::on_card(&all, &all_outputs).map_err(|fault| {
        if all.len() > speakers.len() {
            Error::Usage(format!("with the room's other speakers, that {fault}, and name them all"))
        } else {
            usage(fault)
        }
    })?;
    let given = |name: &String| {
        speakers.iter().zip(&request.inputs).find(|(known, _)| *known == name).map(|(_, &input)| input)
    };
    // The bus is the same when only cables have moved.
    let kept = stored.filter(|stored| is_complete && stored.wires().len() == all.len());
    let input = |wire: &evenfield_preset::Wire| {
        given(&wire.speaker)
            .or(kept.as_ref().and_then(|kept| Some(kept.of(&wire.speaker)?.input)))
            .unwrap_or(wire.input)
    };
    let inputs: Vec<Option<usize>> = wiring.wires().iter().map(input).collect();
    wiring.with_inputs(&inputs).map(Some).map_err(usage)
}
