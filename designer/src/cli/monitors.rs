//! `evenfield monitors`.

use std::path::PathBuf;

use clap::Args;
use evenfield::studio::{self, Applied, Change, Edit, KeptExport, Plan, Studio};
use evenfield::{Error, Result};
use evenfield_preset::monitors::{COUNT, Device, LEAST_TRIM_DB};
use evenfield_preset::{home, limits};
use serde_json::json;

use super::console::Printed;
use super::shared::{between, counting_to};

const OF_ONE_SET: [&str; 4] = ["trim", "first_output", "device", "name"];

/// Trim, move, rename, match or remove monitor sets, or undo the last change, and list them
#[derive(Args)]
#[command(after_help = "Examples:
  evenfield monitors --match
  evenfield monitors 2 --trim -3
  evenfield monitors 3 --first-output 5 --dry-run
  evenfield monitors 3 --remove
  evenfield monitors --undo

`design` and `import` add a set with --monitor.")]
pub struct MonitorsCommand {
    /// The set to change, from 1 to 4
    #[arg(value_parser = counting_to(COUNT as u64))]
    set: Option<usize>,
    /// Turn it down by this much, from 0 to -40
    #[arg(long, value_name = "DB", requires = "set", allow_negative_numbers = true, value_parser = between(LEAST_TRIM_DB, 0.0))]
    trim: Option<f64>,
    /// Put it on the sound card's outputs from this one on, unless its room states its outputs
    #[arg(long, value_name = "N", requires = "set", value_parser = counting_to(limits::OUTPUTS.max as u64))]
    first_output: Option<usize>,
    /// Say which device it is on: part of its name, or its id
    #[arg(long, alias = "output", value_name = "DEVICE", requires = "set")]
    device: Option<String>,
    /// Give it another name
    #[arg(long, requires = "set")]
    name: Option<String>,
    /// Empty it. Its preset stays in the presets folder
    #[arg(long, requires = "set", conflicts_with_all = OF_ONE_SET)]
    remove: bool,
    /// Turn every set down to the quietest, as far as the presets tell
    #[arg(long = "match", conflicts_with = "set")]
    match_all: bool,
    /// Take back the last change, whether the app or a command made it
    #[arg(long, conflicts_with_all = ["set", "match_all"])]
    undo: bool,
    /// Stop updating the export that is kept in this file
    #[arg(long, value_name = "FILE", conflicts_with_all = ["set", "match_all", "undo", "dry_run"])]
    stop_export: Option<PathBuf>,
    /// Say what would change, and change nothing
    #[arg(long)]
    dry_run: bool,
}

/// The device that a user means.
pub fn device_named(wanted: &str) -> Result<Device> {
    let (id, name) = evenfield_soundcard::find_output(wanted)?;
    Ok(Device { id, name })
}

impl MonitorsCommand {
    fn change(&self) -> Result<Option<Change>> {
        let edit = Edit {
            name: self.name.clone(),
            first_output: self.first_output.map(|number| number - 1),
            device: self.device.as_deref().map(device_named).transpose()?,
            trim_db: self.trim,
        };
        Ok(match self.set.map(|number| number - 1) {
            Some(set) if self.remove => Some(Change::Remove(set)),
            Some(set) if edit != Edit::default() => Some(Change::Edit(set, edit)),
            _ if self.match_all => Some(Change::MatchByPresets),
            _ => self.undo.then_some(Change::Undo),
        })
    }

    pub fn run(self) -> Result<Printed> {
        let home = home::folder();
        let mut printed = Printed::new("", json!({}));
        if let Some(file) = &self.stop_export
            && !KeptExport::end_file(file, &home)?
        {
            return Err(Error::Usage(format!(
                "{}: no export is kept there; `evenfield status` lists them",
                file.display()
            )));
        }
        match self.change()? {
            Some(change) if self.dry_run => {
                say_plan(&Plan::new(&Studio::read(&home), change)?, ["Now", "Afterwards"], &mut printed);
                printed.say("Nothing was changed.");
            }
            Some(change) => {
                super::system::carry_over(&mut printed);
                say_applied(&studio::apply(&home, change)?, &mut printed);
            }
            None => {}
        }
        super::status::say(&Studio::read(&home), &mut printed);
        Ok(printed)
    }
}

fn say_plan(plan: &Plan, headings: [&str; 2], printed: &mut Printed) {
    printed.say(format!("{}:", plan.title));
    let heading = vec![String::new(), headings[0].into(), headings[1].into()];
    let rows = plan.rows.iter().map(|row| vec![row.subject.clone(), row.now.clone(), row.afterwards.clone()]);
    if plan.rows.is_empty() {
        printed.say("  That changes nothing.");
    } else {
        printed.table(&[heading].into_iter().chain(rows).collect::<Vec<_>>());
    }
    for warning in &plan.warnings {
        printed.warn(warning.clone());
    }
    printed.json["change"] = json!(plan);
}

/// What a change has done, as the app's dialog has it.
pub fn say_applied(applied: &Applied, printed: &mut Printed) {
    say_plan(&applied.plan, ["Before", "Now"], printed);
    if applied.plan.needs_confirmation && !matches!(applied.plan.change, Change::Undo) {
        printed.say("`evenfield monitors --undo` takes this back.");
    }
    for failure in &applied.export_failures {
        printed.warn(format!("a kept export could not be updated: {failure}"));
    }
}
