//! What the player convolves with: the corrected sound and the one to compare it with, as one matrix.

use std::path::Path;
use std::sync::Arc;

use evenfield_convolver::Filter;
use evenfield_preset::{Bypass, FilterPath, Preset};

use super::engine::BLOCK_FRAMES;
use crate::room::Room;
use crate::{Error, Result, dsp};

/// A simulated room's modes rise this far above its mean level, which is therefore kept this far under full scale.
const MODES_DB: f64 = 6.0;

/// A preset, and where it is heard.
#[derive(Debug, Clone)]
pub struct Programme {
    preset: Preset,
    /// A room whose two positions are the ears. None on the real speakers.
    ears: Option<Arc<Room>>,
}

/// A programme at the device's rate.
pub(super) struct Prepared {
    /// Its outputs are the corrected sound's, and then as many of the compared one's.
    pub filter: Box<Filter>,
    /// How loud the preset plays, as a gain.
    pub level: f32,
}

impl Programme {
    /// On the outputs that the preset states.
    pub fn on_speakers(preset: Preset) -> Self {
        Self { preset, ears: None }
    }

    /// On headphones, through a room at the preset's rate that has its speakers, and a position for each ear.
    pub fn at_the_ears(preset: Preset, ears: Arc<Room>) -> Self {
        Self { preset, ears: Some(ears) }
    }

    pub(super) fn rate(&self) -> u32 {
        self.preset.rate
    }

    pub(super) fn inputs(&self) -> usize {
        self.preset.inputs.len()
    }

    /// The sound card's outputs that it plays on, from 0.
    pub(super) fn outputs(&self) -> std::ops::Range<usize> {
        let first = self.preset.first_output.unwrap_or(0);
        if self.ears.is_some() { 0..2 } else { first..first + self.preset.outputs.len() }
    }

    /// Uncorrected, but as loud and as late, as in the plugin.
    fn compared(&self) -> Vec<FilterPath> {
        let preset = &self.preset;
        if preset.bypass == Bypass::Filter {
            return preset.paths.clone();
        }
        let gain = dsp::gain(preset.loudness().trusted_match_db(preset)) as f32;
        let taps = [vec![0.0; preset.delay_frames], vec![gain]].concat();
        let path = |(input, _)| FilterPath { input, output: preset.mains[input], taps: taps.clone() };
        preset.played_inputs().map(path).collect()
    }

    /// Paths to the speakers, carried on to the ears.
    fn heard(&self, paths: &[FilterPath], ears: &Room) -> Result<Vec<FilterPath>> {
        let fourier = dsp::fourier_for(ears.frames() + self.preset.taps());
        let main = ears.speaker(&self.preset.outputs[self.preset.mains[0]])?;
        let scale = dsp::gain(-MODES_DB) / (2.0 * dsp::energy(&ears.responses[0][main])).sqrt();
        let mut heard = Vec::new();
        for (input, _) in self.preset.played_inputs() {
            let own: Vec<&FilterPath> = paths.iter().filter(|path| path.input == input).collect();
            let speakers = own.iter().map(|path| ears.speaker(&self.preset.outputs[path.output]));
            let speakers = speakers.collect::<Result<Vec<usize>>>()?;
            for (ear, row) in ears.responses.iter().take(2).enumerate() {
                let through = speakers
                    .iter()
                    .zip(&own)
                    .map(|(&speaker, path)| (&row[speaker], fourier.forward(&path.taps)));
                let taps = dsp::heard(&fourier, through).iter().map(|tap| (scale * tap) as f32).collect();
                heard.push(FilterPath { input, output: ear, taps });
            }
        }
        Ok(heard)
    }

    pub(super) fn prepare(&self, rate: u32) -> Result<Prepared> {
        let name = Path::new(&self.preset.name);
        crate::measure::check_gain(name, &self.preset)?;
        let width = self.outputs().len();
        let mut paths = Vec::new();
        for (mix, own) in [self.preset.paths.clone(), self.compared()].into_iter().enumerate() {
            let own = match &self.ears {
                Some(ears) => self.heard(&own, ears)?,
                None => own,
            };
            paths
                .extend(own.into_iter().map(|path| FilterPath { output: mix * width + path.output, ..path }));
        }
        let outputs = Preset::channel_names(2 * width);
        let matrix = Preset::new(name, self.preset.rate, self.preset.inputs.clone(), outputs, paths)?
            .at_rate(name, rate)?;
        let filter = matrix.prepare(BLOCK_FRAMES).map_err(|error| Error::Failed(error.to_string()))?;
        Ok(Prepared { filter: Box::new(filter), level: 10_f32.powf(self.preset.loudness().db() / 20.0) })
    }
}
