//! Silence at the start of a preset's filters, which only adds delay.

use crate::{FilterPath, Preset};

/// Taps count as silence until all of them so far are this far below the whole path, as an energy.
const SILENT: f64 = 1e-10;

fn silent_frames(path: &FilterPath) -> Option<usize> {
    let power = |tap: &f32| f64::from(*tap).powi(2);
    let floor = SILENT * path.taps.iter().map(power).sum::<f64>();
    let mut so_far = 0.0;
    path.taps.iter().position(|tap| {
        so_far += power(tap);
        so_far > floor
    })
}

impl Preset {
    /// For each input, the frames before any of its paths sounds. None for an input that never does.
    pub fn leading_silences(&self) -> Vec<Option<usize>> {
        let of = |input: usize| {
            self.paths.iter().filter(|path| path.input == input).filter_map(silent_frames).min()
        };
        (0..self.inputs.len()).map(of).collect()
    }

    /// Cuts off the silence that all paths share, and returns its frames. The delays between paths stay.
    pub fn trim(&mut self) -> usize {
        let frames = self.leading_silences().into_iter().flatten().min().unwrap_or(0);
        for path in &mut self.paths {
            path.taps.drain(..frames.min(path.taps.len()));
        }
        self.delay_frames = self.delay_frames.saturating_sub(frames);
        for feed in &mut self.crossover {
            feed.delay_ms = (feed.delay_ms - 1000.0 * frames as f64 / f64::from(self.rate)).max(0.0);
        }
        frames
    }
}
