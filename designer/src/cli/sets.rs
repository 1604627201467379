//! `evenfield sets`.

use std::path::PathBuf;

use clap::Args;
use evenfield::Result;
use evenfield::problem::Problem;
use evenfield::room::{Folder, Sets};
use serde_json::json;

use super::console::Printed;

/// List a room's sets of measurements and its repeated takes, or bring one back
#[derive(Args)]
#[command(after_help = "Examples:
  evenfield sets my-room
  evenfield sets my-room --new              before adding takes with `evenfield deconvolve`
  evenfield sets my-room --restore 1

Nothing is deleted, and the installed preset stays until you design again.")]
#[group(skip)]
pub struct SetsCommand {
    /// The room's folder
    room: PathBuf,
    /// Keep the set in use, and begin one with no takes
    #[arg(long, group = "change")]
    new: bool,
    /// Put this set in use, by its number or name
    #[arg(long, value_name = "SET", group = "change")]
    restore: Option<String>,
    /// Bring back a take that was repeated, by its number
    #[arg(long, value_name = "N", group = "change")]
    restore_take: Option<usize>,
}

impl SetsCommand {
    pub fn run(self) -> Result<Printed> {
        if !self.room.is_dir() {
            return Err(Problem::RoomMissing { folder: self.room }.into());
        }
        let sets = Sets(&self.room);
        if self.new {
            sets.start_new()?;
        }
        if let Some(name) = &self.restore {
            sets.restore(name)?;
        }
        if let Some(number) = self.restore_take {
            Folder(&self.room).restore_take(number)?;
        }
        let sets = sets.list();
        let replaced = Folder(&self.room).replaced_takes();
        let mut printed = Printed::new("", json!({ "sets": sets, "replaced_takes": replaced }));
        for (set, number) in sets.iter().zip(1..) {
            let remark = match (set.in_use, set.has_takes) {
                (true, true) => ", in use",
                (true, false) => ", in use, with no takes yet",
                (false, _) => "",
            };
            printed.say(format!("Set {number}: {}{remark}", set.name));
        }
        for take in &replaced {
            printed.say(format!("Replaced take {}: {}, from {}", take.number, take.position, take.written));
        }
        Ok(printed)
    }
}
