//! The kinds of file, and what a caller can ask for.

use crate::foreign::Foreign;

/// What a file is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    /// WAV and the like, which includes presets.
    Audio,
    /// Samples with no header.
    Raw,
    /// REW's impulse response as text.
    RewImpulse,
    /// Impulse responses as a table, usually with a column of times.
    TimeSeries,
    /// One sample on each line.
    Taps,
    /// Levels against frequency.
    Curve,
    /// One `GraphicEQ:` line, which serves as a curve and as an equaliser.
    GraphicEq,
    /// The commands of REW and Equalizer APO.
    Parametric,
    Biquads,
    Peace,
    SoundId,
    /// AutoEq's table of results.
    AutoEq,
    CamillaDsp,
    Jconvolver,
    Convolver,
    /// A session, an archive, or a file that is known and not read.
    Foreign(Foreign),
    /// Text that is as likely to be either of these two things.
    Ambiguous(&'static str, &'static str),
    /// Text of no known format.
    UnknownText,
    /// Neither text nor any known format.
    UnknownBytes,
}

impl Format {
    pub fn is_response(self) -> bool {
        matches!(self, Self::Audio | Self::Raw | Self::RewImpulse | Self::TimeSeries | Self::Taps)
    }

    pub fn is_curve(self) -> bool {
        matches!(self, Self::Curve | Self::GraphicEq)
    }

    /// Whether it describes the filters of some channels, and can stand among other such files.
    pub fn is_equaliser(self) -> bool {
        matches!(
            self,
            Self::GraphicEq | Self::Parametric | Self::Biquads | Self::Peace | Self::SoundId | Self::AutoEq
        )
    }

    /// Whether it describes a whole matrix.
    pub fn is_config(self) -> bool {
        matches!(self, Self::CamillaDsp | Self::Jconvolver | Self::Convolver)
    }

    pub fn is_session(self) -> bool {
        matches!(self, Self::Foreign(Foreign::RewSession | Foreign::Audyssey | Foreign::Sofa))
    }

    /// What it is, to follow "this is".
    pub fn description(self) -> &'static str {
        match self {
            Self::Audio => "audio",
            Self::Raw => "raw samples",
            Self::RewImpulse => "REW's export of an impulse response",
            Self::TimeSeries => "a table of time and amplitude",
            Self::Taps => "a column of samples",
            Self::Curve => "a curve of Hz and dB",
            Self::GraphicEq => "a graphic equaliser",
            Self::Parametric => "a parametric equaliser",
            Self::Biquads => "a list of biquads",
            Self::Peace => "a Peace equaliser",
            Self::SoundId => "an equaliser that SoundID Reference exported",
            Self::AutoEq => "a table with AutoEq's equaliser",
            Self::CamillaDsp => "a CamillaDSP config",
            Self::Jconvolver => "a jconvolver config",
            Self::Convolver => "a Convolver config",
            Self::Foreign(Foreign::Unread(what, _)) => what,
            Self::Foreign(_) => "another program's file",
            Self::Ambiguous(..) | Self::UnknownText => "text of no known format",
            Self::UnknownBytes => "neither text nor any known format",
        }
    }
}

/// What the caller has asked for. It decides between readings that are all plausible.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    Anything,
    /// A target or a calibration.
    Curve,
    /// An impulse response.
    Response,
    /// Something to make a preset of.
    Filters,
    /// A take of a room: an impulse response or a frequency response.
    Measurement,
}

impl Wanted {
    pub fn accepts(self, format: Format) -> bool {
        match self {
            Self::Anything => true,
            Self::Curve => format.is_curve(),
            Self::Response => format.is_response(),
            Self::Filters => format.is_response() || format.is_equaliser() || format.is_config(),
            Self::Measurement => format.is_response() || format == Format::Curve,
        }
    }

    /// What it is, to follow "and not".
    pub(super) fn description(self) -> &'static str {
        match self {
            Self::Anything => "a file that is read here",
            Self::Curve => "a curve",
            Self::Response => "an impulse response",
            Self::Filters => "a filter",
            Self::Measurement => "a measurement",
        }
    }
}
