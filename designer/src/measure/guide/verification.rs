//! A take that is played through a preset, and compared with its prediction.

use evenfield_preset::Preset;
use evenfield_preset::audio::Audio;

use super::Request;
use crate::Result;
use crate::measure::verify::Verdict;
use crate::measure::{Sweep, SweepSequence};
use crate::render::render_audio;
use crate::room::Room;

/// The preset's headroom makes this take quieter than those that were measured. Only its level is judged, and noise
/// that lies this far below adds 0.14 dB to that.
pub(super) const LEAST_SNR_DB: f64 = 15.0;

/// The preset, and the room and position that it is checked against.
#[derive(Debug, Clone)]
pub(super) struct Verification {
    pub preset: Preset,
    pub room: Room,
    pub position: usize,
}

impl Verification {
    /// A sweep on each input.
    pub fn take(&self, request: &Request, sweep: Sweep) -> SweepSequence {
        let (channels, names) =
            self.preset.played_inputs().map(|(input, name)| (input, name.to_owned())).unzip();
        let mut take = request.take(names, channels, sweep.rate);
        take.sweep = sweep;
        take
    }

    /// What the sound card plays of it, with the preset's speakers on `outputs`.
    pub fn play(&self, take: &Audio, outputs: &[usize]) -> Result<Audio> {
        let mut take = take.clone();
        take.channels.resize(self.preset.inputs.len(), Vec::new());
        let mut rendered = render_audio(&self.preset, &take)?;
        let mut channels = vec![Vec::new(); outputs.iter().max().map_or(0, |last| last + 1)];
        for (wire, &output) in self.preset.wiring().wires().iter().zip(outputs) {
            channels[output] = std::mem::take(&mut rendered.channels[wire.output]);
        }
        Ok(Audio { rate: take.rate, channels })
    }

    pub fn judge(&self, measured: &[Vec<f32>]) -> Result<Verdict> {
        Verdict::of(&self.room, self.position, &self.preset, measured)
    }
}
