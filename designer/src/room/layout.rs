//! Which input belongs to which speaker.

use evenfield_preset::Wiring;
use evenfield_preset::speaker::Role;

use super::Room;
use crate::problem::Problem;
use crate::{Error, Result};

/// The inputs of a design.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Routing {
    /// Each input's name.
    pub inputs: Vec<String>,
    /// Each input's own speaker.
    pub mains: Vec<usize>,
    /// Each input's channel of the bus, from 0. They rise, and may have gaps.
    pub channels: Vec<usize>,
}

impl Routing {
    /// One input for each of `mains`, or else for room.toml's, or else as is [usual](Wiring::usual_inputs).
    /// Unless `mains` are given, an input that room.toml states for a speaker holds.
    pub fn new(room: &Room, mains: &[String], subwoofers: &[bool]) -> Result<Self> {
        let names = room.speaker_names();
        let named = if mains.is_empty() { &room.mains } else { mains };
        let wiring: Wiring = room.wiring(&[])?;
        let mut inputs =
            if named.is_empty() { wiring.usual_inputs(subwoofers) } else { vec![None; names.len()] };
        for (input, name) in named.iter().enumerate() {
            let speaker = room.speaker(name)?;
            if inputs[speaker].replace(input).is_some() {
                return Err(Error::Usage(format!(
                    "{} is named twice as a main speaker; each input needs its own",
                    names[speaker]
                )));
            }
        }
        for (input, speaker) in inputs.iter_mut().zip(&room.speakers).filter(|_| mains.is_empty()) {
            *input = speaker.input.map(|number| number.wrapping_sub(1)).or(*input);
        }
        if inputs.iter().all(Option::is_none) {
            inputs[0] = Some(0);
        }
        wiring
            .with_inputs(&inputs)
            .map_err(|fault| Error::in_file(&room.source, format!("room.toml {fault}")))?;
        let mut mains: Vec<usize> = (0..names.len()).filter(|&speaker| inputs[speaker].is_some()).collect();
        mains.sort_by_key(|&speaker| inputs[speaker]);
        let only_lfe = |speaker: usize| {
            subwoofers[speaker] && mains.iter().filter(|&&main| subwoofers[main]).count() == 1
        };
        let name = |&speaker: &usize| if only_lfe(speaker) { "LFE".into() } else { names[speaker].clone() };
        let channels = mains.iter().filter_map(|&speaker| inputs[speaker]).collect();
        Ok(Self { inputs: mains.iter().map(name).collect(), mains, channels })
    }

    /// A warning if the inputs are not where most buses have them.
    pub(crate) fn doubt(&self) -> Option<Problem> {
        let channel = |role: Role| {
            Some(self.channels[self.inputs.iter().position(|name| Role::named(name) == Some(role))?])
        };
        let left = channel(Role::Left)?;
        let Some(right) = channel(Role::Right) else {
            let second = self.channels.iter().position(|&channel| channel == 1)?;
            let speaker = self.inputs[second].clone();
            return Role::named(&speaker).map(|_| Problem::NoRightSpeaker { speaker });
        };
        if right < left {
            return Some(Problem::ReversedInputs { left: left + 1, right: right + 1 });
        }
        let surround = channel(Role::SideLeft)
            .or(channel(Role::RearLeft))
            .filter(|&surround| surround < 4 && self.inputs.len() < 6)?;
        Some(Problem::SurroundTooEarly { input: surround + 1, inputs: self.inputs.len() })
    }
}
