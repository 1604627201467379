//! One short sweep of one speaker, to try a place for it.

use std::path::Path;

use evenfield_preset::audio::Audio;

use super::protocol::Event;
use super::state::{Checked, Guide};
use crate::measure::placement::{Ranking, Tries};
use crate::measure::{Options, Signal, Sweep, deconvolve};
use crate::{Error, Result, dsp};

const SWEEP_S: f64 = 2.0;
/// Only the bass is judged, and only a little more is shown.
const TOP_HZ: f64 = 1000.0;
/// The time for the room to ring, beyond the allowance for latency.
const RING_S: f64 = 0.5;
/// Noise that is nearer than this would fill the nulls.
const LEAST_CLEAR_DB: f64 = 15.0;

fn spoiled(why: &str) -> Error {
    Error::Failed(format!("that try was not kept, since {why}"))
}

impl Guide {
    /// Sweeps one speaker where it now stands, keeps that among its [`Tries`], and ranks them all. No take changes.
    /// None if the level has to be checked first, which the question then says.
    pub fn try_place(&mut self, speaker: usize, tell: &mut dyn FnMut(Event)) -> Result<Option<Ranking>> {
        if matches!(self.checked, Checked::No | Checked::Elsewhere) || speaker >= self.plan.speakers().len() {
            return Ok(None);
        }
        if let Some(refusal) = self.confirm_level(tell)? {
            self.question = refusal;
            return Ok(None);
        }
        let whole = self.plan.direct.sweep;
        let top_hz = whole.band_hz[1].min(TOP_HZ).max(2.0 * whole.band_hz[0]);
        let sweep = Sweep { seconds: SWEEP_S, band_hz: [whole.band_hz[0], top_hz], ..whole };
        let played = dsp::to_f32(&sweep.within(self.plan.direct.band_of(speaker))?);
        self.count_down(tell)?;
        tell(Event::Sweeping(speaker));
        let sound = self.alone(speaker, &played, sweep.level_db)?;
        let mut recording = self.record(sound, self.latency.seconds + RING_S, tell)?;
        if self.equipment.glitches() > 0 {
            return Err(spoiled("the sound card lost samples; close other programs, and try again"));
        }
        if recording.peak() >= 0.999 {
            return Err(spoiled("the microphone clipped; turn its gain down, and start the tries afresh"));
        }
        // The sweep starts at once, where a recording usually has silence before it.
        recording.channels[0].splice(..0, vec![0.0; recording.rate as usize / 2]);
        let name = Path::new("the try");
        let found = deconvolve(name, &recording, &Signal::of(name, &sweep.audio()?)?, &Options::default());
        let is_clear = |found: &crate::measure::Deconvolved| {
            found.sweeps.iter().all(|sweep| sweep.clear_db() >= LEAST_CLEAR_DB)
        };
        let Some(mut found) = found.ok().filter(is_clear) else {
            return Err(spoiled(
                "the sweep was not heard clearly; check that the speaker is on, keep quiet, and try again",
            ));
        };
        self.plan.check_folder()?;
        let tries = Tries::of(&self.plan.folder, &self.plan.speakers()[speaker]);
        tries.add(&Audio { rate: found.rate, channels: found.responses.swap_remove(0) })?;
        Ok(Some(tries.ranking()))
    }
}
