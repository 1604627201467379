//! `evenfield inspect`.

use std::path::{Path, PathBuf};

use clap::Args;
use evenfield::Result;
use evenfield::room::{self, LoadOptions, Room};
use evenfield_preset::audio::{self, Audio, Reader};
use evenfield_preset::foreign::Foreign;
use evenfield_preset::response::{self, Response};
use evenfield_preset::{CurveTable, Error, FORMAT_VERSION, Preset, import, limits, text};
use serde_json::json;

use super::console::Printed;
use super::shared::{self, Raw, decibels};

/// Say what a preset, response, session, config or curve file holds
#[derive(Args)]
#[command(
    after_help = "Examples:\n  evenfield inspect room.wav\n  evenfield inspect umik.txt --json\n  evenfield inspect filter.pcm --rate 44100"
)]
pub struct Inspect {
    /// The file
    file: PathBuf,
    #[command(flatten)]
    raw: Raw,
}

impl Inspect {
    fn filters(&self) -> Result<Printed> {
        let mut options = import::Options::default();
        options.hints = self.raw.hints();
        Ok(super::import::summary(&import::import(std::slice::from_ref(&self.file), options)?))
    }

    fn session(&self) -> Result<Printed> {
        match Room::load(&self.file, &LoadOptions::default()) {
            Err(evenfield::Error::Unclear { problem, room_toml }) => Ok(Printed::new(
                &room_toml,
                json!({ "kind": "room", "room_toml": room_toml, "warnings": [problem] }),
            )),
            room => Ok(super::room::summary(&room?)),
        }
    }

    pub fn run(self) -> Result<Printed> {
        let path = &self.file;
        if room::is_session(path) {
            return self.session();
        }
        match Foreign::of(path) {
            Some(Foreign::Zip) => return self.filters(),
            Some(other) => return Err(other.refusal(path).into()),
            None => {}
        }
        if audio::is_audio(path)? || audio::is_named_as_audio(path) {
            return audio_file(path);
        }
        let text = if response::is_raw(path) { None } else { Some(text::read(path)?) };
        match text.filter(|text| !response::is_rew(text)) {
            Some(text) if import::is_config(&text) => self.filters(),
            Some(text) if !response::is_taps(&text) => Ok(curve(&CurveTable::parse(path, &text)?)),
            _ => {
                let Response { audio, rew, .. } = Response::read(path, self.raw.hints(), |_, _| Ok(()))?;
                limits::check_rate(path, audio.rate)?;
                let mut printed = sound(audio.rate, 1, audio.frames(), audio.peak());
                if let Some(rew) = rew {
                    printed.say(format!(
                        "REW's export, starting {:.4} ms from its timing reference",
                        1000.0 * rew.start_s
                    ));
                    printed.json["start_ms"] = json!(1000.0 * rew.start_s);
                    printed.json["offset_db"] = json!(rew.offset_db);
                }
                Ok(printed)
            }
        }
    }
}

fn sound(rate: u32, channels: usize, frames: usize, peak: f32) -> Printed {
    let mut printed = Printed::new(
        "",
        json!({ "kind": "audio", "rate": rate, "channels": channels, "frames": frames, "peak": peak }),
    );
    printed.say(format!(
        "{channels} channel(s), {frames} frames ({:.3} s) at {rate} Hz, peak {:.2} dBFS",
        frames as f64 / f64::from(rate),
        decibels(peak)
    ));
    printed
}

/// Reads a piece at a time, so that a recording of any length can be inspected.
fn audio_file(path: &Path) -> Result<Printed> {
    let mut reader = Reader::open(path)?;
    let preset = reader.is_preset().then(|| Preset::read(path)).transpose()?;
    let mut piece = Audio { rate: reader.rate, channels: vec![Vec::new(); reader.channels] };
    let mut frames = 0;
    let mut peak = 0.0_f32;
    while reader.read_into(&mut piece.channels)? > 0 {
        frames += piece.frames();
        peak = peak.max(piece.peak());
        for channel in &mut piece.channels {
            channel.clear();
        }
    }
    if frames == 0 {
        return Err(Error::invalid(path, "it holds no samples; export it again").into());
    }
    let mut printed = sound(reader.rate, reader.channels, frames, peak);
    if let Some(preset) = preset {
        printed.json["kind"] = json!("preset");
        printed.json["version"] = json!(FORMAT_VERSION);
        shared::describe(&preset, preset.peak_gain_db(), &mut printed);
    }
    Ok(printed)
}

fn curve(CurveTable { curve, third_column, .. }: &CurveTable) -> Printed {
    let points = curve.points();
    let (low_db, high_db) = points
        .iter()
        .fold((f64::MAX, f64::MIN), |(low, high), point| (low.min(point[1]), high.max(point[1])));
    let mut printed =
        Printed::new("", json!({ "kind": "curve", "points": points, "has_phase": third_column.is_some() }));
    printed.say(format!(
        "A curve of {} points from {} to {} Hz, between {low_db} and {high_db} dB{}",
        points.len(),
        points[0][0],
        points[points.len() - 1][0],
        if third_column.is_some() { ", with phase" } else { "" }
    ));
    printed.table(
        &[20.0, 50.0, 100.0, 1000.0, 10_000.0, 20_000.0]
            .map(|hz| vec![format!("{hz} Hz"), format!("{:+.2} dB", curve.db_at(hz))]),
    );
    printed
}
