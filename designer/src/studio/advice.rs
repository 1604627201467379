//! Each set's status, in the words that both `status` and the app use, and the command that puts it right.

use std::path::Path;

use super::freshness::Freshness;
use super::named;
use super::origin::BuildKind;
use super::records::Records;
use super::set::{Contents, MonitorSet};
use super::snapshot::Studio;

/// A command that puts a set right.
#[derive(Debug, Clone, PartialEq)]
pub struct Advice {
    /// As in `To update it`.
    pub purpose: &'static str,
    /// The arguments of `evenfield`.
    pub arguments: Vec<String>,
}

/// A word as it can be pasted into a shell.
pub fn shell_word(text: &str) -> String {
    let is_plain = |letter: char| {
        letter.is_alphanumeric() || "/._-:,=".contains(letter) || (cfg!(windows) && letter == '\\')
    };
    if !text.is_empty() && text.chars().all(is_plain) {
        text.into()
    } else if cfg!(windows) {
        format!("\"{text}\"")
    } else {
        format!("'{}'", text.replace('\'', "'\\''"))
    }
}

impl Advice {
    /// The command as it can be pasted into a shell.
    pub fn command(&self) -> String {
        self.arguments.iter().fold("evenfield".into(), |line, word| format!("{line} {}", shell_word(word)))
    }
}

impl Freshness {
    /// The status in a few words.
    #[doc(hidden)]
    pub fn label(self) -> &'static str {
        match self {
            Self::UpToDate => "Up to date",
            Self::OutOfDate | Self::Unrecorded => "Out of date",
            Self::RoomMissing => "Its room is gone",
            Self::NoRoom => "Imported",
            Self::OtherChoices => "Made with other choices",
            Self::BeingMeasured => "Being measured again",
            Self::Damaged => "Damaged",
            Self::ExportFailed => "Its export has failed",
        }
    }
}

fn text_of(path: &Path) -> String {
    path.to_string_lossy().into()
}

impl Studio {
    fn failure_of(&self, set: &MonitorSet) -> Option<&super::exports::KeptExport> {
        self.exports.iter().find(|kept| kept.follows(set) && kept.failure.is_some())
    }

    /// A set's status, in sentences.
    pub fn describe(&self, set: &MonitorSet) -> String {
        let name = &set.name;
        let room = set.room.as_deref().map(text_of).unwrap_or_default();
        match (set.freshness, &set.contents) {
            (_, Contents::Damaged(reason)) => {
                format!(
                    "{name} is damaged: {reason}. Only a route that was already playing it can still do so."
                )
            }
            (Freshness::UpToDate, _) => format!("{name} is installed, and up to date with {room}."),
            (Freshness::NoRoom, _) => format!("{name} is installed. It was not made from a room."),
            (Freshness::OtherChoices, _) => {
                format!(
                    "{name} is installed. It was made from {room} as it now is, but with other choices than the room keeps."
                )
            }
            (Freshness::BeingMeasured, _) => {
                format!(
                    "{name} is installed. Its room, {room}, is being measured again, and the new run has no takes yet."
                )
            }
            (Freshness::RoomMissing, _) => {
                format!(
                    "{name} is installed. Its room, {room}, is gone or cannot be read. If you moved it, open it in the app."
                )
            }
            (Freshness::Unrecorded, _) => {
                format!("{name} is installed, with no record of how {room} then was.")
            }
            (Freshness::ExportFailed, _) => {
                let failure =
                    self.failure_of(set).and_then(|kept| kept.failure.as_deref()).unwrap_or_default();
                format!("{name} is installed, but its export has failed: {failure}.")
            }
            _ => format!("{name} is installed, and out of date with {room}."),
        }
    }

    /// None if nothing is wrong, or if no command can put it right.
    pub fn advice_for(&self, set: &MonitorSet) -> Option<Advice> {
        let number = (set.index + 1).to_string();
        let advice = |purpose, words: &[&str]| Advice {
            purpose,
            arguments: words.iter().map(|&word| word.into()).collect(),
        };
        let has_room = set.room.as_deref().is_some_and(|room| crate::room::take_files(room).is_ok());
        match set.freshness {
            Freshness::OutOfDate | Freshness::Unrecorded => design_again(set, "To update it"),
            Freshness::Damaged if has_room => design_again(set, "To install it again"),
            Freshness::Damaged => Some(match named::file_of(self.home(), set, &Records::read(self.home())) {
                Some(file) => advice(
                    "To install it again",
                    &[
                        "import",
                        &text_of(&file),
                        "--monitor",
                        &number,
                        "--first-output",
                        &(set.first_output + 1).to_string(),
                        "--name",
                        &set.name,
                    ],
                ),
                None => advice("To remove it", &["monitors", &number, "--remove"]),
            }),
            Freshness::ExportFailed => {
                let kept = self.failure_of(set)?;
                let (set_file, out, rate) =
                    (text_of(&self.file_of(set.index)), text_of(&kept.file), kept.rate.to_string());
                let words =
                    ["export", &set_file, "--format", &kept.format, "--rate", &rate, "-o", &out, "--keep"];
                Some(advice("To try again", &words))
            }
            Freshness::BeingMeasured => {
                let room = set.room.as_deref()?;
                let runs = crate::room::Runs(room).list();
                let own = runs.iter().find(|run| {
                    Some(&run.name) == set.origin.as_ref().and_then(|origin| origin.run.as_ref())
                });
                let run = own.or(runs.iter().find(|run| run.has_takes))?;
                Some(advice(
                    "To go back to the run that it was made from",
                    &["history", &text_of(room), "--restore", &run.name],
                ))
            }
            Freshness::UpToDate | Freshness::OtherChoices => refresh(set),
            _ => None,
        }
    }
}

/// If its last check found what a refresh puts right. That keeps the flags that the set was made with.
fn refresh(set: &MonitorSet) -> Option<Advice> {
    let room = set.room.as_deref()?;
    let checks = crate::room::Checks(crate::room::Settings::folder_for(room).or(room.parent())?);
    let check = checks.folder_of(set.verified.as_ref()?.refresh_from.as_ref()?);
    let words =
        ["design", &text_of(room), "--refresh", &text_of(&check), "--monitor", &(set.index + 1).to_string()];
    check.is_dir().then(|| Advice {
        purpose: "To refresh its bass from that take",
        arguments: words.map(Into::into).into(),
    })
}

/// The set keeps its name, its outputs and its trim by itself. The flags that it was made with have to be given again.
fn design_again(set: &MonitorSet, purpose: &'static str) -> Option<Advice> {
    let origin = set.origin.as_ref()?;
    let mut arguments =
        vec!["design".into(), text_of(set.room.as_deref()?), "--monitor".into(), (set.index + 1).to_string()];
    arguments.extend(origin.flags.clone().unwrap_or_default());
    let has_lost_flags = origin.kind == BuildKind::CustomFlags && origin.flags.is_none();
    let purpose = if has_lost_flags {
        "To design it with the room's own choices, in place of the flags that it had"
    } else {
        purpose
    };
    Some(Advice { purpose, arguments })
}
