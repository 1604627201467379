//! `evenfield history`.

use std::path::PathBuf;

use clap::Args;
use evenfield::Result;
use evenfield::problem::Problem;
use evenfield::room::{Checks, Folder, Runs};
use serde_json::json;

use super::console::Printed;

/// List a room's runs of measurements, its repeated takes and its checks, or bring one back
#[derive(Args)]
#[command(after_help = "Examples:
  evenfield history my-room
  evenfield history my-room --new              before adding takes with `evenfield deconvolve`
  evenfield history my-room --name \"after bass traps\"
  evenfield history my-room --restore 1

Nothing is deleted, and the installed preset stays until you design again.")]
#[group(skip)]
pub struct History {
    /// The room's folder
    room: PathBuf,
    /// Keep the run in use, and begin one with no takes
    #[arg(long, group = "change")]
    new: bool,
    /// Put this run in use, by its number or name
    #[arg(long, value_name = "RUN", group = "change")]
    restore: Option<String>,
    /// Bring back a take that was repeated, by its number
    #[arg(long, value_name = "N", group = "change")]
    restore_take: Option<usize>,
    /// Design the bass from this check, by its number or name, or with `none` from the run's own takes again
    #[arg(long, value_name = "CHECK", group = "change")]
    refresh: Option<String>,
    /// Give the run in use a name, after any other change. An empty one takes its name away
    #[arg(long)]
    name: Option<String>,
    /// Give the name to this run instead, by its number or name
    #[arg(long, value_name = "RUN", requires = "name")]
    run: Option<String>,
}

impl History {
    pub fn run(self) -> Result<Printed> {
        if !self.room.is_dir() {
            return Err(Problem::RoomMissing { folder: self.room }.into());
        }
        let runs = Runs(&self.room);
        if self.new {
            runs.check_label(self.name.as_deref().unwrap_or_default(), None)?;
            runs.start_new()?;
        }
        if let Some(name) = &self.restore {
            runs.restore(name)?;
        }
        if let Some(number) = self.restore_take {
            Folder(&self.room).restore_take(number)?;
        }
        let checks = Checks(&self.room);
        if let Some(name) = &self.refresh {
            checks.put_in_use(Some(name.as_str()).filter(|&name| name != "none"))?;
        }
        if let Some(label) = &self.name {
            let in_use = runs.list().into_iter().find(|run| run.in_use).map(|run| run.name);
            runs.set_label(&self.run.or(in_use).unwrap_or_default(), label)?;
        }
        let runs = runs.list();
        let replaced = Folder(&self.room).replaced_takes();
        let mut printed = Printed::new("", json!({ "runs": runs, "sets": runs, "replaced_takes": replaced }));
        for (run, number) in runs.iter().zip(1..) {
            let remark = match (run.in_use, run.has_takes) {
                (true, true) => ", in use",
                (true, false) => ", in use, with no takes yet",
                (false, _) => "",
            };
            printed.say(format!("Run {number}: {}{remark}", run.title()));
        }
        for take in &replaced {
            printed.say(format!("Replaced take {}: {}, from {}", take.number, take.position, take.written));
        }
        let (names, in_use) = (checks.list(), checks.in_use());
        for (name, number) in names.iter().zip(1..) {
            let remark =
                if in_use.as_ref() == Some(name) { ", from which the bass is refreshed" } else { "" };
            printed.say(format!("Check {number}: {name}{remark}"));
        }
        printed.add(json!({ "checks": names, "refresh": in_use }));
        Ok(printed)
    }
}
