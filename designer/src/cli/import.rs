//! `evenfield import`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use evenfield::{Error, Result};
use evenfield_preset::import::{Imported, Options, import};
use evenfield_preset::response::is_raw;
use evenfield_preset::{Bypass, Preset};
use serde_json::json;

use super::console::Printed;
use super::destination::Destination;
use super::shared::{self, Raw};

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
  evenfield import ParametricEQ.txt --name Headphones --monitor 3 --first-output 5
  evenfield import matrix.wav --inputs 4 -o array.wav
  evenfield import convolver.cfg -o crossover.wav --bypass filter")]
pub struct Import {
    /// Impulse responses, equalisers (REW, Equalizer APO, Peace, AutoEq, SoundID Reference) or biquads in channel order, a CamillaDSP, Convolver or jconvolver config, or Roon's zip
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
    /// The sound card's output at which it starts as a monitor set [default: set 1's]
    #[arg(long, value_name = "N", value_parser = shared::counting_to(evenfield_preset::limits::OUTPUTS.max as u64))]
    first_output: Option<usize>,
    /// The device that those outputs are on: part of its name, or its id [default: that of set 1]
    #[arg(long, value_name = "DEVICE")]
    device: Option<String>,
    /// Cut off the silence that all filters start with
    #[arg(long)]
    trim: bool,
    /// What Bypass and Compare play [default: filter if it looks like a crossover, otherwise pass]
    #[arg(long)]
    bypass: Option<BypassName>,
    #[command(flatten)]
    raw: Raw,
}

impl Import {
    pub fn run(self) -> Result<Printed> {
        if let Some(out) = &self.destination.output {
            self.files.iter().try_for_each(|file| shared::refuse_same_file(file, out))?;
            self.destination.force.check(out, evenfield::overwrite::Writing::Preset)?;
        }
        let mut options = Options::default();
        options.hints = self.raw.hints();
        options.packed_inputs = self.inputs;
        options.diagonal = self.diagonal;
        let mut imported = import(&self.files, options)?;
        imported.preset.name = self.destination.name(&self.files[0]);
        imported.preset.bypass = self.bypass.map_or(imported.preset.bypass, |name| match name {
            BypassName::Pass => Bypass::Pass,
            BypassName::Mains => Bypass::Mains,
            BypassName::Filter => Bypass::Filter,
        });
        if let Some(number) = self.first_output {
            imported.preset.first_output = Some(number - 1);
        }
        if let Some(wanted) = &self.device {
            imported.preset.device = Some(super::monitors::device_named(wanted)?);
        }
        if self.trim {
            let ms = 1000.0 * imported.preset.trim() as f64 / f64::from(imported.preset.rate);
            imported.notes.push(format!("{ms:.1} ms of silence were cut from the start of every path"));
        }
        if let Some(db) = imported.preset.implausible_gain_db().filter(|_| self.destination.installs()) {
            let (file, fix) =
                (self.files[0].display(), implausible(self.files.iter().any(|file| is_raw(file))));
            return Err(Error::Failed(format!(
                "{file}: it would boost by {db:.0} dB, so nothing was installed; {fix}"
            )));
        }
        let mut printed = summary(&imported);
        let origin = self.destination.installs().then(|| evenfield::studio::Origin::import(&self.files[0]));
        self.destination.save(&imported.preset, &self.files[0], origin, &mut printed)?;
        Ok(printed)
    }
}

pub fn summary(imported: &Imported) -> Printed {
    let mut printed = Printed::new(
        "",
        json!({ "kind": "filters", "understood_as": imported.understood_as, "notes": imported.notes }),
    );
    printed.say(format!("Read as {}.", imported.understood_as));
    for note in &imported.notes {
        printed.say(format!("  {note}"));
    }
    let peak_gain_db = imported.preset.peak_gain_db();
    shared::describe(&imported.preset, peak_gain_db, &mut printed);
    let gain = match (imported.preset.implausible_gain_db(), peak_gain_db) {
        (Some(db), _) => Some(format!(
            "these filters gain up to {db:.1} dB, and the plugin will ask before it plays them; {}",
            implausible(true)
        )),
        (None, db @ 0.05..) => Some(format!(
            "these filters gain up to {db:.1} dB and were left so; lower Output Gain by that much to rule out clipping"
        )),
        _ => None,
    };
    printed.json["warnings"] = json!(Vec::from_iter(gain.into_iter().chain(silences(&imported.preset))));
    printed
}

fn implausible(may_be_raw: bool) -> String {
    let format =
        if may_be_raw { ", and that --raw-format is right for a raw file (try f64 or f32)" } else { "" };
    format!("no correction does that, so check that it is a filter and not noise or music{format}")
}

fn silences(preset: &Preset) -> Vec<String> {
    /// More than any speaker's distance accounts for.
    const LONG_MS: f64 = 30.0;
    let silences = preset.inputs.iter().zip(preset.leading_silences());
    let mut starts: Vec<(f64, &String)> = silences
        .filter_map(|(name, frames)| Some((1000.0 * frames? as f64 / f64::from(preset.rate), name)))
        .collect();
    starts.sort_by(|a, b| a.0.total_cmp(&b.0));
    let Some((&(first_ms, first), &(last_ms, last))) = starts.first().zip(starts.last()) else {
        return Vec::new();
    };
    let long = format!(
        "every filter starts with {first_ms:.0} ms of silence, which only delays the sound; --trim cuts it off"
    );
    let unequal = format!(
        "input {last} starts {:.0} ms later than input {first}; unless that is meant, export the filters again with the same settings",
        last_ms - first_ms
    );
    [(first_ms, long), (last_ms - first_ms, unequal)]
        .into_iter()
        .filter(|(ms, _)| *ms > LONG_MS)
        .map(|(_, text)| text)
        .collect()
}
