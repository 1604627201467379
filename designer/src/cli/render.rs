//! `evenfield render`.

use std::path::PathBuf;

use clap::Args;
use evenfield::Result;
use evenfield::overwrite::Writing;
use evenfield::render::render_file;
use evenfield_preset::PresetFile;
use serde_json::json;

use super::console::{Bar, Printed};
use super::shared::{self, Raw, counting_to, decibels};

/// Run audio through a preset with the plugin's engine
#[derive(Args)]
#[command(after_help = "Example:\n  evenfield render room.wav song.flac -o corrected.wav")]
pub struct Render {
    /// A preset, or a plain impulse response
    preset: PathBuf,
    /// The audio: WAV, FLAC, AIFF, M4A, CAF or MP3
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The float WAV to write, which keeps the filters' tail
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// The frames in each call to the engine. It changes nothing but rounding
    #[arg(long, value_name = "N", default_value_t = 512, value_parser = counting_to(1 << 20))]
    block: usize,
    #[command(flatten)]
    raw: Raw,
    #[command(flatten)]
    force: shared::Force,
}

impl Render {
    pub fn run(self) -> Result<Printed> {
        shared::refuse_same_file(&self.preset, &self.output)
            .and_then(|()| shared::refuse_same_file(&self.input, &self.output))?;
        let filters = PresetFile::read(&self.preset, self.raw.hints())?;
        self.force.check(&self.output, Writing::Sound)?;
        let danger = filters
            .clone()
            .for_bus(1)
            .ok()
            .and_then(|preset| evenfield::measure::check_gain(&self.preset, &preset).err());
        super::console::catch_interrupt()?;
        let done = render_file(filters, &self.preset, &self.input, &self.output, self.block, &Bar::new())?;
        let mut printed = Printed::new("", json!(done));
        printed.say(format!(
            "{} channel(s), {} frames at {} Hz, peak {:.1} dBFS",
            done.channels,
            done.frames,
            done.rate,
            decibels(done.peak)
        ));
        printed.json["warnings"] = json!(Vec::from_iter((done.peak > 1.0).then_some(
            "the output passes full scale; the float file keeps it, but turn it down before playing"
        )));
        if done.trim_db != 0.0 {
            printed.say(format!("It has the set's trim of {:.1} dB.", done.trim_db));
        }
        for warning in done.warnings() {
            printed.warn(format!("{}: {warning}", self.input.display()));
        }
        if let Some(danger) = danger {
            printed.warn(danger.to_string());
        }
        printed.wrote("output", &self.output);
        Ok(printed)
    }
}
