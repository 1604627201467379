//! `evenfield export`.

use std::path::PathBuf;

use clap::Args;
use clap::builder::PossibleValuesParser;
use evenfield::overwrite::Writing;
use evenfield::studio::{KeptExport, Studio};
use evenfield::{Error, Result};
use evenfield_playback::with_stated_outputs;
use evenfield_preset::export::{Format, export};
use evenfield_preset::monitors::{self, outputs_in_words};
use evenfield_preset::{PresetFile, atomic_write, home, limits};
use serde_json::json;

use super::console::Printed;
use super::shared::{self, Raw, counting_to};

/// Write a preset for another convolver
#[derive(Args)]
#[command(mut_arg("rate", |rate| rate.help("Resample the filters to this rate [default: the preset's]")))]
#[command(after_help = "Examples:
  evenfield export room.wav --format camilladsp --rate 44100 -o camilla/room.yml
  evenfield export room.wav --format packed-wav -o matrix.wav")]
pub struct Export {
    /// A preset, or a plain impulse response
    preset: PathBuf,
    /// The program's format
    #[arg(long, value_name = "F", value_parser = PossibleValuesParser::new(Format::NAMED.iter().map(|named| named.0)))]
    format: String,
    /// The file to write. The filters that a config names go beside it
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// The player's output that the preset's first is on [default: the sound card's, as the preset has it]
    #[arg(long, value_name = "N", value_parser = counting_to(limits::OUTPUTS.max as u64))]
    first_output: Option<usize>,
    /// Write it again whenever the set changes. The preset must be a monitor set's file
    #[arg(long, conflicts_with = "first_output")]
    keep: bool,
    #[command(flatten)]
    raw: Raw,
    #[command(flatten)]
    force: shared::Force,
}

impl Export {
    fn start_keeping(&self, format: Format, rate: u32) -> Result<Vec<PathBuf>> {
        let not_a_set = || {
            let example = monitors::file(&home::folder(), 0);
            Error::Usage(format!("--keep needs a monitor set's own file, such as {}", example.display()))
        };
        let index = monitors::set_of(&self.preset).ok_or_else(not_a_set)?;
        let studio = Studio::read(atomic_write::folder_of(&self.preset));
        KeptExport::keep(studio.filled(index)?, format, &self.output, rate, studio.home())?;
        Ok(vec![self.output.clone()])
    }

    /// A plain export in the place of a kept one would lose the user's devices, and then be written over itself.
    fn stop_keeping(&self) -> Result<()> {
        let home = home::folder();
        if !KeptExport::is_kept(&self.output, &home) {
            return Ok(());
        }
        if !self.force.force {
            let file = self.output.display();
            return Err(Error::Usage(format!(
                "{file}: an export is kept up to date there; give --keep to go on with that, or --force to end it and write over it"
            )));
        }
        KeptExport::end_file(&self.output, &home).map(drop)
    }

    pub fn run(self) -> Result<Printed> {
        shared::refuse_same_file(&self.preset, &self.output)?;
        self.force.check(&self.output, Writing::Document)?;
        let mut preset = PresetFile::read(&self.preset, self.raw.hints())?.for_bus(2)?;
        preset.first_output = self.first_output.map(|number| number - 1).or(preset.first_output);
        let preset = with_stated_outputs(preset, &self.preset)?;
        let rate = self.raw.rate.unwrap_or(preset.rate);
        let preset = preset.at_rate(&self.preset, rate)?;
        let format = Format::NAMED
            .iter()
            .find(|named| named.0 == self.format)
            .map_or(Format::PackedWav, |named| named.1);
        let files = if self.keep {
            self.start_keeping(format, rate)?
        } else {
            self.stop_keeping()?;
            export(&preset, format, &self.output)?
        };
        let names: Vec<_> = files.iter().map(|file| file.to_string_lossy()).collect();
        let facts = json!({ "format": self.format, "rate": rate, "inputs": preset.inputs, "outputs": preset.outputs, "taps": preset.taps(), "files": names });
        let mut printed = Printed::new("", facts);
        printed.say(format!(
            "{} in, {} out, {} taps at {rate} Hz",
            preset.inputs.len(),
            preset.outputs.len(),
            preset.taps()
        ));
        printed.json["trim_db"] = preset.trim_db.into();
        if preset.trim_db != 0.0 {
            printed.say(format!("It has the set's trim of {:.1} dB.", preset.trim_db));
        }
        let first_output = preset.first_output.unwrap_or(0);
        printed.json["first_output"] = (first_output + 1).into();
        if first_output > 0 {
            let outputs = outputs_in_words(&preset.card_outputs(0));
            printed.say(match format {
                Format::PackedWav => format!("Its channels are for outputs {outputs}."),
                _ => format!("It plays on outputs {outputs}, and those before them are silent."),
            });
        }
        if let Some(danger) = evenfield::measure::check_gain(&self.preset, &preset).err() {
            printed.warn(danger.to_string());
        }
        for file in &files {
            printed.wrote("output", file);
        }
        Ok(printed)
    }
}
