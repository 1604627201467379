//! A room: one impulse response for each speaker at each microphone position.

pub(crate) mod balance;
mod bus_order;
mod catalogue;
mod checks;
mod coordinates;
mod fidelity;
mod folder;
mod harmonics;
mod layout;
mod lfe;
mod links;
mod load;
mod names;
mod outputs;
mod recorded;
mod replaced;
mod run_list;
mod runs;
mod save;
mod settings;
mod signature;
pub mod simulate;
mod sources;
mod take_table;
mod time_base;

use std::path::{Path, PathBuf};

#[doc(hidden)]
pub use bus_order::is_subwoofer_name;
pub(crate) use bus_order::{is_pair, is_speakers_folder};
pub use catalogue::Understood;
#[doc(hidden)]
pub use checks::Checks;
use evenfield_preset::{Curve, Wiring};
pub(crate) use fidelity::Fidelity;
pub(crate) use folder::RECORDINGS;
#[doc(hidden)]
pub use folder::{Folder, refuse_to_overwrite};
pub(crate) use harmonics::{Harmonics, Octave};
pub use layout::Routing;
pub use load::LoadOptions;
pub(crate) use outputs::{RENDER_COMMENT, SWEEP_COMMENT, TAKE_COMMENT, is_made_by_evenfield};
pub(crate) use recorded::is_recorded_sweep;
#[doc(hidden)]
pub use replaced::ReplacedTake;
pub use runs::{Run, Runs};
#[doc(hidden)]
pub use save::check_names;

#[doc(hidden)]
pub use crate::compat::runs::{Set, Sets};
pub use settings::{
    DesignSettings, PositionSettings, ROOM_VERSION, Seats, Settings, SpeakerSettings, SubwooferSettings,
};
#[doc(hidden)]
pub use settings::{note_channels, note_in_settings, stated_channels};
pub(crate) use signature::Signature;
pub(crate) use sources::{Timing, files_within_reach, take_files};
#[doc(hidden)]
pub use sources::{is_session, positions_in};
pub(crate) use time_base::{RESPONSE_COMMENT, TimeBase};

use crate::problem::Problem;
use crate::{Error, Result, dsp};

/// A loudspeaker.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Speaker {
    /// The name of its folder or file.
    pub name: String,
    /// The name of its file or folder in lower case, where its own name is only a part of that.
    pub alias: Option<String>,
    /// Its usable band in Hz, if the user stated it.
    pub band: Option<[f64; 2]>,
    /// Whether it is a subwoofer, if the user stated it.
    pub subwoofer: Option<bool>,
    /// The channel of the bus that it plays, from 1, if the user stated it.
    pub input: Option<usize>,
    /// The output that it is on, from 1, if the user stated it.
    pub channel: Option<usize>,
    /// Where it stands, in metres.
    pub at: Option<[f64; 3]>,
    /// The frequency at which its measurements end, if their files tell.
    pub measured_to_hz: Option<f64>,
    /// What its responses' time counts from, if they have just been deconvolved.
    pub(crate) time_base: Option<TimeBase>,
    /// How much it distorted in each take that Evenfield deconvolved.
    pub(crate) harmonics: Vec<Harmonics>,
}

/// A place where a microphone stood.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Position {
    /// The name of its file, or the number of its channel.
    pub name: String,
    /// How much it counts. The usual weight is 1.
    pub weight: f64,
    /// Where it is, in metres.
    pub at: Option<[f64; 3]>,
}

/// The measured room, with any microphone calibration applied.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Room {
    /// Where it was read from, for messages.
    pub source: PathBuf,
    /// The sample rate.
    pub rate: u32,
    /// In the order of the outputs.
    pub speakers: Vec<Speaker>,
    /// In natural order.
    pub positions: Vec<Position>,
    /// Indexed `[position][speaker][frame]`, all of one length.
    pub responses: Vec<Vec<Vec<f32>>>,
    /// The main speakers that room.toml names.
    pub mains: Vec<String>,
    /// The sound card's output at which the bus starts, from 1, if that is stated.
    pub first_output: Option<usize>,
    /// Whether the speakers at a position are known not to share one time base.
    pub timing_lost: bool,
    /// What was wrong with the files.
    pub problems: Vec<Problem>,
    /// The `problems` as the command words them.
    pub warnings: Vec<String>,
    /// How each take was understood. Empty for a room that was not read from files.
    pub takes: Vec<Understood>,
    /// Whether the takes' names had to be interpreted, rather than being in one of the plain layouts.
    pub interpreted: bool,
    /// The names of the microphone's calibration files that were applied.
    pub calibrations: Vec<String>,
    /// What the files say of their time base.
    pub(crate) timing: Timing,
    /// What all of the files have kept.
    pub(crate) fidelity: Fidelity,
    /// See [`Self::refresh_from`].
    pub(crate) fresh_takes: Option<Box<Self>>,
}

impl Room {
    /// A room of these responses, indexed `[position][speaker][frame]`. Short ones are padded.
    pub fn new(
        rate: u32,
        speakers: &[String],
        positions: &[String],
        mut responses: Vec<Vec<Vec<f32>>>,
    ) -> Result<Self> {
        let frames = responses.iter().flatten().map(Vec::len).max().unwrap_or(0);
        if frames == 0
            || responses.len() != positions.len()
            || responses.iter().any(|row| row.len() != speakers.len())
        {
            return Err(Error::Usage("a room needs one response for each speaker at each position".into()));
        }
        evenfield_preset::limits::check_rate(Path::new("room"), rate)?;
        for response in responses.iter_mut().flatten() {
            response.resize(frames, 0.0);
        }
        Ok(Self {
            source: "room".into(),
            rate,
            speakers: speakers
                .iter()
                .map(|name| Speaker { name: name.clone(), ..Speaker::default() })
                .collect(),
            positions: positions
                .iter()
                .map(|name| Position { name: name.clone(), weight: 1.0, at: None })
                .collect(),
            responses,
            mains: Vec::new(),
            first_output: None,
            timing_lost: false,
            problems: Vec::new(),
            warnings: Vec::new(),
            takes: Vec::new(),
            interpreted: false,
            calibrations: Vec::new(),
            timing: Timing::Unknown,
            fidelity: Fidelity::WHOLE,
            fresh_takes: None,
        })
    }

    pub(crate) fn warn(&mut self, problem: Problem) {
        self.warnings.push(problem.to_string());
        self.problems.push(problem);
    }

    pub(crate) fn warn_of_all(&mut self, problems: impl IntoIterator<Item = Problem>) {
        for problem in problems {
            self.warn(problem);
        }
    }

    /// The length of every response.
    pub fn frames(&self) -> usize {
        self.responses[0][0].len()
    }

    /// The speakers' names.
    pub fn speaker_names(&self) -> Vec<String> {
        self.speakers.iter().map(|speaker| speaker.name.clone()).collect()
    }

    /// The positions' names.
    pub fn position_names(&self) -> Vec<String> {
        self.positions.iter().map(|position| position.name.clone()).collect()
    }

    /// The positions' weights.
    pub fn weights(&self) -> Vec<f64> {
        self.positions.iter().map(|position| position.weight).collect()
    }

    /// Each speaker's output, from 0: by `channels`, which count from 1, or else by room.toml's, or else in order.
    pub fn outputs(&self, channels: &[usize]) -> Result<Vec<usize>> {
        Ok(self.wiring(channels)?.wires().iter().map(|wire| wire.output).collect())
    }

    /// Each speaker on its output, with no inputs yet: by `channels`, which count from 1, or else by room.toml's.
    pub fn wiring(&self, channels: &[usize]) -> Result<Wiring> {
        let stated: Vec<usize> = self.speakers.iter().filter_map(|speaker| speaker.channel).collect();
        let (numbers, first_output) =
            if channels.is_empty() { (&stated[..], self.first_output) } else { (channels, None) };
        let outputs: Vec<usize> = match numbers {
            [] => (0..self.speakers.len()).collect(),
            _ => numbers.iter().map(|number| number.wrapping_sub(1)).collect(),
        };
        Wiring::new(&self.speaker_names(), &outputs, first_output.unwrap_or(1).wrapping_sub(1)).map_err(
            |fault| match channels {
                [] => Error::in_file(&self.source, format!("room.toml {fault}")),
                _ => Problem::UnusableOutputs { fault: fault.to_string() }.into(),
            },
        )
    }

    /// The index of a speaker, in any letter case.
    pub fn speaker(&self, name: &str) -> Result<usize> {
        let aliased = self.speakers.iter().position(|speaker| speaker.alias == Some(name.to_lowercase()));
        find(&self.speaker_names(), name, "speaker")
            .or_else(|problem| aliased.ok_or(problem))
            .map_err(|problem| Error::Usage(format!("{}: {problem}", self.source.display())))
    }

    /// The index of a position, in any letter case.
    pub fn position(&self, name: &str) -> Result<usize> {
        find(&self.position_names(), name, "position")
            .map_err(|problem| Error::Usage(format!("{}: {problem}", self.source.display())))
    }

    /// The takes that the bass is designed from, if they are not the room's own. They have its speakers, in its order.
    #[doc(hidden)]
    pub fn fresh_takes(&self) -> Option<&Self> {
        self.fresh_takes.as_deref()
    }

    /// Only these speakers, in this order, with no fresh takes.
    pub(crate) fn with_speakers(&self, names: &[String]) -> Result<Self> {
        let kept = names.iter().map(|name| self.speaker(name)).collect::<Result<Vec<usize>>>()?;
        let row = |row: &Vec<Vec<f32>>| kept.iter().map(|&speaker| row[speaker].clone()).collect();
        let is_kept = |name: &&String| self.speaker(name).is_ok_and(|speaker| kept.contains(&speaker));
        Ok(Self {
            speakers: kept.iter().map(|&speaker| self.speakers[speaker].clone()).collect(),
            responses: self.responses.iter().map(row).collect(),
            mains: self.mains.iter().filter(is_kept).cloned().collect(),
            fresh_takes: None,
            ..self.clone()
        })
    }

    /// Keeps the positions for which `keep` is true.
    pub fn retain_positions(&mut self, keep: &[bool]) {
        let mut rows = keep.iter();
        let mut positions = keep.iter();
        self.responses.retain(|_| rows.next() == Some(&true));
        self.positions.retain(|_| positions.next() == Some(&true));
    }

    /// Takes a microphone's own response out of one position, with minimum phase.
    fn calibrate(&mut self, position: usize, microphone: &Curve) {
        let fourier = dsp::fourier_for(self.frames() + self.rate as usize);
        let inverse =
            fourier.minimum_phase(fourier.frequencies(self.rate.into()).map(|hz| -microphone.db_at(hz)));
        for response in &mut self.responses[position] {
            *response = dsp::to_f32(
                &fourier.inverse(dsp::product(&fourier.forward(response), &inverse))[..response.len()],
            );
        }
    }
}

fn find(names: &[String], name: &str, kind: &str) -> std::result::Result<usize, String> {
    let folded = || names.iter().position(|known| known.to_lowercase() == name.trim().to_lowercase());
    names
        .iter()
        .position(|known| known == name)
        .or_else(folded)
        .ok_or_else(|| format!("there is no {kind} {name:?}; choose from {}", names.join(", ")))
}
