//! Plans a verification: the position, the speakers and their outputs.

use std::path::Path;

use evenfield_preset::Wiring;
use evenfield_preset::speaker::sort_by_role;

use super::plan::usage;
use super::verification::Verification;
use super::{MicPosition, Plan, Request};
use crate::room::Room;
use crate::{Error, Result};

impl Plan {
    /// One take of a preset's speakers, which are the room's. Its outputs count from the sound card's `first_output`, or
    /// else from the room's. `file` names it in errors.
    pub(crate) fn with_verification(
        folder: &Path,
        file: &Path,
        room: &Room,
        first_output: Option<usize>,
        request: Request,
        verification: Verification,
    ) -> Result<Self> {
        let position = match request.positions.first() {
            Some(name) => room.position(name)?,
            None => room.position("centre").unwrap_or(0),
        };
        let wiring = verification.preset.wiring();
        let first = first_output.unwrap_or(room.first_output.map_or(0, |first| first.saturating_sub(1)));
        let mut warnings = Vec::new();
        let outputs = outputs(file, &wiring, first, room, &request, &mut warnings)?;
        let direct = request.take(wiring.speakers(), outputs, room.rate);
        direct.unfaded()?;
        let mut place = MicPosition::named(&room.positions[position].name);
        place.place = "about where your head is when you listen";
        let mut plan = Self::new(folder, request, direct, vec![place], warnings)?;
        plan.verification = Some(verification);
        Ok(plan)
    }
}

/// The sound card's output for each of the preset's speakers.
fn outputs(
    file: &Path,
    own: &Wiring,
    first: usize,
    room: &Room,
    request: &Request,
    warnings: &mut Vec<String>,
) -> Result<Vec<usize>> {
    let speakers = own.speakers();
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
