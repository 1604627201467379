//! Tells which channels of a recording hold a microphone of their own.

use evenfield_preset::audio::Audio;

use crate::dsp;

/// A channel this far below the loudest holds only hiss or crosstalk.
const DEAD_DB: f64 = -35.0;
/// Two microphones never correlate this well, and one on two channels does even through a lossy codec.
const COPY: f64 = 0.998;

/// The channels to use, and a note on each of the others.
pub(super) fn distinct(audio: &Audio) -> (Vec<usize>, Vec<String>) {
    let energies: Vec<f64> = audio.channels.iter().map(|channel| dsp::energy(channel)).collect();
    let loudest = dsp::peak(&energies).height;
    let mut kept = Vec::<usize>::new();
    let mut notes = Vec::new();
    for (index, channel) in audio.channels.iter().enumerate() {
        let is_copy = |&&earlier: &&usize| {
            dsp::dot(channel, &audio.channels[earlier]).abs()
                > COPY * (energies[index] * energies[earlier]).sqrt()
        };
        if dsp::power_db(energies[index] / loudest) < DEAD_DB {
            notes.push(format!("Channel {} is silent, and was left out.", index + 1));
        } else if let Some(earlier) = kept.iter().find(is_copy) {
            notes.push(format!(
                "Channel {} is a copy of channel {}, and was left out.",
                index + 1,
                earlier + 1
            ));
        } else {
            kept.push(index);
        }
    }
    (kept, notes)
}
