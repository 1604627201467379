//! What a project stores beside the parameters: the file that is followed, and a copy of it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use base64::prelude::{BASE64_STANDARD, Engine};
use evenfield_preset::PresetFile;
use nice_plug::params::persist::PersistentField;
use nice_plug::prelude::PluginState;
use serde::{Deserialize, Serialize};

use crate::library::Request;
use crate::shared::Shared;

const STATE_VERSION: u32 = 1;
/// A larger file is stored by its path alone.
pub const MAX_COPY_BYTES: usize = 16 << 20;

#[derive(Serialize, Deserialize)]
pub struct Saved {
    version: u32,
    /// None while following the current preset, wherever this machine keeps it.
    pinned: Option<String>,
    /// The whole WAV file, in base64.
    copy: Option<String>,
}

impl Saved {
    pub fn new(pinned: Option<&Path>, copy: Option<&[u8]>) -> Self {
        Self {
            version: STATE_VERSION,
            pinned: pinned.map(|path| path.to_string_lossy().into()),
            copy: copy.map(|bytes| BASE64_STANDARD.encode(bytes)),
        }
    }

    pub fn pinned(&self) -> Option<PathBuf> {
        self.pinned.as_ref().map(PathBuf::from)
    }

    pub fn copy(&self) -> Result<Option<Vec<u8>>, base64::DecodeError> {
        self.copy.as_ref().map(|copy| BASE64_STANDARD.decode(copy)).transpose()
    }
}

/// Empties a state that is damaged or from a newer release, so that loading it changes nothing.
pub fn refuse_if_damaged(state: &mut PluginState) {
    let readable = |copy: Option<Vec<u8>>| {
        copy.is_none_or(|bytes| PresetFile::from_wav_bytes(Path::new("copy"), &bytes).is_ok())
    };
    let sound = |field: &String| {
        serde_json::from_str::<Saved>(field)
            .is_ok_and(|saved| saved.version == STATE_VERSION && saved.copy().is_ok_and(readable))
    };
    if !state.fields.get("preset").is_none_or(sound) {
        state.params.clear();
        state.fields.clear();
    }
}

/// nice-plug does not activate again after loading a state, so this is how a load is noticed.
pub struct Persisted(pub Arc<Shared>);

impl PersistentField<'_, Saved> for Persisted {
    fn set(&self, saved: Saved) {
        self.0.requests.force_push(Request::Restore(saved));
    }

    fn map<F: Fn(&Saved) -> R, R>(&self, serialise: F) -> R {
        let saved = self.0.library().save(&self.0);
        serialise(&saved)
    }
}
