//! Reasons to trust a design's figures less.

use std::fmt;

use crate::analysis::Survey;
use crate::problem::{Explanation, Remedy};

/// A way in which the takes hold less than the figures seem to promise. It displays as the command says it.
#[doc(hidden)]
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Caveat {
    /// The responses end this long after the direct sound, while the bass still rings.
    CutShort { tail_ms: f64 },
    /// The positions are repeats at one place or two, so none can be left out.
    Repeats { positions: usize, places: usize },
}

impl Caveat {
    pub(super) fn all_of(survey: &Survey) -> Vec<Self> {
        let cut_short =
            survey.support.cut_short_s().map(|seconds| Self::CutShort { tail_ms: 1000.0 * seconds });
        let places = survey.places.count();
        let positions = survey.places.positions.concat().len();
        let repeats = (places < positions && places < 3).then_some(Self::Repeats { positions, places });
        cut_short.into_iter().chain(repeats).collect()
    }

    /// What was found in words, and the way out.
    pub fn explain(&self) -> Explanation {
        let (found, remedy) = match *self {
            Self::CutShort { tail_ms } => (
                format!(
                    "the responses end {tail_ms:.0} ms after the direct sound, too short to show the bass's decay, so the figures are optimistic"
                ),
                "measure responses of half a second or more",
            ),
            Self::Repeats { positions, places } => (
                format!(
                    "the {positions} positions are so close together that they are repeats at {}, so there are no figures for other seats",
                    if places == 1 { "one place" } else { "two places" }
                ),
                "move the microphone 20 to 30 cm between takes",
            ),
        };
        Explanation::new(found, [Remedy::manual(remedy)])
    }
}

impl fmt::Display for Caveat {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.explain().fmt(formatter)
    }
}
