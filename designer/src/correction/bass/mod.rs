//! The bass of all inputs as one problem: every mix should be even and die away quickly at every position.
//!
//! The unknowns are short filters `v` at about 1 kHz, one for each [`Link`](links::Link). Each passes through a causal
//! band-pass `B` and is added to the plain path, so that whatever is not worth its effort falls back to the
//! plain correction. With `W = plain + B v`, L-BFGS lowers
//!
//! ```text
//! mean over mixes of (ringing on other days + mean over positions of (level + floor + late and early sound))
//!     + sum over speakers of (boost + travel of W) + stray sound and side signal of W + lambda |v|²
//! ```
//!
//! No position is given a waveform to match: phase is free, except as it makes inputs add up and bass decay.

mod aims;
mod cost;
mod descent;
mod held_out;
mod links;
mod problem;
mod ringing;
mod terms;

pub(super) use held_out::HeldOutScore;
pub(super) use problem::Bass;
pub(crate) use problem::Solution;
