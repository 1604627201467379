//! What can go wrong, by what has to change.

use evenfield_soundcard::Error as DeviceError;

use crate::problem::{Explanation, Problem, Remedy};

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a job was not done. Each message says what to change, and names no flag or control.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read, understood or written.
    #[error(transparent)]
    File(#[from] evenfield_preset::Error),
    /// Something that the user can put right, in ways that each program words for itself.
    #[error("{}", .0.explain().in_plain_words())]
    Problem(Problem),
    /// Installing or removing was not finished.
    #[error(transparent)]
    Installer(#[from] evenfield_installer::Error),
    /// The options make no sense, alone or for this room.
    #[error("{0}")]
    Usage(String),
    /// The data or the equipment did not allow it.
    #[error("{0}")]
    Failed(String),
    /// The microphone's device no longer answers.
    #[error(
        "the input has stopped delivering sound; check that the microphone is plugged in and that this program may use it"
    )]
    Unplugged,
    /// A device has gone, or the system has put another in its place.
    #[error("{}", Problem::Device(DeviceError::Rerouted).explain().in_plain_words())]
    Rerouted,
    /// The caller asked for it to stop.
    #[error("stopped")]
    Cancelled,
    /// The takes' names do not show whose they are.
    #[error("{problem}; correct the guess below, and save it as room.toml")]
    Unclear {
        /// Why.
        problem: String,
        /// A guess that maps each take, for the user to correct. A comment in it says where to save it.
        room_toml: String,
    },
}

impl From<Problem> for Error {
    fn from(problem: Problem) -> Self {
        Self::Problem(problem)
    }
}

impl From<DeviceError> for Error {
    fn from(error: DeviceError) -> Self {
        match error {
            DeviceError::Stalled => Self::Unplugged,
            DeviceError::Rerouted => Self::Rerouted,
            error => Problem::Device(error).into(),
        }
    }
}

impl From<evenfield_solve::Error> for Error {
    fn from(error: evenfield_solve::Error) -> Self {
        use evenfield_solve::Error::{NotFinite, TooLarge};
        match error {
            NotFinite | TooLarge { .. } => Self::Failed(error.to_string()),
            _ => Self::Usage(error.to_string()),
        }
    }
}

impl Error {
    /// What was found, and the remedies that each program words for itself. Where none does, the words say what to do
    /// too.
    pub fn explain(&self) -> Explanation {
        match self {
            Self::Problem(problem) => problem.explain(),
            Self::Unplugged => Problem::Device(DeviceError::Stalled).explain(),
            Self::Rerouted => Problem::Device(DeviceError::Rerouted).explain(),
            Self::Unclear { problem, .. } => Explanation::new(problem, [Remedy::MapTakes]),
            Self::File(evenfield_preset::Error::Fixable { path, found, fixes }) => Explanation::new(
                format!("{}: {found}", path.display()),
                fixes.iter().cloned().map(Remedy::File),
            ),
            _ => Explanation::new(self.to_string(), []),
        }
    }

    /// Whether the call was wrong, and not the data or the equipment.
    pub fn is_usage(&self) -> bool {
        matches!(
            self,
            Self::Usage(_)
                | Self::Problem(
                    Problem::WouldBeLost { .. }
                        | Problem::PartlyMeasured { .. }
                        | Problem::OtherSpacing { .. }
                        | Problem::NotExponential
                        | Problem::UnusableOutputs { .. }
                )
        )
    }

    /// Calls a device that is not there by the name that `name_of` has for its id.
    #[doc(hidden)]
    #[must_use]
    pub fn with_device_name(mut self, name_of: impl Fn(&str) -> Option<String>) -> Self {
        if let Self::Problem(Problem::Device(DeviceError::NoDevice { wanted: Some(id), .. })) = &mut self
            && let Some(name) = name_of(id)
        {
            *id = name;
        }
        self
    }

    pub(crate) fn in_file(path: &std::path::Path, problem: impl Into<String>) -> Self {
        evenfield_preset::Error::invalid(path, problem).into()
    }

    /// Refuses a job whose working memory would be beyond any ordinary computer.
    pub(crate) fn check_memory(bytes: f64, fix: &'static str) -> Result<()> {
        Ok(evenfield_solve::Error::check_memory(bytes, fix)?)
    }
}

/// A panic becomes an error.
pub(crate) fn without_panic<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    let bug = |_| Err(Error::Failed("Evenfield has a bug; please report it. Your room is as it was".into()));
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)).unwrap_or_else(bug)
}
