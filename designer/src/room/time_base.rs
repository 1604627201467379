//! What a response's time counts from. It is kept in the comment of its file, and so stays with it.

use std::path::Path;

use evenfield_preset::audio::Reader;

use super::Timing;

/// Starts the line that gives the marks' channel, from 1.
const CHANNEL_LINE: &str = "Marks on channel ";
pub(crate) const RESPONSE_COMMENT: &str = "Evenfield response 1: ";

/// Responses at one position keep the delays between them only if theirs are the same.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum TimeBase {
    /// The arrival of a timing mark, in any take. Its speaker, or its channel in a file of several, says which.
    Marks { speaker: Option<String>, channel: Option<usize> },
    /// Some moment in the one recording that has this number.
    Recording(u64),
}

impl TimeBase {
    pub fn comment(&self) -> String {
        match self {
            Self::Marks { speaker, channel } => {
                let source =
                    speaker.as_ref().map_or("marks".into(), |speaker| format!("marks from {speaker}"));
                let channel =
                    channel.map_or(String::new(), |channel| format!("\n{CHANNEL_LINE}{}", channel + 1));
                format!("{RESPONSE_COMMENT}{source}{channel}")
            }
            Self::Recording(number) => format!("{RESPONSE_COMMENT}recording {number}"),
        }
    }

    pub(super) fn in_file(path: &Path) -> Option<Self> {
        let reader = Reader::open(path).ok()?;
        let mut lines = reader.comment()?.lines();
        let text = lines.next()?.strip_prefix(RESPONSE_COMMENT)?;
        if let Some(number) = text.strip_prefix("recording ") {
            return number.parse().ok().map(Self::Recording);
        }
        let speaker = text.strip_prefix("marks")?.strip_prefix(" from ").map(str::to_lowercase);
        let channel =
            lines.find_map(|line| line.strip_prefix(CHANNEL_LINE)?.parse::<usize>().ok()?.checked_sub(1));
        Some(Self::Marks { speaker, channel })
    }

    /// Speakers' names decide where both are known, since one file can be played through any speaker.
    fn is_same(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Marks { speaker: Some(own), .. }, Self::Marks { speaker: Some(other), .. }) => {
                own == other
            }
            (Self::Marks { channel: Some(own), .. }, Self::Marks { channel: Some(other), .. }) => {
                own == other
            }
            _ => self == other,
        }
    }

    /// What those of one position show, if anything. A response from elsewhere has none.
    pub(super) fn timing<'a>(row: impl Iterator<Item = Option<&'a Self>> + Clone) -> Option<Timing> {
        row.clone().flatten().next()?;
        let agree = row.clone().flatten().all(|own| row.clone().flatten().all(|other| own.is_same(other)));
        if agree && row.clone().all(|base| base.is_some()) {
            return Some(Timing::Stated);
        }
        (!agree || row.flatten().any(|base| matches!(base, Self::Recording(_)))).then_some(Timing::OWN_TAKE)
    }
}
