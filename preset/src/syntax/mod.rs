//! The syntax of each text format: what shows that a text is of it, and its lines as plain values.
//!
//! Nothing here opens a file or chooses between formats. [`recognise`](crate::recognise) does both.

pub(crate) mod biquads;
pub(crate) mod configs;
pub(crate) mod convolver;
pub(crate) mod curve;
pub(crate) mod curve_columns;
pub(crate) mod equaliser;
pub(crate) mod evidence;
pub(crate) mod rew;
pub(crate) mod table;
pub(crate) mod taps;
pub(crate) mod time_series;
