//! `evenfield measure`.

mod arguments;
#[cfg(any(feature = "live", target_os = "macos", windows))]
mod live;

pub use arguments::Measure;
use evenfield::Result;

use super::console::Printed;

impl Measure {
    #[cfg(any(feature = "live", target_os = "macos", windows))]
    pub fn run(self) -> Result<Printed> {
        live::run(&self)
    }

    #[cfg(not(any(feature = "live", target_os = "macos", windows)))]
    pub fn run(self) -> Result<Printed> {
        Err(evenfield::Error::Failed(
            "this build cannot use a sound card; install ALSA's headers (Debian and Ubuntu: apt install pkg-config libasound2-dev; \
             Fedora: dnf install alsa-lib-devel) and run `cargo xtask install` again, or `cargo install` with `--features live`. \
             Meanwhile `evenfield sweep` and `evenfield deconvolve` measure with any recorder"
                .into(),
        ))
    }
}
