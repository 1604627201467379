//! Designs one FIR filter for each loudspeaker, so that each microphone position hears what it should.
//!
//! A [`Plant`] holds the impulse response from every speaker to every position. It maps the filters `w` to the
//! pressures `p = H w`, where each block of `H` is the convolution with one response. Here two speakers put a click at
//! the left ear and silence at the right one, which is crosstalk cancellation:
//!
//! ```
//! use evenfield_solve::Plant;
//! use evenfield_solve::time::Solver;
//!
//! // A response that is one delayed impulse. Measured ones take its place.
//! let arrival = |frame: usize, gain: f32| {
//!     let mut response = vec![0.0; 64];
//!     response[frame] = gain;
//!     response
//! };
//! // Indexed [position][speaker][frame]. Each ear hears the far speaker later and weaker.
//! let responses = [
//!     vec![arrival(10, 1.0), arrival(22, 0.6)],
//!     vec![arrival(22, 0.6), arrival(10, 1.0)],
//! ];
//! let weights = [1.0, 1.0];
//! let plant = Plant::new(&responses, &weights)?;
//!
//! // The filters are causal, so the click cannot be wanted sooner than the sound arrives.
//! let mut click = vec![0.0; 33];
//! click[32] = 1.0;
//! let target = [click, vec![0.0]];
//!
//! // 256 taps that minimise |p - H w|^2 + lambda |w|^2. Lambda may differ by speaker and by frequency.
//! let solver = Solver::new(plant, 256, |_speaker, _frequency| 1e-4)?;
//! let (filters, convergence) = solver.solve(&target)?;
//! assert!(convergence.converged);
//!
//! let heard = plant.play(&filters);
//! assert!((heard[0][32] - 1.0).abs() < 0.001);
//! assert!(heard[1].iter().all(|sample| sample.abs() < 0.001));
//! # Ok::<(), evenfield_solve::Error>(())
//! ```
//!
//! | To do this | Use |
//! |---|---|
//! | Find the best causal filters of a given length | [`time`] |
//! | Find an approximation quickly, or truncate the SVD, or limit the effort | [`frequency`] |
//! | See how hard the speakers and positions are to invert at one frequency | [`Svd`] |
//! | Change a target into one that the speakers can reach | [`feasible`] |
//! | Make echoes inaudible without inverting them | [`reshape`] |
//!
//! Responses are indexed `[position][speaker][frame]`, a target `[position][frame]` and filters `[speaker][tap]`.
//! Nothing here reads a file. The work is spread over rayon's global thread pool.

mod circulant;
#[doc(hidden)]
pub mod dsp;
mod error;
pub mod feasible;
mod fourier;
pub mod frequency;
#[doc(hidden)]
pub mod limited;
#[doc(hidden)]
pub mod minimise;
mod plant;
pub mod reshape;
mod svd;
pub mod time;
mod toeplitz;

pub use error::{Error, Result};
pub use evenfield_fft::num_complex::Complex64;
pub use plant::Plant;
pub use svd::Svd;
