//! One finding, with its words and its chart.

use serde::Serialize;

use super::cause::{Cause, Severity};
use super::picture::Picture;
use super::words;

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
    pub(super) fn new(severity: Severity, cause: Cause, picture: Picture) -> Self {
        let [title, evidence, advice] = words::of(&cause, severity);
        Self { severity, cause, title, evidence, advice, picture }
    }
}
