//! The one place that decides what a file is.
//!
//! [`Recognised::open`] reads a text file once, weighs the evidence for each format, and lets what the caller wants
//! decide between readings that are all plausible. Every reader starts from its result, and takes its error for a file
//! of the wrong kind from [`Recognised::refusal`]. Of audio and other binary files, only the first bytes are read here.

mod curve_kind;
mod format;
mod weigh;

use std::io::Read;
use std::path::{Path, PathBuf};

pub use curve_kind::{CurveClues, CurveKind};
pub use format::{Format, Wanted};

use crate::foreign::Foreign;
use crate::syntax::curve_columns::AUTOEQ_MEASURED;
use crate::syntax::table::Table;
use crate::syntax::{curve, time_series};
use crate::{CurveTable, Error, Fix, Result, audio, limits, text};

/// A file, and what it is.
#[derive(Debug)]
pub struct Recognised {
    path: PathBuf,
    wanted: Wanted,
    format: Format,
    /// Empty unless it is a text file.
    text: String,
    table: Option<Table>,
}

impl Format {
    /// For text that comes from no file, when anything will do.
    pub(crate) fn of_text(text: &str) -> Self {
        weigh::weigh(Path::new(""), text, Wanted::Anything).0
    }
}

impl Recognised {
    /// Fails only if the file cannot be read. A file of another kind than is `wanted` is refused when it is used.
    pub fn open(path: &Path, wanted: Wanted) -> Result<Self> {
        let binary =
            |format| Ok(Self { path: path.into(), wanted, format, text: String::new(), table: None });
        let (mut file, start) = audio::open_with_start(path)?;
        if let Some(foreign) = Foreign::of_start(path, &start) {
            return binary(Format::Foreign(foreign));
        }
        if audio::starts_as_audio(path, &start) || audio::is_named_as_audio(path) {
            return binary(Format::Audio);
        }
        if audio::is_raw(path) {
            return binary(Format::Raw);
        }
        let length = file.metadata().map_err(Error::reading(path))?.len();
        limits::TEXT_BYTES.check(path, usize::try_from(length).unwrap_or(usize::MAX))?;
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes).map_err(Error::reading(path))?;
        let text = text::decode(&bytes);
        if text.contains('\0') {
            return binary(Format::UnknownBytes);
        }
        Ok(Self::of_text(path, text, wanted))
    }

    /// For text that came from `path`.
    pub fn of_text(path: &Path, text: String, wanted: Wanted) -> Self {
        // A config's wide characters may be part of the name of a file.
        let narrow = (!text.is_ascii()).then(|| text::with_narrow_characters(&text));
        let (format, table) = weigh::weigh(path, narrow.as_ref().unwrap_or(&text), wanted);
        let text = narrow.filter(|_| format.is_curve() || format == Format::UnknownText).unwrap_or(text);
        Self { path: path.into(), wanted, format, text, table }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn format(&self) -> Format {
        self.format
    }

    /// Empty unless it is a text file.
    pub fn text(&self) -> &str {
        &self.text
    }

    pub(crate) fn table(&self) -> Option<&Table> {
        self.table.as_ref()
    }

    pub(crate) fn time_series(&self) -> Option<time_series::Layout<'_>> {
        time_series::Layout::of(self.table().filter(|_| self.format == Format::TimeSeries)?)
    }

    /// The number of impulse responses in a text file.
    pub fn text_channels(&self) -> usize {
        self.time_series().map_or(1, |layout| layout.channels.len())
    }

    /// Whether it is an impulse response as text, and too long to be a note that holds some numbers.
    pub fn is_long_text_response(&self) -> bool {
        const LEAST_TAPS: usize = 16;
        match self.format {
            Format::RewImpulse => true,
            Format::TimeSeries => {
                self.table().is_some_and(|table| table.lines.len() >= time_series::LEAST_ROWS)
            }
            Format::Taps => self.text.lines().nth(LEAST_TAPS - 1).is_some(),
            _ => false,
        }
    }

    /// Its curve. Text of no known format is tried too, so that the error can name the line that is wrong.
    pub fn curve(&self) -> Result<CurveTable> {
        if self.format.is_curve() || self.format == Format::UnknownText {
            curve::parse(&self.path, &self.text, self.table())
        } else {
            Err(self.refusal())
        }
    }

    pub fn curve_clues(&self) -> CurveClues {
        CurveClues::of(&self.path, &self.text)
    }

    /// The error for a file that is not what was wanted. Each remedy works for this very file.
    pub fn refusal(&self) -> Error {
        let path = &self.path;
        let found = format!("this is {}, and not {}", self.format.description(), self.wanted.description());
        let fix = match self.format {
            Format::Foreign(foreign) => return foreign.refusal(path),
            Format::Curve => return self.refusal_of_curve(),
            Format::Ambiguous(first, second) => {
                let problem = format!(
                    "it may be {first} or {second}; say which with a heading above its numbers, such as \"Time (ms), Amplitude\" or \"Frequency (Hz), Level (dB)\", and remove anything else"
                );
                return Error::invalid(path, problem);
            }
            Format::UnknownBytes => Fix::Manual(
                "check that it is the right file, and if it holds raw samples, end its name in .raw",
            ),
            Format::UnknownText | Format::Audio | Format::Raw => Fix::Manual(self.expected_forms()),
            Format::RewImpulse | Format::TimeSeries | Format::Taps => Fix::OpenAsRoom,
            config if config.is_config() && self.wanted == Wanted::Filters => {
                return Error::invalid(
                    path,
                    format!("this is {}; import it on its own", config.description()),
                );
            }
            _ => Fix::ImportAsFilters,
        };
        Error::fixable(path, found, [fix])
    }

    fn expected_forms(&self) -> &'static str {
        match self.wanted {
            Wanted::Curve => "use a text file with rows of Hz and dB, like \"1000 -2.5\"",
            Wanted::Response => "use WAV, REW's impulse text export, raw samples or one tap a line",
            Wanted::Filters => "use an impulse response, an equaliser as text, or a convolver's config",
            Wanted::Measurement => "use an impulse response, or a frequency response as rows of Hz and dB",
            Wanted::Anything => "check that it is the right file",
        }
    }

    fn refusal_of_curve(&self) -> Error {
        const AS_EQUALISER: &str =
            "if it holds an equaliser's gains, put the heading \"frequency,equalization\" above its numbers";
        const RESULT: &str = "for headphones, use AutoEq's result, which has the column \"equalization\"";
        let refusal = |what: &str, fixes: Vec<Fix>| {
            Error::fixable(
                &self.path,
                format!("this is {what}, and not {}", self.wanted.description()),
                fixes,
            )
        };
        let curve = match self.curve() {
            Ok(table) => table.curve,
            Err(_) if self.wanted != Wanted::Measurement => {
                return refusal("a table of other numbers", vec![Fix::Manual(self.expected_forms())]);
            }
            Err(error) => return error,
        };
        let is_from_autoeq = self.table().is_some_and(|table| table.column_named(AUTOEQ_MEASURED).is_some());
        match self.curve_clues().kind(&curve) {
            CurveKind::Measurement => refusal("a measured frequency response", vec![Fix::OpenAsRoom]),
            CurveKind::Calibration => refusal("a microphone's calibration", vec![Fix::UseAsCalibration]),
            CurveKind::Unknown if is_from_autoeq => {
                refusal("a measurement or a target for AutoEq", vec![Fix::Manual(RESULT), Fix::UseAsTarget])
            }
            _ if self.wanted == Wanted::Filters => {
                refusal(self.format.description(), vec![Fix::UseAsTarget, Fix::Manual(AS_EQUALISER)])
            }
            _ if self.wanted == Wanted::Measurement => {
                refusal("a curve of few points", vec![Fix::UseAsTarget])
            }
            _ => refusal(self.format.description(), vec![Fix::UseAsTarget]),
        }
    }
}
