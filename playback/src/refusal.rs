//! Why a set, or the newest version of its file, does not play.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use evenfield_preset::Preset;
use evenfield_preset::instances::Cause;
use evenfield_preset::monitors::outputs_in_words;

use crate::bus::Bus;
use crate::set::CardOutput;

/// It displays as a clause with no advice, since what to do depends on the route.
#[derive(Debug, Clone)]
pub enum Refusal {
    /// The set has never been installed.
    Empty {
        set: usize,
    },
    /// The set was removed on purpose.
    Removed {
        set: usize,
    },
    Missing {
        file: PathBuf,
    },
    /// The file is damaged, or cannot be played at this rate.
    Unusable {
        reason: String,
    },
    /// The user may insist on the file with this digest.
    TooLoud {
        file: PathBuf,
        gain_db: f64,
        digest: u64,
    },
    /// Set 1 has never played here, and the user has not said where the bus starts.
    UnknownStart,
    /// The set is on set 1's outputs, which are not known.
    UnknownOutputs {
        name: String,
    },
    OutOfReach(Box<OutOfReach>),
}

/// A set whose speakers a bus does not all lead to.
#[derive(Debug, Clone)]
pub struct OutOfReach {
    pub preset: Arc<Preset>,
    /// Where the set starts.
    pub first: CardOutput,
    pub bus: Bus,
    /// Where the bus starts.
    pub start: CardOutput,
}

impl OutOfReach {
    /// The sound card's outputs that the set is on.
    pub fn needed(&self) -> Vec<usize> {
        self.preset.used_outputs().map(|output| self.first.index + output).collect()
    }

    /// Those that the bus leads to.
    pub fn reached(&self) -> Vec<usize> {
        let live = (0..self.bus.outputs).filter(|&channel| self.bus.is_live(channel));
        live.map(|channel| self.start.index + channel).collect()
    }
}

impl fmt::Display for OutOfReach {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let name = &self.preset.name;
        if let (Some(own), Some(other)) = (&self.first.device, &self.start.device)
            && own.id != other.id
        {
            return write!(formatter, "{name} is on {}, and this bus leads to {}", own.name, other.name);
        }
        let (needed, reached) = (self.needed(), self.reached());
        if needed.iter().all(|output| reached.contains(output)) {
            let (inputs, has) = (self.preset.inputs.len(), self.bus.inputs);
            return write!(formatter, "{name} needs {inputs} inputs, and this bus has {has}");
        }
        let (needed, reached) = (outputs_in_words(&needed), outputs_in_words(&reached));
        write!(formatter, "{name} is on outputs {needed}, and this bus reaches {reached}")
    }
}

impl Refusal {
    pub(crate) fn unusable(reason: impl ToString) -> Self {
        Self::Unusable { reason: reason.to_string() }
    }

    /// Its kind, as a status file has it.
    pub fn cause(&self) -> Cause {
        match self {
            Self::Empty { .. } | Self::Removed { .. } => Cause::Empty,
            Self::Missing { .. } | Self::Unusable { .. } => Cause::Unusable,
            Self::TooLoud { .. } => Cause::TooLoud,
            Self::UnknownStart | Self::UnknownOutputs { .. } => Cause::UnknownOutputs,
            Self::OutOfReach(_) => Cause::TooNarrow,
        }
    }

    /// The digest of the file, if it would play once the user insists.
    pub fn too_loud(&self) -> Option<u64> {
        if let Self::TooLoud { digest, .. } = self { Some(*digest) } else { None }
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Empty { set } => write!(formatter, "set {} is empty", set + 1),
            Self::Removed { set } => write!(formatter, "set {} has been removed", set + 1),
            Self::Missing { file } => write!(formatter, "{} is missing", file.display()),
            Self::Unusable { reason } => formatter.write_str(reason),
            Self::TooLoud { file, gain_db, .. } => write!(
                formatter,
                "{} would boost by {gain_db:.0} dB, which no correction does; it may be noise or music, and not a filter",
                file.file_name().unwrap_or_default().display()
            ),
            Self::UnknownStart => formatter.write_str("it is not known at which output this bus starts"),
            Self::UnknownOutputs { name } => {
                write!(formatter, "{name} is on the outputs of set 1, which cannot be read")
            }
            Self::OutOfReach(reach) => reach.fmt(formatter),
        }
    }
}
