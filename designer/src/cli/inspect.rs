//! `evenfield inspect`.

use std::path::{Path, PathBuf};

use clap::Args;
use evenfield::Result;
use evenfield::room::{LoadOptions, Room};
use evenfield_preset::audio::{Audio, Reader};
use evenfield_preset::foreign::Foreign;
use evenfield_preset::recognise::{Format, Recognised, Wanted};
use evenfield_preset::response::Response;
use evenfield_preset::{CurveTable, Error, FORMAT_VERSION, Preset, import, limits};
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
    fn filters(&self, file: Recognised) -> Result<Printed> {
        let mut options = import::Options::default();
        options.hints = self.raw.hints();
        Ok(super::import::summary(&import::import_recognised(&[file], options)?))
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

    fn response(&self, file: &Recognised) -> Result<Printed> {
        let Response { audio, rew, .. } = Response::of(file, self.raw.hints(), |_, _| Ok(()))?;
        limits::check_rate(&self.file, audio.rate)?;
        let mut printed = sound(audio.rate, audio.channels.len(), audio.frames(), audio.peak());
        if let Some(rew) = rew {
            let start_ms = 1000.0 * rew.start_s;
            printed.say(if file.format() == Format::RewImpulse {
                format!("REW's export, starting {start_ms:.4} ms from its timing reference")
            } else {
                format!("A table of time and amplitude, starting at {start_ms:.4} ms")
            });
            printed.json["start_ms"] = json!(start_ms);
            printed.json["offset_db"] = json!(rew.offset_db);
        }
        Ok(printed)
    }

    pub fn run(self) -> Result<Printed> {
        let file = Recognised::open(&self.file, Wanted::Anything)?;
        match file.format() {
            Format::Audio => audio_file(&self.file),
            Format::Foreign(Foreign::Zip) => self.filters(file),
            format if format.is_session() => self.session(),
            format if format.is_response() => self.response(&file),
            format if !format.is_curve() && Wanted::Filters.accepts(format) => self.filters(file),
            _ => Ok(curve(&file.curve()?)),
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
