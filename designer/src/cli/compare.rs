//! `evenfield compare`.

use std::path::PathBuf;

use clap::Args;
use evenfield::Result;
use evenfield::compare::{Comparison, Side};
use evenfield::overwrite::{self, Writing};
use evenfield::report::{comparison_page, hertz};
use evenfield::room::Sets;
use evenfield_preset::atomic_write;
use serde_json::json;

use super::console::{Bar, Printed};

/// Say what changed between two sets of measurements, or two rooms
#[derive(Args)]
#[command(after_help = "Examples:
  evenfield compare my-room                   its last two sets
  evenfield compare my-room --sets 1,3        two that `evenfield sets` lists
  evenfield compare before.mdat after.mdat --report changes.html")]
pub struct Compare {
    /// A room with two sets or more, or the earlier of two rooms
    room: PathBuf,
    /// The later room. Both are designed with its saved choices
    other: Option<PathBuf>,
    /// Two of the room's sets, by number or name [default: the last two]
    #[arg(long, value_name = "A,B", value_parser = two_sets, conflicts_with = "other")]
    sets: Option<[String; 2]>,
    /// Write a page with the curves overlaid
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
}

fn two_sets(text: &str) -> std::result::Result<[String; 2], &'static str> {
    let (first, second) = text.split_once(',').ok_or("give two sets, as in 1,3")?;
    Ok([first.trim().into(), second.trim().into()])
}

impl Compare {
    fn sides(&self) -> Result<[Side; 2]> {
        let of_room = |source: &PathBuf| Side::load(&source.to_string_lossy(), source);
        let of_set =
            |name: &str| Sets(&self.room).find(name).and_then(|set| Side::load(&set.name, &set.folder));
        match (&self.other, &self.sets) {
            (Some(other), _) => Ok([of_room(&self.room)?, of_room(other)?]),
            (_, Some([first, second])) => Ok([of_set(first)?, of_set(second)?]),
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
        printed.table(&comparison.rows());
        for speaker in &comparison.speakers {
            let [low, high] = speaker.band_hz.map(hertz);
            printed.say(format!(
                "{} differs by {:.1} dB from {low} to {high}, where moving the microphone may give {:.1}.",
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
