//! Marks the WAV files that Evenfield can make again, so that they are never taken for measurements.

use evenfield_preset::audio::Reader;

/// Such a file's comment starts with one of these.
pub(crate) const RENDER_COMMENT: &str = "Evenfield render";
pub(crate) const SWEEP_COMMENT: &str = "Evenfield sweep";
pub(crate) const TAKE_COMMENT: &str = "Evenfield take 1: ";

/// Whether a file is a preset, a render or a signal to play.
pub(crate) fn is_made_by_evenfield(file: &Reader) -> bool {
    let is_marked = |comment: &str| {
        [RENDER_COMMENT, SWEEP_COMMENT, TAKE_COMMENT].iter().any(|start| comment.starts_with(start))
    };
    file.is_preset() || file.is_packed() || file.comment().is_some_and(is_marked)
}
