//! The player's controls.

/// What the listener has set.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Controls {
    /// The volume against the preset as it is, and never above 0.
    pub volume_db: f32,
    /// Whether the uncorrected sound plays, matched in loudness and delay.
    pub compare: bool,
    /// Whether the song starts again at its end.
    pub is_looping: bool,
}

impl Default for Controls {
    /// The default is quiet, since nothing is known of how far the speakers are turned up.
    fn default() -> Self {
        Self { volume_db: -20.0, compare: false, is_looping: true }
    }
}

impl Controls {
    /// The controls for a simulated room on headphones, where the built-in song is then a little quieter than a
    /// streaming service.
    #[doc(hidden)]
    pub fn at_the_ears() -> Self {
        Self { volume_db: -3.0, ..Self::default() }
    }

    pub(super) fn for_engine(self) -> evenfield_playback::Controls {
        evenfield_playback::Controls {
            compare: self.compare,
            gain_db: self.volume_db.min(0.0),
            ..Default::default()
        }
    }
}
