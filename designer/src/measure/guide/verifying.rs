//! Plans a verification: the position, the speakers and their outputs.

use std::path::Path;

use evenfield_preset::speaker::sort_by_role;
use evenfield_preset::{Preset, Wiring};

use super::plan::usage;
use super::verification::Verification;
use super::{MicPosition, Plan, Request};
use crate::measure::check_gain;
use crate::room::{LoadOptions, Room, Settings};
use crate::{Error, Result};

impl Plan {
    /// Measures one position of a room through a preset. `file` names that in errors.
    pub fn verifying(source: &Path, file: &Path, preset: Preset, request: Request) -> Result<Self> {
        check_gain(file, &preset)?;
        let (room, preset) = room_of(source, preset)?;
        let position = match request.positions.first() {
            Some(name) => room.position(name)?,
            None => room.position("centre").unwrap_or(0),
        };
        let preset = preset.at_rate(file, room.rate)?;
        let mut warnings = Vec::new();
        let outputs = outputs(file, &preset.wiring(), &room, &request, &mut warnings)?;
        let direct = request.take(preset.wiring().speakers(), outputs, room.rate);
        let mut place = MicPosition::named(&room.positions[position].name);
        place.place = "just where it stood when that position was measured";
        let folder =
            Settings::folder_for(source).unwrap_or(evenfield_preset::atomic_write::folder_of(source));
        let mut plan = Self::new(folder, request, direct, vec![place], warnings)?;
        plan.through = Some(Verification { preset, room, position });
        plan.take().unfaded()?;
        Ok(plan)
    }
}

/// The room with the preset's speakers. If it has only one, whose filter plays on both channels, the first is kept.
fn room_of(source: &Path, mut preset: Preset) -> Result<(Room, Preset)> {
    // Both sides are heard through the same microphone, so neither is calibrated.
    let mut options = LoadOptions { uncalibrated: true, ..LoadOptions::default() };
    if preset.outputs == Preset::channel_names(2)
        && let Some(room) = Room::load(source, &options).ok().filter(|room| room.speakers.len() == 1)
    {
        preset.paths.retain(|path| (path.input, path.output) == (0, 0));
        preset.inputs = room.speaker_names();
        preset.outputs = room.speaker_names();
        preset.mains = vec![0];
        preset.curves = None;
        return Ok((room, preset));
    }
    options.speakers = preset.wiring().speakers();
    Ok((Room::load(source, &options)?, preset))
}

/// The sound card's output for each of the preset's speakers.
fn outputs(
    file: &Path,
    own: &Wiring,
    room: &Room,
    request: &Request,
    warnings: &mut Vec<String>,
) -> Result<Vec<usize>> {
    let speakers = own.speakers();
    let first = room.first_output.map_or(0, |first| first.saturating_sub(1));
    let is_stated = room.speakers.iter().all(|speaker| speaker.channel.is_some());
    let measured = is_stated.then(|| room.wiring(&[])).transpose()?.map(|wiring| wiring.card_outputs());
    if request.outputs.is_empty() {
        let played: Vec<usize> = own.wires().iter().map(|wire| first + wire.output).collect();
        let measured = measured.unwrap_or(played.clone());
        for (speaker, &output) in
            played.iter().enumerate().filter(|&(speaker, &output)| output != measured[speaker])
        {
            let moved = format!("it plays {} on output {}", speakers[speaker], output + 1);
            match measured.iter().position(|&other| other == output) {
                Some(other) => {
                    return Err(Error::in_file(
                        file,
                        format!("{moved}, where {} was measured; design it again", speakers[other]),
                    ));
                }
                None => warnings.push(format!("the preset is not wired as the room was measured: {moved}")),
            }
        }
        return Ok(played);
    }
    if !request.speakers.is_empty() {
        let given = Wiring::new(&request.speakers, &request.outputs, 0).map_err(usage)?;
        let output = |name: &String| {
            given.card_output(name).ok_or_else(|| {
                usage(format!("has none for {name}; give one for each of {}", speakers.join(", ")))
            })
        };
        return speakers.iter().map(output).collect();
    }
    // A bare list is in the order of the preset's outputs. It may also be the one that the room was measured with.
    Wiring::new(&speakers, &request.outputs, 0).map_err(usage)?;
    let mut named: Vec<(usize, String)> = speakers.iter().cloned().enumerate().collect();
    sort_by_role(&mut named, |(_, name)| name);
    let by_role: Vec<usize> = named.into_iter().map(|(speaker, _)| speaker).collect();
    let is_clear = match measured {
        Some(measured)
            if by_role.iter().map(|&speaker| measured[speaker]).eq(request.outputs.iter().copied()) =>
        {
            return Ok(measured);
        }
        Some(measured) if measured.iter().any(|output| request.outputs.contains(output)) => {
            measured == request.outputs
        }
        _ => request.outputs.is_sorted() || by_role.is_sorted(),
    };
    if !is_clear {
        return Err(usage(format!(
            "does not say which is for which of {}; name the speakers in the same order, or leave both out",
            speakers.join(", ")
        )));
    }
    Ok(request.outputs.clone())
}
