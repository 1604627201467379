//! The edits of an open room that can be undone. Each touches only its own keys of room.toml.

use crate::room::{DesignSettings, Settings};

/// Where a room's speakers are plugged in.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Wired {
    device: Option<String>,
    first_output: Option<usize>,
    mains: Vec<String>,
    /// Each speaker's name, output and input.
    speakers: Vec<(String, Option<usize>, Option<usize>)>,
}

impl Wired {
    pub fn of(settings: &Settings) -> Self {
        let speakers =
            settings.speakers.iter().map(|(name, stated)| (name.clone(), stated.channel, stated.input));
        Self {
            device: settings.device.clone(),
            first_output: settings.first_output,
            mains: settings.mains.clone(),
            speakers: speakers.collect(),
        }
    }

    fn store(&self, settings: &mut Settings) {
        settings.device.clone_from(&self.device);
        settings.first_output = self.first_output;
        settings.mains.clone_from(&self.mains);
        for stated in settings.speakers.values_mut() {
            (stated.channel, stated.input) = (None, None);
        }
        for (name, channel, input) in &self.speakers {
            let stated = settings.speaker_mut(name);
            (stated.channel, stated.input) = (*channel, *input);
        }
    }
}

/// What was changed, as it was before and after.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum Edit {
    Design(Box<[DesignSettings; 2]>),
    Wiring(Box<[Wired; 2]>),
    Loudness([Option<f64>; 2]),
    Refresh([Option<String>; 2]),
    /// The weight of the position with this name.
    Weight(String, [Option<f64>; 2]),
}

/// Sets those choices that differ between `from` and `to`, so that what others have changed meanwhile stays.
fn change_choices(choices: &mut DesignSettings, [from, to]: &[DesignSettings; 2]) {
    macro_rules! where_changed {
        ($($field:ident),*) => {
            let DesignSettings { $($field),* } = to;
            $(if from.$field != *$field { choices.$field.clone_from($field); })*
        };
    }
    where_changed!(
        target, bass, tilt, points, widths, band, max_boost, max_delay, phase, matrix_to, lfe_gain,
        crossover, seats, subwoofers
    );
}

impl Edit {
    pub fn apply_to(&self, settings: &mut Settings) {
        match self {
            Self::Design(choices) => change_choices(&mut settings.design, choices),
            Self::Wiring(wired) => wired[1].store(settings),
            Self::Loudness([_, after]) => settings.loudness = *after,
            Self::Refresh([_, after]) => settings.refresh.clone_from(after),
            Self::Weight(name, [_, after]) => settings.position_mut(name).weight = *after,
        }
    }

    pub fn reversed(mut self) -> Self {
        match &mut self {
            Self::Design(choices) => choices.reverse(),
            Self::Wiring(wired) => wired.reverse(),
            Self::Loudness(both) | Self::Weight(_, both) => both.reverse(),
            Self::Refresh(both) => both.reverse(),
        }
        self
    }

    pub fn changes_nothing(&self) -> bool {
        *self == self.clone().reversed()
    }
}

/// Which way the history was last moved through.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Direction {
    Back,
    Forward,
}

#[derive(Debug, Clone, Default)]
pub(super) struct EditHistory {
    done: Vec<Edit>,
    undone: Vec<Edit>,
    /// How to take back the last step, if that changed the wiring or the loudness and has not been installed yet.
    pub way_back: Option<Direction>,
}

impl EditHistory {
    pub fn push(&mut self, edit: Edit) {
        if !edit.changes_nothing() {
            self.undone = vec![edit];
            self.step(Direction::Forward);
        }
    }

    /// A refresh belongs to its run, so it cannot be undone or made again in another.
    pub fn forget_refreshes(&mut self) {
        for edits in [&mut self.done, &mut self.undone] {
            edits.retain(|edit| !matches!(edit, Edit::Refresh(_)));
        }
    }

    /// What a step in this direction does to room.toml. None at the end.
    pub fn next(&self, direction: Direction) -> Option<Edit> {
        match direction {
            Direction::Back => self.done.last().cloned().map(Edit::reversed),
            Direction::Forward => self.undone.last().cloned(),
        }
    }

    /// Notes that the step has been made.
    pub fn step(&mut self, direction: Direction) {
        let (from, to, way_back) = match direction {
            Direction::Back => (&mut self.done, &mut self.undone, Direction::Forward),
            Direction::Forward => (&mut self.undone, &mut self.done, Direction::Back),
        };
        let Some(edit) = from.pop() else { return };
        self.way_back = (!matches!(edit, Edit::Design(_) | Edit::Weight(..))).then_some(way_back);
        to.push(edit);
    }
}
