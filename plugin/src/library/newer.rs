//! Notices that a preset has been installed which a pinned instance does not play.

use std::path::Path;

use super::source::Source;
use super::watch::Watch;

/// An installed preset that the user may want instead.
#[derive(Debug, Clone, PartialEq)]
pub struct Offer {
    pub name: String,
    /// How much louder it is than the pinned one.
    pub rise_db: f32,
}

/// What is known of a file. Working it out takes a moment, so it is kept.
struct Summary {
    hash: u64,
    name: String,
    loudness_db: f32,
}

impl Summary {
    fn of(source: &Source) -> Option<Self> {
        let (name, loudness_db) = source.summary()?;
        Some(Self { hash: source.hash, name, loudness_db })
    }
}

#[derive(Default)]
pub struct Newer {
    /// Of the installed preset. None while nothing is pinned.
    watch: Option<Watch>,
    installed: Option<Summary>,
    pinned: Option<Summary>,
    /// The installed preset, if it is newer than the pinned file and differs from it.
    pub offer: Option<Offer>,
}

impl Newer {
    /// `playing` is what the `pinned` file holds.
    pub fn look(&mut self, current: &Path, pinned: Option<&Path>, playing: Option<&Source>) {
        let Some(pinned) = pinned else {
            *self = Self::default();
            return;
        };
        if self.watch.as_mut().is_none_or(Watch::is_due) {
            self.watch.get_or_insert_with(|| Watch::new(current.into()));
            self.installed = Source::read(current).ok().as_ref().and_then(Summary::of);
        }
        let playing_hash = playing.map(|source| source.hash);
        if self.pinned.as_ref().map(|known| known.hash) != playing_hash {
            self.pinned = playing.and_then(Summary::of);
        }
        let modified = |path: &Path| path.metadata().and_then(|metadata| metadata.modified()).ok();
        let is_news = |installed: &&Summary| {
            Some(installed.hash) != playing_hash && modified(current) >= modified(pinned)
        };
        self.offer = self.installed.as_ref().filter(is_news).map(|installed| Offer {
            name: installed.name.clone(),
            rise_db: self.pinned.as_ref().map_or(0.0, |pinned| installed.loudness_db - pinned.loudness_db),
        });
    }
}
