//! Hands the volume and the mute of a sink of ours to its card, before any sound can go there directly.

use std::time::Duration;

use evenfield_soundcard::server::{self, Node, Volume};

use crate::Result;

/// No step is larger than this, 0.5 dB.
const STEP: f64 = 1.059;
/// A step upwards follows the last one after this long, which makes 10 dB a second.
const BETWEEN_RISES: Duration = Duration::from_millis(50);
/// Below this, -80 dB, nothing is heard of any step.
const INAUDIBLE: f64 = 1e-4;

/// Turns a card down by a sink's volume at once, for when no sound is passing. Nothing is unmuted.
pub(super) fn hand_over_now(volume: Volume, card: &Node) -> Result<()> {
    let both = Volume {
        gain: card.volume.gain * volume.gain.min(1.0),
        is_muted: card.volume.is_muted || volume.is_muted,
    };
    Ok(server::set_volume(card.number, card.volume, both)?)
}

/// As [`hand_over_now`], while sound plays through the sink. The card goes down as the sink comes up, so that the level holds.
pub(super) fn hand_over_gradually(sink: &Node, card: &Node) -> Result<()> {
    let (mut own, mut of_card) = (sink.volume, card.volume);
    if own.is_muted || of_card.is_muted || own.gain * of_card.gain < INAUDIBLE {
        return hand_over_now(own, card);
    }
    while own.gain < 0.999 {
        let step = STEP.min(1.0 / own.gain);
        let (lower, higher) =
            (Volume { gain: of_card.gain / step, ..of_card }, Volume { gain: own.gain * step, ..own });
        server::set_volume(card.number, of_card, lower)?;
        server::set_volume(sink.number, own, higher)?;
        (of_card, own) = (lower, higher);
    }
    Ok(())
}

/// Turns a card down by `db`, does `work`, and brings it back slowly. This is for when no engine is there to limit a rise.
pub(super) fn rising_after(card: &Node, db: f64, work: impl FnOnce() -> Result<()>) -> Result<()> {
    let mut volume = Volume { gain: card.volume.gain * crate::dsp::gain(-db), ..card.volume };
    server::set_volume(card.number, card.volume, volume)?;
    work()?;
    while volume.gain < card.volume.gain {
        std::thread::sleep(BETWEEN_RISES);
        let higher = Volume { gain: (volume.gain * STEP).min(card.volume.gain), ..volume };
        server::set_volume(card.number, volume, higher)?;
        volume = higher;
    }
    Ok(())
}
