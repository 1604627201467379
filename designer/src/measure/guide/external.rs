//! A take that somebody plays from a DAW, a receiver or a streamer: its files, and finding it by its chirps.

use std::path::PathBuf;

use evenfield_preset::audio::Audio;
use serde::Serialize;

use super::steps::{step_of, steps};
use super::{Event, Failure, Guide, Plan};
use crate::measure::equipment::{self, append, seconds_of};
use crate::measure::sweep::LEAD_S;
use crate::measure::{Playable, Signal};
use crate::overwrite::{self, Writing};
use crate::room::SWEEP_COMMENT;
use crate::{Result, dsp};

/// Its leading underscore keeps it from being taken for a speaker.
const FOLDER: &str = "_play";
/// How long to wait for somebody to press play.
const TIMEOUT_S: f64 = 300.0;
/// The latest sound is searched this often, and this far back.
const HOP_S: f64 = 0.5;
const WINDOW_S: f64 = 1.5;
/// The two chirps are as far apart as they were written, within this and the clocks' drift.
const SLACK_S: f64 = 0.1;
const TAIL_S: f64 = 1.2;

/// What there is to play.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Files {
    /// The take, with a channel for each output.
    pub take: PathBuf,
    /// The take as a mono file for each speaker. They must start together.
    pub mono: Vec<PathBuf>,
    /// Each speaker in turn, rising from very quiet to the take's level.
    pub level_check: PathBuf,
}

impl Plan {
    /// Writes the files for another player into the room's folder.
    pub fn write_files(&self) -> Result<Files> {
        let rate = self.rate();
        let level_db = self.direct.sweep.level_db;
        let stem = if self.verification.is_some() { "verify" } else { "take" };
        let write = |name: String, sound: Playable, comment: &str| -> Result<PathBuf> {
            let path = self.folder.join(FOLDER).join(name + ".wav");
            overwrite::check(&path, Writing::Sound)?;
            sound.audio().write_integers(&path, comment)?;
            Ok(path)
        };
        let take = self.playable()?;
        let mut rising = vec![Vec::new(); self.width()];
        let mut mono = Vec::new();
        for (speaker, (name, &output)) in self.speakers().iter().zip(self.outputs()).enumerate() {
            let mut own = take.audio().channels[output].clone();
            own.resize(take.audio().frames(), 0.0);
            mono.push(write(
                format!("{stem}-{name}"),
                Playable::at_most(Audio { rate, channels: vec![own] }, level_db)?,
                SWEEP_COMMENT,
            )?);
            let start = rising.iter().map(Vec::len).max().unwrap_or(0) + dsp::frames_in(2.0 * LEAD_S, rate);
            rising[output].resize(start, 0.0);
            for step_db in steps(level_db) {
                rising[output].extend(step_of(&self.direct, speaker, step_db)?.0);
                rising[output].extend(vec![0.0; dsp::frames_in(LEAD_S, rate)]);
            }
        }
        let comment = self.direct.comment();
        let level_check = write(
            "level-check".into(),
            Playable::at_most(Audio { rate, channels: rising }, level_db)?,
            SWEEP_COMMENT,
        )?;
        Ok(Files { take: write(stem.into(), take, &comment)?, mono, level_check })
    }
}

/// Where a chirp starts in a stretch of sound, if one lies whole in it.
fn find_chirp(sound: &[f32], mark: &[f64], band_hz: [f64; 2], rate: u32) -> Option<usize> {
    let sound =
        dsp::filtered(sound, rate.into(), |hz| dsp::band_pass([0.7 * band_hz[0], 1.4 * band_hz[1]], hz));
    let lags = dsp::correlate(&sound, mark);
    let peak = dsp::peak(lags.get(mark.len()..sound.len())?);
    let share =
        peak.height.powi(2) / (dsp::energy(mark) * dsp::energy(&sound[peak.frame..][..mark.len()]) + 1e-30);
    // Anything else, be it a clap, a sweep or music, fits a chirp about as well as noise does.
    let by_chance = f64::from(rate) / (mark.len() as f64 * (band_hz[1] - band_hz[0]));
    (share > (15.0 * by_chance).clamp(0.012, 0.3)).then_some(peak.frame)
}

impl Guide {
    /// Listens until a whole take has gone by, and returns it. One that is stopped and started again counts from then.
    pub(super) fn listen_for_take(
        &mut self,
        signal: &Signal,
        tell: &mut dyn FnMut(Event),
    ) -> Result<std::result::Result<Audio, Failure>> {
        let take = self.plan.take();
        let apart_s = signal
            .marks
            .as_ref()
            .map_or(0.0, |(_, [first, last])| (last - first) as f64 / f64::from(signal.rate));
        let mut heard = Audio { rate: signal.rate, channels: Vec::new() };
        let mut chirps_s = Vec::<f64>::new();
        // Times count from the start of listening, and `heard` starts at `dropped_s`.
        let mut dropped_s = 0.0;
        let mut searched_s = 0.0;
        let mut first_s = None;
        equipment::listen(&mut *self.equipment, Playable::silence(signal.rate), &self.stop, |piece| {
            let peak = piece.peak();
            let rate = piece.rate;
            append(&mut heard, piece);
            let now_s = dropped_s + seconds_of(&heard);
            tell(Event::Meter(
                peak,
                first_s
                    .or(chirps_s.last().copied())
                    .map(|chirp_s| ((now_s - chirp_s) / (apart_s + TAIL_S)).min(1.0)),
            ));
            if let Some(first_s) = first_s {
                return now_s < first_s + apart_s + TAIL_S;
            }
            if now_s >= searched_s + HOP_S
                && let Ok((mark, band_hz)) = take.mark(rate)
            {
                let from = heard.frames().saturating_sub(dsp::frames_in(WINDOW_S, rate));
                let found = find_chirp(&heard.channels[0][from..], &mark, band_hz, rate);
                let found_s = found.map(|frame| dropped_s + (from + frame) as f64 / f64::from(rate));
                if let Some(found_s) =
                    found_s.filter(|found_s| chirps_s.last().is_none_or(|last_s| found_s - last_s > HOP_S))
                {
                    first_s = chirps_s
                        .iter()
                        .copied()
                        .find(|earlier_s| (found_s - earlier_s - apart_s).abs() < SLACK_S + 1e-3 * apart_s);
                    if first_s.is_none() {
                        tell(Event::Chirp);
                    }
                    chirps_s.push(found_s);
                }
                searched_s = now_s;
                let spare_s = first_s.or(chirps_s.first().copied()).unwrap_or(now_s - WINDOW_S)
                    - 2.0 * LEAD_S
                    - dropped_s;
                let frames = dsp::frames_in(spare_s.max(0.0), rate);
                for channel in &mut heard.channels {
                    channel.drain(..frames);
                }
                dropped_s += frames as f64 / f64::from(rate);
            }
            now_s < chirps_s.last().map_or(TIMEOUT_S, |last_s| last_s + apart_s + 2.0 * WINDOW_S)
        })?;
        Ok(first_s.map(|_| heard).ok_or(if chirps_s.is_empty() {
            Failure::NoChirp
        } else {
            Failure::OneChirp
        }))
    }
}
