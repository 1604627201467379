//! Turns monitor sets into sound. Every route plays through this crate, so these rules hold on all of them:
//!
//! 1. A set sounds only on its own outputs of its own device, with its trim.
//! 2. A live route gets louder by at most 12 dB a second, from the level that it really reached. A fall is immediate.
//! 3. A damaged file leaves the last good filter playing. A set that is gone or out of reach is silent, with a [`Refusal`].
//! 4. Bypass is bit-exact while a set plays on the channels that its inputs came in on. Elsewhere it keeps the trim.
//! 5. An input that has sound and that no speaker plays is reported.
//!
//! A follower reads the sets' files and gives a [`PlacedSets`], which says what each set plays on a [`Bus`]. A
//! [`Sender`] prepares that and leaves it in a [`Handoff`], from which the [`Engine`] on the audio thread takes it. A
//! [`Renderer`] plays one set with no clock.
//!
//! It knows nothing of hosts, windows or rooms. Only Evenfield's own programs use it, so its interface is not promised.
//! Sets, outputs and channels count from 0.

#![doc(hidden)]

mod bus;
mod engine;
mod follow;
mod handoff;
mod placed_sets;
mod placement;
mod poller;
mod program;
mod refusal;
mod render;
mod routes;
mod set;
mod tone;

pub use bus::{Bus, MAX_CHANNELS, channels_in};
pub use engine::{Controls, Engine, Pace, Ramp};
pub use follow::{BusFollower, BusStart, CardFollower, Followed, Source, Stamp, Watch};
pub use handoff::Handoff;
pub use placed_sets::{Entry, PlacedSets, Sender};
pub use placement::Placement;
pub use poller::Poller;
pub use refusal::{OutOfReach, Refusal};
pub use render::Renderer;
pub use routes::Routes;
pub use set::{CardOutput, Set, with_stated_outputs};
pub use tone::Tone;
