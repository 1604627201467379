//! What the editor shows, and what the user can ask for in it.

use std::path::PathBuf;
use std::sync::Arc;

use evenfield_preset::{Bypass, Preset};

/// The parameters' values.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Controls {
    /// The correction is off.
    pub bypass: bool,
    /// The uncorrected sound plays, matched in loudness and delay.
    pub compare: bool,
    /// The output gain.
    pub gain_db: f32,
    /// Offline bounces are corrected too.
    pub correct_renders: bool,
    /// The preset's delay is reported to the host.
    pub report_delay: bool,
}

/// What is loaded.
#[derive(Debug, Clone, Default)]
pub struct Status {
    /// The preset that plays, at the host's rate.
    pub preset: Option<Arc<Preset>>,
    /// The file that is followed, if it is not the current preset.
    pub pinned: Option<PathBuf>,
    /// Why that file is not what plays.
    pub problem: Option<String>,
    /// The preset is the project's copy.
    pub from_project: bool,
    /// The project will hold only the file's path.
    pub too_large_to_store: bool,
    /// The bus's width, or 0 before the host has activated the plugin.
    pub channels: usize,
}

/// Everything on the screen.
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
    /// Took hold of the gain, or let go of it.
    HoldGain(bool),
    /// Chose a file, or with `None` the current preset.
    Follow(Option<PathBuf>),
    /// Asked for the system's file dialog.
    Browse,
    /// Clicked the clip light.
    ClearClip,
}

/// How the status line is coloured.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mood {
    Correcting,
    Idle,
    Trouble,
}

impl Model {
    /// What is really playing, and why.
    pub(super) fn status_line(&self) -> (Mood, String) {
        let Self { status, controls, .. } = self;
        let (mood, mut line) = match &status.preset {
            _ if status.channels == 0 => (Mood::Idle, "Waiting for the host to start audio.".into()),
            None => (Mood::Idle, "No correction: audio passes untouched.".into()),
            Some(_) if self.bouncing && !controls.correct_renders => {
                (Mood::Idle, "Bouncing: audio passes untouched.".into())
            }
            Some(preset) if preset.bypass == Bypass::Filter && (controls.bypass || controls.compare) => (
                Mood::Correcting,
                format!(
                    "Still playing {}: it is a crossover, and stays on to protect the drivers.",
                    preset.name
                ),
            ),
            Some(preset) if controls.bypass && preset.bypass == Bypass::Mains => {
                (Mood::Idle, "Bypassed: each input goes straight to its main speaker.".into())
            }
            Some(_) if controls.bypass => (Mood::Idle, "Bypassed: audio passes untouched.".into()),
            Some(_) if controls.compare => {
                (Mood::Idle, "Comparing: uncorrected, matched in loudness and delay.".into())
            }
            Some(preset) if status.from_project => {
                (Mood::Correcting, format!("Playing the project's stored copy of {}.", preset.name))
            }
            Some(preset) if status.problem.is_some() => {
                (Mood::Correcting, format!("Still playing {}, the last good filter.", preset.name))
            }
            Some(preset) => (
                Mood::Correcting,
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
        (if status.problem.is_some() { Mood::Trouble } else { mood }, evenfield_preset::text::one_line(&line))
    }
}
