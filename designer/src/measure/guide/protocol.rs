//! What the guide asks, what it can be answered, and what it tells meanwhile. No text here names a flag or a button.

use std::fmt;

use crate::measure::Deconvolved;
use crate::measure::verify::Verdict;

/// What the guide waits for. Each lists the answers that it takes beside [`Answer::Finish`].
#[derive(Debug, Clone, PartialEq)]
pub enum Question {
    /// May the level check start? `Yes`.
    Ready,
    /// Every speaker was heard. Was each the one that was named? `Yes`, `No` or `Again`.
    RightSpeakers(Level),
    /// The level check failed, and nothing can be measured until it passes. `Again`.
    Unheard(Unheard),
    /// Is the microphone at this position? `Yes`, `Skip` or `Measure`.
    Place(usize),
    /// The take is usable, but not good. `Again`, `Keep`, `Skip` or `Measure`.
    Doubtful(usize, Vec<Doubt>),
    /// It is not usable. `Again`, `Skip` or `Measure`.
    Failed(usize, Failure),
    /// There is nothing more to do. `Measure`.
    Done,
}

/// A reply. One that the question does not take changes nothing.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Answer {
    /// Go on.
    Yes,
    /// Go back to the start.
    No,
    /// Repeat what was just done.
    Again,
    /// Save the take as it is.
    Keep,
    /// Go on to the next position.
    Skip,
    /// Measure this position now, in place of any take that it has.
    Measure(usize),
    /// End here.
    Finish,
}

/// What happens between an answer and the next question. Speakers and positions are counted as the plan lists them.
#[derive(Debug, Clone)]
#[non_exhaustive]
#[expect(clippy::large_enum_variant, reason = "a verdict is passed as it always was")]
pub enum Event {
    /// The seconds until the next sound.
    Countdown(f64),
    /// The next sound is a take at this position.
    Preparing(usize),
    /// This speaker's sweep begins, in a take.
    Sweeping(usize),
    /// A subwoofer's level has been read again, while its knob is being set.
    Knob(Knob),
    /// A speaker's level check starts.
    Sounding(usize),
    /// One step of it is over.
    Step {
        /// What was played, against full scale.
        played_db: f64,
        /// The microphone's peak, likewise.
        heard_db: f64,
        /// How long it took to come back, if that could be told.
        latency_s: Option<f64>,
    },
    /// A take at this position starts, or may now be played from elsewhere.
    Measuring(usize),
    /// The first chirp of a take from elsewhere has come.
    Chirp,
    /// The microphone's latest peak, and the share of the present sound that is done, if there is one.
    Meter(f32, Option<f64>),
    /// The take at a position has been worked out. Its warnings are its doubts.
    Heard(usize, Box<Deconvolved>),
    /// It is in the room's folder.
    Saved(usize),
    /// The preset has been judged by it.
    Verified(Verdict),
}

/// One reading of a subwoofer's level.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Knob {
    /// The subwoofer.
    pub speaker: usize,
    /// How much louder it is than it is best set.
    pub off_db: f64,
    /// The range of that in which it can be left.
    pub fair_db: [f64; 2],
}

impl Knob {
    /// Whether it can be left as it is.
    pub fn is_fair(&self) -> bool {
        (self.fair_db[0]..self.fair_db[1]).contains(&self.off_db)
    }
}

/// A speaker that does not sound as its name says.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Miswired {
    /// A main speaker's output plays only bass, and a subwoofer's plays everything. Outputs count from 0.
    #[error("{main} sounds like a subwoofer, and {subwoofer} plays everything; swap outputs {} and {}", .outputs[0] + 1, .outputs[1] + 1)]
    Swapped {
        /// The main speaker.
        main: String,
        /// The subwoofer.
        subwoofer: String,
        /// Their outputs, in that order.
        outputs: [usize; 2],
    },
    /// A main speaker's output plays only bass.
    #[error("{0} plays only bass, as a subwoofer does; check which output each speaker is on")]
    OnlyBass(String),
    /// A subwoofer's output plays treble.
    #[error("{0} plays everything, as a main speaker does; check which output each speaker is on")]
    FullRange(String),
}

/// How well the microphone hears one speaker at the level that was chosen.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct SpeakerLevel {
    /// Its peak, against full scale.
    pub peak_db: f64,
    /// How far it is above the room's noise.
    pub margin_db: f64,
    /// How loud it is for what it is sent: a subwoofer in the bass, and any other in the midrange.
    pub(super) gain_db: f64,
}

/// The outcome of a level check that passed. It displays as advice.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Level {
    /// What the sweeps will be played at.
    pub level_db: f64,
    /// One for each speaker.
    pub speakers: Vec<SpeakerLevel>,
    /// Each subwoofer that is set too quiet or too loud, and how far to turn it up, or down if that is negative.
    pub subwoofer_turns_db: Vec<(String, f64)>,
    /// The speakers that sound as if they were on the wrong outputs.
    pub miswired: Vec<Miswired>,
}

impl Level {
    /// Less of a margin than this is too little.
    pub const LEAST_MARGIN_DB: f64 = 20.0;

    fn is_hot(&self) -> bool {
        self.speakers.iter().any(|heard| heard.peak_db > -6.0)
    }

    /// Whether nothing needs turning up or down.
    pub fn is_good(&self) -> bool {
        self.subwoofer_turns_db.is_empty()
            && self.miswired.is_empty()
            && !self.is_hot()
            && self.speakers.iter().all(|heard| heard.margin_db >= Self::LEAST_MARGIN_DB)
    }
}

impl fmt::Display for Level {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        if let Some(miswired) = self.miswired.first() {
            return miswired.fmt(formatter);
        }
        if !self.subwoofer_turns_db.is_empty() {
            let turn = |(name, db): &(String, f64)| {
                format!("{name} {} by about {:.0} dB", if *db > 0.0 { "up" } else { "down" }, db.abs())
            };
            let turns: Vec<String> = self.subwoofer_turns_db.iter().map(turn).collect();
            return write!(formatter, "turn {}, and check again", turns.join(" and "));
        }
        formatter.write_str(match (self.is_good(), self.is_hot()) {
            (true, _) => "that is a good level; leave every volume control as it is from now on",
            (_, true) => "that is close to clipping; turn the microphone's gain down",
            _ => "that is barely above the room's noise; turn the speakers up",
        })
    }
}

/// Why a level check failed.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Unheard {
    /// Every sample was zero.
    #[error(
        "the input gives exact silence; check that it is the right one and not muted, and that the system lets this program use the microphone"
    )]
    Silence,
    /// No speaker stood above the noise.
    #[error(
        "the microphone does not hear the speaker; check the devices, the microphone's channel, the volume and any phantom power"
    )]
    Any,
    /// These did not.
    #[error("the microphone does not hear {}; check that it is on and turned up, and on the output that was given", .0.join(", "))]
    Speakers(Vec<String>),
    /// An earlier check no longer holds, since this speaker would now be much louder.
    #[error(
        "{0} is much louder than at the level check, so no sweep was played; turn the volume low, and check again"
    )]
    TurnedUp(String),
}

/// Why a take cannot be used.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Failure {
    /// Nothing stood above the noise.
    #[error(
        "the microphone heard nothing; check that it is not muted or unplugged, and that the speakers are on"
    )]
    Muted,
    /// No take was played from elsewhere.
    #[error("no chirp was heard; play the take from its start, and check that the microphone is not muted")]
    NoChirp,
    /// It did not end as it should.
    #[error(
        "only one of the take's two chirps was heard; play it from its start to its end, with no pause or change of speed"
    )]
    OneChirp,
    /// What deconvolving found, with what to change.
    #[error("{0}")]
    Spoiled(String),
    /// Not every speaker was heard.
    #[error(
        "{found} of its {expected} sweeps were heard, so one is missing; check that every speaker sounded"
    )]
    SweepMissing {
        /// The sweeps that were heard.
        found: usize,
        /// The sweeps that were played.
        expected: usize,
    },
}

/// What may be wrong with a take that can be used.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Doubt {
    /// The sound card lost samples so many times.
    #[error(
        "the sound card reported {0} dropout{plural} during the take; close other programs or raise the buffer size, and repeat it",
        plural = if *.0 == 1 { "" } else { "s" }
    )]
    Dropouts(usize),
    /// What deconvolving found, with what to change.
    #[error("{0}")]
    Flawed(String),
    /// It sounds just like this other position.
    #[error(
        "it sounds just like the position {0}, so the microphone has not been moved; move it and repeat the take"
    )]
    Unmoved(String),
    /// A speaker is louder by so many dB, against the others, than in the room's earlier takes.
    #[error("the level of {0} has changed: it is {size:.0} dB {way} than in the earlier takes; set it back and repeat the take, or start a new run", size = .1.abs(), way = louder(*.1))]
    LevelChanged(String, f64),
    /// All of them are.
    #[error("the level has changed: everything is {size:.0} dB {way} than in the earlier takes; that does no harm if one control moved all the speakers alike", size = .0.abs(), way = louder(*.0))]
    AllLevelsChanged(f64),
    /// A main speaker's output leads to a subwoofer.
    #[error("{0} plays only bass, as a subwoofer does; check which output each speaker is on")]
    OnlyBass(String),
    /// A repeated take differs in one speaker, although the others sound as they did.
    #[error(
        "{0} seems to have moved since this position was last measured, so the other takes no longer fit; put it back, or start a new run"
    )]
    Moved(String),
    /// A repeated take differs in every speaker.
    #[error(
        "it sounds unlike this position's earlier take; if only the microphone stood elsewhere, keep it, but if the speakers have moved, start a new run"
    )]
    AllDifferent,
}

fn louder(db: f64) -> &'static str {
    if db > 0.0 { "louder" } else { "quieter" }
}

impl Doubt {
    /// Whether it means that the room is no longer the one that the other takes are of.
    pub fn calls_for_a_new_run(&self) -> bool {
        matches!(self, Self::Moved(_) | Self::LevelChanged(..) | Self::AllDifferent)
    }

    /// Whether it may go away if the take is merely repeated.
    pub fn may_pass(&self) -> bool {
        matches!(self, Self::Dropouts(_) | Self::Flawed(_))
    }
}
