//! Which channel of the bus feeds each speaker, and which output it is on. Channels count from 0.

use crate::speaker::{Role, is_subwoofer_name, sort_by_role};
use crate::{Preset, limits};

/// Left, right, centre and LFE have the first channels of every surround bus, whether or not a room has them.
const FRONT_CHANNELS: usize = 4;

/// One speaker's connections.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Wire {
    /// Its name.
    pub speaker: String,
    /// The channel of the bus whose programme it plays. None for one that only helps the others, as subwoofers do.
    pub input: Option<usize>,
    /// The preset's output that leads to it.
    pub output: usize,
}

/// Every speaker's connections. No two share an input or an output.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Wiring {
    wires: Vec<Wire>,
    first_output: usize,
}

/// Why channels make no wiring. It displays as the rest of a sentence about whatever gave them.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the messages describe each variant and field")]
pub enum WiringFault {
    #[error("gives {given} channels for the speakers {}; give one for each", speakers.join(", "))]
    Count { given: usize, speakers: Vec<String> },
    #[error("puts {speaker} on channel {}; give one from 1 to 64", channel.wrapping_add(1))]
    Range { speaker: String, channel: usize },
    #[error("puts {first} and {second} both on channel {}; give each its own", channel + 1)]
    SharedOutput { first: String, second: String, channel: usize },
    #[error("feeds {first} and {second} both from input {}; give each its own", channel + 1)]
    SharedInput { first: String, second: String, channel: usize },
}

impl Wiring {
    /// These speakers on these outputs, with no inputs yet. The bus starts at the sound card's `first_output`.
    pub fn new(speakers: &[String], outputs: &[usize], first_output: usize) -> Result<Self, WiringFault> {
        if outputs.len() != speakers.len() {
            return Err(WiringFault::Count { given: outputs.len(), speakers: speakers.into() });
        }
        let wire =
            |(speaker, &output): (&String, &usize)| Wire { speaker: speaker.clone(), input: None, output };
        Self { wires: speakers.iter().zip(outputs).map(wire).collect(), first_output }.checked()
    }

    /// Speakers on these outputs of a sound card, in bus order and with the inputs that their names suggest.
    /// If the outputs are next to each other, as 3 and 4 are, the bus starts at the lowest.
    pub fn on_card(speakers: &[String], outputs: &[usize]) -> Result<Self, WiringFault> {
        let mut wiring = Self::new(speakers, outputs, 0)?;
        let lowest = outputs.iter().copied().min().unwrap_or(0);
        if wiring.width() - lowest == outputs.len() {
            wiring.first_output = lowest;
            for wire in &mut wiring.wires {
                wire.output -= lowest;
            }
        }
        wiring.wires.sort_by_key(|wire| wire.output);
        if !wiring.has_surround_order() {
            wiring.wires.sort_by_key(|wire| speakers.iter().position(|name| *name == wire.speaker));
            sort_by_role(&mut wiring.wires, |wire| &wire.speaker);
        }
        let subwoofers: Vec<bool> =
            wiring.wires.iter().map(|wire| is_subwoofer_name(&wire.speaker)).collect();
        let inputs = wiring.usual_inputs(&subwoofers);
        wiring.with_inputs(&inputs)
    }

    /// This wiring with an input, or none, for each speaker.
    pub fn with_inputs(mut self, inputs: &[Option<usize>]) -> Result<Self, WiringFault> {
        for (wire, &input) in self.wires.iter_mut().zip(inputs) {
            wire.input = input;
        }
        self.checked()
    }

    fn checked(self) -> Result<Self, WiringFault> {
        for (index, wire) in self.wires.iter().enumerate() {
            let speaker = || wire.speaker.clone();
            let channel = wire.output.saturating_add(self.first_output).max(wire.input.unwrap_or(0));
            if channel >= limits::OUTPUTS.max {
                return Err(WiringFault::Range { speaker: speaker(), channel });
            }
            for earlier in &self.wires[..index] {
                let first = earlier.speaker.clone();
                let second = speaker();
                if earlier.output == wire.output {
                    return Err(WiringFault::SharedOutput { first, second, channel: wire.output });
                }
                if let Some(channel) = wire.input.filter(|_| earlier.input == wire.input) {
                    return Err(WiringFault::SharedInput { first, second, channel });
                }
            }
        }
        Ok(self)
    }

    /// In the speakers' order.
    pub fn wires(&self) -> &[Wire] {
        &self.wires
    }

    /// The speakers' names.
    pub fn speakers(&self) -> Vec<String> {
        self.wires.iter().map(|wire| wire.speaker.clone()).collect()
    }

    /// A speaker's connections, by its name in any letter case.
    pub fn of(&self, speaker: &str) -> Option<&Wire> {
        self.wires.iter().find(|wire| wire.speaker.to_lowercase() == speaker.to_lowercase())
    }

    /// The sound card's output at which the bus starts.
    pub fn first_output(&self) -> usize {
        self.first_output
    }

    /// The sound card's output that a speaker is on.
    pub fn card_output(&self, speaker: &str) -> Option<usize> {
        Some(self.first_output + self.of(speaker)?.output)
    }

    /// The sound card's output that each speaker is on.
    pub fn card_outputs(&self) -> Vec<usize> {
        self.wires.iter().map(|wire| self.first_output + wire.output).collect()
    }

    /// The outputs that a preset has, with those that no speaker is on.
    pub fn width(&self) -> usize {
        self.wires.iter().map(|wire| wire.output + 1).max().unwrap_or(0)
    }

    /// Their names. One that no speaker is on has an empty name.
    pub fn output_names(&self) -> Vec<String> {
        let mut names = vec![String::new(); self.width()];
        for wire in &self.wires {
            names[wire.output].clone_from(&wire.speaker);
        }
        names
    }

    fn role(&self, speaker: usize) -> Option<Role> {
        Role::named(&self.wires[speaker].speaker)
    }

    fn with_role(&self, role: Role) -> Option<usize> {
        (0..self.wires.len()).find(|&speaker| self.role(speaker) == Some(role))
    }

    /// Whether the speakers stand as on some surround bus: the front in its places, and then left before right.
    fn has_surround_order(&self) -> bool {
        let in_place = |(speaker, wire): (usize, &Wire)| match self.role(speaker) {
            Some(role) if role <= Role::Lfe => wire.output == role as usize,
            Some(role) => {
                let partner = role.right_partner().and_then(|right| self.with_role(right));
                wire.output >= FRONT_CHANNELS
                    && partner.is_none_or(|right| self.wires[right].output == wire.output + 1)
            }
            None => is_subwoofer_name(&wire.speaker),
        };
        let is_lfe = |wire: &Wire| wire.output == Role::Lfe as usize;
        let has_subwoofer = self.wires.iter().any(|wire| is_subwoofer_name(&wire.speaker));
        self.wires.iter().enumerate().all(in_place) && self.wires.iter().any(is_lfe) == has_subwoofer
    }

    /// Each speaker's input if nobody says otherwise. Subwoofers have none, except the first where there is an LFE.
    ///
    /// Inputs follow one another, unless the outputs show a surround bus that has room for a centre or an LFE. Then
    /// they leave that room too, so that 5.0, 4.1 and quad play from a 5.1 bus.
    pub fn usual_inputs(&self, subwoofers: &[bool]) -> Vec<Option<usize>> {
        let all = || 0..self.wires.len();
        let mains = || all().filter(|&speaker| !subwoofers[speaker]);
        let on_surround_bus = self.width() >= FRONT_CHANNELS + 2
            && [Role::Left, Role::Right].map(|role| self.with_role(role)) == [Some(0), Some(1)]
            && all().any(|speaker| self.role(speaker) > Some(Role::Lfe))
            && mains().any(|speaker| self.wires[speaker].output >= mains().count());
        let centre = self.with_role(Role::Centre);
        let first_subwoofer = all().find(|&speaker| subwoofers[speaker]);
        let lfe =
            self.with_role(Role::Lfe).or(first_subwoofer.filter(|_| centre.is_some() || on_surround_bus));
        let fed: Vec<usize> = all().filter(|&speaker| !subwoofers[speaker] || lfe == Some(speaker)).collect();
        let front = [Some(0), Some(1), centre, lfe];
        let front_place = |speaker: usize| front.iter().position(|&known| known == Some(speaker));
        let behind: Vec<usize> =
            fed.iter().copied().filter(|&speaker| front_place(speaker).is_none()).collect();
        let output = |speaker: usize| self.wires[speaker].output;
        let is_straight = behind.first().is_some_and(|&first| output(first) == FRONT_CHANNELS)
            && behind.is_sorted_by_key(|&speaker| output(speaker))
            && fed.iter().all(|&speaker| front_place(speaker).is_none_or(|place| place == output(speaker)));
        let input = |speaker: usize| {
            let packed = fed.iter().position(|&known| known == speaker)?;
            if on_surround_bus && is_straight {
                Some(output(speaker))
            } else if on_surround_bus && front.contains(&None) {
                front_place(speaker)
                    .or(behind.iter().position(|&known| known == speaker).map(|place| FRONT_CHANNELS + place))
            } else {
                Some(packed)
            }
        };
        all().map(input).collect()
    }
}

impl Preset {
    /// The inputs that it plays, each with its channel. One that it leaves out has an empty name and no path.
    pub fn played_inputs(&self) -> impl Iterator<Item = (usize, &str)> + Clone {
        let is_played = |&(input, name): &(usize, &str)| {
            !name.is_empty() || self.paths.iter().any(|path| path.input == input)
        };
        self.inputs.iter().map(String::as_str).enumerate().filter(is_played)
    }

    /// Its speakers' connections.
    pub fn wiring(&self) -> Wiring {
        let wire = |(output, name): (usize, &String)| Wire {
            speaker: name.clone(),
            input: self.played_inputs().map(|(input, _)| input).find(|&input| self.mains[input] == output),
            output,
        };
        Wiring {
            wires: self.outputs.iter().enumerate().filter(|(_, name)| !name.is_empty()).map(wire).collect(),
            first_output: 0,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Channels count from 1 here, with 0 for no input.
    #[test]
    fn speakers_get_the_inputs_of_the_bus_that_their_outputs_show() {
        for (speakers, outputs, inputs) in [
            ("L R", &[2, 1][..], &[1, 2][..]),
            ("R L", &[1, 2], &[2, 1]),
            ("L R Sub", &[4, 5, 3], &[1, 2, 0]),
            ("L R Ls Rs", &[1, 2, 3, 4], &[1, 2, 3, 4]),
            ("L R Ls Rs", &[1, 2, 5, 6], &[1, 2, 5, 6]),
            ("L R C Ls Rs", &[1, 2, 3, 5, 6], &[1, 2, 3, 5, 6]),
            ("L R C Ls Rs", &[8, 7, 1, 2, 3], &[1, 2, 3, 5, 6]),
            ("L R Ls Rs Sub", &[1, 2, 5, 6, 4], &[1, 2, 5, 6, 4]),
            ("L R C Sub Ls Rs", &[1, 2, 5, 6, 3, 4], &[1, 2, 3, 4, 5, 6]),
            ("L R C Sub Ls Rs", &[1, 2, 3, 4, 7, 8], &[1, 2, 3, 4, 5, 6]),
            ("L R C Sub Ls Rs", &[1, 2, 3, 4, 6, 5], &[1, 2, 3, 4, 5, 6]),
            ("L R C LFE Ls Rs Lb Rb", &[1, 2, 3, 4, 7, 8, 5, 6], &[1, 2, 3, 4, 7, 8, 5, 6]),
            ("L R C Ls Rs Ltf Rtf", &[1, 2, 3, 5, 6, 9, 10], &[1, 2, 3, 5, 6, 9, 10]),
            ("links rechts", &[2, 1], &[1, 2]),
        ] {
            let names: Vec<String> = speakers.split(' ').map(Into::into).collect();
            let outputs: Vec<usize> = outputs.iter().map(|output| output - 1).collect();
            let wiring = Wiring::on_card(&names, &outputs).unwrap();
            let found = names.iter().map(|name| wiring.of(name).unwrap().input.map_or(0, |input| input + 1));
            assert_eq!(found.collect::<Vec<_>>(), inputs, "{speakers} on {outputs:?}");
            assert!(names.iter().map(|name| wiring.card_output(name).unwrap()).eq(outputs));
        }
    }
}
