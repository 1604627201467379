//! A sparse matrix of FIR filters, applied with no latency at any block size.
//!
//! The first taps of every path run in direct form. The rest are cut into partitions that grow
//! along the filter and are applied in the frequency domain, a little in every call, on the calling
//! thread. Paths that hold only bass run mostly at an eighth of the rate. Buffers are indexed `[channel][frame]`.
//!
//! ```
//! use evenfield_convolver::{Convolver, Filter, Options, Path};
//!
//! let paths = [Path { input: 0, output: 0, taps: &[0.5, 0.25] }];
//! let mut convolver = Convolver::new(Filter::new(1, 1, &paths, Options::default())?);
//! let mut output = [[0.0; 3]];
//! convolver.process(&[[1.0, 0.0, 0.0]], &mut output)?;
//! assert_eq!(output, [[0.5, 0.25, 0.0]]);
//! # Ok::<(), evenfield_convolver::Error>(())
//! ```

#![expect(
    clippy::disallowed_methods,
    clippy::needless_for_each,
    reason = "the kernels stay in the form that was timed"
)]

mod convolver;
mod denormals;
mod exchange;
mod fft;
mod filter;
mod head;
mod history;
mod kernel;
mod low_rate;
mod matrix;
mod memory;
mod partitioned;
mod plan;
mod products;
mod stage;
mod tile;
mod transform;

pub use convolver::Convolver;
pub use filter::Filter;
pub use kernel::{Kernel, Options};
pub use matrix::Path;
pub use plan::{LowRatePlan, Plan, StagePlan};

/// Why a matrix or a block was refused.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the messages describe each variant and field")]
pub enum Error {
    #[error("path {path} joins input {input} to output {output}, outside a {inputs} x {outputs} matrix")]
    Route { path: usize, input: usize, output: usize, inputs: usize, outputs: usize },
    #[error("tap {tap} of path {path} is not a finite number")]
    NotFinite { path: usize, tap: usize },
    #[error("expected {inputs} input and {outputs} output buffers, all of one length")]
    Buffers { inputs: usize, outputs: usize },
}
