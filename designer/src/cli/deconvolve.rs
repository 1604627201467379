//! `evenfield deconvolve`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use evenfield::measure::{Deconvolved, FoundSweep, Inversion, Options, Signal, deconvolve};
use evenfield::room::{self, Folder, Settings};
use evenfield::{Error, Result};
use evenfield_preset::audio::Audio;
use evenfield_preset::text;
use serde_json::json;

use super::console::Printed;
use super::shared::{self, between};

#[derive(Clone, Copy, ValueEnum)]
enum InversionName {
    /// Regularised spectral division, for any sweep
    Division,
    /// Farina's inverse filter, for exponential sweeps
    Farina,
}

/// Turn a recorded sweep into an impulse response, or into positions of a room
#[derive(Args)]
#[command(after_help = "Examples:
  evenfield deconvolve recording.wav --sweep sweep.wav -o response.wav
  evenfield deconvolve seat.wav --sweep take.wav -o my-room --positions centre")]
pub struct Deconvolve {
    /// The recording, with one channel a microphone: WAV, FLAC, AIFF, M4A, CAF or MP3
    recording: PathBuf,
    /// The file that was played, from any program
    #[arg(long, value_name = "FILE")]
    sweep: PathBuf,
    /// A .wav file, or a room folder to add to
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// A name for each channel's position [default: the recording's name]
    #[arg(long, alias = "position", value_name = "P,Q", value_delimiter = ',')]
    positions: Vec<String>,
    /// The speakers in the order in which they played [default: as the take names them]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    speakers: Vec<String>,
    /// If one sweep was played on several speakers: the time from one start to the next
    #[arg(long, value_name = "MS", value_parser = between(1.0, 1e6))]
    spacing: Option<f64>,
    /// How much faster the recorder's clock ran, for a sweep with no timing marks
    #[arg(long, value_name = "PPM", allow_negative_numbers = true, value_parser = between(-1000.0, 1000.0))]
    drift: Option<f64>,
    /// How much to keep after the direct sound
    #[arg(long, value_name = "MS", default_value_t = 1000.0, value_parser = between(100.0, 30_000.0))]
    length: f64,
    /// How to undo the sweep
    #[arg(long, default_value = "division")]
    method: InversionName,
    /// Replace responses that exist already
    #[arg(long)]
    force: bool,
}

impl Deconvolve {
    pub fn run(self) -> Result<Printed> {
        let out = &self.output;
        let mut options = Options::default();
        shared::refuse_same_file(&self.recording, out)
            .and_then(|()| shared::refuse_same_file(&self.sweep, out))?;
        room::refuse_to_overwrite(out, self.force)?;
        options.inversion = if matches!(self.method, InversionName::Farina) {
            Inversion::Farina
        } else {
            Inversion::Division
        };
        options.length_s = self.length / 1000.0;
        options.speakers = self.speakers;
        options.spacing_s = self.spacing.map(|ms| ms / 1000.0);
        options.drift_ppm = self.drift;
        let recording = Audio::read(&self.recording)?;
        options.every_channel = self.positions.len() == recording.channels.len();
        let mut result = deconvolve(&self.recording, &recording, &Signal::read(&self.sweep)?, &options)?;
        if text::extension(out) == "wav" && !out.is_dir() {
            result.write(out)?;
        } else {
            let stem = text::stem(&self.recording);
            let count = result.responses.len();
            let numbered = result
                .channels
                .iter()
                .map(|channel| if count == 1 { stem.clone() } else { format!("{stem}-{channel}") });
            let positions = if self.positions.is_empty() { numbered.collect() } else { self.positions };
            if positions.len() != count {
                return Err(Error::Usage(format!(
                    "{}: it has {count} channel(s) with a microphone of their own; give --positions one name for each",
                    self.recording.display()
                )));
            }
            result.room(&positions)?.save(out, self.force)?;
            Settings::edit(out, |settings| {
                settings.set_timing(&positions, &Folder(out).positions(), result.timed);
            })?;
            if result.timed && Settings::read(out)?.timing == Some(false) {
                result.warnings.push("room.toml still says timing = false, as other positions were recorded without it; deconvolve those again too, or remove that line".into());
            }
            let warning = "the delays between the speakers are unknown, so room.toml now says timing = false; give --spacing to keep them";
            if !result.timed {
                result.warnings.push(warning.into());
            }
        }
        let mut printed = summary(&result);
        printed.wrote("output", out);
        Ok(printed)
    }
}

pub fn summary(result: &Deconvolved) -> Printed {
    let mut printed = Printed::new("", json!(result));
    let row = |sweep: &FoundSweep| {
        let harmonics = sweep.distortion.iter().map(|harmonic| {
            // Where the speaker plays nothing, the ratio is one of noises.
            let loudest_db = sweep.bands.iter().map(|band| band.level_db).fold(f64::MIN, f64::max);
            let played = |hz: f64| {
                sweep
                    .bands
                    .iter()
                    .any(|band| (band.hz / hz).log2().abs() <= 0.5 && band.level_db > loudest_db - 12.0)
            };
            let worst =
                harmonic.points.iter().filter(|point| played(point[0])).max_by(|a, b| a[1].total_cmp(&b[1]));
            worst.map_or("-".into(), |[hz, db]| format!("{db:.0} dB at {hz:.0} Hz"))
        });
        let figures = [
            sweep.speaker.clone(),
            sweep.channel.to_string(),
            sweep.peak_frame.to_string(),
            format!("{:.0} dB", sweep.peak_to_noise_db),
        ];
        figures.into_iter().chain(harmonics.take(2)).collect()
    };
    let heading =
        ["speaker", "channel", "at frame", "peak to noise", "worst 2nd harmonic", "worst 3rd harmonic"]
            .map(String::from)
            .to_vec();
    printed.table(&[heading].into_iter().chain(result.sweeps.iter().map(row)).collect::<Vec<_>>());
    for note in &result.notes {
        printed.say(note);
    }
    if let Some(ppm) = result.drift_ppm {
        printed.say(format!("Clock drift {ppm:+.1} ppm, corrected."));
    }
    printed
}
