//! The signal processing under the solvers. The designer shares it, and it is no part of the public interface.

mod basic;
mod grid;

pub use basic::*;
pub use grid::Grid;
