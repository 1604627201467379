//! Which speakers there are, where they are plugged in, and how much of the room is listened in.

use std::path::Path;

use evenfield::measure::guide::MicPosition;
use evenfield::room::Folder;

/// Each usual layout's name and speakers.
pub const LAYOUTS: [(&str, &str); 8] = [
    ("Stereo", "L R"),
    ("Stereo with a subwoofer", "L R Sub"),
    ("Stereo with two subwoofers", "L R Sub1 Sub2"),
    ("Stereo with three subwoofers", "L R Sub1 Sub2 Sub3"),
    ("Stereo with four subwoofers", "L R Sub1 Sub2 Sub3 Sub4"),
    ("5.1", "L R C Sub Ls Rs"),
    ("7.1", "L R C Sub Lb Rb Ls Rs"),
    ("7.1.4", "L R C Sub Lb Rb Ls Rs Ltf Rtf Ltr Rtr"),
];
/// The speakers of which a layout of one's own is made.
pub const SPEAKERS: &str = "L R C Sub Ls Rs Lb Rb Lw Rw Ltf Rtf Ltm Rtm Ltr Rtr Sub1 Sub2 Sub3 Sub4";

#[derive(Debug, Clone, PartialEq)]
pub struct Setup {
    pub speakers: Vec<String>,
    /// The sound card's output for each, from 0.
    pub outputs: Vec<usize>,
    pub is_sofa: bool,
}

impl Setup {
    /// As the room has it, or else stereo.
    pub fn of(folder: &Path) -> Self {
        let is_sofa = Folder(folder).positions().iter().any(|name| name.ends_with("-seat"));
        match Folder(folder).wiring().ok().flatten() {
            Some(wiring) => Self { speakers: wiring.speakers(), outputs: wiring.card_outputs(), is_sofa },
            None => Self { speakers: vec!["L".into(), "R".into()], outputs: vec![0, 1], is_sofa },
        }
    }

    pub fn layout(&self) -> Option<&'static str> {
        let is_it = |speakers: &str| {
            speakers.split(' ').count() == self.speakers.len()
                && speakers.split(' ').all(|name| self.has(name))
        };
        LAYOUTS.into_iter().find(|(_, speakers)| is_it(speakers)).map(|(name, _)| name)
    }

    pub fn has(&self, name: &str) -> bool {
        self.speakers.iter().any(|known| known == name)
    }

    pub fn choose_layout(&mut self, speakers: &str) {
        self.speakers = speakers.split(' ').map(Into::into).collect();
        self.outputs = (0..self.speakers.len()).collect();
    }

    /// Adds a speaker on the first free output, or takes it away.
    pub fn toggle(&mut self, name: &str) {
        match self.speakers.iter().position(|known| known == name) {
            Some(_) if self.speakers.len() == 1 => {}
            Some(speaker) => drop((self.speakers.remove(speaker), self.outputs.remove(speaker))),
            None => {
                self.speakers.push(name.into());
                self.outputs.push((0..).find(|output| !self.outputs.contains(output)).unwrap_or_default());
            }
        }
    }

    /// A speaker that was on that output gets the other's, as when two cables are swapped.
    pub fn plug(&mut self, speaker: usize, output: usize) {
        match self.outputs.iter().position(|&taken| taken == output) {
            Some(other) => self.outputs.swap(speaker, other),
            None => self.outputs[speaker] = output,
        }
    }

    pub fn positions(&self) -> Vec<String> {
        if self.is_sofa {
            MicPosition::over_a_sofa()
        } else {
            MicPosition::around_a_seat(7).unwrap_or_default()
        }
    }
}
