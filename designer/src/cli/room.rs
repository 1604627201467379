//! `evenfield room`.

use std::collections::BTreeMap;
use std::path::PathBuf;

use clap::Args;
use evenfield::analysis::screen;
use evenfield::room::{Room, Understood};
use evenfield::{Error, Result};
use evenfield_preset::paths;
use serde_json::{Value, json};

use super::console::Printed;
use super::shared::RoomArguments;

/// Show how each take was understood, and write the room as a plain folder
#[derive(Args)]
#[command(after_help = "Examples:\n  evenfield room my-session.mdat\n  evenfield room my-exports -o my-room")]
pub struct RoomCommand {
    #[command(flatten)]
    room: RoomArguments,
    /// Write <speaker>/<position>.wav and a room.toml here, with any calibration applied
    #[arg(short, long, value_name = "ROOM")]
    output: Option<PathBuf>,
    /// Replace responses that exist already
    #[arg(long, requires = "output")]
    force: bool,
}

impl RoomCommand {
    pub fn run(self) -> Result<Printed> {
        let room = self.room.load()?;
        let mut printed = summary(&room);
        if let Some(folder) = &self.output {
            if paths::are_same(folder, &self.room.room) {
                return Err(Error::Usage(format!(
                    "{}: this is the room that is read; write to another folder",
                    folder.display()
                )));
            }
            room.save_whole(folder, self.force)?;
            printed.wrote("output", folder);
        }
        Ok(printed)
    }
}

/// A summary of a room's takes, in one sentence.
pub fn reading(room: &Room) -> String {
    let positions = match &room.position_names()[..] {
        [_] => "one position".into(),
        names => format!("{} positions ({})", names.len(), names.join(", ")),
    };
    format!("Read as {} at {positions}.", room.speaker_names().join(", "))
}

/// Those that are known, by name.
fn coordinates(room: &Room) -> Value {
    let speakers = room.speakers.iter().filter_map(|speaker| Some((&speaker.name, speaker.at?)));
    let positions = room.positions.iter().filter_map(|position| Some((&position.name, position.at?)));
    json!({ "speakers": BTreeMap::from_iter(speakers), "positions": BTreeMap::from_iter(positions) })
}

pub fn summary(room: &Room) -> Printed {
    let mut screened = room.clone();
    let trust = screen(&mut screened);
    let timed = trust.as_ref().is_ok_and(|trust| trust.timing);
    screened.warnings.extend(trust.err().map(|error| error.to_string()));
    let facts = json!({
        "kind": "room", "rate": room.rate, "frames": room.frames(), "speakers": room.speaker_names(),
        "positions": room.position_names(), "timed": timed, "coordinates": coordinates(room),
         "takes": room.takes, "warnings": screened.warnings,
    });
    let row = |take: &Understood| match (&take.set_aside, &take.speaker) {
        (None, Some(speaker)) => vec![take.take.clone(), speaker.clone(), take.positions.join(", ")],
        (reason, _) => vec![
            take.take.clone(),
            "-".into(),
            format!("set aside: {}", reason.as_deref().unwrap_or_default()),
        ],
    };
    let mut printed = Printed::new("", facts);
    let heading = ["take", "speaker", "position"].map(String::from).to_vec();
    printed.table(&[heading].into_iter().chain(room.takes.iter().map(row)).collect::<Vec<_>>());
    printed.say(reading(room));
    let base = if timed { "share" } else { "do not share" };
    printed.say(format!("{} frames at {} Hz. The speakers {base} a time base.", room.frames(), room.rate));
    printed
}
