//! `evenfield import`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use evenfield::Result;
use evenfield_preset::Bypass;
use evenfield_preset::import::{Imported, Options, import};
use serde_json::json;

use super::console::Printed;
use super::shared::{self, Destination, Raw};

#[derive(Clone, Copy, ValueEnum)]
enum BypassName {
    /// Every channel passes untouched
    Pass,
    /// Each input goes to its main speaker only
    Mains,
    /// The filters stay on: for a crossover
    Filter,
}

/// Make a preset from other programs' filters
#[derive(Args)]
#[command(after_help = "Examples:
  evenfield import left.wav right.wav -o room.wav --install
  evenfield import Cor1L44.dbl Cor1R44.dbl --rate 44100 -o room.wav
  evenfield import matrix.wav --inputs 4 -o array.wav
  evenfield import convolver.cfg -o crossover.wav --bypass filter")]
pub struct Import {
    /// Impulse responses in channel order, or one Convolver or jconvolver config
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    destination: Destination,
    /// Take the file as a packed matrix with this many inputs [default: as its tag says]
    #[arg(long, value_name = "N", value_parser = shared::counting_to(1 << 20))]
    inputs: Option<usize>,
    /// Take every channel as one speaker's filter, never as true stereo
    #[arg(long, conflicts_with = "inputs")]
    diagonal: bool,
    /// What Bypass and Compare play [default: filter if it looks like a crossover, otherwise pass]
    #[arg(long)]
    bypass: Option<BypassName>,
    #[command(flatten)]
    raw: Raw,
}

impl Import {
    pub fn run(self) -> Result<Printed> {
        self.files.iter().try_for_each(|file| shared::keep(file, &self.destination.output))?;
        let mut options = Options::default();
        (options.hints, options.packed_inputs, options.diagonal) =
            (self.raw.hints(), self.inputs, self.diagonal);
        let mut imported = import(&self.files, options)?;
        imported.preset.name = self.destination.name();
        imported.preset.bypass = self.bypass.map_or(imported.preset.bypass, |name| match name {
            BypassName::Pass => Bypass::Pass,
            BypassName::Mains => Bypass::Mains,
            BypassName::Filter => Bypass::Filter,
        });
        let mut printed = summary(&imported);
        self.destination.save(&imported.preset, &mut printed)?;
        Ok(printed)
    }
}

pub fn summary(imported: &Imported) -> Printed {
    let mut printed = Printed::new(
        "",
        json!({ "kind": "filters", "understood_as": imported.understood_as, "notes": imported.notes }),
    );
    printed.say(format!("Read as {}.", imported.understood_as));
    imported.notes.iter().for_each(|note| printed.say(format!("  {note}")));
    shared::describe(&imported.preset, &mut printed);
    let peak_db = printed.json["peak_gain_db"].as_f64().filter(|&db| db > 0.05);
    printed.json["warnings"] = json!(Vec::from_iter(peak_db.map(|db| format!("these filters gain up to {db:.1} dB and were left so; lower Output Gain by that much to rule out clipping"))));
    printed
}
