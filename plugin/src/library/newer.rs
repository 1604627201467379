//! Notices that a preset has been installed which a pinned instance does not play.

use std::path::Path;

use evenfield_playback::{Followed, Source};

use super::mailbox::Offer;

/// What is known of a file. Working it out takes a moment, so it is kept.
struct Summary {
    digest: u64,
    name: String,
    loudness_db: f32,
}

impl Summary {
    fn of(source: &Source) -> Option<Self> {
        let (name, loudness_db) = source.summary()?;
        Some(Self { digest: source.digest, name, loudness_db })
    }

    fn update(known: &mut Option<Self>, source: Option<&Source>) {
        if known.as_ref().map(|known| known.digest) != source.map(|source| source.digest) {
            *known = source.and_then(Self::of);
        }
    }
}

#[derive(Default)]
pub struct Newer {
    installed: Option<Summary>,
    pinned: Option<Summary>,
    /// The installed preset, if it is newer than the pinned file and differs from it.
    pub offer: Option<Offer>,
}

impl Newer {
    pub fn update(&mut self, installed: &Followed, pinned: Option<&Followed>) {
        let Some(pinned) = pinned else {
            *self = Self::default();
            return;
        };
        Summary::update(&mut self.installed, installed.in_file());
        Summary::update(&mut self.pinned, pinned.in_file());
        let modified = |path: &Path| path.metadata().and_then(|metadata| metadata.modified()).ok();
        let is_newer = |summary: &&Summary| {
            Some(summary.digest) != self.pinned.as_ref().map(|pinned| pinned.digest)
                && modified(installed.path()) >= modified(pinned.path())
        };
        self.offer = self.installed.as_ref().filter(is_newer).map(|installed| Offer {
            name: installed.name.clone(),
            rise_db: self.pinned.as_ref().map_or(0.0, |pinned| installed.loudness_db - pinned.loudness_db),
        });
    }
}
