//! Other programs' files that are known for what they are, so that one in the wrong place gets good advice.

use std::io::Read;
use std::path::Path;

use crate::{Error, Fix, audio, text};

/// A kind of file that is neither audio, a curve nor a config.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Foreign {
    /// REW's `.mdat`.
    RewSession,
    /// Audyssey's `.ady`.
    Audyssey,
    /// A zip archive, as Roon takes its filters in.
    Zip,
    /// One that Evenfield does not read: what it is, and what to do.
    Unread(&'static str, &'static str),
    /// A SOFA file, as arrays of responses are published in.
    Sofa,
}

const REMEASURE: &str = "its format is closed, so measure the room again";
const AS_WAV: &str = "export its impulse response as WAV";
const UNREAD: [(&str, &str, &str); 15] = [
    (
        "mqx",
        "an Audyssey MultEQ-X project",
        "use the .ady file from the MultEQ app, or export its impulse responses as WAV",
    ),
    (
        "oca",
        "A1 Evo's settings for a receiver",
        "design from the .ady or the REW session that they were made from",
    ),
    ("liveproject", "a Dirac Live project", REMEASURE),
    ("swproj swhp", "a Sonarworks profile", REMEASURE),
    ("pir", "an ARTA measurement", AS_WAV),
    ("mls crp", "a CLIO measurement", AS_WAV),
    ("fume fume3 fume4", "a FuzzMeasure document", AS_WAV),
    ("req", "REW's own filter file", "use File > Export > Export filter settings as text"),
    ("msop", "a Multi-Sub Optimizer project", "use the measurements that it was made from"),
    ("rephase", "rePhase's settings", "generate the filter in rePhase, as WAV"),
    (
        "ffp",
        "a FabFilter preset",
        "write its bands as Equalizer APO's filters, or capture its impulse response as WAV",
    ),
    ("mat npy npz h5 hdf5", "an array from MATLAB or Python", "write it as WAV there"),
    ("xlsx xls ods numbers", "a spreadsheet", "save it as CSV"),
    ("7z rar gz tgz tar", "an archive", "unpack it first"),
    ("ogg oga opus wma amr 3gp wv", "audio in a format that is not read here", "convert it to WAV or FLAC"),
];

impl Foreign {
    /// Tells a file's kind by its first bytes, or else by its extension.
    pub fn of(path: &Path) -> Option<Self> {
        let mut start = Vec::new();
        std::fs::File::open(path.is_file().then_some(path)?)
            .and_then(|file| file.take(4).read_to_end(&mut start))
            .ok()?;
        Self::of_start(path, &start)
    }

    /// As [`of`](Self::of), for a file that begins with `start`.
    pub(crate) fn of_start(path: &Path, start: &[u8]) -> Option<Self> {
        let extension = text::extension(path);
        let unread =
            UNREAD.iter().find(|(extensions, ..)| extensions.split(' ').any(|known| known == extension));
        match (unread, extension.as_str(), start) {
            (Some(&(_, what, way_out)), ..) => Some(Self::Unread(what, way_out)),
            // Raw samples may begin with anything.
            _ if audio::is_raw(path) => None,
            (_, "mdat", _) | (.., [0xac, 0xed, 0, 5, ..]) => Some(Self::RewSession),
            (_, "ady", _) => Some(Self::Audyssey),
            (_, "zip", _) | (.., [b'P', b'K', 3, 4, ..]) => Some(Self::Zip),
            (_, "sofa", _) | (.., [0x89, b'H', b'D', b'F', ..]) => Some(Self::Sofa),
            _ => None,
        }
    }

    /// The error for such a file where a response or a curve is needed.
    pub fn refusal(self, path: &Path) -> Error {
        match self {
            Self::RewSession => Error::fixable(path, "this is a REW session", [Fix::OpenAsRoom]),
            Self::Audyssey => Error::fixable(path, "this is an Audyssey measurement", [Fix::OpenAsRoom]),
            Self::Sofa => Error::fixable(path, "this is a SOFA file", [Fix::OpenAsRoom]),
            Self::Zip => Error::fixable(path, "this is a zip archive", [Fix::Manual("unzip it first")]),
            Self::Unread(what, REMEASURE) => {
                Error::fixable(path, format!("this is {what}, and its format is closed"), [Fix::Measure])
            }
            Self::Unread(what, way_out) => Error::invalid(path, format!("this is {what}; {way_out}")),
        }
    }
}
