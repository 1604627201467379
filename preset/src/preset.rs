//! The filter matrix as a value.

use std::path::Path;

use evenfield_convolver::{Filter, Options};
use serde::{Deserialize, Serialize};

use crate::crossover::Feed;
use crate::{Error, Result, limits};

/// The lowest trim. None is above 0 dB, since that would use up the preset's headroom.
pub const LEAST_TRIM_DB: f64 = -40.0;

/// One filter, from an input to an output.
#[derive(Debug, Clone, PartialEq)]
pub struct FilterPath {
    /// Its input, from 0.
    pub input: usize,
    /// Its output, from 0.
    pub output: usize,
    /// Its impulse response.
    pub taps: Vec<f32>,
}

/// What the speakers get when the correction is switched off.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Bypass {
    /// Every channel passes untouched.
    Pass,
    /// Each input goes to its main speaker, and the preset's other outputs are silent.
    Mains,
    /// The filters stay on, because they are a crossover that protects the drivers.
    Filter,
}

/// The measured and predicted response of each input, for the editor.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Curves {
    /// The frequencies at which the levels are given.
    pub hz: Vec<f32>,
    /// One set for each input.
    pub inputs: Vec<InputCurves>,
}

/// Levels averaged over the positions.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct InputCurves {
    /// As measured.
    pub before_db: Vec<f32>,
    /// As predicted, without the headroom.
    pub after_db: Vec<f32>,
    /// What the design aimed for.
    pub target_db: Vec<f32>,
}

/// A sound device.
#[doc(hidden)]
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Device {
    /// What tells it from any other.
    pub id: String,
    /// What people call it.
    pub name: String,
}

impl Device {
    /// False only if both are known, and differ.
    pub fn may_be_same(one: Option<&Self>, other: Option<&Self>) -> bool {
        one.zip(other).is_none_or(|(one, other)| one.id == other.id)
    }
}

/// A matrix of FIR filters, and what a player needs to know about it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Preset {
    /// What the editor shows.
    pub name: String,
    /// The sample rate of the taps.
    pub rate: u32,
    /// The name of each input. It is empty for a channel of the bus that no speaker plays.
    pub inputs: Vec<String>,
    /// The name of each output. It is empty for one that no speaker is on.
    pub outputs: Vec<String>,
    /// Ordered by input and then output, with no pair twice.
    pub paths: Vec<FilterPath>,
    /// The output that is each input's own speaker.
    pub mains: Vec<usize>,
    /// The delay that the filters themselves add.
    pub delay_frames: usize,
    /// The attenuation that is built into the taps so that they do not clip.
    pub headroom_db: f64,
    /// The gain that makes the uncorrected signal as loud as the corrected one.
    pub match_gain_db: f64,
    /// What switching it off does.
    pub bypass: Bypass,
    /// Present if it was designed from a measured room.
    pub curves: Option<Curves>,
    /// The response to one signal on the left and right inputs together, at the frequencies of `curves`.
    pub centre_curves: Option<InputCurves>,
    /// The sound card's output that its first output is on, from 0, if it states one.
    pub first_output: Option<usize>,
    /// How far a plugin turns it down as a [monitor set](crate::monitors). It is not in the taps, and never above 0.
    pub trim_db: f64,
    /// The sound device that its outputs are those of, if it is a monitor set and that is known.
    #[doc(hidden)]
    pub device: Option<Device>,
    /// The plain crossover that Compare plays. If it is empty, Compare plays what Bypass does.
    #[doc(hidden)]
    pub crossover: Vec<Feed>,
}

impl Preset {
    /// A preset of these paths, with its main speakers, delay, matching gain and bypass worked out from
    /// the taps. Paths between the same pair are summed. `file` names the source in errors.
    pub fn new(
        file: &Path,
        rate: u32,
        inputs: Vec<String>,
        outputs: Vec<String>,
        mut paths: Vec<FilterPath>,
    ) -> Result<Self> {
        paths.sort_by_key(|path| (path.input, path.output));
        paths.dedup_by(|later, first| {
            let same = (later.input, later.output) == (first.input, first.output);
            if same {
                first.taps.resize(first.taps.len().max(later.taps.len()), 0.0);
                for (sum, tap) in first.taps.iter_mut().zip(&later.taps) {
                    *sum += tap;
                }
            }
            same
        });
        let mains = vec![0; inputs.len()];
        let name = crate::text::stem(file);
        let mut preset = Self {
            name,
            rate,
            inputs,
            outputs,
            paths,
            mains,
            delay_frames: 0,
            headroom_db: 0.0,
            match_gain_db: 0.0,
            bypass: Bypass::Pass,
            curves: None,
            centre_curves: None,
            first_output: None,
            trim_db: 0.0,
            device: None,
            crossover: Vec::new(),
        };
        preset.check(file)?;
        preset.describe();
        Ok(preset)
    }

    /// Names for channels that have none: L and R for a pair, and otherwise numbers from 1.
    pub fn channel_names(count: usize) -> Vec<String> {
        if count == 2 {
            vec!["L".into(), "R".into()]
        } else {
            (1..=count).map(|number| number.to_string()).collect()
        }
    }

    /// The length of the longest path.
    pub fn taps(&self) -> usize {
        self.paths.iter().map(|path| path.taps.len()).max().unwrap_or(0)
    }

    /// The channels that a bus needs to play it.
    pub fn width(&self) -> usize {
        self.inputs.len().max(self.outputs.len())
    }

    /// The filters' own delay.
    pub fn delay_ms(&self) -> f64 {
        1000.0 * self.delay_frames as f64 / f64::from(self.rate)
    }

    /// The path between a pair, if there is one.
    pub fn path(&self, input: usize, output: usize) -> Option<&FilterPath> {
        self.paths.iter().find(|path| (path.input, path.output) == (input, output))
    }

    /// The paths as the engine takes them.
    pub fn engine_paths(&self) -> Vec<evenfield_convolver::Path<'_>> {
        self.paths
            .iter()
            .map(|path| evenfield_convolver::Path {
                input: path.input,
                output: path.output,
                taps: &path.taps,
            })
            .collect()
    }

    /// Prepares it for the engine, for calls of about `block_frames` frames.
    pub fn prepare(&self, block_frames: usize) -> std::result::Result<Filter, evenfield_convolver::Error> {
        Filter::new(
            self.inputs.len(),
            self.outputs.len(),
            &self.engine_paths(),
            Options::for_block(block_frames),
        )
    }

    /// Refuses a preset that is past a limit or is not consistent.
    pub fn check(&self, file: &Path) -> Result<()> {
        let inputs = self.inputs.len();
        let outputs = self.outputs.len();
        limits::check_rate(file, self.rate)?;
        limits::INPUTS.check(file, inputs)?;
        limits::OUTPUTS.check(file, outputs)?;
        limits::check_taps(file, self.paths.len(), self.taps())?;
        let problem = if self.taps() == 0 {
            "it has no filter".into()
        } else if let Some(path) =
            self.paths.iter().find(|path| path.input >= inputs || path.output >= outputs)
        {
            format!(
                "a path joins input {} to output {} (from 0) of a {inputs} x {outputs} matrix",
                path.input, path.output
            )
        } else if !self.paths.is_sorted_by(|a, b| (a.input, a.output) < (b.input, b.output)) {
            "its paths are not ordered by input and then output".into()
        } else if self.paths.iter().flat_map(|path| &path.taps).any(|tap| !tap.is_finite() || tap.abs() > 1e9)
        {
            "a tap is NaN, infinite or absurdly large".into()
        } else if self.mains.len() != inputs || self.mains.iter().any(|&main| main >= outputs) {
            "it does not give one of its outputs as the main speaker of each input".into()
        } else if self.delay_frames > self.taps()
            || !(self.match_gain_db.abs() <= 200.0 && self.headroom_db.is_finite())
        {
            "its delay or its gain is out of range".into()
        } else if self.first_output.is_some_and(|first| first >= limits::OUTPUTS.max)
            || !(LEAST_TRIM_DB..=0.0).contains(&self.trim_db)
        {
            "its first output or its trim is out of range".into()
        } else if self.crossover.len() > self.paths.len() || !self.crossover.iter().all(Feed::is_valid) {
            "its plain crossover is out of range".into()
        } else {
            return Ok(());
        };
        Err(Error::invalid(file, format!("{problem}; design or import it again")))
    }
}
