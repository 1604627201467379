//! The papers' methods within a band and under a limit on gain, on top of filters that exist already.
//!
//! The path from input `i` to speaker `s` is `x = b + B v`: a base filter `b`, and an unknown filter `v` behind a
//! causal band-pass `B`. Each method lowers its own cost of `v`, subject to
//!
//! ```text
//! sum over i of |x_is(f)| <= ceiling_s(f)    and    |x_is(f)| <= ceiling_i
//! ```
//!
//! The limits are held by the alternating direction method of multipliers. Each round solves the method's problem with
//! the added term `rho |x - z + u|^2`, where `z` is the nearest point within the limits and `u` sums the excess so far.
//!
//! Everything is given as spectra of one transform, at a rate that is just high enough for the band.

mod ceilings;
mod levels;
mod matching;
mod problem;
mod reshaping;

pub use levels::level_error_db;
pub use matching::{Domain, Matched, as_matched, match_pressures, needed_delay};
pub use problem::{Additions, Input, Link, Problem};
pub use reshaping::{Reshaped, reshape};
