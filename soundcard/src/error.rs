//! Why a device cannot be used. The messages say what was found, and leave what to do to the caller.

use std::fmt;

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// What to do where the system keeps the microphone from a program.
pub const PERMISSION: &str = if cfg!(windows) {
    "on Windows, let desktop apps use it under Settings > Privacy & security > Microphone"
} else {
    "on macOS, allow Evenfield or its terminal under System Settings > Privacy & Security > Microphone"
};

/// Which way sound goes through a device.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    /// From the microphones.
    Input,
    /// To the speakers.
    Output,
}

impl fmt::Display for Direction {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::Input => "input",
            Self::Output => "output",
        })
    }
}

/// Why a device cannot be used.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the messages describe each variant and field")]
pub enum Error {
    #[error("the audio system {name} is not available")]
    NoHost { name: String },
    #[error("there is no {direction} device {}", wanted.as_deref().unwrap_or("by default"))]
    NoDevice { direction: Direction, wanted: Option<String> },
    #[error("two devices are named {name:?}")]
    SameName { direction: Direction, name: String, ids: [String; 2] },
    #[error("{name:?} has no {direction} channel {channel}")]
    NoChannel { direction: Direction, name: String, channel: usize },
    #[error("{name:?} is busy")]
    Busy { name: String },
    #[error("this program may not use {name:?}")]
    Denied { name: String },
    #[error("cannot open {name:?}: {cause}")]
    CannotOpen { name: String, cause: String },
    #[error("PipeWire did not connect to {name:?}")]
    NotConnected { name: String },
    #[error("the input has stopped delivering sound")]
    Stalled,
    #[error("a sound device was unplugged, or the system has switched to another")]
    Rerouted,
    #[error(
        "PipeWire is running, but {cause}; check that its tools and WirePlumber are installed, and try again"
    )]
    Server { cause: String },
    #[error(
        "Equalizer APO is playing Evenfield's export, {}, so the room would be heard corrected; switch its Include line off in Equalizer APO's editor for now, and mind that the sound gets louder",
        file.display()
    )]
    CorrectedByApo { file: std::path::PathBuf },
}
