//! Where a command's preset goes: into a file, into the studio, or both.

use std::path::{Path, PathBuf};

use clap::Args;
use evenfield::studio::{self, Installation, MonitorSet, Origin, Studio};
use evenfield::{Result, insertion};
use evenfield_preset::{Preset, home, monitors, text};

use super::console::Printed;
use super::shared::{Force, counting_to};

#[derive(Args, Default)]
pub struct Destination {
    /// The preset to write
    #[arg(short, long, value_name = "PRESET.wav", required_unless_present_any = ["install", "monitor"])]
    pub output: Option<PathBuf>,
    /// Make it the plugin's current preset
    #[arg(long)]
    install: bool,
    /// Install it as this monitor set, from 1 to 4, and leave the others. --install is --monitor 1
    #[arg(long, value_name = "N", value_parser = counting_to(monitors::COUNT as u64))]
    monitor: Option<usize>,
    /// Its name in the plugin [default: the file's name, or the room's]
    #[arg(long)]
    name: Option<String>,
    #[command(flatten)]
    pub force: Force,
}

impl Destination {
    pub fn installs(&self) -> bool {
        self.install || self.monitor.is_some()
    }

    /// The set that it would be installed as.
    pub fn set(&self) -> usize {
        self.monitor.map_or(0, |number| number - 1)
    }

    /// `source` is what the preset is made from.
    fn file(&self, source: &Path) -> PathBuf {
        self.output.clone().unwrap_or_else(|| home::named_after(source))
    }

    pub fn name(&self, source: &Path) -> String {
        self.name.clone().unwrap_or_else(|| text::stem(&self.file(source)))
    }

    /// A preset is installed if it has an `origin`.
    pub fn save(
        &self,
        preset: &Preset,
        source: &Path,
        origin: Option<Origin>,
        printed: &mut Printed,
    ) -> Result<()> {
        if let Some(output) = &self.output {
            preset.write(output)?;
            printed.wrote("output", output);
        }
        let Some(origin) = origin else { return Ok(()) };
        let index = self.set();
        let mut installation = Installation::new(index, preset.clone(), origin, self.file(source));
        installation.name = (self.name.is_some() || self.output.is_some()).then(|| preset.name.clone());
        super::system::carry_over(printed);
        let applied = studio::apply(&home::folder(), installation.into())?;
        if let Some(installed) = &applied.installed {
            printed.say(format!("Installed as {}", installed.path.display()));
            printed.json["installed"] = installed.path.to_string_lossy().into();
            if let Some(kept) = &installed.kept {
                let file = kept.display();
                printed.say(format!(
                    "The earlier preset of that name came from elsewhere, and is kept as {file}"
                ));
                printed.json["kept"] = kept.to_string_lossy().into();
            }
        }
        super::monitors::say_applied(&applied, printed);
        let studio = Studio::read(&home::folder());
        match &studio.sets().cloned().collect::<Vec<_>>()[..] {
            [only] if only.index == 0 => printed.say(insertion::where_to_insert(preset, None).join(" ")),
            sets => say_of_sets(sets, index, printed),
        }
        for clash in studio.clashes() {
            printed.warn(clash);
        }
        printed.json["monitor"] = (index + 1).into();
        if !insertion::has_plugin_for(preset) {
            printed.say("The plugin is not in the usual plugin folders yet: run `evenfield install`.");
        }
        Ok(())
    }
}

/// Says how a set that was just installed relates to the others.
fn say_of_sets(sets: &[MonitorSet], index: usize, printed: &mut Printed) {
    let Some(set) = sets.iter().find(|set| set.index == index) else { return };
    printed.say(format!("It is monitor set {}, on outputs {}.", index + 1, set.outputs_in_words()));
    let loudest_db = sets.iter().filter_map(|set| set.loudness_db).fold(f64::MIN, f64::max);
    if let Some(db) =
        set.loudness_db.map(|db| loudest_db - db).filter(|&db| db > 0.5 && set.matched.is_none())
    {
        printed.say(format!(
            "It is {db:.1} dB quieter than another set. `evenfield monitors --match` turns that one down."
        ));
    }
    printed.say(insertion::for_monitor_sets(sets).join(" "));
}
