//! One take, before it is known whose it is.

use std::path::PathBuf;

use evenfield_preset::audio::Reader;
use evenfield_preset::recognise::Recognised;
use evenfield_preset::response::{Hints, Response};

use super::measurement::{Measurement, origin_in_header};
use crate::room::names::Origin;

/// What has been read of a take.
pub(crate) enum Contents {
    /// Audio or raw samples, which are read only if they are used.
    Binary,
    /// Impulse responses as text.
    Text(Recognised),
    /// A frequency response, or a measurement in a session.
    Measurement(Measurement),
    /// Why it cannot be read, which matters only if it is used.
    Damaged(String),
}

/// A speaker or a position as a file states it.
#[derive(Clone)]
pub(crate) struct Named {
    pub name: String,
    pub at: Option<[f64; 3]>,
}

/// Whose a take is, where its file says so and its name need not be read.
pub(crate) struct Stated {
    pub speaker: Named,
    pub position: Named,
}

/// One file of responses, or one measurement in a session.
pub(crate) struct Take {
    /// Its path from the room's folder with `/` and no extension, or its name in the session.
    pub label: String,
    /// Each is a position.
    pub channels: usize,
    pub path: PathBuf,
    pub contents: Contents,
    pub is_in_session: bool,
    pub stated: Option<Stated>,
}

impl Take {
    pub(super) fn of_file(label: String, path: PathBuf, contents: Contents) -> Self {
        let channels = match &contents {
            Contents::Binary => Reader::open(&path).map_or(1, |reader| reader.channels),
            Contents::Text(file) => file.text_channels(),
            Contents::Measurement(_) | Contents::Damaged(_) => 1,
        };
        Self { label, channels, path, contents, is_in_session: false, stated: None }
    }

    pub fn measurement(&self) -> Option<&Measurement> {
        if let Contents::Measurement(measurement) = &self.contents { Some(measurement) } else { None }
    }

    pub fn origin(&self) -> Origin {
        match &self.contents {
            Contents::Measurement(measurement) => measurement.origin,
            Contents::Text(file) => origin_in_header(file.text()),
            Contents::Binary | Contents::Damaged(_) => Origin::Measured,
        }
    }

    /// Reads its file as impulse responses. `check` is as for [`Response::read`].
    pub fn response(
        &self,
        hints: Hints,
        check: impl Fn(usize, usize) -> evenfield_preset::Result<()>,
    ) -> evenfield_preset::Result<Response> {
        match &self.contents {
            Contents::Text(file) => Response::of(file, hints, check),
            _ => Response::read(&self.path, hints, check),
        }
    }
}
