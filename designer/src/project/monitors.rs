//! The monitor sets as something to look at and to change: adding one, its outputs, and how loud it is.
//!
//! Sets and outputs count from 0. A trim only ever turns down, so that no set loses its headroom.

use std::path::{Path, PathBuf};

use evenfield_preset::import::{self, import};
use evenfield_preset::monitors::{self, COUNT, LEAST_TRIM_DB};
use evenfield_preset::{FilterPath, Preset, audio, text};

use super::facts::Home;
use super::installed::{self, Origin, Others};
use super::status::Instance;
use crate::room::is_subwoofer_name;
use crate::{Error, Result, dsp};

/// No filter for headphones is longer, and most of its energy lies within this time of its peak.
const LONGEST_FILTER_S: f64 = 4.0;
const FILTER_CORE_S: f64 = 0.05;

/// A set that is not empty.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct MonitorSet {
    /// Which set it is.
    pub index: usize,
    /// Its name in the plugin.
    pub name: String,
    /// The room that it was made from, whose wiring gives its outputs.
    pub room: Option<PathBuf>,
    /// Each of its speakers, with the sound card's output that it is on.
    pub speakers: Vec<(String, usize)>,
    /// The sound card's output at which its preset starts.
    pub first_output: usize,
    /// How far it is turned down.
    pub trim_db: f64,
    /// Against the input, with the trim, as far as its preset tells. None if its file is no preset.
    pub loudness_db: Option<f64>,
}

impl MonitorSet {
    /// Its outputs, as in `3-4`.
    pub fn outputs_in_words(&self) -> String {
        monitors::outputs_in_words(&self.speakers.iter().map(|(_, output)| *output).collect::<Vec<_>>())
    }
}

/// The sets of a presets folder, and the plugins that play them, as they were when last read.
#[derive(Clone)]
pub struct Monitors {
    folder: PathBuf,
    home: Home,
}

pub(super) fn tenths(db: f64) -> f64 {
    (10.0 * db.clamp(LEAST_TRIM_DB, 0.0)).round() / 10.0
}

impl Monitors {
    /// Reads them from the presets folder.
    pub fn read(home: &Path) -> Self {
        Self { folder: home.into(), home: Home::read(home, &Home::default()) }
    }

    /// Reads again whatever has changed.
    pub fn refresh(&mut self) {
        self.home = Home::read(&self.folder, &self.home);
    }

    /// In order.
    pub fn sets(&self) -> Vec<MonitorSet> {
        self.home.sets()
    }

    /// The running plugins.
    pub fn instances(&self) -> &[Instance] {
        &self.home.instances
    }

    /// The first pair of outputs that lies beyond every set's.
    pub fn free_pair(&self) -> usize {
        let used = self.sets().into_iter().flat_map(|set| set.speakers).map(|(_, output)| output + 1);
        used.max().unwrap_or(0).next_multiple_of(2)
    }

    /// A sentence for each output that is a subwoofer in one set and a full-range speaker in another.
    pub fn clashes(&self) -> Vec<String> {
        let sets = self.sets();
        let speakers =
            sets.iter().flat_map(|set| set.speakers.iter().map(move |(name, output)| (set, name, *output)));
        let (subwoofers, others): (Vec<_>, Vec<_>) =
            speakers.partition(|(_, name, _)| is_subwoofer_name(name));
        let clash = |(set, name, output): &(&MonitorSet, &String, usize)| {
            let (other, speaker, _) = others.iter().find(|other| other.2 == *output)?;
            Some(format!(
                "Output {} is {name} in {} and {speaker} in {}. Unless a monitor controller switches it too, move one of them.",
                output + 1,
                set.name,
                other.name
            ))
        };
        subwoofers.iter().filter_map(clash).collect()
    }

    fn filled(&self, set: usize) -> Result<MonitorSet> {
        let found = self.sets().into_iter().find(|known| known.index == set);
        found.ok_or_else(|| {
            Error::Usage(format!("monitor set {} is empty; install a preset as that set first", set + 1))
        })
    }

    /// A set's preset, with its trim not in its taps.
    pub fn preset(&self, set: usize) -> Result<Preset> {
        Ok(Preset::read(&monitors::file(&self.folder, self.filled(set)?.index))?)
    }

    fn change(&mut self, set: usize, change: impl FnOnce(&mut Preset)) -> Result<()> {
        self.refresh();
        self.filled(set)?;
        let changed = installed::change(&self.folder, set, change);
        self.refresh();
        changed
    }

    /// Turns a set down by so much, against its preset as it was made.
    pub fn set_trim(&mut self, set: usize, trim_db: f64) -> Result<()> {
        self.change(set, |preset| preset.trim_db = tenths(trim_db))
    }

    /// Moves a set to other outputs. A room's set would move back with its next update, so that is refused.
    pub fn set_first_output(&mut self, set: usize, output: usize) -> Result<()> {
        if let Some(room) = self.filled(set)?.room {
            let problem = "its set is on the outputs that this room's wiring gives; change them there, and install it again";
            return Err(Error::in_file(&room, problem));
        }
        self.change(set, |preset| preset.first_output = Some(output))
    }

    /// Empties one of sets 2 to 4. Its preset stays in the folder under its own name.
    pub fn remove(&mut self, set: usize) -> Result<()> {
        if self.filled(set)?.index == 0 {
            return Err(Error::Usage(
                "set 1 cannot be removed, since the other sets' outputs count from it; replace it".into(),
            ));
        }
        let removed = monitors::remove(&self.folder, set);
        self.refresh();
        Ok(removed?)
    }

    /// Turns sets down to the quietest of them, given how loud each is with its present trim. None becomes louder.
    pub fn turn_down_to_match(&mut self, loudness_db: &[(usize, f64)]) -> Result<()> {
        let quietest_db = loudness_db.iter().map(|(_, db)| *db).fold(f64::MAX, f64::min);
        for &(set, db) in loudness_db {
            self.set_trim(set, self.filled(set)?.trim_db + quietest_db - db)?;
        }
        Ok(())
    }

    /// [Matches](Self::turn_down_to_match) all of them, as far as their presets tell.
    pub fn match_by_presets(&mut self) -> Result<()> {
        self.refresh();
        let known: Vec<_> =
            self.sets().iter().filter_map(|set| Some((set.index, set.loudness_db?))).collect();
        self.turn_down_to_match(&known)
    }

    /// Makes headphones the first set that is empty, and returns that. All sets are then as loud as each other.
    pub fn add(&mut self, headphones: &Headphones, name: &str, first_output: usize) -> Result<usize> {
        self.refresh();
        // Set 1 is kept for speakers.
        let set = (1..COUNT).find(|&set| self.home.monitors[set].is_none());
        let set = set
            .ok_or_else(|| Error::Usage("there is room for no more monitor sets; remove one first".into()))?;
        crate::room::check_names(&[name.trim().into()])?;
        let mut preset = headphones.preset.clone();
        preset.name = name.trim().into();
        preset.first_output = Some(first_output);
        let file = PathBuf::from(format!("{}.wav", preset.name));
        let origin = Origin::import(headphones.file.as_deref().unwrap_or(&self.folder.join(&file)));
        let installed =
            installed::install_as(&preset, &file, &origin, &self.folder, set, Others::MayBeTurnedDown);
        self.refresh();
        installed.map(|_| set)
    }
}

/// A filter for headphones that has been read, and is not installed yet.
#[derive(Debug, Clone)]
pub struct Headphones {
    preset: Preset,
    file: Option<PathBuf>,
}

impl Headphones {
    /// The sound as it is, on outputs of its own.
    pub fn uncorrected() -> Result<Self> {
        let paths =
            (0..2).map(|channel| FilterPath { input: channel, output: channel, taps: vec![1.0] }).collect();
        let names = Preset::channel_names(2);
        Ok(Self {
            preset: Preset::new(Path::new("Headphones"), 48_000, names.clone(), names, paths)?,
            file: None,
        })
    }

    /// Whether a file is an equaliser as text, such as AutoEq, Equalizer APO and REW write.
    pub fn is_an_equaliser(file: &Path) -> bool {
        let is_text = file.is_file() && audio::is_audio(file).is_ok_and(|is_audio| !is_audio);
        is_text
            && !crate::room::is_session(file)
            && text::read(file).is_ok_and(|text| import::is_config(&text))
    }

    /// Reads an equaliser or an impulse response, and gives it the headroom that it needs. Nothing is written.
    pub fn read(file: &Path) -> Result<Self> {
        let refusal = |found: &str| {
            let fix = "choose a parametric or graphic equaliser from AutoEq, Equalizer APO or REW, or an impulse response";
            Error::in_file(file, format!("{found}; {fix}"))
        };
        if !audio::is_audio(file)? && !Self::is_an_equaliser(file) {
            return Err(refusal("this is not a filter"));
        }
        if audio::Reader::open(file).is_ok_and(|reader| {
            reader.frames.is_some_and(|frames| frames > dsp::frames_in(LONGEST_FILTER_S, reader.rate))
        }) {
            return Err(refusal("this is a recording, and not a filter"));
        }
        let mut preset = import(&[file.into()], import::Options::default())?.preset;
        let has_a_core = |path: &FilterPath| {
            let reach = dsp::frames_in(FILTER_CORE_S, preset.rate);
            let core =
                dsp::excerpt(&path.taps, dsp::peak(&path.taps).frame as isize - reach as isize, 2 * reach);
            dsp::energy(&core) >= 0.8 * dsp::energy(&path.taps)
        };
        if !preset.paths.iter().any(has_a_core) {
            return Err(refusal("this is a recording, and not a filter"));
        }
        if (preset.inputs.len(), preset.outputs.len()) != (2, 2) {
            return Err(refusal("this is not a filter for two ears"));
        }
        crate::measure::check_gain(file, &preset)?;
        // An equaliser with no preamp would clip.
        preset.trim_db = -preset.peak_gain_db().max(0.0);
        Ok(Self { preset: preset.with_trim_applied(), file: Some(file.into()) })
    }

    /// The filter, named after its file.
    pub fn preset(&self) -> &Preset {
        &self.preset
    }
}
