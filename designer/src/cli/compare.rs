//! `evenfield compare`.

use std::path::PathBuf;

use clap::Args;
use evenfield::Result;
use evenfield::compare::{Comparison, Side};
use evenfield::overwrite::{self, Writing};
use evenfield::report::{comparison_page, hertz};
use evenfield::room::Runs;
use evenfield_preset::atomic_write;
use serde_json::json;

use super::console::{Bar, Printed};

/// Say what changed between two runs of measurements, or two rooms
#[derive(Args)]
#[command(after_help = "Examples:
  evenfield compare my-room                   its last two runs
  evenfield compare my-room --runs 1,3        two that `evenfield history` lists
  evenfield compare before.mdat after.mdat --report changes.html")]
pub struct Compare {
    /// A room with two runs or more, or the earlier of two rooms
    room: PathBuf,
    /// The later room. Both are designed with its saved choices
    other: Option<PathBuf>,
    /// Two of the room's runs, by number or name [default: the last two]
    #[arg(long, alias = "sets", value_name = "A,B", value_parser = two_runs, conflicts_with = "other")]
    runs: Option<[String; 2]>,
    /// Write a page with the curves overlaid
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
}

fn two_runs(text: &str) -> std::result::Result<[String; 2], &'static str> {
    let (first, second) = text.split_once(',').ok_or("give two runs, as in 1,3")?;
    Ok([first.trim().into(), second.trim().into()])
}

impl Compare {
    fn sides(&self) -> Result<[Side; 2]> {
        let of_room = |source: &PathBuf| Side::load(&source.to_string_lossy(), source);
        let of_run =
            |name: &str| Runs(&self.room).find(name).and_then(|run| Side::load(&run.title(), &run.folder));
        match (&self.other, &self.runs) {
            (Some(other), _) => Ok([of_room(&self.room)?, of_room(other)?]),
            (_, Some([first, second])) => Ok([of_run(first)?, of_run(second)?]),
            _ => Side::last_two(&self.room),
        }
    }

    pub fn run(self) -> Result<Printed> {
        if let Some(report) = &self.report {
            overwrite::check(report, Writing::Document)?;
        }
        let later = self.other.as_ref().unwrap_or(&self.room);
        let comparison = Comparison::with_choices_of(later, self.sides()?, &Bar::new())?;
        let mut printed = Printed::new("", json!(comparison));
        printed.say(format!("First {}, then {}.", comparison.names[0], comparison.names[1]));
        printed.say(&comparison.sentence);
        printed.say(&comparison.correction);
        printed.table(&comparison.rows());
        for speaker in &comparison.speakers {
            let [low, high] = speaker.band_hz.map(hertz);
            let has_other_change = speaker.has_changed && speaker.change_db <= speaker.margin_db;
            let alone = if has_other_change { " That alone would not count as a change." } else { "" };
            printed.say(format!(
                "{} differs by {:.1} dB from {low} to {high}, where moving the microphone may give {:.1}.{alone}",
                speaker.name, speaker.change_db, speaker.margin_db
            ));
        }
        for (word, findings) in [("Gone", &comparison.findings_went), ("New", &comparison.findings_came)] {
            for finding in findings {
                printed.say(format!("{word}: {}.", finding.title));
            }
        }
        for note in &comparison.notes {
            printed.say(note);
        }
        if let Some(report) = &self.report {
            atomic_write::write(report, comparison_page(&comparison).as_bytes())?;
            printed.wrote("report", report);
        }
        Ok(printed)
    }
}
