//! What a filter cannot fix, and what to do about it. Wrong advice is worse than none, so each check says nothing
//! where the files have lost what it needs, or where the positions disagree.

mod bass;
mod decay;
mod evidence;
mod pair;
mod reflection;
mod seats;
mod words;

use evidence::Evidence;
use serde::Serialize;

use crate::analysis::{SpeakerBand, Support, screen};
use crate::axis::Axis;
use crate::room::Room;
use crate::score::Assessment;

/// How much it matters.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Severity {
    /// All is well there.
    Good,
    /// Usual in rooms, and good to know.
    Note,
    /// Worth a try.
    Advice,
    /// To be fixed before any filter is trusted.
    Serious,
}

/// A note that the room holds on to.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Mode {
    /// Its pitch.
    pub hz: f64,
    /// Its time to fall by 60 dB.
    pub decay_s: f64,
    /// Whether a design is predicted to make it clearly shorter at the measured positions.
    pub is_shortened: bool,
}

/// What was found.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
#[expect(missing_docs, reason = "each field's name gives its meaning and unit")]
pub enum Cause {
    /// Two speakers move in opposite ways. `speaker` is the likelier to be wrong.
    Backwards { speaker: String, partner: String },
    /// One speaker lacks a band that its partner has.
    WeakDriver { speaker: String, partner: String, driver: &'static str, weaker_db: f64 },
    /// One speaker adds far more harmonics than its partner.
    Distortion { speaker: String, partner: String, hz: f64, percent: f64, partner_percent: f64 },
    /// One of a pair is farther from the main seat.
    Distance { speaker: String, partner: String, position: String, farther_cm: f64 },
    /// One of a pair is quieter at the main seat.
    Level { speaker: String, partner: String, position: String, quieter_db: f64 },
    /// A subwoofer should be turned up by `turn_db`, or down if that is negative.
    Subwoofer { speaker: String, over_mains_db: f64, turn_db: f64 },
    /// The strongest early reflection at the main seat, against the direct sound.
    Reflection { speaker: String, position: String, delay_ms: f64, extra_path_cm: f64, level_db: f64 },
    /// A dip that the correction leaves at every position, and a quarter of its wavelength, which in the low bass is
    /// the distance to a wall that would cause it.
    Hole { speaker: String, hz: f64, depth_db: f64, wall_cm: f64 },
    /// The modes that ring longest, the longest first.
    Modes { modes: Vec<Mode> },
    /// The time to fall by 60 dB in the midrange, and EBU Tech 3276's range for it.
    Decay { decay_s: f64, range_s: [f64; 2] },
    /// A position whose bass is clearly more even than the main seat's.
    BetterSeat { position: String, main: String, uneven_db: f64, main_uneven_db: f64 },
    /// The positions hear nearly the same.
    ClosePositions { likeness: f64 },
}

/// One line of a [`Picture`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Line {
    /// Its name in the legend.
    pub name: String,
    /// In the picture's unit across.
    pub x: Vec<f64>,
    /// In its unit upwards.
    pub y: Vec<f64>,
}

/// A finding's evidence, for any front to draw.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Picture {
    /// What it shows.
    pub title: String,
    /// The axis across.
    pub x: Axis,
    /// The upright one.
    pub y: Axis,
    /// The lines.
    pub lines: Vec<Line>,
    /// The places across that matter.
    pub marks: Vec<f64>,
}

/// Something that the owner should know.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// How much it matters.
    pub severity: Severity,
    /// What it is, with its figures.
    #[serde(flatten)]
    pub cause: Cause,
    /// In a few words.
    pub title: String,
    /// What was measured, in sentences.
    pub evidence: String,
    /// One thing to try.
    pub advice: String,
    /// The evidence as a chart.
    #[serde(skip)]
    pub picture: Picture,
}

impl Finding {
    fn new(severity: Severity, cause: Cause, picture: Picture) -> Self {
        let [title, evidence, advice] = words::of(&cause, severity);
        Self { severity, cause, title, evidence, advice, picture }
    }
}

/// What a list of findings comes to, in one sentence. It is no grade.
pub fn summary(findings: &[Finding]) -> String {
    let count = |severity| findings.iter().filter(|finding| finding.severity == severity).count();
    let things = |count| if count == 1 { "One thing".into() } else { format!("{count} things") };
    match (count(Severity::Serious), count(Severity::Advice)) {
        (0, 0) => "Nothing needs fixing. Anything listed is only good to know.".into(),
        (0, 1) => "One change to your room or speakers is worth trying.".into(),
        (0, advice) => format!("{advice} changes to your room or speakers are worth trying."),
        (serious, _) => format!("{} should be fixed before you trust any filter.", things(serious)),
    }
}

/// All but the dips, which only a design shows. The most severe comes first. A room that cannot be designed has none.
pub fn of(room: &Room) -> Vec<Finding> {
    let mut room = room.clone();
    let Ok(trust) = screen(&mut room) else { return Vec::new() };
    let speakers = SpeakerBand::of_all(&room);
    of_room(&room, &speakers, Support::of(&room, &speakers, trust))
}

/// The findings of a room that has been screened, all but the dips.
pub(crate) fn of_room(room: &Room, speakers: &[SpeakerBand], support: Support) -> Vec<Finding> {
    let evidence = Evidence::new(room, speakers, support);
    let (mut findings, of_time) = rayon::join(
        || [pair::all(&evidence), bass::subwoofers(&evidence), seats::all(&evidence)].concat(),
        || reflection::strongest(&evidence).into_iter().chain(decay::all(&evidence)),
    );
    findings.extend(of_time);
    sorted(findings)
}

/// Adds what a design shows: the modes that it shortens, and the dips that it leaves, for its inputs by name.
pub(crate) fn with_design<'a>(
    mut findings: Vec<Finding>,
    names: impl Iterator<Item = &'a str>,
    figures: &Assessment,
) -> Vec<Finding> {
    for finding in &mut findings {
        if let Cause::Modes { modes } = &finding.cause {
            let modes = modes
                .iter()
                .map(|&mode| Mode { is_shortened: decay::is_shortened(mode, figures), ..mode })
                .collect();
            *finding = Finding::new(finding.severity, Cause::Modes { modes }, finding.picture.clone());
        }
    }
    // A broken speaker explains its own dips.
    if findings.iter().all(|finding| !matches!(finding.cause, Cause::WeakDriver { .. })) {
        findings.extend(bass::dips(names, figures));
    }
    sorted(findings)
}

fn sorted(mut findings: Vec<Finding>) -> Vec<Finding> {
    findings.sort_by_key(|finding| std::cmp::Reverse(finding.severity));
    findings
}
