//! Filters for headphones, before they become a set.

use std::path::{Path, PathBuf};

use evenfield_preset::import::{self, import};
use evenfield_preset::monitors::{COUNT, Device};
use evenfield_preset::recognise::{Format, Recognised, Wanted};
use evenfield_preset::{FilterPath, Preset, audio};

use super::change::{Installation, Levels};
use super::origin::Origin;
use super::snapshot::Studio;
use crate::{Error, Result, dsp};

/// No filter for headphones is longer, and most of its energy lies within this time of its peak.
const LONGEST_FILTER_S: f64 = 4.0;
const FILTER_CORE_S: f64 = 0.05;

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
        let is_one = |format: Format| format.is_equaliser() || format.is_config();
        Recognised::open(file, Wanted::Filters).is_ok_and(|file| is_one(file.format()))
    }

    /// Reads an equaliser or an impulse response, and gives it the headroom that it needs. Nothing is written.
    pub fn read(file: &Path) -> Result<Self> {
        let refusal = |found: &str| {
            let fix = "choose a parametric or graphic equaliser from AutoEq, Equalizer APO or REW, or an impulse response";
            Error::in_file(file, format!("{found}; {fix}"))
        };
        if !Wanted::Filters.accepts(Recognised::open(file, Wanted::Filters)?.format()) {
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

    /// As the first further set that is empty, and as loud as the others. Set 1 is kept for speakers.
    #[doc(hidden)]
    pub fn to_add(
        &self,
        studio: &Studio,
        name: &str,
        first_output: usize,
        device: Option<Device>,
    ) -> Result<Installation> {
        let full = || Error::Usage("there is room for no more monitor sets; remove one first".into());
        let set = (1..COUNT).find(|&set| studio.set(set).is_none()).ok_or_else(full)?;
        let mut placed = self.clone();
        placed.preset.first_output = Some(first_output);
        placed.preset.device = device;
        placed.to_install(studio, set, name)
    }

    /// As this set. Any that is there keeps its outputs and its trim.
    #[doc(hidden)]
    pub fn to_install(&self, studio: &Studio, set: usize, name: &str) -> Result<Installation> {
        crate::room::check_names(&[name.trim().into()])?;
        let mut preset = self.preset.clone();
        preset.name = name.trim().into();
        let file = PathBuf::from(format!("{}.wav", preset.name));
        let origin = Origin::import(self.file.as_deref().unwrap_or(&studio.home().join(&file)));
        Ok(Installation { levels: Levels::KeepMatched, ..Installation::new(set, preset, origin, file) })
    }
}
