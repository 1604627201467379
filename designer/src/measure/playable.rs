//! The one check on everything that is played, or written for somebody else to play.

use std::path::Path;

use evenfield_preset::Preset;
use evenfield_preset::audio::Audio;

use crate::{Error, Result, dsp};

/// A signal that is no louder than was announced. Equipment plays nothing else.
#[derive(Debug, Clone)]
pub struct Playable(Audio);

impl Playable {
    /// The signal, turned down as a whole if it would peak above `level_db` or full scale. It is never clipped.
    pub fn at_most(mut audio: Audio, level_db: f64) -> Result<Self> {
        if level_db.is_nan() || audio.channels.iter().flatten().any(|sample| !sample.is_finite()) {
            return Err(Error::Failed("the signal is out of range, so nothing was played".into()));
        }
        let scale = dsp::gain(level_db.min(0.0)) as f32 / audio.peak();
        if scale < 1.0 {
            for sample in audio.channels.iter_mut().flatten() {
                *sample *= scale;
            }
        }
        Ok(Self(audio))
    }

    /// No sound at all, for listening to the room.
    pub fn silence(rate: u32) -> Self {
        Self(Audio { rate, channels: Vec::new() })
    }

    /// The samples.
    pub fn audio(&self) -> &Audio {
        &self.0
    }

    /// Gives up the samples.
    pub fn into_audio(self) -> Audio {
        self.0
    }
}

/// Fails if filters gain more than any correction does, as noise or music does that is taken for one.
pub fn check_gain(file: &Path, preset: &Preset) -> Result<()> {
    match preset.implausible_gain_db() {
        Some(db) => Err(Error::in_file(
            file,
            format!(
                "it would boost by {db:.0} dB, which is dangerously loud; no correction does that, so check that it is a filter and not noise or music"
            ),
        )),
        None => Ok(()),
    }
}
