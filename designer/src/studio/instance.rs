//! What each running plugin does with the monitor sets.

use std::fmt;

use evenfield_playback::CardOutput;
use evenfield_preset::instances::{self, Cause, Mode};
use evenfield_preset::monitors::outputs_in_words;
use serde::Serialize;

use super::set::{MonitorSet, Slots};

/// What a plugin does with the installed preset.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Playback {
    /// It plays it.
    Playing,
    /// It has it, and Compare is on.
    Comparing,
    /// It has it, and Bypass is on.
    Bypassed,
    /// It follows it, and has yet to read it.
    Loading,
    /// It has chosen another monitor set than the one that was asked about.
    OtherSet,
    /// It follows another file.
    Pinned,
    /// It refuses it, because the bus has too few channels.
    TooNarrow,
    /// It refuses it for another reason.
    Refused,
    /// Nothing is installed.
    NothingInstalled,
    /// The host has switched it off.
    Inactive,
    /// It has met a bug.
    Failed,
    /// Its set is gone, or it is not known where the sound would go.
    Silent,
}

/// A running plugin. It displays as a sentence without its full stop.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Instance {
    /// Its host's name.
    pub host: String,
    /// The width of its bus.
    pub channels: usize,
    /// The host's sample rate.
    pub rate: u32,
    /// The monitor set that it has chosen, from 1. None with a lone preset or a pinned one.
    pub monitor: Option<usize>,
    /// What it does with that set's preset.
    pub state: Playback,
    /// The name of the preset that it has loaded, which may be another.
    pub preset: Option<String>,
    /// The file that it follows, if that is not the installed preset.
    pub pinned: Option<String>,
    /// Why the file that it follows does not play.
    pub problem: Option<String>,
    /// Whether the preset that it has loaded has the name of the one that it should have.
    #[serde(skip)]
    has_same_name: bool,
    /// Its inputs that have sound and that no speaker plays, from 1.
    lost_inputs: Vec<usize>,
    /// Where its bus starts, if it has said.
    #[serde(skip)]
    start: Option<CardOutput>,
    /// Its host's process, if it has said.
    #[serde(skip)]
    pub(crate) process: Option<u32>,
}

impl Instance {
    /// What is said when there is none.
    pub const NONE: &str = "No plugin is running";

    pub(super) fn of(status: instances::Status, sets: &Slots) -> Self {
        let current = sets.get(status.set.unwrap_or(0)).and_then(Option::as_ref);
        let installed = current.filter(|current| current.filters().is_some()).map(|current| current.digest);
        let has_it = installed.is_some() && status.digest == installed;
        let state = match (status.mode, &status.refusal) {
            (Mode::Failed, _) => Playback::Failed,
            (Mode::Inactive, _) => Playback::Inactive,
            (Mode::Bypassed, _) if has_it => Playback::Bypassed,
            (Mode::Comparing, _) if has_it => Playback::Comparing,
            _ if has_it => Playback::Playing,
            _ if status.pinned.is_some() => Playback::Pinned,
            (_, Some((Cause::Empty | Cause::UnknownOutputs, _))) => Playback::Silent,
            _ if current.is_none() => Playback::NothingInstalled,
            (_, Some((Cause::TooNarrow, _))) => Playback::TooNarrow,
            (_, Some(_)) => Playback::Refused,
            (_, None) => Playback::Loading,
        };
        Self {
            monitor: status.set.map(|set| set.saturating_add(1)),
            has_same_name: status.pinned.is_none()
                && status.preset.as_ref() == current.map(|current| &current.name),
            lost_inputs: status.lost_inputs.iter().map(|input| input.saturating_add(1)).collect(),
            start: status.first_output.map(|index| CardOutput { device: status.device, index }),
            process: status.process,
            host: status.host,
            channels: status.channels,
            rate: status.rate,
            state,
            preset: status.preset,
            pinned: status.pinned,
            problem: status.refusal.map(|(_, reason)| reason),
        }
    }

    /// The set that it has chosen, from 0.
    #[doc(hidden)]
    pub fn chosen_set(&self) -> usize {
        self.monitor.map_or(0, |number| number - 1)
    }

    /// A warning, if it has sound on inputs that no speaker plays.
    #[doc(hidden)]
    pub fn lost_sound(&self) -> Option<String> {
        let inputs: Vec<usize> = self.lost_inputs.iter().map(|number| number - 1).collect();
        (!inputs.is_empty()).then(|| {
            format!("the plugin in {} has sound on input {}, which no speaker of its preset plays; mix it down before the plugin", self.host, outputs_in_words(&inputs))
        })
    }

    fn reaches(&self, set: &MonitorSet) -> bool {
        self.start.as_ref().is_none_or(|start| {
            let is_on_bus = |output: &usize| (start.index..start.index + self.channels).contains(output);
            set.first().shares_device_with(start) && set.outputs().iter().all(is_on_bus)
        })
    }

    /// What it would do with these sets, in a few words.
    pub(super) fn would_play(&self, sets: &Slots) -> String {
        let is_lone = sets[1..].iter().all(Option::is_none);
        match sets.get(self.chosen_set()).and_then(Option::as_ref) {
            _ if self.pinned.is_some() => "Pinned".into(),
            Some(set) if self.reaches(set) => format!("Plays {}", set.name),
            Some(set) if is_lone => format!("Cannot reach {}", set.name),
            Some(_) => "Silent, as its bus does not reach the set".into(),
            None if is_lone && self.chosen_set() == 0 => "Uncorrected".into(),
            None => "Silent".into(),
        }
    }

    /// As it concerns one set, counted from 0.
    pub(crate) fn seen_from(self, set: Option<usize>) -> Self {
        let is_other = set.is_some_and(|set| set + 1 != self.monitor.unwrap_or(1)) && self.pinned.is_none();
        let is_running = !matches!(self.state, Playback::Inactive | Playback::Failed);
        if is_other && is_running { Self { state: Playback::OtherSet, ..self } } else { self }
    }
}

impl fmt::Display for Instance {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let host = &self.host;
        let problem = self.problem.as_deref().unwrap_or_default();
        let instead = match &self.preset {
            Some(_) if self.has_same_name => "It has the earlier version instead".into(),
            Some(name) => format!("It has {name} instead"),
            None if self.monitor.is_some() => "It is silent".into(),
            None => "The sound passes uncorrected".into(),
        };
        formatter.write_str(&match self.state {
            Playback::Playing => match self.preset.as_ref().filter(|_| self.monitor.is_some()) {
                Some(name) => format!("Playing in {host}: {name}"),
                None => format!("Playing in {host}"),
            },
            Playback::OtherSet => format!("Set {} is chosen in {host}", self.monitor.unwrap_or(1)),
            Playback::Comparing => format!("Loaded in {host}, where Compare is on"),
            Playback::Bypassed => format!("Loaded in {host}, where Bypass is on"),
            Playback::Loading => format!("The plugin in {host} is loading it"),
            Playback::Pinned => format!("Your plugin is pinned to another preset in {host}. {instead}"),
            Playback::TooNarrow => format!("Its bus is too narrow in {host}: {problem}. {instead}"),
            Playback::Refused => format!("The plugin in {host} refuses it: {problem}. {instead}"),
            Playback::NothingInstalled => format!("The plugin in {host} waits for a preset to be installed"),
            Playback::Silent => format!("The plugin in {host} is silent: {problem}"),
            Playback::Inactive => format!("The plugin in {host} is switched off"),
            Playback::Failed => format!("The plugin in {host} has met a bug; remove it and insert it again"),
        })
    }
}
