//! Compares what is measured through a preset with what its design predicts.

use evenfield_preset::{Preset, Wire};
use serde::Serialize;

use crate::dsp::{self, Grid};
use crate::room::Room;
use crate::{Error, Result};

/// One input's measured response against its predicted one, in sixths of an octave.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Agreement {
    /// The input's name.
    pub input: String,
    /// The RMS difference, with the overall level left free.
    pub rms_db: f64,
    /// The largest difference.
    pub worst_db: f64,
    /// Where that is.
    pub worst_hz: f64,
    /// The RMS difference that the uncorrected speaker would show, for scale.
    pub uncorrected_db: f64,
}

impl Agreement {
    /// Whether it is near the prediction, and clearly nearer than the uncorrected speaker would be.
    fn holds(&self) -> bool {
        self.rms_db < 1.5_f64.min(0.3 + 0.6 * self.uncorrected_db)
    }
}

/// Whether a room does what its design predicts.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Verdict {
    /// Where the microphone stood.
    pub position: String,
    /// Each input's figures.
    pub inputs: Vec<Agreement>,
    /// Whether all of them agree.
    pub agrees: bool,
    /// If not, a speaker without which the prediction would be right.
    pub silent: Option<String>,
}

impl Verdict {
    /// Takes what [`compare`] takes.
    pub fn of(room: &Room, position: usize, preset: &Preset, measured: &[Vec<f32>]) -> Result<Self> {
        let inputs = compare(room, position, preset, measured)?;
        let agrees = inputs.iter().all(Agreement::holds);
        let miss = |inputs: &[Agreement]| dsp::mean(inputs.iter().map(|input| input.rms_db));
        let without = |wire: &Wire| {
            let mut rest = preset.clone();
            rest.paths.retain(|path| path.output != wire.output);
            Some((miss(&compare(room, position, &rest, measured).ok()?), wire.speaker.clone()))
        };
        let wiring = preset.wiring();
        let suspects = wiring.wires().iter().filter(|_| !agrees).filter_map(without);
        let silent =
            suspects.filter(|(rest_db, _)| *rest_db < 0.5 * miss(&inputs)).min_by(|a, b| a.0.total_cmp(&b.0));
        Ok(Self {
            position: room.positions[position].name.clone(),
            inputs,
            agrees,
            silent: silent.map(|(_, name)| name),
        })
    }
}

impl std::fmt::Display for Verdict {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match (self.agrees, &self.silent) {
            (true, _) => write!(formatter, "The room does what the design predicted."),
            (_, Some(name)) => write!(
                formatter,
                "The room differs from the prediction as if {name} were silent; check that it is on and awake."
            ),
            _ => write!(
                formatter,
                "The room differs from the prediction; check the microphone's place, the volume of each speaker and the order of the outputs."
            ),
        }
    }
}

/// Compares `measured`, one response for each input that the preset plays, with the room's responses at
/// `position` played through it. The room's speakers must be the preset's outputs.
pub fn compare(
    room: &Room,
    position: usize,
    preset: &Preset,
    measured: &[Vec<f32>],
) -> Result<Vec<Agreement>> {
    let wiring = preset.wiring();
    let outputs: Vec<usize> = wiring.wires().iter().map(|wire| wire.output).collect();
    if room.speaker_names() != wiring.speakers()
        || room.rate != preset.rate
        || measured.len() != preset.played_inputs().count()
        || position >= room.positions.len()
    {
        return Err(Error::Usage(
            "the preset was not designed from this room; name the room that it came from".into(),
        ));
    }
    let grid = Grid::for_rate(room.rate);
    let fourier = dsp::fourier_for(2 * room.rate as usize);
    let levels = |response: &[f64]| {
        grid.levels_db(&fourier.forward(response), f64::from(room.rate) / fourier.size() as f64, 1.0 / 6.0)
    };
    let agreement = |((input, _), measured): ((usize, &str), &Vec<f32>)| {
        let predicted_db = levels(&predict(&room.responses[position], &outputs, preset, input));
        let floor_db = predicted_db.iter().copied().fold(f64::MIN, f64::max) - 25.0;
        let points: Vec<usize> =
            grid.within([30.0, 10_000.0]).filter(|&at| predicted_db[at] > floor_db).collect();
        let differences = |response: &[f32]| -> Vec<f64> {
            let heard_db = levels(&dsp::excerpt(response, 0, response.len()));
            let offset_db = dsp::mean(points.iter().map(|&at| heard_db[at] - predicted_db[at]));
            points.iter().map(|&at| heard_db[at] - predicted_db[at] - offset_db).collect()
        };
        let rms = |differences: &[f64]| dsp::mean(differences.iter().map(|db| db * db)).sqrt();
        let found = differences(measured);
        let dsp::Peak { frame: worst, height: worst_db } = dsp::peak(&found);
        let main = outputs.iter().position(|&output| output == preset.mains[input]).unwrap_or(0);
        let uncorrected_db = rms(&differences(&room.responses[position][main]));
        Agreement {
            input: preset.inputs[input].clone(),
            rms_db: rms(&found),
            worst_db,
            worst_hz: points.get(worst).map_or(0.0, |&at| grid.hz[at]),
            uncorrected_db,
        }
    };
    Ok(preset.played_inputs().zip(measured).map(agreement).collect())
}

/// What an input sounds like through the preset, given a response for each of `outputs`.
fn predict(responses: &[Vec<f32>], outputs: &[usize], preset: &Preset, input: usize) -> Vec<f64> {
    let fourier = dsp::fourier_for(responses[0].len() + preset.taps());
    let signal = |&output: &usize| Some(fourier.forward(&preset.path(input, output)?.taps));
    let paths =
        responses.iter().zip(outputs).filter_map(|(response, output)| Some((response, signal(output)?)));
    dsp::heard(&fourier, paths)
}
