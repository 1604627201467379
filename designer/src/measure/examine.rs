//! Judges a take: faults that make it useless are errors, and the rest are warnings that say what to change.

use serde::Serialize;

use super::checks::{self, BandNoise, Distortion, Noise};
use super::disturbance::{self, Disturbance};
use super::gain::LEAST_LIKENESS;
use super::recording::{Arrival, Recording};
use crate::room::{Harmonics, Octave};
use crate::{Error, Result, dsp};

/// The first mark and the reference speaker's sweep take the same way through the room, so they agree this well.
const MARK_SLIP_S: f64 = 40e-6;
/// Two speakers in a room never correlate this well.
const SAME_SOUND: f64 = 0.99;
/// A sweep that is less far above the noise, in an octave that its speaker plays, gets a warning.
const LEAST_SNR_DB: f64 = 25.0;

/// One sweep, as one microphone heard it.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct FoundSweep {
    /// The speaker's name.
    pub speaker: String,
    /// The recording's channel, from 1.
    pub channel: usize,
    /// How many frames later its strongest arrival comes in the recording than the first sweep does in
    /// the file that was played, at the sweep's rate.
    pub peak_frame: isize,
    /// The response's peak over the RMS of the noise before it or in its last fifth, whichever is less.
    pub peak_to_noise_db: f64,
    /// The noise by octave.
    pub bands: Vec<BandNoise>,
    /// The harmonics, if the sweep is exponential.
    pub distortion: Vec<Distortion>,
}

impl FoundSweep {
    /// The second and third harmonics together, in each octave that has both.
    pub(super) fn harmonics(&self) -> Harmonics {
        let octave = |band: &BandNoise| {
            let power = |harmonic: &Distortion| {
                let within = harmonic.points.iter().filter(|point| (point[0] / band.hz).log2().abs() < 0.5);
                within.clone().next().map(|_| dsp::gain(2.0 * dsp::median(within.map(|point| point[1]))))
            };
            let level_db = dsp::power_db(power(self.distortion.first()?)? + power(self.distortion.get(1)?)?);
            let above = self.bands.iter().filter(|other| (1.5 * band.hz..5.0 * band.hz).contains(&other.hz));
            let noise_db =
                above.map(|other| other.level_db - other.snr_db - band.level_db).fold(-band.snr_db, f64::max);
            Some(Octave { hz: band.hz.round(), level_db, noise_db })
        };
        Harmonics(self.bands.iter().filter_map(octave).collect())
    }

    /// How far it is above the noise in the worst octave that its speaker plays.
    pub fn clear_db(&self) -> f64 {
        played(&self.bands).map(|band| band.snr_db).reduce(f64::min).unwrap_or(self.peak_to_noise_db)
    }
}

/// The gain of one channel of the recorder.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Gain {
    Steady,
    Automatic { change_db: f64 },
}

impl Recording<'_> {
    /// Clipping lowers the gain too, and has a warning of its own.
    pub fn gain(&self, channel: usize, arrivals: &[Arrival]) -> Gain {
        let is_clipped = checks::is_clipped(&self.original.channels[channel]);
        let change_db = (!is_clipped).then(|| self.gain_change_db(channel, arrivals)).flatten();
        change_db.map_or(Gain::Steady, |change_db| Gain::Automatic { change_db })
    }

    /// The frame at which a response's sound begins. Without marks the arrival is the peak, which for a subwoofer comes
    /// long after its start.
    fn start_of(&self, response: &[f64]) -> usize {
        let frame =
            if self.clock.latency.is_some() { dsp::peak(response).frame } else { dsp::onset(response) };
        frame.min(self.before)
    }

    /// Whether a sweep left nothing but noise on a channel.
    pub fn is_silent(&self, channel: usize, arrival: Arrival) -> bool {
        let response = self.unfaded(channel, arrival);
        !Noise::of(&response, self.before, self.start_of(&response), self.signal.rate, self.shape.band_hz)
            .has_sound
    }

    /// Checks one sweep on one channel. `who` names it in messages.
    pub fn examine(
        &self,
        channel: usize,
        arrival: Arrival,
        gain: Gain,
        who: &str,
        warnings: &mut Vec<String>,
    ) -> Result<FoundSweep> {
        let Self { signal, shape, .. } = self;
        let rate = self.signal.rate;
        let [start, end] = self.sounding(arrival);
        // The very ends of a sweep are outside the band, and a loop-back may have no frames to spare.
        let spare = signal.sounding.len() as isize / 100;
        if start < -spare || end > self.recorded[channel].len() as isize + spare {
            let problem = format!(
                "the sweep of {who} is cut off; start recording before it and stop a second after it"
            );
            return Err(Error::in_file(self.path, problem));
        }
        let response = self.unfaded(channel, arrival);
        let peak = dsp::peak(&response).frame;
        let starts = self.start_of(&response);
        let noise = Noise::of(&response, self.before, starts, rate, shape.band_hz);
        if !noise.has_sound {
            let problem = format!(
                "the sweep of {who} is missing; check that the speaker sounds and the microphone is on that channel"
            );
            return Err(Error::in_file(self.path, problem));
        }
        // A changing gain spreads the response just as a passing noise does.
        let fault = (gain == Gain::Steady).then(|| self.fault(channel, arrival, &response, starts)).flatten();
        let fault = fault.or_else(|| too_noisy(&noise.bands));
        warnings.extend(fault.map(|fault| format!("the sweep of {who} {fault}")));
        let peak_at = arrival.frame as isize + peak as isize - self.before as isize;
        let distortion = shape.lag_frames.map(|lag| {
            let peak = (peak_at + self.lead as isize).max(0) as usize;
            checks::distortion(&self.deconvolved[channel], peak, lag, rate, shape.band_hz)
        });
        Ok(FoundSweep {
            speaker: who.into(),
            channel: channel + 1,
            peak_frame: peak_at - signal.slots[0].start,
            peak_to_noise_db: noise.below_peak_db,
            bands: noise.bands,
            distortion: distortion.unwrap_or_default(),
        })
    }

    /// The frames between which a sweep sounds.
    fn sounding(&self, arrival: Arrival) -> [isize; 2] {
        [self.signal.sounding.start, self.signal.sounding.end]
            .map(|frame| arrival.frame as isize + frame as isize)
    }

    fn fault(&self, channel: usize, arrival: Arrival, response: &[f64], starts: usize) -> Option<String> {
        let original = &self.original.channels[channel];
        let rate = self.signal.rate;
        let [from, to] =
            self.sounding(arrival).map(|frame| ((frame as f64 * self.step) as usize).min(original.len()));
        if checks::is_clipped(&original[from..to]) {
            return Some(
                "is clipped; lower the microphone's gain or the level by 6 dB and repeat the take".into(),
            );
        }
        let click_s = self.click_s(channel, arrival);
        Some(match disturbance::find(response, starts, rate, self.shape.band_hz, click_s.is_some())? {
            Disturbance::LateStart { hz } => format!(
                "started late, at about {hz:.0} Hz, as a speaker does that wakes from standby; play some bass through it and repeat the take at once"
            ),
            Disturbance::Break => format!(
                "has a dropout or a click at {:.2} s; keep still, raise the buffer size and repeat the take",
                click_s?
            ),
            Disturbance::Noise { hz } => format!(
                "was disturbed near {hz:.0} Hz by a passing noise, such as a door or a car; repeat the take when it is quiet"
            ),
        })
    }

    /// When the recording has a click that the response does not explain.
    fn click_s(&self, channel: usize, arrival: Arrival) -> Option<f64> {
        let signal = self.signal;
        let whole = Arrival { frame: arrival.frame.round(), gain: 1.0, ..arrival };
        let explained = self.predicted(channel, whole, &signal.sweep);
        let start = self.sounding(whole)[0];
        let frames =
            signal.sounding.len().min((self.recorded[channel].len() as isize - start).max(0) as usize);
        let heard = dsp::excerpt(&self.recorded[channel], start, frames);
        let frame =
            checks::find_click(&heard, &explained[self.before + signal.sounding.start..], signal.rate)?;
        Some((start as f64 + frame as f64) / f64::from(signal.rate))
    }

    /// Compares the first mark with what its speaker's sweep says it should have been. Steady drift moves both
    /// alike, and lost frames do not.
    pub fn check_marks(&self, channel: usize, arrivals: &[Arrival]) -> Option<String> {
        let signal = self.signal;
        let stretch = self.clock.stretch?;
        let (mark, [first, _]) = signal.marks.as_ref()?;
        let Some(arrival) = self.reference_sweep(arrivals) else {
            let ppm = 1e6 * (stretch - 1.0);
            return (ppm.abs() > 300.0).then(|| format!("the clocks differ by {ppm:.0} ppm, which looks like a dropout; raise the buffer size and repeat the take"));
        };
        if checks::is_clipped(&self.original.channels[channel]) {
            return None;
        }
        let heard =
            self.chirp(channel, arrival, mark, *first).filter(|chirp| chirp.likeness >= LEAST_LIKENESS)?;
        (heard.slip.abs() > MARK_SLIP_S * f64::from(signal.rate)).then(|| {
            "the take has a dropout, or the microphone moved, so the delays between the speakers are wrong; raise the buffer size and repeat the take".into()
        })
    }
}

fn played(bands: &[BandNoise]) -> impl Iterator<Item = &BandNoise> {
    let loudest_db = bands.iter().map(|band| band.level_db).fold(f64::MIN, f64::max);
    bands.iter().filter(move |band| band.level_db > loudest_db - 15.0)
}

fn too_noisy(bands: &[BandNoise]) -> Option<String> {
    let noisy: Vec<String> = played(bands)
        .filter(|band| band.snr_db < LEAST_SNR_DB)
        .map(|band| format!("{:.0}", band.hz))
        .collect();
    (!noisy.is_empty()).then(|| format!(
        "is less than {LEAST_SNR_DB} dB above the noise at {} Hz; play it louder or longer, or quieten the room",
        noisy.join(", ")
    ))
}

/// A warning for each speaker whose response is an earlier one's.
pub(super) fn same_speakers(names: &[String], responses: &[Vec<f32>], rate: u32) -> Vec<String> {
    let heads: Vec<Vec<f64>> = responses
        .iter()
        .map(|response| {
            dsp::excerpt(response, dsp::peak(response).frame as isize - rate as isize / 20, rate as usize / 4)
        })
        .collect();
    let duplicate = |later: usize| {
        let earlier =
            (0..later).find(|&earlier| dsp::lag_between(&heads[earlier], &heads[later]).1 > SAME_SOUND)?;
        Some(format!(
            "{} sounds just like {}, so both came from one speaker; check their outputs and the wiring, and repeat the take",
            names[later], names[earlier]
        ))
    };
    (1..heads.len()).filter_map(duplicate).collect()
}
