//! Self-contained HTML pages, with no scripts and nothing to fetch.

mod analysis;
mod chart;
mod comparison;
mod decay;
mod design;
mod field_map;
mod fields;
mod findings;
mod html;
mod plots;
mod room_plots;

#[doc(hidden)]
pub use crate::axis::hertz;
pub use analysis::analysis_page;
#[doc(hidden)]
pub use analysis::{figure, findings_page};
pub use comparison::comparison_page;
#[doc(hidden)]
pub use design::TIGHTER_BASS_NOTE;
pub use design::design_page;
#[doc(hidden)]
pub use design::{CENTRED_TO_HZ, MANAGEMENT_NOTE, bass_notes, management_rows, tone_notes, verdict};
#[doc(hidden)]
pub use fields::{field_notes, method_notes, octave_rows};
#[doc(hidden)]
pub use plots::{Plot, Stage};
#[doc(hidden)]
pub use room_plots::{energy_time, reverberation, spread};
