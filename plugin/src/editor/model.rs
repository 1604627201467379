//! What the editor shows, and what the user can ask for in it.

use std::collections::BTreeMap;
use std::path::PathBuf;

use evenfield_playback::Tone;
use evenfield_preset::bounces::HostRecord;
use evenfield_preset::monitors::outputs_in_words;
use evenfield_preset::{Bypass, Preset};

use crate::controls::Controls;
use crate::library::{Monitors, Question, Status};
use crate::wiring::Wiring;

/// The preset, the switches and the meters.
#[derive(Debug, Clone, Default)]
pub struct Model {
    /// What is loaded.
    pub status: Status,
    /// The parameters.
    pub controls: Controls,
    /// The presets in the user's folder.
    pub presets: Vec<PathBuf>,
    /// Each channel's input and output peak since the last frame.
    pub peaks: Vec<[f32; 2]>,
    /// The output has passed full scale.
    pub clipped: bool,
    /// The host is bouncing.
    pub bouncing: bool,
}

/// What the user did.
#[derive(Debug, Clone, PartialEq)]
pub enum Action {
    /// Changed a parameter.
    Set(Controls),
    /// Began or ended a drag of the gain.
    HoldGain(bool),
    /// Chose a file, or with `None` the current preset.
    Follow(Option<PathBuf>),
    /// Asked for the system's file dialog.
    Browse,
    /// Clicked the clip light.
    ClearClip,
}

/// A fader.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each is its parameter")]
pub enum Fader {
    Bass,
    Treble,
}

/// Everything on the screen.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Screen {
    /// The preset, the switches and the meters.
    pub model: Model,
    /// Bass and Treble.
    pub tone: Tone,
    /// What the host has behind the outputs.
    pub wiring: Wiring,
    /// The problem is a file's implausible gain, so the user may insist.
    pub may_insist: bool,
    /// Corrected audio has run far faster than real time, and the host did not call it a bounce.
    pub raced: bool,
    /// The system's file dialog did not appear.
    pub no_dialog: bool,
    /// The app was asked for, and is not installed.
    pub no_app: bool,
    /// The problem is with a file that the user asked for, so it can be dismissed.
    pub may_dismiss: bool,
    /// The name of an installed preset that is newer than the pinned one.
    pub newer: Option<String>,
    /// How much louder that one is.
    pub newer_rise_db: f32,
    /// Processing has met a bug. True if audio passes, and false if it is muted.
    pub failed_passing: Option<bool>,
    /// The user has said that the speakers are wired as the preset has them.
    pub wiring_confirmed: bool,
    /// None with a lone preset.
    pub monitors: Option<Monitors>,
    /// How loud the presets in the user's folder are against the input, by file, as far as that is known.
    pub loudness_db: BTreeMap<PathBuf, f32>,
    /// How loud Bypass is against the input. It is below 0 for a set that keeps its trim.
    #[doc(hidden)]
    pub bypass_db: f32,
    #[doc(hidden)]
    pub question: Option<Question>,
    /// The inputs that have sound and that no speaker plays, from 0.
    #[doc(hidden)]
    pub lost_inputs: Vec<usize>,
    /// What this host does in a bounce.
    #[doc(hidden)]
    pub host_record: Option<HostRecord>,
}

/// Anything that the user can do on a [`Screen`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Command {
    /// An action on what a [`Model`] shows.
    Act(Action),
    /// Moved Bass or Treble.
    SetTone(Tone),
    /// Began or ended a drag of one of them.
    Hold(Fader, bool),
    /// Asked to play a file whatever its gain.
    Insist,
    /// Dismissed the warning of an unmarked export.
    DismissRace,
    /// Dismissed the notice that there is no file dialog.
    DismissNoDialog,
    /// Dismissed the notice that a file could not be opened.
    DismissProblem,
    /// Said that the speakers are wired as the preset has them.
    ConfirmWiring,
    /// Asked for the app, at the room of the preset that plays.
    OpenApp,
    /// Dismissed the notice that there is no app.
    DismissNoApp,
    /// Chose a monitor set, from 0.
    ChooseSet(usize),
    /// Said at which of the sound card's outputs the bus starts, from 0, or with `None` that it is set 1's first.
    StartBusAt(Option<usize>),
    /// Said that the bus starts where this set does, on its device.
    #[doc(hidden)]
    StartBusAtSet(usize),
    /// Agreed to pin a file that was made for other outputs.
    #[doc(hidden)]
    ConfirmPin,
}

impl From<Action> for Command {
    fn from(action: Action) -> Self {
        Self::Act(action)
    }
}

/// A warning above the controls.
pub(super) struct Notice {
    pub text: String,
    /// From left to right.
    pub buttons: Vec<(&'static str, Command)>,
}

impl Screen {
    /// How much louder Bypass is than what plays without it. `tone_db` is what the shelves do to the loudness.
    pub(super) fn bypass_rise_db(&self, tone_db: f32) -> f32 {
        let gain_db = self.model.controls.gain_db;
        match &self.model.status.preset {
            Some(preset) if preset.bypass == Bypass::Filter => -gain_db - tone_db,
            Some(preset) => self.bypass_db - preset.match_gain_db as f32 - gain_db - tone_db,
            None if self.sets().is_some() => 0.0,
            None => -gain_db.min(0.0),
        }
    }

    /// The monitor sets, unless a pinned file plays in their place.
    pub(super) fn sets(&self) -> Option<&Monitors> {
        self.monitors.as_ref().filter(|_| self.model.status.pinned.is_none())
    }

    /// What is really playing, and why.
    pub(super) fn status_line(&self) -> (LineKind, String) {
        let Some(passing) = self.failed_passing else {
            return self
                .sets()
                .map_or_else(|| self.model.status_line(), |monitors| self.line_of_sets(monitors));
        };
        let sound =
            if passing { "audio passes uncorrected" } else { "it is silent, to protect your speakers" };
        (
            LineKind::Trouble,
            format!(
                "Evenfield has met a bug, and {sound}. Remove the plugin and insert it again, and please report this."
            ),
        )
    }

    fn line_of_sets(&self, monitors: &Monitors) -> (LineKind, String) {
        let Model { status, controls, bouncing, .. } = &self.model;
        let chosen = monitors.sets.iter().find(|set| set.index == monitors.chosen);
        let outputs = outputs_in_words(chosen.map_or(&[], |set| &set.outputs));
        let (kind, line) = match (&status.preset, &status.problem) {
            _ if *bouncing && !controls.correct_renders => {
                (LineKind::Idle, "Bouncing: audio passes untouched.".into())
            }
            (None, problem) => (
                LineKind::Trouble,
                format!("Silent here: {}.", problem.as_deref().unwrap_or("the set cannot play")),
            ),
            (Some(preset), None) if controls.bypass && preset.bypass != Bypass::Filter => (
                LineKind::Idle,
                format!("Bypassed: the input goes straight to {}. Outputs {outputs}.", preset.name),
            ),
            _ => {
                let (kind, line) = self.model.status_line();
                (kind, format!("{line} Outputs {outputs}."))
            }
        };
        (kind, evenfield_preset::text::one_line(&line))
    }

    pub(super) fn notices(&self) -> Vec<Notice> {
        let status = &self.model.status;
        let mut notices = Vec::new();
        let mut add = |text: &str, buttons| notices.push(Notice { text: text.into(), buttons });
        match &self.question {
            Some(Question::Pin(sentence)) => {
                add(
                    sentence,
                    vec![("Cancel", Command::DismissProblem), ("Pin it here", Command::ConfirmPin)],
                );
            }
            Some(Question::HasBusMoved(outputs)) => add(
                &format!(
                    "The installed preset is now for outputs {outputs}, and is never played on other speakers. Does this bus lead there?"
                ),
                vec![("It does", Command::StartBusAt(None))],
            ),
            None => {}
        }
        if self.may_insist {
            add(
                "That file is not played, as its gain could damage ears and speakers. Turn your monitors down before you insist.",
                vec![("Play it anyway", Command::Insist)],
            );
        }
        if self.raced {
            add(
                "Audio ran far faster than real time, but the host did not call it a bounce. If that was an export, it has the room correction in it: switch Bypass on and export again.",
                vec![("Dismiss", Command::DismissRace)],
            );
        }
        if self.no_dialog {
            add(
                "No file dialog opened: this desktop has no portal and no zenity. Type or paste the path instead.",
                vec![("OK", Command::DismissNoDialog)],
            );
        }
        if !self.lost_inputs.is_empty() {
            let text = format!(
                "There is sound on input {}, which no speaker of this preset plays. Mix it down before the plugin.",
                outputs_in_words(&self.lost_inputs)
            );
            add(&text, Vec::new());
        }
        if let Some(preset) = &status.preset {
            notices.extend(self.wiring_notices(preset));
        }
        notices
    }

    fn wiring_notices(&self, preset: &Preset) -> Vec<Notice> {
        const MOST_LISTED: usize = 4;
        let mut notices = Vec::new();
        if self.no_app {
            let text = "The Evenfield app is not installed. Start it once from the folder that you downloaded, and let it install itself.";
            notices.push(Notice { text: text.into(), buttons: vec![("Dismiss", Command::DismissNoApp)] });
        }
        // A set is placed by the sound card's outputs, of which the host's names for its channels say nothing.
        if self.sets().is_some() {
            return notices;
        }
        let buses = self.wiring.missing_buses(preset);
        if !buses.is_empty() {
            let pairs: Vec<String> =
                buses.iter().map(|bus| format!("{}-{}", 2 * bus + 1, 2 * bus + 2)).collect();
            let text = format!(
                "The preset plays on outputs {}, which the host has not enabled. Enable them, and send them to their speakers.",
                pairs.join(", ")
            );
            notices.push(Notice { text, buttons: Vec::new() });
        }
        let mismatches = self.wiring.mismatches(preset);
        if !mismatches.is_empty() && !self.wiring_confirmed {
            let listed = mismatches.iter().take(MOST_LISTED).map(|found| {
                format!(
                    "{} is {} in the preset and {} in the host",
                    found.channel + 1,
                    found.speaker,
                    found.host.label()
                )
            });
            let more = if mismatches.len() > MOST_LISTED { ", and more" } else { "" };
            let text = format!(
                "Channel {}{more}. Check that each channel reaches the speaker that the preset names.",
                listed.collect::<Vec<_>>().join("; ")
            );
            notices.push(Notice { text, buttons: vec![("It does", Command::ConfirmWiring)] });
        }
        notices
    }
}

/// How the status line is coloured.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum LineKind {
    Correcting,
    Idle,
    Trouble,
}

impl Model {
    fn status_line(&self) -> (LineKind, String) {
        let Self { status, controls, .. } = self;
        let (kind, mut line) = match &status.preset {
            _ if status.channels == 0 => (LineKind::Idle, "Waiting for the host to start audio.".into()),
            None if controls.gain_db < 0.0 && !controls.bypass => {
                (LineKind::Idle, "No correction: audio passes, turned down by Output Gain.".into())
            }
            None => (LineKind::Idle, "No correction: audio passes untouched.".into()),
            Some(_) if self.bouncing && !controls.correct_renders => {
                (LineKind::Idle, "Bouncing: audio passes untouched.".into())
            }
            Some(preset) if preset.bypass == Bypass::Filter && (controls.bypass || controls.compare) => (
                LineKind::Correcting,
                format!(
                    "Still playing {}: it is a crossover, and stays on to protect the drivers.",
                    preset.name
                ),
            ),
            Some(preset) if controls.bypass && preset.bypass == Bypass::Mains => {
                (LineKind::Idle, "Bypassed: each input goes straight to its main speaker.".into())
            }
            Some(_) if controls.bypass => (LineKind::Idle, "Bypassed: audio passes untouched.".into()),
            Some(preset) if controls.compare && !preset.crossover.is_empty() => {
                (LineKind::Idle, "Comparing: a plain crossover, matched in loudness and delay.".into())
            }
            Some(_) if controls.compare => {
                (LineKind::Idle, "Comparing: uncorrected, matched in loudness and delay.".into())
            }
            Some(preset) if status.from_project => {
                (LineKind::Correcting, format!("Playing the project's stored copy of {}.", preset.name))
            }
            Some(preset) if status.problem.is_some() => {
                (LineKind::Correcting, format!("Still playing {}, the last good filter.", preset.name))
            }
            Some(preset) => (
                LineKind::Correcting,
                format!("Playing {} at {} kHz.", preset.name, f64::from(preset.rate) / 1000.0),
            ),
        };
        if status.preset.is_some() && controls.correct_renders {
            line += " Bounces will be corrected too.";
        }
        if status.too_large_to_store {
            line += " It is over 16 MiB, so the project stores only its path.";
        }
        line.extend(status.problem.as_ref().map(|problem| format!(" Problem: {problem}.")));
        (
            if status.problem.is_some() { LineKind::Trouble } else { kind },
            evenfield_preset::text::one_line(&line),
        )
    }
}
