//! The monitor sets in the presets folder: up to four presets, of which a plugin plays one.
//!
//! A set's outputs and trim are in its preset's own file, so that they always change in one step with its filters.
//! Sets count from 0 here, and from 1 wherever people see them.

use std::path::{Path, PathBuf};

#[doc(hidden)]
pub use crate::preset::Device;
pub use crate::preset::LEAST_TRIM_DB;
use crate::{Bypass, Error, Preset, Result, atomic_write};

/// The file that a new plugin instance follows, which is set 1's.
pub const CURRENT: &str = "current.wav";
/// How many sets there can be.
pub const COUNT: usize = 4;

/// A set's file: `current.wav`, `current-2.wav` and so on.
pub fn file(home: &Path, set: usize) -> PathBuf {
    if set == 0 { home.join(CURRENT) } else { home.join(format!("current-{}.wav", set + 1)) }
}

/// The set whose file has this one's name, if any.
#[doc(hidden)]
pub fn set_of(path: &Path) -> Option<usize> {
    let name = path.file_name()?;
    (0..COUNT).find(|&set| name.eq_ignore_ascii_case(file(Path::new(""), set)))
}

/// Whether a file has the name of a set's.
pub(crate) fn is_a_sets_name(path: &Path) -> bool {
    set_of(path).is_some()
}

/// The file whose presence says that a set's is gone on purpose.
#[doc(hidden)]
pub fn removal_note(file: &Path) -> PathBuf {
    file.with_file_name(format!(".{}.removed", crate::text::stem(file)))
}

/// Whether a set's file is gone on purpose. One that is merely missing goes on playing from a project's copy.
pub fn was_removed(file: &Path) -> bool {
    !file.exists() && removal_note(file).exists()
}

/// Empties a set, in running plugins and in projects too.
pub fn remove(home: &Path, set: usize) -> Result<()> {
    let file = file(home, set);
    atomic_write::write(&removal_note(&file), b"")?;
    std::fs::remove_file(&file).map_err(Error::writing(&file))
}

/// Outputs as people say them, from 1: `3-4`, or `1, 2, 4`. They are given from 0, in rising order.
pub fn outputs_in_words(outputs: &[usize]) -> String {
    match outputs {
        [first, .., last] if last - first + 1 == outputs.len() => format!("{}-{}", first + 1, last + 1),
        _ => outputs.iter().map(|output| (output + 1).to_string()).collect::<Vec<_>>().join(", "),
    }
}

impl Preset {
    /// Its outputs that have a speaker, from 0.
    pub fn used_outputs(&self) -> impl Iterator<Item = usize> + Clone {
        let is_used = |&output: &usize| {
            !self.outputs[output].is_empty() || self.paths.iter().any(|path| path.output == output)
        };
        (0..self.outputs.len()).filter(is_used)
    }

    /// The sound card's outputs that it plays on as a monitor set. `usual_first` is set 1's first output.
    pub fn card_outputs(&self, usual_first: usize) -> Vec<usize> {
        self.used_outputs().map(|output| self.first_output.unwrap_or(usual_first) + output).collect()
    }

    /// The preset with its trim built into its taps, as a plugin plays it.
    #[must_use]
    pub fn with_trim_applied(mut self) -> Self {
        let trim_db = std::mem::take(&mut self.trim_db);
        let gain = 10_f64.powf(trim_db / 20.0) as f32;
        for tap in self.paths.iter_mut().flat_map(|path| &mut path.taps) {
            *tap *= gain;
        }
        self.headroom_db -= trim_db;
        self.match_gain_db += trim_db;
        self
    }

    /// The preset with each output `shift` channels further on. A negative shift must drop only outputs that have no path.
    #[doc(hidden)]
    #[must_use]
    pub fn with_outputs_moved(mut self, shift: isize) -> Self {
        let dropped = shift.min(0).unsigned_abs().min(self.outputs.len());
        self.outputs.splice(..dropped, vec![String::new(); shift.max(0).unsigned_abs()]);
        for output in self.paths.iter_mut().map(|path| &mut path.output).chain(&mut self.mains) {
            *output = output.saturating_add_signed(shift);
        }
        self.first_output = self.first_output.map(|first| first.saturating_add_signed(-shift));
        // The channels on which the input would pass are another set's now.
        if shift != 0 && self.bypass == Bypass::Pass {
            self.bypass = Bypass::Mains;
        }
        self
    }
}
