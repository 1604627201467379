//! A preset's plain crossover as filters.

use std::path::Path;

use super::Feed;
use crate::{FilterPath, Preset};

impl Preset {
    /// The plain crossover as filters, with the mains at a gain of 1. None if it has none, or one that would feed an output
    /// which the correction does not.
    #[doc(hidden)]
    pub fn crossover_paths(&self) -> Option<Vec<FilterPath>> {
        let path = |feed: &Feed| {
            let output = self.outputs.iter().position(|name| *name == feed.speaker)?;
            self.path(feed.input, output)?;
            Some(FilterPath { input: feed.input, output, taps: feed.taps(self.rate) })
        };
        let feeds = Some(&self.crossover).filter(|feeds| !feeds.is_empty())?;
        feeds.iter().map(path).collect()
    }

    /// Those filters at a loudness, which is measured as `match_gain_db` is. No output gains more than the loudness itself
    /// does, or than 0 dB if that is more.
    #[doc(hidden)]
    pub fn crossover_paths_at(&self, loudness_db: f64) -> Option<Vec<FilterPath>> {
        let paths = self.crossover_paths()?;
        let mut plain =
            Self::new(Path::new(""), self.rate, self.inputs.clone(), self.outputs.clone(), paths).ok()?;
        let gain = 10_f64.powf((loudness_db - plain.match_gain_db) / 20.0);
        let most = 10_f64.powf(loudness_db.max(0.0) / 20.0);
        for path in &mut plain.paths {
            let into_it = self.crossover.iter().filter(|feed| feed.speaker == self.outputs[path.output]);
            let summed: f64 = into_it.map(|feed| feed.gain.abs()).sum();
            let scale = gain.min(most / summed) as f32;
            for tap in &mut path.taps {
                *tap *= scale;
            }
        }
        Some(plain.paths)
    }
}
