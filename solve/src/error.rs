//! Why a problem cannot be solved.

const GIB: f64 = (1_u64 << 30) as f64;
const MOST_GIB: f64 = 8.0;

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// What is wrong with a problem as it was given.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The responses and weights do not form a full table.
    #[error("every position needs a weight and a response from every speaker, all of one length")]
    IrregularPlant,
    /// A target has not as many responses as the plant has positions.
    #[error("a target needs one response for each of the {expected} positions, and has {found}")]
    TargetPositions {
        /// The plant's positions.
        expected: usize,
        /// The target's responses.
        found: usize,
    },
    /// The filters would be empty.
    #[error("a filter needs at least one tap")]
    NoTaps,
    /// Reshaping has not as many masks as the plant has positions.
    #[error("reshaping needs one mask for each of the {expected} positions, and has {found}")]
    MaskPositions {
        /// The plant's positions.
        expected: usize,
        /// The masks.
        found: usize,
    },
    /// Nothing follows the direct sound that could be reshaped.
    #[error("reshaping needs responses that go on for more than 4 ms after their direct sound")]
    NoTail,
    /// The input or the result holds a NaN or an infinity.
    #[error("a response, a weight, a target or a regulariser is not a finite number; check them")]
    NotFinite,
    /// The working memory would be beyond any ordinary computer.
    #[error("this would need {:.0} GiB of memory, past the limit of {MOST_GIB} GiB; {fix}", bytes / GIB)]
    TooLarge {
        /// What it would need.
        bytes: f64,
        /// What to reduce.
        fix: &'static str,
    },
}

impl Error {
    /// Refuses a job that needs too much memory, before any is allocated.
    #[doc(hidden)]
    pub fn check_memory(bytes: f64, fix: &'static str) -> Result<()> {
        if bytes > MOST_GIB * GIB { Err(Self::TooLarge { bytes, fix }) } else { Ok(()) }
    }
}
