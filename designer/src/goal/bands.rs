//! The bands that goals, designs and figures all count in.

/// The band over which the figures are computed.
pub(crate) const JUDGED_HZ: [f64; 2] = [30.0, 10_000.0];
/// The band by which levels are matched, and from which boost counts.
pub(crate) const MIDRANGE_HZ: [f64; 2] = [300.0, 3000.0];
pub(crate) const LFE_TOP_HZ: f64 = 120.0;
/// The LFE's low-pass, which is still flat at its top.
pub(crate) const LFE_CUTOFF_HZ: f64 = 160.0;
/// A speaker is 10 dB down at its edge, so it is held to its target only from this far above.
pub(crate) const CLEAR_OF_EDGE: f64 = 1.2;
/// A band whose ends are in a smaller ratio than this is too narrow to judge or to help in.
pub(crate) const LEAST_WIDTH: f64 = 1.3;
/// A crossover can be fixed within this.
pub const CROSSOVER_HZ: [f64; 2] = [40.0, 200.0];
