//! A monitor set that is ready to play, and the place on a sound card where it starts.

use std::path::Path;
use std::sync::Arc;

use evenfield_preset::monitors::{self, Device};
use evenfield_preset::{Preset, atomic_write};

/// One output of one sound card.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct CardOutput {
    /// None if it is not known, and then it is taken to be the device that is in use.
    pub device: Option<Device>,
    pub index: usize,
}

impl CardOutput {
    /// Where set 1 starts, or any preset that stands alone. One that states no outputs is on the first.
    pub fn first_of(preset: &Preset) -> Self {
        Self { device: preset.device.clone(), index: preset.first_output.unwrap_or(0) }
    }

    /// Where a further set starts. What it does not state is as in set 1. None if that is not known either.
    pub fn first_of_further(preset: &Preset, set_1: Option<&Self>) -> Option<Self> {
        let index = preset.first_output.or(set_1.map(|first| first.index))?;
        let device = preset.device.clone().or_else(|| set_1?.device.clone());
        Some(Self { device, index })
    }

    /// False only if both devices are known, and differ.
    pub fn shares_device_with(&self, other: &Self) -> bool {
        Device::may_be_same(self.device.as_ref(), other.device.as_ref())
    }
}

/// A preset as it plays.
#[derive(Debug, Clone)]
pub struct Set {
    /// At the bus's rate, with the trim in its taps.
    pub preset: Arc<Preset>,
    /// That trim, which the plain input needs too if it goes to other speakers.
    pub trim_db: f64,
}

impl Set {
    /// `file` names it in errors.
    pub fn new(preset: Preset, file: &Path, rate: u32) -> evenfield_preset::Result<Self> {
        let trim_db = preset.trim_db;
        Ok(Self { preset: Arc::new(preset.with_trim_applied().at_rate(file, rate)?), trim_db })
    }
}

/// The file of the set 1 that a set's file takes its outputs from. None for set 1, and for any other file.
pub(crate) fn set_1_beside(file: &Path) -> Option<std::path::PathBuf> {
    let is_further = monitors::set_of(file).is_some_and(|set| set > 0);
    is_further.then(|| monitors::file(atomic_write::folder_of(file), 0))
}

/// The preset that was read from `file`, with the outputs and the device that it has from set 1 written in.
pub fn with_stated_outputs(mut preset: Preset, file: &Path) -> evenfield_preset::Result<Preset> {
    let Some(set_1) = set_1_beside(file) else { return Ok(preset) };
    let is_empty = !set_1.exists() && !monitors::was_removed(&set_1);
    let set_1 = Preset::read(&set_1).ok().map(|first| CardOutput::first_of(&first));
    let set_1 = set_1.or(is_empty.then(CardOutput::default));
    let Some(first) = CardOutput::first_of_further(&preset, set_1.as_ref()) else {
        let problem = "it is on the outputs of set 1, which cannot be read; give it outputs of its own";
        return Err(evenfield_preset::Error::invalid(file, problem));
    };
    preset.first_output = Some(first.index);
    preset.device = first.device;
    Ok(preset)
}
