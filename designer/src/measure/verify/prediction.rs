//! What each input should sound like through a preset, in the room as it was measured or with one thing changed.

use evenfield_preset::Preset;

use super::agreement::Agreement;
use crate::dsp::{self, Grid};
use crate::room::Room;
use crate::{Complex64, Error, Result};

pub(crate) const JUDGED_HZ: [f64; 2] = [30.0, 10_000.0];
/// What is predicted to lie further under an input's peak is not judged.
const RANGE_DB: f64 = 25.0;

/// One input that the preset plays.
pub(crate) struct Input {
    name: String,
    /// Its own speaker.
    pub main: usize,
    /// Each speaker that it feeds, with the filter's spectrum.
    paths: Vec<(usize, Vec<Complex64>)>,
    pub predicted_db: Vec<f64>,
    pub heard_db: Vec<f64>,
    /// The frequencies that are judged, as indices.
    pub points: Vec<usize>,
}

pub(crate) struct Prediction {
    pub grid: Grid,
    bin_hz: f64,
    /// Each speaker's spectrum at the position.
    speakers: Vec<Vec<Complex64>>,
    pub inputs: Vec<Input>,
}

pub(crate) fn rms(values: impl IntoIterator<Item = f64>) -> f64 {
    dsp::mean(values.into_iter().map(|value| value * value)).sqrt()
}

impl Input {
    pub fn feeds(&self, speaker: usize) -> bool {
        self.paths.iter().any(|(fed, _)| *fed == speaker)
    }

    /// `a` less `b`, at the frequencies that are judged.
    pub fn differences_db(&self, a: &[f64], b: &[f64]) -> Vec<f64> {
        self.points.iter().map(|&at| a[at] - b[at]).collect()
    }
}

pub(crate) fn without_mean(values: Vec<f64>) -> Vec<f64> {
    let mean = dsp::mean(values.iter().copied());
    values.into_iter().map(|value| value - mean).collect()
}

impl Prediction {
    pub fn new(room: &Room, position: usize, preset: &Preset, measured: &[Vec<f32>]) -> Result<Self> {
        let wiring = preset.wiring();
        if room.speaker_names() != wiring.speakers()
            || room.rate != preset.rate
            || measured.len() != preset.played_inputs().count()
            || position >= room.positions.len()
        {
            return Err(Error::Usage(
                "the preset was not designed from this room; name the room that it came from".into(),
            ));
        }
        let longest = measured.iter().map(Vec::len).max().unwrap_or(0);
        let fourier =
            dsp::fourier_for(longest.max(room.frames()).max(preset.taps()).max(2 * room.rate as usize));
        let mut prediction = Self {
            grid: Grid::for_rate(room.rate),
            bin_hz: f64::from(room.rate) / fourier.size() as f64,
            speakers: room.responses[position].iter().map(|response| fourier.forward(response)).collect(),
            inputs: Vec::new(),
        };
        let outputs: Vec<usize> = wiring.wires().iter().map(|wire| wire.output).collect();
        for ((index, name), measured) in preset.played_inputs().zip(measured) {
            let path = |(speaker, &output): (usize, &usize)| {
                Some((speaker, fourier.forward(&preset.path(index, output)?.taps)))
            };
            let mut input = Input {
                name: name.into(),
                main: outputs.iter().position(|&output| output == preset.mains[index]).unwrap_or(0),
                paths: outputs.iter().enumerate().filter_map(path).collect(),
                predicted_db: Vec::new(),
                heard_db: prediction.levels_db(&fourier.forward(measured)),
                points: Vec::new(),
            };
            input.predicted_db = prediction.changed_db(&input, |speaker| (speaker, 1.0));
            let floor_db = input.predicted_db.iter().copied().fold(f64::MIN, f64::max) - RANGE_DB;
            input.points =
                prediction.grid.within(JUDGED_HZ).filter(|&at| input.predicted_db[at] > floor_db).collect();
            prediction.inputs.push(input);
        }
        Ok(prediction)
    }

    fn levels_db(&self, spectrum: &[Complex64]) -> Vec<f64> {
        self.grid.levels_db(spectrum, self.bin_hz, 1.0 / 6.0)
    }

    /// An input's levels if each speaker's signal went to the speaker that `change` gives, with that gain.
    pub fn changed_db(&self, input: &Input, change: impl Fn(usize) -> (usize, f64)) -> Vec<f64> {
        let mut sum = vec![Complex64::ZERO; self.speakers[0].len()];
        for (fed, filter) in &input.paths {
            let (speaker, gain) = change(*fed);
            for ((sum, filter), response) in sum.iter_mut().zip(filter).zip(&self.speakers[speaker]) {
                *sum += gain * filter * response;
            }
        }
        self.levels_db(&sum)
    }

    pub fn agreements(&self) -> Vec<Agreement> {
        let offset_db = |input: &Input| dsp::mean(input.differences_db(&input.heard_db, &input.predicted_db));
        let common_db = dsp::mean(self.inputs.iter().map(offset_db));
        let level_db = |input: &Input| dsp::mean(input.points.iter().map(|&at| input.predicted_db[at]));
        let zero_db = self.inputs.iter().map(level_db).fold(f64::MIN, f64::max);
        let agreement = |input: &Input| {
            let found = without_mean(input.differences_db(&input.heard_db, &input.predicted_db));
            let uncorrected_db = self.levels_db(&self.speakers[input.main]);
            let worst = dsp::peak(&found);
            Agreement {
                input: input.name.clone(),
                rms_db: rms(found),
                worst_db: worst.height,
                worst_hz: input.points.get(worst.frame).map_or(0.0, |&at| self.grid.hz[at]),
                uncorrected_db: rms(without_mean(input.differences_db(&uncorrected_db, &input.predicted_db))),
                louder_db: offset_db(input) - common_db,
                hz: self.grid.hz.clone(),
                predicted_db: input.predicted_db.iter().map(|db| db - zero_db).collect(),
                heard_db: input.heard_db.iter().map(|db| db - common_db - zero_db).collect(),
            }
        };
        self.inputs.iter().map(agreement).collect()
    }
}
