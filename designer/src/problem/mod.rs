//! Warnings and errors that a user can act on, as values.
//!
//! A [`Problem`] holds what was found. [`Problem::explain`] puts that in words which suit every front end, and lists its
//! [`Remedy`]s, which the command words as flags and the app as its own controls. No front end reads a message.

mod explain;
mod remedy;

use std::fmt;
use std::path::PathBuf;

pub use remedy::Remedy;

/// Something that is wrong or doubtful. It displays as the command says it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each field's name gives its meaning and unit")]
pub enum Problem {
    /// Takes are not used, for a reason that follows "set aside as".
    SetAside { reason: &'static str, takes: Vec<String> },
    /// Curves among the takes are targets, and are not used.
    TargetAmongTakes { takes: Vec<String> },
    /// The names of the positions look like those of speakers.
    MaybeTransposed { speakers: Vec<String>, positions: Vec<String> },
    /// Nothing says in which order these speakers are.
    AlphabeticalOrder { speakers: Vec<String> },
    /// A speaker has the LFE's channel, since it sounds like a subwoofer.
    LfeBySound { speaker: String },
    /// A lone file's two channels are read as positions.
    ChannelsAsPositions { take: String },
    /// room.toml describes a position that has no takes.
    UnknownPosition { position: String },
    /// The table of coordinates in a room's folder cannot be used. The cause ends by saying what to do.
    CoordinatesUnread { cause: String },
    /// A receiver's measurements still hold its microphone's response.
    MicrophoneIncluded,
    /// A receiver has applied a calibration already.
    CalibratedTwice,
    /// The user's calibration overrules a session's.
    CalibrationReplaced,
    /// A take's level was changed in REW.
    LevelRealigned { take: String },
    /// A position lacks a speaker, and is left out.
    MissingTake { speaker: String, position: String },
    /// Every position lacks a speaker.
    NoCompletePosition { source: PathBuf, speaker: String, position: String },
    /// A take has no time base, for a reason that follows its name.
    TakeUntimed { take: String, reason: &'static str },
    /// A file holds a sweep where a response should be.
    NotDeconvolved { file: PathBuf },

    /// A take holds no sound of its speaker, and its position is left out.
    SilentTake { speaker: String, position: String },
    /// No usable take holds any sound of a speaker.
    SilentSpeaker { source: PathBuf, speaker: String },
    /// A speaker's takes are clipped at these positions.
    Clipped { speaker: String, positions: Vec<String> },
    /// A speaker's takes are noisy at these positions.
    Noisy { speaker: String, positions: Vec<String> },
    /// The responses have lost their relative levels.
    Normalised,
    /// The responses seem to have been aligned to their peaks.
    PeakAligned,
    /// The responses have no common time base.
    NoTimeBase,
    /// One take has the opposite polarity to its speaker's others.
    InvertedTake { speaker: String, position: String, is_left_out: bool },
    /// A speaker has the opposite polarity to the first.
    InvertedSpeaker { speaker: String, against: String },
    /// Two speakers' takes are the same sound.
    DuplicateSpeaker { original: String, copy: String },
    /// Two positions' takes are the same sound, and the copy is left out.
    DuplicatePosition { original: String, copy: String },
    /// Main speakers were measured only in the bass.
    BassOnly { speakers: Vec<String>, top_hz: f64 },

    /// There are too few positions to leave any out.
    FewPositions { count: usize },
    /// A pair's speakers have clearly different bands.
    UnmatchedPair { speakers: [String; 2], bands_hz: [[f64; 2]; 2] },
    /// Subwoofers get no signal.
    SubwoofersUnused { subwoofers: Vec<String> },
    /// The subwoofers' timing is unknown, and perhaps their level.
    SubwoofersUntimed { subwoofers: Vec<String>, is_level_known: bool },
    /// The subwoofers are set too quiet, by `short_db`.
    SubwoofersWeak { subwoofers: Vec<String>, short_db: f64, max_boost_db: f64 },
    /// The same under a fixed crossover, where the mains cannot make up for them.
    CrossoverUnfilled { subwoofers: Vec<String>, short_db: f64, max_boost_db: f64 },
    /// A speaker with a subwoofer's name plays the full range.
    FullRangeSubwoofer { speaker: String },
    /// There is one main speaker beside subwoofers.
    OnlyOneMain { speaker: String },
    /// There is no main speaker.
    OnlySubwoofers,
    /// The one speaker's filter plays on both channels.
    LoneSpeakerOnBoth { speaker: String },
    /// The one speaker's filter plays on the left channel alone.
    LoneSpeakerOnLeft { speaker: String },
    /// The left speaker plays a later input than the right one. Inputs count from 1.
    ReversedInputs { left: usize, right: usize },
    /// There is a left speaker and no right one, so another plays the right input.
    NoRightSpeaker { speaker: String },
    /// The left surround is not where a 5.1 bus has it. Its input counts from 1.
    SurroundTooEarly { input: usize, inputs: usize },
    /// A speaker is further away than the limit on delay makes up for.
    TooLate { speaker: String, behind_ms: f64 },
    /// A speaker's level is too far from the others' for a trim.
    TrimTooLarge { speaker: String, wanted_db: f64 },
    /// The time-domain solver ran out of iterations.
    NotConverged { iterations: usize },
    /// Frequency-domain filters did not fit their length.
    WrapsInTime { lost_db: f64 },
    /// The filters delay the sound by more than a player can work with.
    LongDelay { delay_ms: f64 },
    /// The filters boost by more than the limit.
    HighBoost { boost_db: f64 },
    /// This share of the sound above 500 Hz comes more than 2 ms before the direct sound.
    PreEcho { level_db: f64 },
    /// The optimiser gave up, so the filters are the best that it had reached.
    OptimiserFailed { cause: String },

    /// Writing would destroy a file, which is `what`.
    WouldBeLost { file: PathBuf, what: &'static str },
    /// A take is there already.
    TakeExists { file: PathBuf },
    /// A folder holds another room's takes.
    FolderIsARoom { folder: PathBuf, take: PathBuf },
    /// The room has another calibration than the one that was given.
    OtherCalibration { kept: PathBuf, given: PathBuf },
    /// A position has takes of only some of the speakers that are to be measured.
    PartlyMeasured { folder: PathBuf, position: String },
    /// A recording holds too few sweeps.
    SweepMissing { recording: PathBuf, found: usize, expected: usize },
    /// The file that was played holds no sweep.
    NoSweep { file: PathBuf },
    /// The file that was played holds sweeps that are not alike.
    SweepsDiffer { file: PathBuf },
    /// The sweeps in a recording are not as far apart as was stated.
    OtherSpacing { found_ms: f64 },
    /// Farina's inverse filter was asked for, and the sweep is not a rising exponential one.
    NotExponential,
    /// The outputs that were given for the speakers cannot be used, for a reason that follows their name in a sentence.
    UnusableOutputs { fault: String },
    /// An open room's folder has been moved or deleted.
    RoomMissing { folder: PathBuf },
    /// An open room's room.toml has been moved or deleted.
    SettingsMissing { folder: PathBuf },
    /// A room cannot be changed.
    ReadOnly { path: PathBuf },
    /// Another window has the room.
    OpenElsewhere { folder: PathBuf },
    /// A sound device cannot be used.
    Device(evenfield_soundcard::Error),

    /// The trims that are stated for these subwoofers take the filters past the limit on boost.
    TrimOverBoost { subwoofers: Vec<String>, boost_db: f64 },
}

/// A problem in words.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Explanation {
    /// What was found, with no flag or control in it.
    pub found: String,
    /// The remedies, the best first.
    pub remedies: Vec<Remedy>,
}

impl Explanation {
    /// An explanation with these remedies.
    pub fn new(found: impl Into<String>, remedies: impl IntoIterator<Item = Remedy>) -> Self {
        Self { found: found.into(), remedies: remedies.into_iter().collect() }
    }

    fn worded_by(&self, word: impl Fn(&Remedy) -> String) -> String {
        let remedies: Vec<String> = self.remedies.iter().map(word).collect();
        if remedies.is_empty() {
            self.found.clone()
        } else {
            format!("{}; {}", self.found, remedies.join(", or "))
        }
    }

    /// The explanation in words that name no flag or control.
    pub(crate) fn in_plain_words(&self) -> String {
        self.worded_by(Remedy::in_plain_words)
    }
}

/// As the command words it.
impl fmt::Display for Explanation {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.worded_by(Remedy::to_string))
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.explain().fmt(formatter)
    }
}

impl std::error::Error for Problem {}
