//! `evenfield monitors`.

use clap::Args;
use evenfield::Result;
use evenfield::project::Monitors;
use evenfield_preset::monitors::{COUNT, LEAST_TRIM_DB};
use evenfield_preset::{home, limits};

use super::console::Printed;
use super::shared::{between, counting_to};

/// Trim, move, match or remove monitor sets, and list them
#[derive(Args)]
#[command(after_help = "Examples:
  evenfield monitors --match
  evenfield monitors 2 --trim -3
  evenfield monitors 3 --first-output 5
  evenfield monitors 3 --remove

`design` and `import` add a set with --monitor.")]
pub struct MonitorsCommand {
    /// The set to change, from 1 to 4
    #[arg(value_parser = counting_to(COUNT as u64))]
    set: Option<usize>,
    /// Turn it down by this much, from 0 to -40
    #[arg(long, value_name = "DB", requires = "set", allow_negative_numbers = true, value_parser = between(LEAST_TRIM_DB, 0.0))]
    trim: Option<f64>,
    /// Put an imported set on the sound card's outputs from this one on
    #[arg(long, value_name = "N", requires = "set", value_parser = counting_to(limits::OUTPUTS.max as u64))]
    first_output: Option<usize>,
    /// Empty it. Its preset stays in the presets folder
    #[arg(long, requires = "set", conflicts_with_all = ["trim", "first_output"])]
    remove: bool,
    /// Turn every set down to the quietest, as far as the presets tell
    #[arg(long = "match", conflicts_with = "set")]
    match_all: bool,
}

impl MonitorsCommand {
    pub fn run(self) -> Result<Printed> {
        let mut monitors = Monitors::read(&home::folder());
        if let Some(set) = self.set.map(|number| number - 1) {
            if let Some(number) = self.first_output {
                monitors.set_first_output(set, number - 1)?;
            }
            if let Some(db) = self.trim {
                monitors.set_trim(set, db)?;
            }
            if self.remove {
                monitors.remove(set)?;
            }
        }
        if self.match_all {
            monitors.match_by_presets()?;
        }
        Ok(super::status::run())
    }
}
