//! Self-contained HTML pages, with no scripts and nothing to fetch.

mod analysis;
mod chart;
mod design;
mod findings;
mod html;

pub use crate::axis::hertz;
pub use analysis::{analysis_page, figure, findings_page};
pub use design::{CENTRED_TO_HZ, bass_notes, design_page, tone_notes, verdict};
