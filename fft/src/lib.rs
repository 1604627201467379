//! Plans FFTs for Evenfield's other crates. It promises nothing to other programs.
//!
//! rustfft's planners are generic, so every crate that makes one compiles all of its algorithms again. That takes half a
//! minute and a megabyte for each type of sample. These functions are not generic, so it happens only here.

use std::sync::Arc;

use realfft::RealFftPlanner;
pub use realfft::{ComplexToReal, RealToComplex, num_complex, num_traits};
pub use rustfft::{Fft, FftDirection};
use rustfft::{FftNum, FftPlanner};

/// The forward and the inverse transform of one size.
pub type RealPlans<T> = (Arc<dyn RealToComplex<T>>, Arc<dyn ComplexToReal<T>>);

/// Plans transforms of real signals, and keeps its plans.
pub struct RealPlanner<T: Sample>(RealFftPlanner<T>);

/// f32 or f64.
pub trait Sample: FftNum {
    /// A planner with no plans yet.
    fn planner() -> RealPlanner<Self>;
    /// The transforms of `size` samples.
    fn plan(planner: &mut RealPlanner<Self>, size: usize) -> RealPlans<Self>;
}

macro_rules! sample {
    ($type:ty) => {
        impl Sample for $type {
            #[inline(never)]
            fn planner() -> RealPlanner<Self> {
                RealPlanner(RealFftPlanner::new())
            }

            #[inline(never)]
            fn plan(planner: &mut RealPlanner<Self>, size: usize) -> RealPlans<Self> {
                (planner.0.plan_fft_forward(size), planner.0.plan_fft_inverse(size))
            }
        }
    };
}

sample!(f32);
sample!(f64);

/// The transforms of `size` real samples, from a planner of their own.
pub fn plan_real<T: Sample>(size: usize) -> RealPlans<T> {
    T::plan(&mut T::planner(), size)
}

/// Plans transforms of complex signals in f32, and keeps its plans.
pub struct ComplexPlanner(FftPlanner<f32>);

impl Default for ComplexPlanner {
    #[inline(never)]
    fn default() -> Self {
        Self(FftPlanner::new())
    }
}

impl ComplexPlanner {
    /// The transform of `size` samples.
    #[inline(never)]
    pub fn plan(&mut self, size: usize, direction: FftDirection) -> Arc<dyn Fft<f32>> {
        self.0.plan_fft(size, direction)
    }
}
