//! Which speakers a room has, and where they are plugged in.

use evenfield_preset::Wiring;
use evenfield_preset::speaker::Role;

use crate::room::{Room, Routing, Settings, is_subwoofer_name};
use crate::{Error, Result};

/// A room's speakers in bus order, each with its output.
#[derive(Debug, Clone, PartialEq)]
pub struct Layout {
    speakers: Vec<String>,
    outputs: Vec<usize>,
}

impl Default for Layout {
    fn default() -> Self {
        Self::in_order(["L", "R"])
    }
}

impl Layout {
    /// These speakers on the sound card's first outputs.
    pub fn in_order<'a>(speakers: impl IntoIterator<Item = &'a str>) -> Self {
        let speakers: Vec<String> = speakers.into_iter().map(String::from).collect();
        Self { outputs: (0..speakers.len()).collect(), speakers }
    }

    pub(super) fn of(wiring: &Wiring) -> Self {
        Self { speakers: wiring.speakers(), outputs: wiring.card_outputs() }
    }

    /// The speakers' names.
    pub fn speakers(&self) -> &[String] {
        &self.speakers
    }

    /// The sound card's output for each, from 0.
    pub fn outputs(&self) -> &[usize] {
        &self.outputs
    }

    /// With a speaker added on the first free output, or taken away. The last one stays.
    #[must_use]
    pub fn toggled(mut self, name: &str) -> Self {
        match self.speakers.iter().position(|known| known == name) {
            Some(_) if self.speakers.len() == 1 => {}
            Some(speaker) => {
                self.speakers.remove(speaker);
                self.outputs.remove(speaker);
            }
            None => {
                self.speakers.push(name.into());
                self.outputs.extend((0..).find(|output| !self.outputs.contains(output)));
            }
        }
        self
    }

    /// If that output is in use, the two speakers swap.
    pub(super) fn plugged(mut self, name: &str, output: usize) -> Result<Self> {
        let Some(speaker) = self.speakers.iter().position(|known| known == name) else {
            return Err(Error::Usage(format!(
                "this room has no speaker {name}; choose from {}",
                self.speakers.join(", ")
            )));
        };
        match self.outputs.iter().position(|&taken| taken == output) {
            Some(other) => self.outputs.swap(speaker, other),
            None => self.outputs[speaker] = output,
        }
        Ok(self)
    }

    fn wiring(&self) -> Result<Wiring> {
        Wiring::on_card(&self.speakers, &self.outputs).map_err(unwired)
    }

    /// Makes it the layout of a room with no takes, in place of any other.
    pub(super) fn store_afresh(&self, settings: &mut Settings) -> Result<()> {
        let mut wiring = self.wiring()?;
        // A gap between the outputs stands for a missing centre or LFE. With both there, it is only where cables are.
        let has_centre = self.speakers.iter().any(|name| Role::named(name) == Some(Role::Centre));
        if has_centre && self.speakers.iter().any(|name| is_subwoofer_name(name)) {
            let packed = Self::in_order(wiring.speakers().iter().map(String::as_str)).wiring()?;
            let inputs: Vec<_> = wiring.speakers().iter().map(|name| packed.of(name)?.input).collect();
            wiring = wiring.with_inputs(&inputs).map_err(unwired)?;
        }
        let is_kept = |name: &String| self.speakers.iter().any(|known| known.eq_ignore_ascii_case(name));
        settings.speakers.retain(|name, _| is_kept(name));
        settings.mains.retain(is_kept);
        settings.set_wiring(&wiring);
        let stored = Wiring::new(&wiring.speakers(), &outputs_on_bus(&wiring), wiring.first_output())
            .map_err(unwired)?;
        let subwoofers: Vec<bool> = wiring.speakers().iter().map(|name| is_subwoofer_name(name)).collect();
        if !stored.usual_inputs(&subwoofers).into_iter().eq(wiring.wires().iter().map(|wire| wire.input)) {
            for wire in wiring.wires() {
                settings.speaker_mut(&wire.speaker).input = wire.input.map(|input| input + 1);
            }
        }
        Ok(())
    }

    /// Moves the outputs of a measured room. Each input keeps its speaker, and is stored if it would be guessed otherwise.
    pub(super) fn store_outputs(&self, settings: &mut Settings) -> Result<()> {
        let before = self.routing(settings)?;
        settings.set_outputs(&self.wiring()?);
        if self.routing(settings).is_ok_and(|after| after == before) {
            return Ok(());
        }
        for (&speaker, channel) in before.mains.iter().zip(&before.channels) {
            settings.speaker_mut(&self.speakers[speaker]).input = Some(channel + 1);
        }
        if !self.routing(settings).is_ok_and(|after| after == before) {
            settings.mains = before.mains.iter().map(|&speaker| self.speakers[speaker].clone()).collect();
        }
        Ok(())
    }

    /// A room of these speakers with no sound in it, wired as `settings` say.
    pub(super) fn skeleton(speakers: &[String], settings: &Settings) -> Result<Room> {
        let mut room = Room::new(48_000, speakers, &["1".into()], vec![vec![vec![0.0]; speakers.len()]])?;
        room.mains.clone_from(&settings.mains);
        room.first_output = settings.first_output;
        for speaker in &mut room.speakers {
            let stated = settings.of_speaker(&speaker.name);
            speaker.channel = stated.channel;
            speaker.input = stated.input;
        }
        Ok(room)
    }

    fn routing(&self, settings: &Settings) -> Result<Routing> {
        let is_subwoofer =
            |name: &String| settings.of_speaker(name).subwoofer.unwrap_or(is_subwoofer_name(name));
        let subwoofers: Vec<bool> = self.speakers.iter().map(is_subwoofer).collect();
        Routing::new(&Self::skeleton(&self.speakers, settings)?, &[], &subwoofers)
    }
}

fn outputs_on_bus(wiring: &Wiring) -> Vec<usize> {
    wiring.wires().iter().map(|wire| wire.output).collect()
}

fn unwired(fault: impl std::fmt::Display) -> Error {
    Error::Usage(format!("that {fault}"))
}
