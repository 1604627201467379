//! Errors, each of which names the file, the cause and the fix in one line.

use std::path::{Path, PathBuf};

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a file could not be read or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the messages describe each variant and field")]
pub enum Error {
    #[error("{}: cannot read it: {source}; check the name and its permissions", path.display())]
    Read { path: PathBuf, source: std::io::Error },
    #[error("{}: cannot write it: {source}; check the folder, its permissions and the free space", path.display())]
    Write { path: PathBuf, source: std::io::Error },
    #[error("{}{}: {problem}", path.display(), line.map(|line| format!(":{line}")).unwrap_or_default())]
    Invalid { path: PathBuf, line: Option<usize>, problem: String },
    #[error("{}: the file is truncated: {detail}; copy or export it again", path.display())]
    Truncated { path: PathBuf, detail: String },
    #[error("{}: {found} {what} is past the limit of {limit}; {fix}", path.display())]
    Limit { path: PathBuf, found: u64, what: &'static str, limit: &'static str, fix: &'static str },
    #[error("{}: format version {found} is newer than version {known}, which this release reads; update Evenfield", path.display())]
    NewerVersion { path: PathBuf, found: u64, known: u32 },
    #[error("{}: {found}; {}", path.display(), fixes.iter().map(Fix::to_string).collect::<Vec<_>>().join(", or "))]
    Fixable { path: PathBuf, found: String, fixes: Vec<Fix> },
}

/// A way to get a file read that each front end offers in its own terms. It displays in words that name no flag or control.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the messages describe each variant")]
pub enum Fix {
    /// Something to do in another program, in words that suit every front end.
    #[error("{0}")]
    Manual(&'static str),
    #[error("state the rate")]
    StateRate,
    #[error("state its format: s16, s24, s32, f32 or f64")]
    StateRawFormat,
    #[error("import it as filters")]
    ImportAsFilters,
    #[error("open it as a room")]
    OpenAsRoom,
    #[error("measure with Evenfield or REW")]
    Measure,
    #[error("to aim for it in a design, use it as the target")]
    UseAsTarget,
    #[error("use it as a room's calibration")]
    UseAsCalibration,
    #[error("state the right number of inputs")]
    StateInputs,
    #[error("state no number of inputs")]
    OmitInputs,
}

impl Error {
    pub(crate) fn fixable(path: &Path, found: impl Into<String>, fixes: impl Into<Vec<Fix>>) -> Self {
        Self::Fixable { path: path.into(), found: found.into(), fixes: fixes.into() }
    }
    /// A problem with a file as a whole. `problem` ends by saying what to do.
    pub fn invalid(path: &Path, problem: impl Into<String>) -> Self {
        Self::Invalid { path: path.into(), line: None, problem: problem.into() }
    }

    /// A problem on one line, counted from 1.
    pub fn at_line(path: &Path, line: usize, problem: impl Into<String>) -> Self {
        Self::Invalid { path: path.into(), line: Some(line), problem: problem.into() }
    }

    /// For `map_err` on a read.
    pub fn reading(path: &Path) -> impl Fn(std::io::Error) -> Self {
        move |source| Self::Read { path: path.into(), source }
    }

    /// For `map_err` on a write.
    pub fn writing(path: &Path) -> impl Fn(std::io::Error) -> Self {
        move |source| Self::Write { path: path.into(), source }
    }
}
