//! Finds each playing of the sweep in a recording, and whose it is.

use super::recording::{Arrival, Recording};
use super::timing::find_responses;
use crate::problem::Problem;
use crate::{Result, dsp};

impl Recording<'_> {
    /// Every playing of the sweep, from the marks if there are any, and otherwise by listening.
    pub fn arrivals(&self, named: usize, spacing_s: Option<f64>) -> Result<Vec<Arrival>> {
        let slots = &self.signal.slots;
        let rate = self.signal.rate;
        let as_played = |latency: f64| {
            slots
                .iter()
                .map(|slot| Arrival {
                    speaker: slot.speaker,
                    frame: latency + slot.start as f64,
                    gain: slot.gain,
                })
                .collect()
        };
        if let Some(latency) = self.clock.latency {
            return Ok(as_played(latency));
        }
        let loudest = (0..self.recorded.len())
            .max_by(|&a, &b| {
                dsp::peak(&self.deconvolved[a]).height.total_cmp(&dsp::peak(&self.deconvolved[b]).height)
            })
            .unwrap_or(0);
        let peaks = find_responses(
            &self.deconvolved[loudest],
            self.signal.sounding.len() * 9 / 10,
            rate,
            self.shape.band_hz,
        );
        let mut arrivals: Vec<Arrival> = peaks
            .iter()
            .enumerate()
            .map(|(speaker, &peak)| Arrival { speaker, frame: peak as f64 - self.lead as f64, gain: 1.0 })
            .collect();
        if arrivals.len() < slots.len().max(named)
            || (slots.len() == 1 && !arrivals.len().is_multiple_of(named.max(1)))
        {
            let expected = slots.len().max(named);
            return Err(Problem::SweepMissing {
                recording: self.path.into(),
                found: arrivals.len(),
                expected,
            }
            .into());
        }
        if slots.len() > 1 {
            return Ok(as_played(arrivals[0].frame - slots[0].start as f64));
        }
        self.group_repeats(loudest, &mut arrivals, named, spacing_s)?;
        Ok(arrivals)
    }

    /// Sweeps that give the same response are repeats. They are moved to agree to a fraction of a frame.
    fn group_repeats(
        &self,
        loudest: usize,
        arrivals: &mut [Arrival],
        named: usize,
        spacing_s: Option<f64>,
    ) -> Result<()> {
        let rate = self.signal.rate;
        let repeats = arrivals.len() / named.max(1);
        let mut model = arrivals[0];
        for index in 1..arrivals.len() {
            let (lag, likeness) =
                dsp::lag_between(&self.response(loudest, model), &self.response(loudest, arrivals[index]));
            if if named > 0 { index % repeats > 0 } else { likeness > 0.9 } {
                arrivals[index] = Arrival { frame: arrivals[index].frame + lag, ..model };
            } else {
                let frame = spacing_s.map_or(arrivals[index].frame, |spacing_s| {
                    arrivals[0].frame + index as f64 * spacing_s * f64::from(rate)
                });
                if (frame - arrivals[index].frame).abs() > self.before as f64 / 2.0 {
                    let found_ms =
                        1000.0 * (arrivals[index].frame - arrivals[0].frame) / index as f64 / f64::from(rate);
                    return Err(Problem::OtherSpacing { found_ms }.into());
                }
                model = Arrival { speaker: model.speaker + 1, frame, gain: 1.0 };
                arrivals[index] = model;
            }
        }
        Ok(())
    }
}
