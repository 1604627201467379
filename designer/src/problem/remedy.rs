//! The remedies for a problem, and how the command words each.

use std::fmt;

use evenfield_preset::Fix;
use evenfield_soundcard::Direction;

/// One remedy for a problem. It displays in the command's terms, and another front end words it in its own.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Remedy {
    /// Something to do in the room or in another program, in words that suit every front end.
    Manual(String),
    /// Give a file another way, or say what it cannot.
    File(Fix),
    /// Design without a speaker.
    LeaveOutSpeaker,
    /// Say in which order the speakers are.
    OrderSpeakers,
    /// Say whose each take is.
    MapTakes,
    /// Use a curve that lies among the takes as the target.
    UseAsTarget,
    /// Make responses of a recording first.
    Deconvolve,
    /// Check which output each speaker is on.
    CheckOutputs,
    /// Make a preset of one channel for a lone speaker.
    OneChannel,
    /// Name the microphone's calibration.
    GiveCalibration,
    /// Take the microphone's calibration away.
    RemoveCalibration,
    /// Correct only the bass and the midrange.
    NarrowBand,
    /// Raise the limit on boost.
    RaiseMaxBoost {
        /// By how much.
        by_db: f64,
    },
    /// Raise the limit on delay.
    RaiseMaxDelay {
        /// The least that aligns the speakers.
        to_ms: f64,
    },
    /// Let the speakers play each other's bass.
    ShareBass,
    /// Change a key of room.toml, as these words say.
    EditSettings(&'static str),
    /// Go ahead all the same. The words say what that does.
    Force(&'static str),
    /// Choose another device, for one direction or for either.
    ChooseDevice(Option<Direction>),
    /// Choose one of two devices of one name by its id.
    ChooseById(Direction, [String; 2]),
    /// Play the take from another program.
    PlayExternally,
    /// Name the file that was played.
    GiveSweep,
    /// State the time from one sweep's start to the next's.
    GiveSpacing,
    /// Deconvolve by dividing the spectra.
    UseDivision,
    /// Change an option of the pressure-matching methods, which only the command has.
    SolverOption(&'static str),
}

impl Remedy {
    pub(crate) fn manual(words: impl Into<String>) -> Self {
        Self::Manual(words.into())
    }

    /// The remedy in words that name no flag or control.
    pub(super) fn in_plain_words(&self) -> String {
        let words: &str = match self {
            Self::File(fix) => &fix.to_string(),
            Self::LeaveOutSpeaker => "leave that speaker out",
            Self::OrderSpeakers => "if it is wrong, state the speakers' order",
            Self::UseAsTarget => "to aim for it, use it as the target",
            Self::Deconvolve => "deconvolve the recording with its sweep",
            Self::CheckOutputs => "check the outputs",
            Self::OneChannel => "name the main speaker, for a preset of one channel",
            Self::GiveCalibration => "give that microphone's calibration",
            Self::NarrowBand => "correct only the bass and midrange",
            Self::RaiseMaxBoost { by_db } => &format!("allow {by_db:.0} dB more boost"),
            Self::RaiseMaxDelay { to_ms } => &format!("allow {to_ms:.0} ms of delay to align them"),
            Self::ShareBass => "let the speakers share the bass",
            Self::Force(effect) => &format!("allow it to {effect}"),
            Self::ChooseDevice(_) => "choose another device",
            Self::ChooseById(_, [first, second]) => &format!("choose one by its id: {first} or {second}"),
            Self::PlayExternally => "play the take from your DAW",
            Self::GiveSweep => "check that the sweep is the file that was played",
            Self::GiveSpacing => "state the time from one's start to the next's",
            Self::UseDivision => "deconvolve by division",
            Self::SolverOption(_) => "change the solver's options",
            _ => &self.to_string(),
        };
        words.into()
    }
}

fn for_the_command(fix: &Fix) -> String {
    let words = match fix {
        Fix::StateRate => "give it with --rate",
        Fix::StateRawFormat => "give --raw-format s16, s24, s32, f32 or f64",
        Fix::ImportAsFilters => "give it to `evenfield import`",
        Fix::OpenAsRoom => "give it to `evenfield design` as the room",
        Fix::Measure => "measure with `evenfield measure` or REW",
        Fix::UseAsTarget => "to aim for it in a design, give it to --target",
        Fix::UseAsCalibration => "give it to `evenfield design` with --mic-cal",
        Fix::StateInputs => "give the right number with --inputs",
        Fix::OmitInputs => "leave out --inputs",
        _ => return fix.to_string(),
    };
    words.into()
}

impl fmt::Display for Remedy {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let words: &str = match self {
            Self::Manual(words) => words,
            Self::File(fix) => &for_the_command(fix),
            Self::LeaveOutSpeaker => "leave it out with --speakers",
            Self::OrderSpeakers => "if it is wrong, give --speakers",
            Self::MapTakes => "if that is wrong, map the takes in room.toml",
            Self::UseAsTarget => "to aim for it, give it to --target",
            Self::Deconvolve => "make one with `evenfield deconvolve RECORDING --sweep SWEEP -o ROOM`",
            Self::CheckOutputs => "check --channels",
            Self::OneChannel => "give --mains for a preset of one channel",
            Self::GiveCalibration => "give that microphone's calibration with --mic-cal",
            Self::RemoveCalibration => "leave it out",
            Self::NarrowBand => "correct only the bass and midrange with --band",
            Self::RaiseMaxBoost { by_db } => &format!("raise --max-boost by {by_db:.0}"),
            Self::RaiseMaxDelay { to_ms } => &format!("raise --max-delay to {to_ms:.0} to align them"),
            Self::ShareBass => "leave out --matrix-to",
            Self::EditSettings(words) | Self::SolverOption(words) => words,
            Self::Force(effect) => &format!("give --force to {effect}"),
            Self::ChooseDevice(Some(direction)) => {
                &format!("choose one from `evenfield measure --list` with --{direction}")
            }
            Self::ChooseDevice(None) => {
                "choose a device from `evenfield measure --list` with --input and --output"
            }
            Self::ChooseById(direction, [first, second]) => {
                &format!("give --{direction} the id of one: {first} or {second}")
            }
            Self::PlayExternally => "play the take from your DAW with --external",
            Self::GiveSweep => "check that --sweep is the file that was played",
            Self::GiveSpacing => "give --spacing the time from one's start to the next's",
            Self::UseDivision => "use --method division",
        };
        formatter.write_str(words)
    }
}
