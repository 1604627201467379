//! Takes a message's text apart. Use [`problem`](crate::problem) instead, whose values need no parsing.

#![deprecated = "use `problem`"]

/// Something that the user can set, in whatever way a front offers it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Control {
    /// Which takes are used, and whose they are.
    Reading,
    /// Which output each speaker is on.
    Outputs,
    /// The sound devices.
    Devices,
    /// The microphone's calibration.
    Calibration,
    /// The target.
    Target,
    /// The band to correct.
    Band,
    /// The limit on boost.
    Boost,
    /// The limit on delay.
    Delay,
    /// Up to where speakers play for each other.
    Sharing,
    /// Turning a recording into a response.
    Deconvolving,
    /// Anything that only the command has.
    Other,
}

const SPELLINGS: [(Control, &str); 10] = [
    (Control::Reading, "--speakers --mains --weight"),
    (Control::Outputs, "--channels"),
    (Control::Devices, "--input --output --list"),
    (Control::Calibration, "--mic-cal"),
    (Control::Target, "--target"),
    (Control::Band, "--band"),
    (Control::Boost, "--max-boost"),
    (Control::Delay, "--max-delay"),
    (Control::Sharing, "--matrix-to"),
    (Control::Deconvolving, "deconvolve"),
];

/// One way out.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Remedy {
    /// Something to do in the room or in another program.
    Words(String),
    /// Something to change here.
    Change(Control),
}

/// A message's parts.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Advice {
    /// What is wrong, with no flag in it.
    pub problem: String,
    /// The ways out, the best first.
    pub remedies: Vec<Remedy>,
}

fn is_flag(word: &str) -> bool {
    word.strip_prefix("--").is_some_and(|name| name.starts_with(|c: char| c.is_ascii_lowercase()))
}

fn remedy(text: &str) -> Remedy {
    let words = || text.split(' ').map(|word| word.trim_matches(['`', ',', '(', ')', ':']));
    if !words().any(is_flag) && !text.contains("`evenfield") {
        return Remedy::Words(text.into());
    }
    let control =
        |word: &str| SPELLINGS.iter().find(|(_, known)| known.split(' ').any(|known| known == word));
    Remedy::Change(words().find_map(control).map_or(Control::Other, |&(control, _)| control))
}

impl Advice {
    /// Of an error's or a warning's text.
    pub fn of(message: &str) -> Self {
        let mut clauses = message.split("; ");
        let plain = |word: &str| {
            if is_flag(word) {
                format!("the {}", word[2..].replace("max-", "greatest ").replace('-', " "))
            } else {
                word.into()
            }
        };
        let problem =
            clauses.next().unwrap_or_default().split(' ').map(plain).collect::<Vec<String>>().join(" ");
        Self { problem, remedies: clauses.flat_map(|clause| clause.split(", or ")).map(remedy).collect() }
    }
}
