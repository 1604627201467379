//! `evenfield sweep`, and the description of a take that `measure` shares.

use std::path::PathBuf;

use clap::Args;
use evenfield::Result;
use evenfield::measure::{Sweep, SweepSequence};
use evenfield::overwrite::Writing;
use serde_json::json;

use super::console::Printed;
use super::shared::{self, between, counting_to};

#[derive(Args)]
pub struct TakeArguments {
    /// Play the sweep on these speakers in turn, between timing marks
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    pub speakers: Vec<String>,
    /// Each speaker's output channel, from 1 [default: 1, 2, ...]
    #[arg(long, value_name = "N,M", value_delimiter = ',', value_parser = counting_to(64))]
    pub channels: Vec<usize>,
    /// The speaker that plays the timing marks [default: the first that is no subwoofer]
    #[arg(long, value_name = "SPEAKER")]
    reference: Option<String>,
    /// How often each speaker plays the sweep; repeats are averaged
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = counting_to(32))]
    repeats: usize,
    /// The length of the sweep
    #[arg(long, value_name = "MS", default_value_t = 6000.0, value_parser = between(500.0, 120_000.0))]
    length: f64,
    /// Its peak level against full scale
    #[arg(long, value_name = "DB", default_value_t = -18.0, allow_negative_numbers = true, value_parser = between(-80.0, 0.0))]
    level: f64,
    /// The band to measure, in Hz [default: 20 20000]
    #[arg(long, num_args = 2, value_names = ["LOW", "HIGH"], value_parser = between(3.0, 192_000.0))]
    band: Option<Vec<f64>>,
    /// The sample rate [default: the room's, or 48000]
    #[arg(long, value_name = "HZ")]
    pub rate: Option<u32>,
}

impl TakeArguments {
    pub fn take(&self, speakers: Vec<String>) -> Result<SweepSequence> {
        let mut sweep = Sweep::default();
        sweep.rate = self.rate.unwrap_or(sweep.rate);
        sweep.seconds = self.length / 1000.0;
        sweep.level_db = self.level;
        sweep.band_hz = shared::band(self.band.as_deref())?.unwrap_or(sweep.band_hz);
        let mut take = SweepSequence::new(sweep, speakers);
        take.reference = self.reference.clone();
        take.repeats = self.repeats;
        if !self.channels.is_empty() {
            take.channels = self.channels.iter().map(|channel| channel - 1).collect();
        }
        Ok(take)
    }
}

/// Write a measuring signal to play from anywhere
#[derive(Args)]
#[command(after_help = "Examples:
  evenfield sweep -o sweep.wav                     one plain sweep
  evenfield sweep -o take.wav --speakers L,R       each speaker in turn, with timing marks
  evenfield sweep -o take.wav --speakers L,R,Sub --channels 1,2,4 --repeats 2")]
pub struct SweepCommand {
    /// The WAV file to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    take: TakeArguments,
    #[command(flatten)]
    force: shared::Force,
}

impl SweepCommand {
    pub fn run(self) -> Result<Printed> {
        let given = &self.take;
        let plain = given.speakers.is_empty()
            && given.channels.is_empty()
            && given.reference.is_none()
            && given.repeats == 1;
        let take = given.take(if given.speakers.is_empty() {
            vec!["speaker1".into()]
        } else {
            given.speakers.clone()
        })?;
        self.force.check(&self.output, Writing::Sound)?;
        let audio = if plain { take.sweep.write(&self.output)? } else { take.write(&self.output)? };
        let facts = json!({ "rate": audio.rate, "channels": audio.channels.len(), "frames": audio.frames(), "peak": audio.peak(), "speakers": given.speakers });
        let mut printed = Printed::new("", facts);
        printed.say(format!(
            "{} channel(s), {:.1} s at {} Hz, peak {} dBFS",
            audio.channels.len(),
            audio.frames() as f64 / f64::from(audio.rate),
            audio.rate,
            given.level
        ));
        printed.wrote("output", &self.output);
        Ok(printed)
    }
}
